package likelihoods

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	// With this chance, a normal summary is discounted beyond about 4.3 SD. A higher one would let
	// the prior show through wherever a single summary carries all that is known of a parameter.
	const usualChance = 0.001
	core.Register(core.Likelihoods, "robust-semiparametric",
		"semiparametric, which discounts and names the summaries that the model cannot match",
		robustSemiparametricOptions{semiparametricOptions: semiparametricDefaults, Chance: usualChance},
		func(o robustSemiparametricOptions) (core.Likelihood, error) {
			if whitens(o.Dependence) {
				return nil, core.Invalid("dependence.whitening",
					"mixes the summaries, so that none could be discounted alone; remove it, or use the semiparametric likelihood")
			}
			return newRobustSemiparametric(newSemiparametric(o.semiparametricOptions, nil), o), nil
		})
}

type robustSemiparametricOptions struct {
	semiparametricOptions // embedded so that its keys stand beside chance in a config

	Chance    float64                `key:"chance" range:"(0, 0.5]" doc:"the prior probability that the model cannot match a given summary"`
	Unmatched core.Auto[[]unmatched] `key:"unmatched" doc:"summaries whose wide density is the same at every θ; auto is those that pilot simulations discount"`
}

func whitens(dependence core.Part[core.Dependence]) bool {
	keys, _ := core.Encode(dependence).(map[string]any)
	kind, given := keys["whitening"]
	return given && kind != "none"
}

// robustSemiparametric lets each summary come, with a small chance ρ, from a wide density q instead of the model:
//
//	p(s) = Σ over sets D of  Π(j in D) ρ qⱼ(sⱼ) · (1 − ρ)^(d − |D|) · semiparametric(the summaries not in D)
//
// The sum is taken about its largest term, as screen.go describes. Because it is summed, and not sampled,
// a chain can jump between modes that discount different summaries. The latent variable of a summary only
// reports: it is the probability that the summary is in D.
type robustSemiparametric struct {
	*semiparametric // of all the summaries, which Misfit checks, since which are discounted depends on θ
	chance          float64
	unmatched       core.Auto[[]unmatched]
	fixedLogQ       map[int]float64 // unmatched, by position, once prepared

	screen screen

	// The likelihood of the summaries that are not discounted, and the storage that it is given.
	ofKept       *semiparametric
	kept         []int
	keptSims     core.Batch
	keptObserved []float64

	fit []float64
}

func newRobustSemiparametric(all *semiparametric, o robustSemiparametricOptions) *robustSemiparametric {
	l := &robustSemiparametric{
		semiparametric: all,
		chance:         o.Chance,
		unmatched:      o.Unmatched,
		ofKept:         newSemiparametric(all.options, nil),
	}
	all.ranker.Visit = l.fitMarginalAndWide
	return l
}

// MinSimulations is enough for the screen's correlations to have full rank, whatever the dependence could manage with.
func (l *robustSemiparametric) MinSimulations(d int) int {
	return max(l.semiparametric.MinSimulations(d), d+2)
}

// SlopesGently implements search.Gentle: far from a mode, it follows the wide densities.
func (*robustSemiparametric) SlopesGently() {}

func (l *robustSemiparametric) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	fit, err := l.Reduce(ctx, l.fit[:0], sims, observed)
	if err != nil {
		return 0, err
	}
	l.fit = fit
	return fit[0], nil
}

// Reduce appends the log estimate, and then each summary's probability of being discounted. Checkpoints hold this layout.
func (l *robustSemiparametric) Reduce(ctx context.Context, fit []float64, sims *core.Batch, observed []float64) ([]float64, error) {
	if err := l.checkPrepared(); err != nil {
		return fit, err
	}
	logOdds, scores, err := l.fitAndScreen(ctx, sims, observed)
	if err != nil {
		return fit, err
	}

	logLik := 0.0
	l.kept = l.kept[:0]
	for j, odds := range logOdds {
		if odds > 0 {
			logLik += math.Log(l.chance) + l.tied[j].logQ
		} else {
			logLik += math.Log1p(-l.chance)
			l.kept = append(l.kept, j)
		}
		logLik += stats.Softplus(-math.Abs(odds)) // the terms in which summary j has the other part
	}
	ofKept, err := l.estimateKept(ctx, sims, scores)
	if err != nil {
		return fit, err
	}
	fit = append(fit, logLik+ofKept)
	for _, odds := range logOdds {
		fit = append(fit, 1/(1+math.Exp(-odds)))
	}
	return fit, nil
}

