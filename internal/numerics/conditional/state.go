package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const (
	logSDLimit = 12
	// A component this far below the largest counts as e⁻⁶⁰ of it, since subnormal numbers are slow.
	negligible = -60
)

// A state holds what depends on θ alone in one mixture, for a batch of θ.
type state struct {
	weights, logWeights       network.Rows // by component
	means, logSDs, inverseSDs network.Rows // by component and then by term
}

func newState(m mixture) *state {
	count := len(m.components)
	terms := count * m.width()
	return &state{
		weights: network.NewRows(count), logWeights: network.NewRows(count),
		means: network.NewRows(terms), logSDs: network.NewRows(terms), inverseSDs: network.NewRows(terms),
	}
}

// set takes the state from a pass that has just run forward. scratch is three rows.
func (s *state) set(m mixture, pass *network.Pass, scratch network.Rows) {
	for k, c := range m.components {
		for j, t := range c.terms {
			pass.Sum(s.means.Row(k*m.width()+j), t.mean)
			pass.Sum(s.logSDs.Row(k*m.width()+j), t.logSD)
		}
	}
	vec.Clamp(s.logSDs, s.logSDs, -logSDLimit, logSDLimit)
	vec.Affine(s.inverseSDs, s.logSDs, 0, -1)
	vec.Exp(s.inverseSDs, s.inverseSDs)
	if len(m.components) == 1 {
		return
	}
	for k, c := range m.components {
		pass.Sum(s.logWeights.Row(k), c.logit)
	}
	copy(s.weights, s.logWeights)
	logTotal := softmax(s.weights, scratch)
	for k := range m.components {
		vec.AddScaled(s.logWeights.Row(k), s.logWeights.Row(k), logTotal, -1)
	}
}

// softmax turns rows of logs into proportions, and returns the log of what they summed to. scratch is three rows.
func softmax(rows, scratch network.Rows) []float64 {
	top, total, logTotal := scratch.Row(0), scratch.Row(1), scratch.Row(2)
	count := len(rows) / network.Batch
	copy(top, rows.Row(0))
	for k := 1; k < count; k++ {
		vec.Maximum(top, top, rows.Row(k))
	}
	for k := range count {
		vec.AddScaled(rows.Row(k), rows.Row(k), top, -1)
	}
	vec.Clamp(rows, rows, negligible, 0)
	vec.Exp(rows, rows)
	copy(total, rows.Row(0))
	for k := 1; k < count; k++ {
		vec.AddScaled(total, total, rows.Row(k), 1)
	}
	vec.Log(logTotal, total)
	vec.Affine(total, logTotal, 0, -1)
	vec.Exp(total, total)
	for k := range count {
		vec.Multiply(rows.Row(k), rows.Row(k), total)
	}
	vec.AddScaled(logTotal, logTotal, top, 1)
	return logTotal
}
