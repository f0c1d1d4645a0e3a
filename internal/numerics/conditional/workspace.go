package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A workspace evaluates a model's mixtures, one at a time, for a batch of θ.
// The densities leave out constant factors, which no posterior depends on.
type workspace struct {
	model   *Model
	columns []Column
	trends  network.Rows // by summary

	// The mixture's summaries, as standardised residuals from the trend.
	values, lowers, uppers network.Rows
	// shares is each component's share of the density.
	shares network.Rows
	// These are by component and then by term. regressors is what a term's summary passes to the later terms.
	// The others are the derivatives of its log density in its mean, in units of the SD, its log SD and its tail.
	regressors, inMean, inLogSD, inTail network.Rows

	scratch network.Rows
	total   []float64
}

func newWorkspace(m *Model, columns []Column) *workspace {
	first := m.Mixtures[0]
	width, terms := first.width(), len(first.Components)*first.width()
	return &workspace{
		model: m, columns: columns, trends: network.NewRows(vec.RoundUp(len(columns), vec.RowUnit)),
		values: network.NewRows(width), lowers: network.NewRows(width), uppers: network.NewRows(width),
		shares:     network.NewRows(len(first.Components)),
		regressors: network.NewRows(terms), inMean: network.NewRows(terms),
		inLogSD: network.NewRows(terms), inTail: network.NewRows(terms),
		scratch: network.NewRows(4), total: network.NewRows(1),
	}
}

// load fills a row with one summary's values or bounds at the points, as standardised
// residuals from the trend. A single point serves for every θ of the batch.
func (w *workspace) load(row, values []float64, summary int, points []int) {
	if len(points) == 1 {
		vec.Affine(row, w.trends.Row(summary), values[points[0]], -1)
	} else {
		vec.Gather(row, values, points)
		vec.AddScaled(row, row, w.trends.Row(summary), -1)
	}
	vec.Affine(row, row, w.model.Trend.Levels[summary], 1/w.model.Trend.SDs[summary])
}

// addLogDensity adds one mixture's log density to the total.
func (w *workspace) addLogDensity(m mixture, s *state, pass *network.Pass, points []int) {
	columns := w.columns[m.First : m.First+m.width()]
	for j, column := range columns {
		w.load(w.values.Row(j), column.Values, m.First+j, points)
		if column.hasCells() {
			w.load(w.lowers.Row(j), column.Lower, m.First+j, points)
			w.load(w.uppers.Row(j), column.Upper, m.First+j, points)
		}
	}
	copy(w.shares, s.logWeights)
	for k, c := range m.Components {
		for j, t := range c.Terms {
			at := k*m.width() + j
			unexplained := w.unexplained(t, s, pass, at, j)
			switch {
			case columns[j].hasCells():
				w.addCell(w.shares.Row(k), unexplained, s, at, j)
			case t.Tail != nil:
				w.addStudent(w.shares.Row(k), unexplained, s, at, pass.Constant(t.Tail[0]))
			default:
				w.addNormal(w.shares.Row(k), unexplained, s, at)
			}
		}
	}
	if len(m.Components) == 1 {
		vec.AddScaled(w.total, w.total, w.shares, 1)
		network.Fill(w.shares, 1)
		return
	}
	logDensities := w.scratch.Row(0)
	vec.Softmax(logDensities, len(m.Components), w.shares.Row, w.scratch.Row(1))
	vec.AddScaled(w.total, w.total, logDensities, 1)
}

// unexplained returns the part of summary j that its mean and the earlier summaries leave. at is its term's row.
func (w *workspace) unexplained(t term, s *state, pass *network.Pass, at, j int) []float64 {
	rest := w.scratch.Row(0)
	vec.AddScaled(rest, w.values.Row(j), s.means.Row(at), -t.MeanUnit)
	if t.RegressOnValues {
		copy(w.regressors.Row(at), w.values.Row(j))
	} else {
		copy(w.regressors.Row(at), rest)
	}
	for _, c := range t.Earlier {
		pass.AddTimes(rest, c.Output, w.regressors.Row(at-j+c.Summary), 1)
	}
	return rest
}