// fitAndScreen fits the marginals, and returns each summary's log odds of being discounted.
func (l *robustSemiparametric) fitAndScreen(
	ctx context.Context, sims *core.Batch, observed []float64,
) (logOdds []float64, scores [][]float64, err error) {
	scores, err = l.fitMarginals(ctx, sims, observed)
	if err != nil {
		return nil, nil, err
	}
	return l.screen.run(ctx, scores, l.candidates()), scores, nil
}

// candidates describes the latest marginals to the screen.
func (l *robustSemiparametric) candidates() []candidate {
	candidates := l.screen.candidates[:0]
	for j, tied := range l.tied {
		candidates = append(candidates, candidate{
			score:   l.eta[j],
			logOdds: math.Log(l.chance/(1-l.chance)) + tied.logQ - l.logPDF[j],
			alone:   tied.latent.Tied || tied.latent.Constant,
		})
	}
	return candidates
}

// estimateKept is the semiparametric estimate for the summaries that are not discounted.
func (l *robustSemiparametric) estimateKept(ctx context.Context, sims *core.Batch, scores [][]float64) (float64, error) {
	if len(l.kept) == 0 {
		return 0, nil
	}
	if len(l.kept) == sims.Cols && l.options.Match != matchAll {
		return l.join(ctx, sims, scores)
	}
	l.ofKept.marginals, l.keptObserved = l.ofKept.marginals[:0], l.keptObserved[:0]
	for _, j := range l.kept {
		l.ofKept.marginals = append(l.ofKept.marginals, l.MarginalOf(j))
		l.keptObserved = append(l.keptObserved, l.tied[j].values[0])
	}
	l.keptSims = core.Batch{Rows: sims.Rows, Cols: len(l.kept), Data: l.keptSims.Data[:0]}
	for i := range sims.Rows {
		row := sims.Row(i)
		for _, j := range l.kept {
			l.keptSims.Data = append(l.keptSims.Data, row[j])
		}
	}
	logLik, err := l.ofKept.Estimate(ctx, &l.keptSims, l.keptObserved)
	return logLik, blame.Among(err, l.kept)
}

// fitMarginalAndWide is fitMarginal, and also records summary j's wide density at its observed value.
func (l *robustSemiparametric) fitMarginalAndWide(worker, j int, sorted []float64) error {
	if err := l.fitMarginal(worker, j, sorted); err != nil {
		return err
	}
	t := &l.tied[j]
	if logQ, isFixed := l.fixedLogQ[j]; isFixed {
		t.logQ = logQ
	} else if !l.refitting {
		t.logQ = logWide(sorted, t.values[0], t.outcome.IsAtom)
	}
	return nil
}

// Evaluate does not depend on the latent variables, since the estimate has summed over what they stand for.
func (*robustSemiparametric) Evaluate(fit, _ []float64) (float64, error) { return fit[0], nil }

// Update reports each summary's probability of being discounted.
func (*robustSemiparametric) Update(fit, latent []float64, _ *rand.Rand) error {
	copy(latent, fit[1:])
	return nil
}

// Review flags a summary that is often discounted. Summaries that are at odds with each other share the blame, so often is well under half.
func (l *robustSemiparametric) Review(summary string, mean float64) string {
	return l.Notices(summary, mean).String()
}

// Notices implements [notice.Reviewer].
func (*robustSemiparametric) Notices(summary string, mean float64) notice.List {
	const often = 0.2
	if mean < often {
		return nil
	}
	return notice.List{notice.New("summary-discounted",
		"The model cannot match summary %s: the posterior discounts it with probability %.2f.", summary, mean).
		At("observed").Advise("Check the data; then revise the model, or exclude the summary.")}
}
