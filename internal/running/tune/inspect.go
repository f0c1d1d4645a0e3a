package tune

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// inspect looks at simulations at the mode, before any long work, for signs that the posterior would be wrong.
func (t *tuner) inspect(ctx context.Context, where *location) error {
	sims, err := t.sampleAt(ctx, where.mode)
	if err != nil {
		return err
	}
	standIn, err := t.prepare(ctx, t.firstGuess())
	if err != nil {
		return err
	}
	if err := standIn.RefuseAtoms(sims); err != nil {
		return err
	}
	// A likelihood with adjustments allows for a misfit, and names the summary itself.
	judgesReach := where.thorough && !standIn.Augmented()
	if judgesReach {
		survey, err := estimate.Survey(ctx, t.problem, t.survey)
		if err != nil {
			return err
		}
		where.unreached = unreachedAt(t.problem, where.mode, sims, survey)
		t.warnAtOnce(where.unreached...)
	}
	if t.problem.Config.Likelihood.Needs().Survey {
		where.leastN = leastNForTies(sims, t.problem.Observation.DataSets())
	}
	t.warnOfNearMisses(sims)
	if judgesReach && where.unreached == nil {
		t.warnOfUnmetAtoms(standIn.Likelihood.Value, sims)
	}
	return nil
}

// sampleAt returns the pilot's simulations at theta, or a few if the likelihood has no pilot.
func (t *tuner) sampleAt(ctx context.Context, theta []float64) (*core.Batch, error) {
	// Enough to tell a share to within a few per cent. A hand-tuned run with a small n is not made to wait for more.
	const few = 250
	count := t.problem.Config.Likelihood.Needs().Simulations
	if count == 0 {
		count = min(few, t.firstGuess().N)
	}
	return estimate.Pilot(ctx, t.problem, theta, min(count, t.pilotLimit()))
}

// warnAtOnce adds warnings, and shows them without waiting for the end of the run.
func (t *tuner) warnAtOnce(warnings ...notice.Notice) {
	logging.Warn(t.problem.Log, warnings...)
	t.warn(warnings...)
}

// planSurvey has the likelihood prepared, from now on, with simulations from the prior.
func (t *tuner) planSurvey() { t.survey = min(estimate.UsualSurvey, t.affords(1, surveyShare)) }

// surveyIfInDoubt makes a survey for a run that had no search, unless the pilot settles that no observed
// value is an atom. Such a run has not asked for simulations all over the prior, so they may fail.
func (t *tuner) surveyIfInDoubt(ctx context.Context, where location) error {
	if t.survey > 0 || !t.problem.Config.Likelihood.Needs().Survey {
		return nil
	}
	sims, err := t.sampleAt(ctx, where.pilot)
	if err != nil || plainlyContinuous(sims, t.problem.Observation.DataSets()) {
		return err
	}
	t.planSurvey()
	_, err = estimate.Survey(ctx, t.problem, t.survey)
	if _, failed := errors.AsType[*core.BlockError](err); failed && ctx.Err() == nil {
		t.survey = 0
		return nil
	}
	return err
}

// plainlyContinuous reports whether every observed value lies amid simulations of which no value is common.
func plainlyContinuous(sims, observed *core.Batch) bool {
	for j := range observed.Cols {
		sorted, values := stats.Sorted(sims.Column(nil, j)), observed.Column(nil, j)
		amid := sorted[0] < slices.Min(values) && slices.Max(values) < sorted[len(sorted)-1]
		if !amid || ties.IsCoarse(ties.AppendRuns(nil, sorted)) {
			return false
		}
	}
	return true
}

// leastNForTies is the n at which enough simulations bear on each tied summary. The noise is no guide to
// that, since its measure ignores the odd estimate that has none.
func leastNForTies(sims, observed *core.Batch) int {
	// A rarer outcome is no reason for so many more simulations at every θ.
	const most = 2000
	least := 0.0
	for j := range observed.Cols {
		sorted := stats.Sorted(sims.Column(nil, j))
		for _, x := range observed.Column(nil, j) {
			least = max(least, leastNForValue(sorted, x))
		}
	}
	return twoDigits(math.Max(10, min(least, most)))
}

func leastNForValue(sorted []float64, x float64) float64 {
	// These many at the mode leave a few in the posterior's tails, where chains would otherwise stick.
	const atAtom, outsideSpikes = 12, 100
	n := float64(len(sorted))
	if ties.IsAtom(sorted, x) {
		from, to := ties.Matching(sorted, x, ties.Tolerance(x))
		return atAtom * n / float64(to-from)
	}
	rest := n
	runs := ties.AppendRuns(nil, sorted)
	for i, run := range runs {
		if ties.IsSpike(runs, i) {
			rest -= float64(run.Count())
		}
	}
	return outsideSpikes * n / rest
}

// warnOfNearMisses warns of an observed value that may be a cap, written with too few digits to be taken for it.
func (t *tuner) warnOfNearMisses(sims *core.Batch) {
	const leastShare = 0.02 // a rarer spike may be a coincidence of rounding
	for j, name := range t.problem.Observation.Names {
		sorted := stats.Sorted(sims.Column(nil, j))
		for _, x := range slices.Compact(stats.Sorted(t.problem.Observation.ValuesOf(j))) {
			spike, found := ties.NearMiss(sorted, x)
			from, to := ties.Matching(sorted, spike, 0)
			if found && float64(to-from) >= leastShare*float64(len(sorted)) {
				t.warnAtOnce(notice.New("near-miss", "Summary %s is observed as %g, and many simulations give exactly %.9g. "+
					"They are taken for different values.", name, x, spike).
					At("observed").Advise("If they are the same, give the observed one in full."))
			}
		}
	}
}

// warnOfUnmetAtoms warns of an atom that the model gives somewhere, but hardly ever at the mode.
// Nearly every estimate of its probability would be zero.
func (t *tuner) warnOfUnmetAtoms(likelihood core.Likelihood, sims *core.Batch) {
	const leastRows = 1000
	if sims.Rows < leastRows {
		return
	}
	var missed []string
	for j, name := range t.problem.Observation.Names {
		sorted := stats.Sorted(sims.Column(nil, j))
		isMissed := func(x float64) bool {
			from, to := ties.Matching(sorted, x, ties.Tolerance(x))
			return from == to && ties.CountedBy(likelihood, j, x)
		}
		if slices.ContainsFunc(t.problem.Observation.ValuesOf(j), isMissed) {
			missed = append(missed, name)
		}
	}
	if missed != nil {
		t.warnAtOnce(notice.New("atom-not-met", "None of %d simulations at the best parameters found gave the observed value of %s. "+
			"The model can hardly produce it together with the other summaries, so the posterior may be wrong.",
			sims.Rows, names.Phrase("summary", "summaries", missed)).At("observed").Advise(reviseTheModel))
	}
}
