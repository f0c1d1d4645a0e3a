// Package likelihoods registers the built-in synthetic likelihoods.
package likelihoods

import (
	"context"
	"errors"
	"math"
	"slices"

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
		semiparametricDefaults,
		func(o semiparametricOptions) (core.Likelihood, error) { return newSemiparametric(o, nil), nil })
}

var semiparametricDefaults = semiparametricOptions{
	Marginal:   core.Part[core.Marginal]{Name: "auto"},
	Dependence: core.Part[core.Dependence]{Name: "gaussian-copula"},
	Match:      matchAuto,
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
	ranker      ranks.Ranker
	densities   []core.Density // each worker's latest fit, for its next one to recycle
	observed    core.Batch     // a row for each data set
	logPDF, eta []float64      // of the data set that was last turned to
	tied        []tiedSummary
	summaries   []*latent.Summary // within tied
	refitting   bool              // to the matched simulations, while tied still describes them all
	matcher     matcher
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
	if err := l.checkPrepared(); err != nil {
		return 0, err
	}
	if l.options.Match == matchAll {
		if share := shareEqual(sims, observed); share > 0 {
			return math.Log(share), nil
		}
	}
	scores, err := l.fitMarginals(ctx, sims, observed)
	if err != nil {
		return 0, err
	}
	if l.options.Match == matchAll {
		return l.logUnmatched(sims.Rows), nil
	}
	return l.join(ctx, sims, scores)
}

// join completes an estimate whose marginals have been fitted.
func (l *semiparametric) join(ctx context.Context, sims *core.Batch, scores [][]float64) (_ float64, err error) {
	logLik, copulaWeight := 0.0, 1.0
	if chosen := l.matcher.choose(sims, l.tied, l.options.Match == matchAtoms, l.enoughMatched(sims.Cols)); chosen != nil {
		matched := l.matcher.gather(sims, chosen)
		if matched.Rows == 0 {
			return l.logUnmatched(sims.Rows), nil
		}
		logLik = math.Log(float64(matched.Rows) / float64(sims.Rows))
		copulaWeight = l.copulaWeight(matched)
		l.refitting = true
		scores, err = l.fitMarginals(ctx, matched, l.observed.Data)
		l.refitting = false
		if err != nil {
			return 0, err
		}
	}
	logLik, err = l.addMarginals(logLik)
	if err != nil || copulaWeight <= 0 {
		return logLik, err
	}
	logCopula, err := l.logCopula(ctx, scores)
	return logLik + copulaWeight*logCopula, err
}

func (l *semiparametric) checkPrepared() error {
	if l.marginals == nil && len(l.options.Overrides) > 0 {
		return errors.New("a likelihood with overrides must be prepared before use")
	}
	return nil
}

// enoughMatched is how many simulations give fair estimates, once those with other outcomes are set aside.
func (l *semiparametric) enoughMatched(d int) int {
	const least = 30
	return max(least, 2*l.MinSimulations(d))
}

// copulaWeight fades the copula towards independence, since one from too few simulations is wild.
func (l *semiparametric) copulaWeight(matched *core.Batch) float64 {
	fewest, enough := l.MinSimulations(matched.Cols), l.enoughMatched(matched.Cols)
	return min(1, float64(matched.Rows-fewest)/float64(enough-fewest))
}

// addMarginals adds each summary's log density to logLik.
func (l *semiparametric) addMarginals(logLik float64) (float64, error) {
	for j, logPDF := range l.logPDF {
		if math.IsInf(logPDF, 0) || math.IsNaN(logPDF) {
			return 0, &core.DegenerateError{Summaries: []int{j}, Reason: "has no density at its observed value"}
		}
		logLik += logPDF
	}
	return logLik, nil
}

// logUnmatched stands for a likelihood of zero, when none of n simulations has the observation's outcomes.
// The marginals give it a slope, which leads a chain from a poor start to a better place.
func (l *semiparametric) logUnmatched(n int) float64 { return ties.LogUnseen(n) + floats.Sum(l.logPDF) }

// fitMarginals finds the standings of one or more data sets, which follow one another in observed, and turns to the first.
// It returns the scores of the simulations' ranks.
func (l *semiparametric) fitMarginals(ctx context.Context, sims *core.Batch, observed []float64) ([][]float64, error) {
	d := sims.Cols
	l.observed = core.Batch{Rows: len(observed) / d, Cols: d, Data: observed}
	l.logPDF = vec.Resize(l.logPDF, d)
	l.eta = vec.Resize(l.eta, d)
	l.tied = slices.Grow(l.tied[:0], d)[:d]
	for len(l.densities) < par.From(ctx).Size() {
		l.densities = append(l.densities, nil)
	}
	return l.ranker.Scores(ctx, sims) // this calls fitMarginal for each summary
}

// fitMarginal fits summary j, and records the standing of each of its observed values.
//
// A fit is told of one observed value, which a bounded transform then keeps in its domain. So it is told of
// the lowest, and if that leaves some beyond the other end, a second fit for the highest serves those.
func (l *semiparametric) fitMarginal(worker, j int, sorted []float64) error {
	t := &l.tied[j]
	t.values = l.observed.Column(t.values, j)
	t.standings = slices.Grow(t.standings[:0], len(t.values))[:len(t.values)]

	lowest, highest := smoothedRange(l.MarginalOf(j).Value, t.values)
	density, err := l.fitAt(worker, j, sorted, lowest)
	if err != nil {
		return err
	}
	t.describe(density, sorted, &l.ranker)
	for i, x := range t.values {
		t.standings[i].set(density, x, len(sorted))
	}
	if highest > lowest && slices.ContainsFunc(t.standings, standing.isOutside) {
		density, err = l.fitAt(worker, j, sorted, highest)
		if err != nil {
			return err
		}
		for i, x := range t.values {
			if t.standings[i].isOutside() {
				t.standings[i].set(density, x, len(sorted))
			}
		}
	}
	l.logPDF[j], l.eta[j] = t.turnTo(0)
	return nil
}

// fitAt fits summary j for an observed value. The density is valid until the worker's next fit.
func (l *semiparametric) fitAt(worker, j int, sorted []float64, observed float64) (core.Density, error) {
	marginal := l.MarginalOf(j).Value
	if _, knowsAtoms := marginal.(ties.Marginal); !knowsAtoms && sorted[0] == sorted[len(sorted)-1] {
		return nil, core.ErrConstant
	}
	density, err := marginal.Fit(sorted, observed, l.densities[worker])
	if err != nil {
		return nil, err
	}
	l.densities[worker] = density
	if tied, ok := density.(ties.Density); ok && l.refitting {
		tied.RecallSpikes(l.tied[j].outcome.Spikes)
	}
	return density, nil
}

// logCopula allows for ties, if there are any and the dependence can. If it cannot, an atom stands at its middle score.
func (l *semiparametric) logCopula(ctx context.Context, scores [][]float64) (float64, error) {
	withTies := l.dependenceForTies()
	if withTies == nil {
		return l.options.Dependence.Value.LogDensity(ctx, scores, l.eta)
	}
	l.summaries = l.summaries[:0]
	for j := range l.tied {
		l.summaries = append(l.summaries, &l.tied[j].latent)
	}
	return withTies.LogDensityWithTies(ctx, scores, l.summaries)
}
