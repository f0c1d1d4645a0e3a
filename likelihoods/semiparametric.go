// Package likelihoods registers the built-in synthetic likelihoods.
package likelihoods

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/dependence" // the default dependence
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/marginals" // the default marginal
)

func init() {
	core.Register(core.Likelihoods, "semiparametric", "a density estimate for each summary, joined by a copula",
		semiparametricOptions{
			Marginal:   core.Part[core.Marginal]{Name: "auto"},
			Dependence: core.Part[core.Dependence]{Name: "gaussian-copula"},
			Match:      matchAuto,
		},
		func(o semiparametricOptions) (core.Likelihood, error) { return newSemiparametric(o, nil), nil })
}

type semiparametricOptions struct {
	Marginal   core.Part[core.Marginal]   `key:"marginal" doc:"estimates each summary's density"`
	Overrides  []override                 `key:"overrides" doc:"other marginals for chosen summaries"`
	Dependence core.Part[core.Dependence] `key:"dependence" doc:"joins the marginals"`
	Match      string                     `key:"match" oneof:"auto some atoms all" doc:"how much of a counted observation simulations must equal exactly, in place of the copula"`
}

// semiparametric is Σ log ĝⱼ(sⱼ) + log c(η), for marginals ĝⱼ and a copula c,
// where η holds the normal scores of the observed summaries s. semiparametric_ties.go and matcher.go add what atoms need.
type semiparametric struct {
	options    semiparametricOptions
	marginals  []core.Part[core.Marginal] // one for each summary, once prepared
	wantedSize int                        // the n that the chosen match needs, or 0

	// Storage that each estimate reuses.
	ranker                ranks.Ranker
	densities             []core.Density // each worker's latest fit, for its next one to recycle
	observed, logPDF, eta []float64
	tied                  []tiedSummary
	summaries             []*latent.Summary // within tied
	refitting             bool              // to the matched simulations, while tied still describes them all
	matcher               matcher
}

func newSemiparametric(o semiparametricOptions, marginals []core.Part[core.Marginal]) *semiparametric {
	l := &semiparametric{options: o, marginals: marginals}
	l.ranker.Visit = l.fitMarginal // so that one sort serves both a summary's marginal and its ranks
	l.ranker.AllowConstant = true  // the marginal decides
	return l
}

func (l *semiparametric) MinSimulations(d int) int {
	return l.options.Dependence.Value.MinSimulations(d)
}

// MarginalOf implements [core.MarginalProvider].
func (l *semiparametric) MarginalOf(j int) core.Part[core.Marginal] {
	if l.marginals == nil {
		return l.options.Marginal
	}
	return l.marginals[j]
}

func (l *semiparametric) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	// So many simulations give fair estimates, once those with other outcomes are set aside.
	const enoughMatched = 30
	if l.marginals == nil && len(l.options.Overrides) > 0 {
		return 0, errors.New("a likelihood with overrides must be prepared before use")
	}
	if l.options.Match == matchAll {
		if share := shareEqual(sims, observed); share > 0 {
			return math.Log(share), nil
		}
	}
	l.observed = observed
	scores, err := l.fitMarginals(ctx, sims)
	if err != nil {
		return 0, err
	}
	if l.options.Match == matchAll {
		return l.logUnmatched(sims.Rows), nil
	}
	logLik, copulaWeight := 0.0, 1.0
	fewest := l.MinSimulations(sims.Cols)
	enough := max(enoughMatched, 2*fewest)
	if matched := l.matcher.match(sims, l.tied, l.options.Match == matchAtoms, enough); matched != nil {
		if matched.Rows == 0 {
			return l.logUnmatched(sims.Rows), nil
		}
		logLik = math.Log(float64(matched.Rows) / float64(sims.Rows))
		// A copula from too few simulations is wild, so it fades towards independence.
		copulaWeight = min(1, float64(matched.Rows-fewest)/float64(enough-fewest))
		l.refitting = true
		scores, err = l.fitMarginals(ctx, matched)
		l.refitting = false
		if err != nil {
			return 0, err
		}
	}
	for j, logPDF := range l.logPDF {
		if math.IsInf(logPDF, 0) || math.IsNaN(logPDF) {
			return 0, &core.DegenerateError{Summaries: []int{j}, Reason: "has no density at its observed value"}
		}
		logLik += logPDF
	}
	if copulaWeight <= 0 {
		return logLik, nil
	}
	logCopula, err := l.logCopula(ctx, scores)
	return logLik + copulaWeight*logCopula, err
}

// logUnmatched stands for a likelihood of zero, when none of n simulations has the observation's outcomes.
// The marginals give it a slope, which leads a chain from a poor start to a better place.
func (l *semiparametric) logUnmatched(n int) float64 { return ties.LogUnseen(n) + floats.Sum(l.logPDF) }

// fitMarginals sets logPDF, eta and tied, and returns the scores of the simulations' ranks.
func (l *semiparametric) fitMarginals(ctx context.Context, sims *core.Batch) ([][]float64, error) {
	l.logPDF = vec.Resize(l.logPDF, sims.Cols)
	l.eta = vec.Resize(l.eta, sims.Cols)
	if len(l.tied) != sims.Cols {
		l.tied = make([]tiedSummary, sims.Cols)
	}
	for len(l.densities) < par.From(ctx).Size() {
		l.densities = append(l.densities, nil)
	}
	return l.ranker.Scores(ctx, sims) // this calls fitMarginal for each summary
}

// fitMarginal fits summary j, and records the log density and normal score of its observed value.
func (l *semiparametric) fitMarginal(worker, j int, sorted []float64) error {
	marginal := l.MarginalOf(j).Value
	if _, knowsAtoms := marginal.(ties.Marginal); !knowsAtoms && sorted[0] == sorted[len(sorted)-1] {
		return core.ErrConstant
	}
	density, err := marginal.Fit(sorted, l.observed[j], l.densities[worker])
	if err != nil {
		return err
	}
	l.densities[worker] = density
	if tied, ok := density.(ties.Density); ok && l.refitting {
		tied.RecallSpikes(l.tied[j].outcome.Spikes)
	}
	l.logPDF[j], l.eta[j] = density.At(l.observed[j])
	l.tied[j].set(density, l.eta[j], sorted, &l.ranker)
	return nil
}

// logCopula allows for ties, if there are any and the dependence can. If it cannot, an atom stands at its middle score.
func (l *semiparametric) logCopula(ctx context.Context, scores [][]float64) (float64, error) {
	dependence := l.options.Dependence.Value
	l.summaries = l.summaries[:0]
	anyTied := false
	for j := range l.tied {
		l.summaries = append(l.summaries, &l.tied[j].latent)
		anyTied = anyTied || l.tied[j].latent.Tied
	}
	if withTies, ok := dependence.(latent.Dependence); ok && anyTied && withTies.ServesTies() {
		return withTies.LogDensityWithTies(ctx, scores, l.summaries)
	}
	return dependence.LogDensity(ctx, scores, l.eta)
}
