package likelihoods

import (
	"math"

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

// A tiedSummary is how one summary's observations stand among the ties of one sample.
type tiedSummary struct {
	values    []float64 // one for each data set
	standings []standing
	logQ      float64 // the log of its wide density, under robustSemiparametric

	// For the data set that was last turned to.
	outcome ties.Outcome
	latent  latent.Summary
}

// turnTo takes up the standing of data set i, and returns its log density and normal score.
func (t *tiedSummary) turnTo(i int) (logPDF, score float64) {
	s := &t.standings[i]
	t.outcome.CopyFrom(&s.outcome)
	t.latent.Lower, t.latent.Upper = s.lower, s.upper
	return s.logPDF, s.score
}

// describe sets what does not depend on the observation.
func (t *tiedSummary) describe(density core.Density, sorted []float64, ranker *ranks.Ranker) {
	t.latent.Constant, t.latent.Tied = false, false
	if _, ok := density.(ties.Density); ok {
		ranker.DescribeTies(&t.latent, sorted)
	}
}

// A standing is where one observed value lies in its summary's fitted marginal.
type standing struct {
	logPDF, score float64
	lower, upper  float64 // its interval of the copula's latent normal: its score, unless some simulations match it
	outcome       ties.Outcome
}

// set places x in a density that was fitted to n simulations. One from a marginal that knows no atoms is taken as continuous.
func (s *standing) set(density core.Density, x float64, n int) {
	s.outcome.CopyFrom(&ties.Outcome{})
	if tied, ok := density.(ties.Density); ok {
		tied.Observe(x)
		s.outcome.CopyFrom(tied.Outcome())
	}
	s.logPDF, s.score = density.At(x)
	s.lower, s.upper = s.score, s.score
	if s.outcome.Matches > 0 {
		s.lower = stats.Probit(float64(s.outcome.Below) / float64(n))
		s.upper = stats.Probit(float64(s.outcome.Below+s.outcome.Matches) / float64(n))
	}
}

func (s standing) isOutside() bool { return math.IsInf(s.logPDF, -1) }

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
