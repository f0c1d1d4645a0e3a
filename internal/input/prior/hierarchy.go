package prior

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A node is a factor with its place in the hierarchy.
type node struct {
	factor    factor
	first     int         // the place of its first element
	marginals []*Marginal // one for each of its elements
	parents   []int       // the free elements that its arguments depend on
}

// addFactors builds the factors of every prior, and puts them in order.
func (j *Joint) addFactors() error {
	var nodes []node
	for i, e := range j.entries {
		own, err := j.nodesOf(e)
		if err != nil {
			return core.Under(entryKey(i)+".prior", err)
		}
		nodes = append(nodes, own...)
	}
	for _, n := range nodes {
		j.Marginals = append(j.Marginals, n.marginals...)
	}
	if err := j.putInOrder(nodes); err != nil {
		return err
	}
	return j.measureChildren()
}

func (j *Joint) nodesOf(e entry) ([]node, error) {
	switch {
	case e.call == nil:
		return nil, nil
	case e.call.name == dirichletName:
		return j.dirichletNode(e)
	case e.call.name == mvnormalName:
		return j.mvnormalNode(e)
	}
	return j.scalarNodes(e)
}

// putInOrder sets j.nodes, with parents before their children. Otherwise it keeps the
// config's order, on which a seed's draws from the prior depend.
func (j *Joint) putInOrder(nodes []node) error {
	nodeOf := make([]int, len(j.Elements))
	for i, n := range nodes {
		for k := range n.marginals {
			nodeOf[n.first+k] = i
		}
	}
	placed := make([]bool, len(nodes))
	var place func(element int, path []int) error // path has the elements that are waiting for this one
	place = func(element int, path []int) error {
		i := nodeOf[element]
		if placed[i] {
			return nil
		}
		if from := slices.IndexFunc(path, func(other int) bool { return nodeOf[other] == i }); from >= 0 {
			return j.cycleError(append(path[from:], element))
		}
		for _, parent := range nodes[i].parents {
			if err := place(parent, append(path, element)); err != nil {
				return err
			}
		}
		placed[i] = true
		j.nodes = append(j.nodes, nodes[i])
		return nil
	}
	for _, n := range nodes {
		if err := place(n.first, nil); err != nil {
			return err
		}
	}
	return nil
}

func (j *Joint) cycleError(cycle []int) error {
	var steps []string
	for _, element := range cycle {
		steps = append(steps, j.All[element])
	}
	return notice.New("bad-prior", "the priors form a cycle, %s, in which each depends on the next", strings.Join(steps, " -> ")).
		At(entryKey(j.Elements[cycle[0]].Entry) + ".prior").Advise("give one of them a prior that does not").Refusal()
}

// measureChildren gives each conditional marginal a centre and a scale, from some draws from the prior.
// They are the units of a centred parameter's u, so stored runs rely on the seed and the count.
func (j *Joint) measureChildren() error {
	const wanted, tries = 31, 20_000
	if !slices.ContainsFunc(j.Marginals, func(m *Marginal) bool { return m.Conditional }) {
		return nil
	}
	rng := rand.New(rand.NewPCG(1, 1))
	columns := make([][]float64, len(j.free))
	var invalid *node
	for try := 0; try < tries && len(columns[0]) < wanted; try++ {
		if n := j.drawFactors(rng); n != nil {
			invalid = n
			continue
		}
		for k, i := range j.free {
			columns[k] = append(columns[k], j.point.values[i])
		}
	}
	if len(columns[0]) < wanted {
		i := j.Elements[invalid.first].Entry
		return notice.New("bad-prior",
			"the arguments of %s are invalid for nearly all values of the parameters in them", j.entries[i].Prior).
			At(entryKey(i) + ".prior").
			Advise("give those parameters priors that keep the arguments in range, and whole where they must be").Refusal()
	}
	for k, m := range j.Marginals {
		if m.Conditional {
			m.takeUnitsFrom(stats.Sorted(columns[k]))
		}
	}
	return nil
}

// conditionalOn returns the marginal of a parameter whose prior depends on others, and which lies in an interval.
func conditionalOn(lower, upper float64) *Marginal {
	return &Marginal{Lower: lower, Upper: upper, Conditional: true, logScale: true}
}

func (m *Marginal) takeUnitsFrom(sorted []float64) {
	m.centre = stats.Median(sorted)
	m.scale = stats.Spread(sorted)
	if bound, direction := m.oneSided(); finite(bound) {
		m.scale = direction * (m.centre - bound)
	}
	if !(m.scale > 0 && finite(m.scale)) {
		m.scale = 1
	}
}
