package conditional

import (
	"cmp"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const (
	logSDLimit = 12
	// A component this far below the largest counts as e⁻⁶⁰ of it, since subnormal numbers are slow.
	negligible = -60
)

// mixtures evaluates a model's mixtures and their gradient, for a batch of θ.
// The densities leave out constant factors, which no posterior depends on.
type mixtures struct {
	data   Data
	trend  trend
	layout *layout

	// What depends on θ alone: by summary, by component and by term.
	trends                    network.Rows
	logWeights                network.Rows
	means, logSDs, inverseSDs network.Rows

	// One mixture's summaries, as standardised residuals from the trend.
	values, lowers, uppers network.Rows
	// One mixture's working, by component and by term. For a continuous summary, first is its
	// z-score and second is z² − 1. With cells they are the means of those over the cell.
	shares                          network.Rows
	residuals, first, second, third network.Rows
	pulls                           network.Rows // the gradient in each residual of one component

	inputs, scratch network.Rows
	total           []float64
}

func newMixtures(m *Model) *mixtures {
	l := &m.layout
	components, width := len(l.mixtures[0].components), len(l.mixtures[0].components[0].terms)
	return &mixtures{
		data: m.data, trend: m.trend, layout: l,
		trends: network.NewRows(roundUp(len(m.data.Columns), vec.RowUnit)), logWeights: network.NewRows(l.components),
		means: network.NewRows(l.terms), logSDs: network.NewRows(l.terms), inverseSDs: network.NewRows(l.terms),
		values: network.NewRows(width), lowers: network.NewRows(width), uppers: network.NewRows(width),
		shares:    network.NewRows(components),
		residuals: network.NewRows(components * width), first: network.NewRows(components * width), second: network.NewRows(components * width),
		third: network.NewRows(components * width), pulls: network.NewRows(width),
		inputs: network.NewRows(len(m.data.Inputs)), scratch: network.NewRows(4), total: network.NewRows(1),
	}
}

// LogLikelihoods implements [network.Objective].
func (e *mixtures) LogLikelihoods(pass *network.Pass, points []int, gradient bool) []float64 {
	e.data.Gather(e.inputs, points)
	e.setInputs(pass, e.inputs)
	clear(e.total)
	for _, m := range e.layout.mixtures {
		e.addLogDensity(pass, m, points)
		if gradient {
			e.addGradient(pass, m)
		}
	}
	return e.total
}

// setInputs computes every weight, mean and SD.
func (e *mixtures) setInputs(pass *network.Pass, inputs network.Rows) {
	pass.Forward(inputs)
	e.trend.evaluate(e.trends, inputs)
	for _, m := range e.layout.mixtures {
		for _, c := range m.components {
			for _, t := range c.terms {
				t.mean.evaluate(e.means.Row(t.index), pass)
				t.logSD.evaluate(e.logSDs.Row(t.index), pass)
			}
		}
		if len(m.components) == 1 {
			continue
		}
		for k, c := range m.components {
			c.logit.evaluate(e.logWeights.Row(c.index), pass)
			copy(e.shares.Row(k), e.logWeights.Row(c.index))
		}
		logTotal := e.normaliseShares()
		for _, c := range m.components {
			vec.AddScaled(e.logWeights.Row(c.index), e.logWeights.Row(c.index), logTotal, -1)
		}
	}
	vec.Clamp(e.logSDs, e.logSDs, -logSDLimit, logSDLimit)
	vec.Affine(e.inverseSDs, e.logSDs, 0, -1)
	vec.Exp(e.inverseSDs, e.inverseSDs)
}

func (s sum) evaluate(row []float64, pass *network.Pass) {
	copy(row, pass.Output(s[0]))
	for _, output := range s[1:] {
		vec.AddScaled(row, row, pass.Output(output), 1)
	}
}

func (s sum) addGradient(pass *network.Pass, row []float64, sign float64) {
	for _, output := range s {
		gradient := pass.Gradient(output)
		vec.AddScaled(gradient, gradient, row, sign)
	}
}

// normaliseShares turns the shares from logs into proportions, and returns the log of what they summed to.
func (e *mixtures) normaliseShares() []float64 {
	top, total, logTotal := e.scratch.Row(0), e.scratch.Row(1), e.scratch.Row(2)
	count := len(e.shares) / network.Batch
	copy(top, e.shares.Row(0))
	for k := 1; k < count; k++ {
		vec.Maximum(top, top, e.shares.Row(k))
	}
	for k := range count {
		vec.AddScaled(e.shares.Row(k), e.shares.Row(k), top, -1)
	}
	vec.Clamp(e.shares, e.shares, negligible, 0)
	vec.Exp(e.shares, e.shares)
	copy(total, e.shares.Row(0))
	for k := 1; k < count; k++ {
		vec.AddScaled(total, total, e.shares.Row(k), 1)
	}
	vec.Log(logTotal, total)
	vec.Affine(total, logTotal, 0, -1)
	vec.Exp(total, total)
	for k := range count {
		vec.Multiply(e.shares.Row(k), e.shares.Row(k), total)
	}
	vec.AddScaled(logTotal, logTotal, top, 1)
	return logTotal
}

// load fills a row with one summary's values or bounds at the points, as standardised
// residuals from the trend. A single point serves for every θ of the batch.
func (e *mixtures) load(row, values []float64, summary int, points []int) {
	if len(points) == 1 {
		vec.Affine(row, e.trends.Row(summary), values[points[0]], -1)
	} else {
		gather(row, values, points)
		vec.AddScaled(row, row, e.trends.Row(summary), -1)
	}
	vec.Affine(row, row, e.trend.levels[summary], 1/e.trend.sds[summary])
}

// addLogDensity adds one mixture's log density to the total, and leaves each component's share of it in shares.
func (e *mixtures) addLogDensity(pass *network.Pass, m mixture, points []int) {
	width := len(m.components[0].terms)
	columns := e.data.Columns[m.first : m.first+width]
	for j, column := range columns {
		e.load(e.values.Row(j), column.Values, m.first+j, points)
		if column.hasCells() {
			e.load(e.lowers.Row(j), column.Lower, m.first+j, points)
			e.load(e.uppers.Row(j), column.Upper, m.first+j, points)
		}
	}
	for k, c := range m.components {
		logDensity, at := e.shares.Row(k), k*width
		copy(logDensity, e.logWeights.Row(c.index))
		for j, t := range c.terms {
			unexplained := e.scratch.Row(0)
			if t.unit > 0 {
				vec.AddScaled(unexplained, e.values.Row(j), e.means.Row(t.index), -t.unit)
				copy(e.residuals.Row(at+j), e.values.Row(j))
			} else {
				vec.AddScaled(e.residuals.Row(at+j), e.values.Row(j), e.means.Row(t.index), -1)
				copy(unexplained, e.residuals.Row(at+j))
			}
			for i, coefficient := range t.earlier {
				vec.AddProduct(unexplained, pass.Output(coefficient), e.residuals.Row(at+i), 1)
			}
			first, second := e.first.Row(at+j), e.second.Row(at+j)
			if columns[j].hasCells() {
				lower, upper := e.cellScores(unexplained, j, t)
				logMass := e.scratch.Row(3)
				vec.NormalCell(logMass, first, second, lower, upper)
				vec.AddScaled(logDensity, logDensity, logMass, 1)
				continue
			}
			vec.Multiply(first, unexplained, e.inverseSDs.Row(t.index))
			vec.Multiply(second, first, first)
			if t.tail != nil {
				vec.AddScaled(logDensity, logDensity, e.logSDs.Row(t.index), -1)
				addStudent(logDensity, first, second, e.third.Row(at+j), e.scratch.Row(1), pass.Output(t.tail[0])[0])
				continue
			}
			vec.AddScaled(logDensity, logDensity, second, -0.5)
			vec.AddScaled(logDensity, logDensity, e.logSDs.Row(t.index), -1)
			vec.Affine(second, second, 1, 1)
		}
	}
	if len(m.components) == 1 {
		vec.AddScaled(e.total, e.total, e.shares, 1)
		network.Fill(e.shares, 1)
		return
	}
	vec.AddScaled(e.total, e.total, e.normaliseShares(), 1)
}

// cellScores returns the z-scores of the ends of summary j's cell, given the unexplained part of its value.
func (e *mixtures) cellScores(unexplained []float64, j int, t term) (lower, upper []float64) {
	lower, upper = e.scratch.Row(1), e.scratch.Row(2)
	vec.AddScaled(upper, unexplained, e.values.Row(j), -1)
	vec.AddScaled(lower, upper, e.lowers.Row(j), 1)
	vec.AddScaled(upper, upper, e.uppers.Row(j), 1)
	vec.Multiply(lower, lower, e.inverseSDs.Row(t.index))
	vec.Multiply(upper, upper, e.inverseSDs.Row(t.index))
	return lower, upper
}

// addGradient differentiates the log density that addLogDensity has just added.
func (e *mixtures) addGradient(pass *network.Pass, m mixture) {
	row := e.scratch.Row(0)
	for k, c := range m.components {
		share, at := e.shares.Row(k), k*len(c.terms)
		if len(m.components) > 1 { // in a logit it is the component's share, less its weight
			vec.Clamp(row, e.logWeights.Row(c.index), negligible, 0)
			vec.Exp(row, row)
			vec.AddScaled(row, share, row, -1)
			c.logit.addGradient(pass, row, 1)
		}
		clear(e.pulls)
		for j, t := range c.terms {
			vec.Multiply(row, share, e.second.Row(at+j))
			t.logSD.addGradient(pass, row, 1)

			if t.tail != nil {
				vec.Multiply(row, share, e.third.Row(at+j))
				t.tail.addGradient(pass, row, 1)
			}
			// In the unexplained part of the summary it is −share·z/SD.
			vec.Multiply(row, share, e.first.Row(at+j))
			vec.Multiply(row, row, e.inverseSDs.Row(t.index))
			vec.AddScaled(e.pulls.Row(j), e.pulls.Row(j), row, -1)
			for i, coefficient := range t.earlier {
				vec.AddProduct(pass.Gradient(coefficient), row, e.residuals.Row(at+i), -1)
				if t.unit == 0 {
					vec.AddProduct(e.pulls.Row(i), row, pass.Output(coefficient), -1)
				}
			}
		}
		for j, t := range c.terms {
			t.mean.addGradient(pass, e.pulls.Row(j), -cmp.Or(t.unit, 1))
		}
	}
}
