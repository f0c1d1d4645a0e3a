package likelihoods

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// Treatment implements [ties.Judge].
func (l *semiparametric) Treatment(j int) ties.Treatment {
	if l.options.Match == matchAll {
		return ties.Counted
	}
	switch marginal := l.MarginalOf(j).Value.(type) {
	case ties.Marginal:
		if marginal.ObservedIsAtom() {
			return ties.Counted
		}
	case ties.Judge:
		return marginal.Treatment(0)
	}
	return ties.Unknown
}

// Counts implements [ties.Counter].
func (l *semiparametric) Counts(j int, observed float64) bool {
	marginal, knowsAtoms := l.MarginalOf(j).Value.(ties.Marginal)
	return l.options.Match == matchAll || knowsAtoms && marginal.Counts(observed)
}

// A tiedSummary is how one summary's observation stands among the ties of one sample.
type tiedSummary struct {
	outcome ties.Outcome
	latent  latent.Summary
}

// set describes a summary from its fitted density. One from a marginal that knows no atoms is taken as continuous.
func (t *tiedSummary) set(density core.Density, score float64, sorted []float64, ranker *ranks.Ranker) {
	t.describe(density, sorted, ranker)
	t.outcome.CopyFrom(&ties.Outcome{})
	if tied, ok := density.(ties.Density); ok {
		t.outcome.CopyFrom(tied.Outcome())
	}
	t.latent.Lower, t.latent.Upper = latentInterval(&t.outcome, score, len(sorted))
}

// describe sets what does not depend on the observation.
func (t *tiedSummary) describe(density core.Density, sorted []float64, ranker *ranks.Ranker) {
	t.latent.Constant, t.latent.Tied = false, false
	if _, ok := density.(ties.Density); ok {
		ranker.DescribeTies(&t.latent, sorted)
	}
}

// latentInterval is where an observation puts the copula's latent normal: at its score, unless some of n simulations match it.
func latentInterval(outcome *ties.Outcome, score float64, n int) (lower, upper float64) {
	if outcome.Matches == 0 {
		return score, score
	}
	lower = stats.Probit(float64(outcome.Below) / float64(n))
	upper = stats.Probit(float64(outcome.Below+outcome.Matches) / float64(n))
	return lower, upper
}

// dependenceForTies returns the dependence if some summary is tied and it can allow for that, or else nil.
func (l *semiparametric) dependenceForTies() latent.Dependence {
	withTies, ok := l.options.Dependence.Value.(latent.Dependence)
	if !ok || !withTies.ServesTies() {
		return nil
	}
	for j := range l.tied {
		if l.tied[j].latent.Tied {
			return withTies
		}
	}
	return nil
}
