package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const logSDLimit = 12

// A state holds what depends on θ alone in one mixture, for a batch of θ.
type state struct {
	weights, logWeights       network.Rows // by component
	means, logSDs, inverseSDs network.Rows // by component and then by term
}

func newState(m mixture) *state {
	count := len(m.Components)
	terms := count * m.width()
	return &state{
		weights: network.NewRows(count), logWeights: network.NewRows(count),
		means: network.NewRows(terms), logSDs: network.NewRows(terms), inverseSDs: network.NewRows(terms),
	}
}

// set takes the state from a pass that has just run forward. scratch is two rows.
func (s *state) set(m mixture, pass *network.Pass, scratch network.Rows) {
	for k, c := range m.Components {
		for j, t := range c.Terms {
			pass.Sum(s.means.Row(k*m.width()+j), t.Mean)
			pass.Sum(s.logSDs.Row(k*m.width()+j), t.LogSD)
		}
	}
	vec.Clamp(s.logSDs, s.logSDs, -logSDLimit, logSDLimit)
	vec.Affine(s.inverseSDs, s.logSDs, 0, -1)
	vec.Exp(s.inverseSDs, s.inverseSDs)
	if len(m.Components) == 1 {
		return
	}
	for k, c := range m.Components {
		pass.Sum(s.logWeights.Row(k), c.Logit)
	}
	copy(s.weights, s.logWeights)
	logTotal := scratch.Row(0)
	vec.Softmax(logTotal, len(m.Components), s.weights.Row, scratch.Row(1))
	for k := range m.Components {
		vec.AddScaled(s.logWeights.Row(k), s.logWeights.Row(k), logTotal, -1)
	}
}
