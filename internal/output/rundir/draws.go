package rundir

import (
	"math"
	"slices"
)

// MaxDraws bounds the work of the diagnostics: beyond it, they and the quantiles come from an evenly thinned set.
const MaxDraws = 250_000

// Draws is a run's draws, arranged for the diagnostics.
type Draws struct {
	Names    []string      // of the columns after .chain and .iteration
	Values   [][][]float64 // by column, chain and draw; the chains have equal length
	Thin     int           // one draw in this many is in Values
	Count    int           // of all the draws
	Mean, SD []float64     // of all the draws, by column
	Longest  int           // the most iterations in a row for which a chain's first column stood still
	Repeated int           // the same for all its columns together
}

// Pooled returns one column's draws from all chains.
func (d *Draws) Pooled(column int) []float64 { return slices.Concat(d.Values[column]...) }

// A collector builds Draws from one draw at a time.
type collector struct {
	draws   Draws
	squares []float64   // by column, the sum of squared deviations from the mean
	latest  [][]float64 // by chain, the latest draw
	still   []int       // by chain, for how many iterations the first column has had that value
	repeats []int       // the same for all the columns together
}

// newCollector prepares for count draws, thinned so that about limit of them are held at most.
func newCollector(names []string, count, limit int) *collector {
	thin := 1
	if count > limit {
		thin = (count + limit - 1) / limit
	}
	columns := len(names)
	return &collector{
		draws: Draws{
			Names:  names,
			Values: make([][][]float64, columns),
			Thin:   thin,
			Mean:   make([]float64, columns),
			SD:     make([]float64, columns),
		},
		squares: make([]float64, columns),
	}
}

// add takes a draw. Chains and iterations count from 1.
func (c *collector) add(chain, iteration int, values []float64) {
	d, k := &c.draws, chain-1
	for len(c.latest) < chain {
		c.latest = append(c.latest, slices.Repeat([]float64{math.NaN()}, len(values)))
		c.repeats = append(c.repeats, 0)
		c.still = append(c.still, 0)
		for j := range d.Values {
			d.Values[j] = append(d.Values[j], nil)
		}
	}
	if values[0] != c.latest[k][0] {
		c.still[k] = 0
	}
	if !slices.Equal(values, c.latest[k]) {
		c.repeats[k] = 0
	}
	copy(c.latest[k], values)
	c.still[k]++
	c.repeats[k]++
	d.Longest, d.Repeated = max(d.Longest, c.still[k]), max(d.Repeated, c.repeats[k])

	d.Count++
	held := (iteration-1)%d.Thin == 0
	for j, x := range values {
		step := x - d.Mean[j] // Welford's update
		d.Mean[j] += step / float64(d.Count)
		c.squares[j] += step * (x - d.Mean[j])
		if held {
			d.Values[j][k] = append(d.Values[j][k], x)
		}
	}
}

// finish cuts the chains to the shortest, since a run may have stopped between one chain's draw and the next's.
func (c *collector) finish() *Draws {
	d := &c.draws
	for j, chains := range d.Values {
		d.SD[j] = math.Sqrt(c.squares[j] / float64(d.Count-1))
		shortest := math.MaxInt
		for _, chain := range chains {
			shortest = min(shortest, len(chain))
		}
		for k := range chains {
			chains[k] = chains[k][:shortest]
		}
	}
	return d
}
