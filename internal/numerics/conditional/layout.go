package conditional

import (
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
)

// A Structure is a kind of model.
type Structure struct {
	// Joint is one mixture over all the summaries. Otherwise each has its own, and a Gaussian copula joins them.
	Joint      bool
	Components int
	HeavyTails bool // within a joint model, each summary given those before it is Student's t rather than normal
	// Lags, if not 0, makes a joint normal an autoregression: each summary depends on this many before it, all in much the same way.
	Lags   int
	Hidden []int // the network's hidden layers

	// Compressed models one linear combination of the summaries for each parameter, in place of the summaries.
	Compressed bool

	// The means always depend on θ. These say what else does.
	VaryingSD         bool
	VaryingShape      bool // each mixture's components move in ways of their own
	VaryingDependence bool // within a joint model; a copula decides that for itself

	// Penalty is the prior precision of the network's weights. The higher it is, the smoother the fit.
	Penalty float64
}

// A layout says which of a network's outputs make up each quantity of the mixtures.
type layout struct {
	outputs  []network.Output
	mixtures []mixture // all of one size
}

// A mixture is the distribution of some consecutive summaries.
type mixture struct {
	first      int
	components []component
}

// width is the number of its summaries.
func (m mixture) width() int { return len(m.components[0].terms) }

// A component is a normal, written as a regression of each summary on those before it.
type component struct {
	logit sum
	terms []term
}

// A term is one summary's part in a component. With rⱼ = valueⱼ − meanUnit·meanⱼ,
// rⱼ + Σ earlierᵢ·rᵢ is normal with mean zero and the given log SD.
type term struct {
	mean, logSD sum
	earlier     []coefficient
	tail        sum // if not nil, it is Student's t instead

	// Constant coefficients can as well multiply the earlier values as their rᵢ. The mean is then that of a
	// whitened summary, so a fit's noise is in proportion even where summaries are very strongly correlated.
	regressOnValues bool
	meanUnit        float64
}

// A coefficient is an output that multiplies one of the mixture's earlier summaries.
type coefficient struct{ summary, output int }

// A sum is a list of outputs that add up. Quantities that share an output tend to move together, and
// share what the simulations say about it.
type sum []int

const (
	// An output that one component or summary has to itself is penalised this many times more than a shared one.
	ownPenalty = 10.0
	// Regression coefficients are many, and each says little about θ.
	dependencePenalty = 3.0
)

// newLayout takes the standardised residuals of some simulations, by summary.
func newLayout(s Structure, residuals [][]float64, rng *rand.Rand) layout {
	switch {
	case s.Lags > 0:
		return serialLayout(s, len(residuals))
	case s.Joint:
		return jointLayout(s, residuals, rng)
	}
	return marginalLayout(s, len(residuals))
}

func (l *layout) add(start float64, varies bool, penalty float64) int {
	l.outputs = append(l.outputs, network.Output{Start: start, Constant: !varies, Penalty: penalty})
	return len(l.outputs) - 1
}
