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

// A tiedSummary is how one summary's observation stands among the ties of one sample.
type tiedSummary struct {
	outcome ties.Outcome
	latent  latent.Summary
}

// set describes a summary from its fitted density. One from a marginal that knows no atoms is taken as continuous.
func (t *tiedSummary) set(density core.Density, score float64, sorted []float64, ranker *ranks.Ranker) {
	t.latent.Lower, t.latent.Upper = score, score
	t.latent.Constant, t.latent.Tied = false, false
	t.outcome.CopyFrom(&ties.Outcome{})
	tied, ok := density.(ties.Density)
	if !ok {
		return
	}
	t.outcome.CopyFrom(tied.Outcome())
	ranker.DescribeTies(&t.latent, sorted)
	if t.outcome.Matches > 0 {
		n := float64(len(sorted))
		t.latent.Lower = stats.Probit(float64(t.outcome.Below) / n)
		t.latent.Upper = stats.Probit(float64(t.outcome.Below+t.outcome.Matches) / n)
	}
}
