package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune/search"
)

const reviseTheModel = "Check the data; then revise the model, or use `exclude`."

// Reach returns a warning if the model seems unable to produce the observation. It makes at most
// about the given number of simulations: with few it looks at the prior alone, and with more it climbs.
func Reach(ctx context.Context, original *problem.Problem, most int) (warning notice.List, err error) {
	// A climb seldom ends within fewer.
	const leastToClimb = 20_000
	p := original.Another(original.Config)
	p.Observation.Values = original.Observation.Values
	t := &tuner{problem: p, plan: core.Plan{MaxSimulations: int64(most)}, survey: min(most, estimate.UsualSurvey)}
	survey, err := estimate.Survey(ctx, p, t.survey)
	if err != nil || survey == nil {
		return nil, err
	}
	warning = BeyondSurvey(p, survey)
	if most < leastToClimb {
		return warning, nil
	}
	atPeak, finished, err := t.reachByClimbing(ctx, survey)
	if _, notFound := errors.AsType[*search.NotFoundError](err); notFound {
		return warning, nil
	}
	if finished {
		return atPeak, err
	}
	return warning, err
}

// reachByClimbing returns a warning if the observation is far from the simulations at the end of every climb.
func (t *tuner) reachByClimbing(ctx context.Context, survey *core.Batch) (warning notice.List, finished bool, err error) {
	const sampleSize = 250
	p := t.problem
	guide, err := t.prepareGuide(ctx, t.firstGuess().N)
	if err != nil {
		return nil, false, err
	}
	task := search.Task{
		Prior:  p.Prior.Uncentred(),
		Given:  slices.Repeat([]float64{math.NaN()}, len(p.Prior.Names())),
		Guide:  budgeted{tuner: t, estimator: guide, share: 1},
		Random: p.Random(seedtree.Search),
	}
	finished, err = search.Peaks(ctx, task, func(theta []float64) (bool, error) {
		sims, err := p.Scheduler.Stored(ctx, p.Store, theta, sampleSize, p.Seed(seedtree.Pilot))
		if err != nil {
			return false, err
		}
		warning = unreachedAt(p, theta, sims, survey)
		return warning != nil, nil
	})
	return warning, finished, err
}

// unreachedAt judges the best θ that was found, from simulations there. It may return a warning.
// The survey, which may be nil, serves only to name the summaries at fault.
func unreachedAt(p *problem.Problem, best []float64, sims, survey *core.Batch) notice.List {
	if warning := unreachedWarning(p, sims, "at the best parameters found, "+p.Prior.Format(best)); warning != nil {
		return warning
	}
	if rule := brokenRule(p.Observation, sims); rule != "" {
		return notice.List{notice.New("impossible-observation",
			"The model cannot reach the observation: in %d simulations at the best parameters found, %s, %s.",
			sims.Rows, p.Prior.Format(best), rule).At("observed").Advise(reviseTheModel)}
	}
	conflict := priorConflict(p, best)
	if conflict == nil || survey == nil {
		return conflict
	}
	if warning := BeyondSurvey(p, survey); warning != nil {
		return warning
	}
	return conflict
}

// BeyondSurvey returns a warning if the observation is far outside some simulations from the prior.
func BeyondSurvey(p *problem.Problem, survey *core.Batch) notice.List {
	return unreachedWarning(p, survey, "from the prior")
}

// unreachedWarning names the observed summaries that are far outside some simulations, if any are.
func unreachedWarning(p *problem.Problem, sims *core.Batch, where string) notice.List {
	var far []string
	example := ""
	for j, name := range p.Observation.Names {
		simulated := sims.Column(nil, j)
		check := diagnose.CheckExtreme(name, p.Observation.ValuesOf(j), simulated)
		if !outOfReach(check, simulated) {
			continue
		}
		if far == nil {
			example = fmt.Sprintf("%s is %.4g, but %d simulations range from %.4g to %.4g",
				name, check.Observed, sims.Rows, slices.Min(simulated), slices.Max(simulated))
		}
		far = append(far, name)
	}
	if far == nil {
		return nil
	}
	return notice.List{notice.New("out-of-reach",
		"The model cannot reach the observed value of %s: it is far outside what is simulated %s (%s).",
		names.Phrase("summary", "summaries", far), where, example).At("observed").
		Advise("Check the data and its units, and widen the priors; then revise the model, use `exclude`, or try the robust-semiparametric likelihood.")}
}

// outOfReach is stricter than the check after a run, because the best θ so far may be an SD or two from the mode.
func outOfReach(check rundir.SummaryCheck, simulated []float64) bool {
	const clearScore = 6
	if !check.Far {
		return false
	}
	low, high := slices.Min(simulated), slices.Max(simulated)
	beyond := max(low-check.Observed, check.Observed-high)
	return math.Abs(float64(check.Score)) > clearScore || beyond > high-low
}

// priorConflict warns if the model reaches the observation only at a mode that the prior all but rules out.
func priorConflict(p *problem.Problem, mode []float64) notice.List {
	// A normal prior leaves this much beyond 5.6 SDs.
	const leastTail = 1e-8
	for k, m := range p.Prior.Marginals {
		if m.Conditional {
			continue
		}
		below := m.CDF(mode[k])
		if (below < leastTail && math.IsInf(m.Lower, 0)) || (1-below < leastTail && math.IsInf(m.Upper, 0)) {
			return notice.List{notice.New("prior-conflict", "The model cannot reach the observation within the prior: "+
				"the best parameters found, %s, are far outside the prior of %s.", p.Prior.Format(mode), p.Prior.Names()[k]).
				At("parameters").Advise("Check the data and its units, and widen the prior.")}
		}
	}
	return nil
}
