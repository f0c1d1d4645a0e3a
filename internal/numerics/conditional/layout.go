package conditional

import (
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
)

// A Family is a kind of model. In each, the means depend on θ, and its fields say what else does.
type Family interface {
	// layout takes the standardised residuals of some simulations, by summary.
	layout(residuals [][]float64, rng *rand.Rand) layout
}

// Flexibility is how closely a family's network can follow θ.
type Flexibility struct {
	Hidden []int // its hidden layers
	// Penalty is the prior precision of its weights. The higher it is, the smoother the fit.
	Penalty float64
}

// A layout says which of a network's outputs make up each quantity of the mixtures. A copula joins them, if there are several.
type layout struct {
	Flexibility
	outputs  []network.Output
	mixtures []mixture
}

// A mixture is the distribution of some consecutive summaries.
type mixture struct {
	First      int
	Components []component
}

// width is the number of its summaries.
func (m mixture) width() int { return len(m.Components[0].Terms) }

// A component is a normal, written as a regression of each summary on those before it.
type component struct {
	Logit sum
	Terms []term
}

// A term is one summary's part in a component. With rⱼ = valueⱼ − MeanUnit·Meanⱼ,
// rⱼ + Σ Earlierᵢ·rᵢ is normal with mean zero and the given log SD.
type term struct {
	Mean, LogSD sum
	Earlier     []coefficient
	Tail        sum // if not nil, it is Student's t instead

	// Constant coefficients can as well multiply the earlier values as their rᵢ. The mean is then that of a
	// whitened summary, so a fit's noise is in proportion even where summaries are very strongly correlated.
	RegressOnValues bool
	MeanUnit        float64
}

// A coefficient is an output that multiplies one of the mixture's earlier summaries.
type coefficient struct{ Summary, Output int }

// A sum is a list of outputs that add up. Quantities that share an output tend to move together, and
// share what the simulations say about it.
type sum []int

const (
	// An output that one component or summary has to itself is penalised this many times more than a shared one.
	ownPenalty = 10.0
	// Regression coefficients are many, and each says little about θ.
	dependencePenalty = 3.0
)

func (l *layout) add(start float64, varies bool, penalty float64) int {
	l.outputs = append(l.outputs, network.Output{Start: start, Constant: !varies, Penalty: penalty})
	return len(l.outputs) - 1
}
