package formula

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// batchSize is how many points go through the steps together. It keeps a usual formula's nodes in the first cache.
const batchSize = 128

// A Machine runs a formula, for one goroutine. It allocates only when it is loaded with a longer formula than before.
type Machine struct {
	formula *Formula
	storage []float64 // batchSize values for each node, of which one that does not vary uses the first
}

// Load readies the machine for a formula. Its parameters are then to be set.
func (m *Machine) Load(f *Formula) {
	if m.formula == f {
		return
	}
	m.formula = f
	m.storage = vec.Resize(m.storage, len(f.nodes)*batchSize)
	for i, n := range f.nodes {
		m.slot(ref(i))[0] = n.number
	}
}

// Set takes the parameters, in the order of [Formula.Parameters], and works out all that depends on them alone.
func (m *Machine) Set(parameters []float64) {
	for i, at := range m.formula.parameters {
		m.slot(at)[0] = parameters[i]
	}
	m.run(m.formula.fixedSteps, 1)
}

// Apply sets y to the function's values at x and, unless slope is nil, slope to its derivatives.
// A value is NaN where the function is not defined. The slices must not overlap.
func (m *Machine) Apply(y, slope, x []float64) {
	f := m.formula
	for from := 0; from < len(x); from += batchSize {
		n := copy(m.slot(f.x), x[from:])
		m.run(f.valueSteps, n)
		copy(y[from:], m.slot(f.value)[:n])
		if slope != nil {
			m.run(f.slopeSteps, n)
			copy(slope[from:], m.slot(f.slope)[:n])
		}
	}
	if slope == nil || vec.Finite(slope[:len(x)]) {
		return
	}
	for i := range x {
		if math.IsNaN(slope[i]) && !math.IsNaN(y[i]) {
			slope[i] = m.slopeJustAfter(x[i])
		}
	}
}

// At returns the function's value at one point.
func (m *Machine) At(x float64) float64 {
	m.slot(m.formula.x)[0] = x
	m.run(m.formula.valueSteps, 1)
	return m.slot(m.formula.value)[0]
}

// slopeJustAfter stands for the limit where the rules give 0·∞, as they do for x*sqrt(abs(x)) at 0.
func (m *Machine) slopeJustAfter(x float64) float64 {
	const (
		fewRoundings = 1e-15
		nearZero     = 1e-100 // whose cube does not underflow
	)
	m.At(x + max(fewRoundings*math.Abs(x), nearZero))
	m.run(m.formula.slopeSteps, 1)
	return m.slot(m.formula.slope)[0]
}

func (m *Machine) slot(at ref) []float64 { return m.storage[int(at)*batchSize:][:batchSize] }

// run works out the given nodes at n points.
func (m *Machine) run(steps []ref, n int) {
	for _, at := range steps {
		step := &m.formula.nodes[at]
		step.operation.run(m.slot(at)[:n], m.slot(step.a)[:n], m.slot(step.b)[:n])
	}
}
