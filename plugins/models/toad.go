package models

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Simulators, "toad", "the movement of Fowler's toads (alpha, xi, p0), from a table of days by toads", toadOptions{63, 66},
		func(o toadOptions) (core.Simulator, error) { return &toad{toadOptions: o}, nil })
}

type toadOptions struct {
	Days  int `key:"days" range:"[10, 2000]" doc:"rows of the data"`
	Toads int `key:"toads" range:"[1, 2000]" doc:"columns of the data"`
}

// toad is the random-return model of Marchand, Boenke and Green (2017). Each night
// a toad returns to an earlier day's site with probability p₀, or takes a stable step.
type toad struct {
	toadOptions
	// Only the cells up to a toad's last sighting are simulated, day by day.
	cells  []toadCell
	index  []int32               // from day × toad to the place in a walk; place 0 is the origin
	pairs  [len(lags)][][2]int32 // the places of the moves that were observed at each lag
	walker sync.Pool
}

type toadCell struct{ day, toad, yesterday int32 }

var lags = [...]int{1, 2, 4, 8}

const perLag = 12 // the count of short moves, ten decile gaps and the median

func (m *toad) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	d := core.Description{Parameters: []string{"alpha", "xi", "p0"}}
	for _, lag := range lags {
		d.Summaries = append(d.Summaries, fmt.Sprintf("lag%d_short", lag))
		for k := range 10 {
			d.Summaries = append(d.Summaries, fmt.Sprintf("lag%d_gap%d", lag, k+1))
		}
		d.Summaries = append(d.Summaries, fmt.Sprintf("lag%d_median", lag))
	}
	m.walker.New = func() any { return m.newWalker() }
	if setup.Data == nil {
		m.layOut(make([]float64, m.Days*m.Toads))
		return d, nil
	}
	data := setup.Data.Table
	if data == nil {
		return d, core.Under("observed.data", setup.Data.Err)
	}
	if data.Rows != m.Days || data.Cols != m.Toads {
		return d, core.Invalid("observed.data", "%s has %d rows and %d columns, but the model has %d days and %d toads; set simulator.days and simulator.toads to match",
			setup.Data.Path, data.Rows, data.Cols, m.Days, m.Toads)
	}
	m.layOut(data.Data)
	w := m.newWalker()
	for cell, place := range m.index {
		w.sites[place] = data.Data[cell]
	}
	d.Observed = make([]float64, len(d.Summaries))
	m.summarise(d.Observed, w)
	return d, nil
}

// layOut masks the cells that are missing in data. Places 1 to Toads are the first day.
func (m *toad) layOut(data []float64) {
	last := make([]int, m.Toads)
	for cell, site := range data {
		if !math.IsNaN(site) {
			last[cell%m.Toads] = cell / m.Toads
		}
	}
	m.index, m.cells, m.pairs = make([]int32, len(data)), nil, [len(lags)][][2]int32{}
	for cell, site := range data {
		day, toad := cell/m.Toads, cell%m.Toads
		if day > last[toad] {
			continue
		}
		if day > 0 {
			m.cells = append(m.cells, toadCell{int32(day), int32(toad), m.index[cell-m.Toads]})
			m.index[cell] = int32(m.Toads + len(m.cells))
		} else {
			m.index[cell] = int32(1 + toad)
		}
		for k, lag := range lags {
			if day >= lag && !math.IsNaN(site-data[cell-lag*m.Toads]) {
				m.pairs[k] = append(m.pairs[k], [2]int32{m.index[cell-lag*m.Toads], m.index[cell]})
			}
		}
	}
}

// A walker is the working memory of one simulation.
type walker struct {
	sites, choice, u, v, steps, other, moves []float64
	deciles                                  deciles
}

func (m *toad) newWalker() *walker {
	n := len(m.cells)
	return &walker{
		sites: make([]float64, 1+m.Toads+n), choice: vec.Aligned(n), u: vec.Aligned(n), v: vec.Aligned(n),
		steps: vec.Aligned(n + 1), other: vec.Aligned(n + 1), moves: vec.Aligned(n),
	}
}

func (m *toad) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	alpha, xi, p0 := theta[0], theta[1], theta[2]
	if ok, err := admit(dst, perLag*len(lags), alpha > 0 && alpha <= 2 && xi > 0 && p0 >= 0 && p0 <= 1); !ok {
		return err
	}
	w, stream := m.walker.Get().(*walker), vec.Stream(seed)
	defer m.walker.Put(w)
	for i := range dst.Rows {
		m.walk(w, &stream, alpha, xi, p0)
		m.summarise(dst.Row(i), w)
	}
	return nil
}

// walk gives every cell its own uniforms, used or not, so that one seed gives
// similar walks at nearby θ. Its loops avoid branches, which would be coin tosses.
func (m *toad) walk(w *walker, stream *vec.Stream, alpha, xi, p0 float64) {
	choice, u, v, steps, other := w.choice, w.u[:len(w.choice)], w.v[:len(w.choice)], w.steps, w.other
	stream.Uniform(choice)
	stream.Uniform(u)
	stream.Uniform(v)
	stepping := func(c float64) uint64 { return math.Float64bits(p0-c) >> 63 }
	var k uint64
	for i, c := range choice {
		steps[k], other[k] = u[i], v[i]
		k += stepping(c)
	}
	vec.Stable(steps[:k], other, alpha, 0)
	vec.Affine(steps, steps[:k], 0, xi)
	k = 0
	sites, index, next, width := w.sites, m.index, w.sites[1+m.Toads:][:len(choice)], int32(m.Toads)
	for i, cell := range m.cells[:len(choice)] {
		moves := stepping(choice[i])
		back := index[min(int32(u[i]*float64(cell.day)), cell.day-1)*width+cell.toad]
		from := back ^ (back^cell.yesterday)&-int32(moves)
		next[i] = sites[from] + math.Float64frombits(math.Float64bits(steps[k])&-moves)
		k += moves
	}
}

func (m *toad) summarise(dst []float64, w *walker) {
	for k, pairs := range m.pairs {
		row := dst[k*perLag : (k+1)*perLag]
		short, q := w.deciles.of(m.moves(w, pairs, lags[k]))
		for j := range 10 {
			row[1+j] = q[j+1] - q[j]
		}
		vec.Log(row[1:], row[1:11])
		row[0], row[11] = float64(short), q[5]
	}
}

func (m *toad) moves(w *walker, pairs [][2]int32, lag int) []float64 {
	moves, sites := w.moves[:len(pairs)], w.sites
	if len(pairs) == (m.Days-lag)*m.Toads { // none is missing
		vec.AddScaled(moves, sites[1+lag*m.Toads:], sites[1:], -1)
		return moves
	}
	for i, pair := range pairs {
		moves[i] = sites[pair[1]] - sites[pair[0]]
	}
	return moves
}
