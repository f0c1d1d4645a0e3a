package tune

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune/search"
)

// A location is what is known of where the posterior lies. Without a search it has only a start, which stands for the mode.
type location struct {
	start       []float64 // the user's starting values, completed from the mode
	mode        []float64 // the largest, or the user's start if there was no search
	pilot       []float64 // where the pilot is run: the mode, unless the config says otherwise
	modes       []core.Mode
	thorough    bool         // the search had the budget to be sure of the mode
	neighbours  [][]float64  // plausible points around the mode
	chainStarts [][]float64  // plausible points, far apart; nil if the user gave the whole start and there is one mode
	covariance  [][]float64  // of the largest mode, roughly, on the unbounded scale
	scale       *prior.Joint // the prior, with the unbounded scale of the modes and the covariance; nil if there was no search

	// What simulations at the mode showed.
	unreached notice.List // a warning that the model cannot produce the observation, or nil
	leastN    int         // for enough of an estimate's simulations to bear on each tied summary
}

// locate checks the user's start, and searches for the modes if the later stages need them.
func (t *tuner) locate(ctx context.Context) (location, error) {
	p := t.problem
	pilot, err := PilotPoint(p, p.Config)
	if err != nil {
		return location{}, err
	}
	standIn, err := t.prepareStandIn(ctx)
	if err != nil {
		return location{}, err
	}
	given, whole := p.Prior.Start(p.Config.Parameters)
	if whole {
		if err := standIn.CheckStart(ctx, given); err != nil {
			return location{}, err
		}
		if !t.needsMoreThanAStart() {
			return location{start: given, mode: given, pilot: pilot}, nil
		}
	}

	t.options.Phase("searching for the mode")
	found, err := t.search(ctx, given)
	if err != nil {
		return location{}, err
	}
	t.reportModes(found.Modes)
	if found.MayLackModes {
		t.warn(notice.New("modes-may-be-missed", "The search found %d modes, and there may be more that it missed. "+
			"The posterior would lack those.", len(found.Modes)).At(limitKey).
			Advise("Raise the budget, or use priors that leave fewer modes, or compare with the emulator."))
	}
	where := location{
		start:      found.Start,
		mode:       found.Mode,
		pilot:      found.Mode,
		modes:      found.Modes,
		thorough:   found.Thorough,
		neighbours: found.Neighbours,
		covariance: found.Covariance,
	}
	where.scale, _ = found.Prior.(*prior.Joint)
	if p.Config.Size.PilotAt != nil {
		where.pilot = pilot
	}
	if !whole || (len(found.Modes) > 1 && (t.plan.Spread || !t.plan.Start)) {
		where.chainStarts = found.Plausible
	}
	return where, nil
}

// PilotPoint returns where a config puts its pilot: at pilot_at, or else at the start. It is nil if the config has neither.
func PilotPoint(p *problem.Problem, c *config.Config) ([]float64, error) {
	if at := c.Size.PilotAt; at != nil {
		if len(at) != len(p.Prior.Names()) || math.IsInf(p.Prior.LogDensity(at), 0) {
			return nil, core.Invalid("likelihood.pilot_at", "is outside the prior; give values of %v that it allows", p.Prior.Names())
		}
		return at, nil
	}
	if start, whole := p.Prior.Start(c.Parameters); whole {
		return start, nil
	}
	return nil, nil
}

// A mode's share is rough, so one that seems this small may still matter.
const leastShare = 0.01

// reportModes logs the modes, and warns if there are several and the sampler is a plain walk from one start.
func (t *tuner) reportModes(modes []core.Mode) {
	var large []string
	for _, mode := range modes {
		at := t.problem.Prior.Format(mode.Theta)
		t.problem.Log.Info(fmt.Sprintf("tuning: a mode is near %s, with perhaps %.2g of the posterior", at, mode.Share))
		if mode.Share >= leastShare {
			large = append(large, at)
		}
	}
	if len(large) > 1 && t.plan.Start && !t.plan.Spread && !t.plan.Jumps {
		t.warn(notice.New("walk-between-modes", "The posterior has several modes, such as near %s and near %s. "+
			"A walk with a given proposal may not cross between them, or give them their right weights.", large[0], large[1]).
			At("sampler.proposal").Advise("Remove %s, so that the sampler can jump.", notice.Setting("sampler.proposal")))
	}
}

// prepareStandIn readies the config's likelihood without a pilot, which has to wait for a start.
func (t *tuner) prepareStandIn(ctx context.Context) (*estimate.Estimator, error) {
	// No sampler can do anything with fewer estimates than the least, and a rough posterior takes the usual number.
	const leastEstimates, usualEstimates = 8, 500
	standIn, err := t.prepare(ctx, t.firstGuess())
	if err != nil {
		return nil, err
	}
	if err := standIn.CheckN(); err != nil {
		return nil, err
	}
	limit, n := t.plan.MaxSimulations, int64(standIn.N)
	if limit > 0 && limit < leastEstimates*n {
		return nil, notice.New("budget-too-small", "%d is too few for estimates of %d simulations each", limit, n).
			At(limitKey).Advise("use at least %d, and usually %d", leastEstimates*n, usualEstimates*n).Refusal()
	}
	return standIn, nil
}

// needsMoreThanAStart reports whether anything depends on the posterior's mode or extent.
func (t *tuner) needsMoreThanAStart() bool {
	c := t.problem.Config
	// With seed groups, the noise that matters is that of a move, and a move needs somewhere to go.
	measuresMoves := t.seedGroups() > 1 && (c.Likelihood.Needs().Gamma || t.options.Measure)
	return t.plan.Spread || !c.Size.Simulations.Given || measuresMoves
}

// searchEffort scales the search's share of the budget.
func (t *tuner) searchEffort() float64 {
	// If the sampler finds the mode itself and the likelihood has nothing to tune, the search only gives it a lead.
	const leadOnly = 0.4
	c := t.problem.Config
	if !t.plan.Start && c.Size.Simulations.Given && c.Likelihood.Needs() == (core.Needs{}) {
		return leadOnly
	}
	return 1
}

func (t *tuner) search(ctx context.Context, given []float64) (*search.Result, error) {
	t.planSurvey()
	actual, err := t.prepare(ctx, t.firstGuess())
	if err != nil {
		return nil, err
	}
	guide := actual
	if _, isGentle := actual.Likelihood.Value.(search.Gentle); !isGentle {
		if guide, err = t.prepareGuide(ctx, actual.N); err != nil {
			return nil, err
		}
	}
	found, err := search.Run(ctx, search.Task{
		Prior:  t.problem.Prior.Uncentred(), // the search centres what it should once it has the modes
		Given:  given,
		Guide:  budgeted{tuner: t, estimator: guide, share: t.searchEffort() * exploreShare},
		Actual: budgeted{tuner: t, estimator: actual, share: t.searchEffort() * searchShare},
		Random: t.problem.Random(seedtree.Search),
		// A short run is not made to wait for a search that is longer than itself.
		Patience: int(t.plan.Estimates),
	})
	if notFound, ok := errors.AsType[*search.NotFoundError](err); ok {
		const remedy = "give each parameter a `start` at which the model works, or a larger budget"
		return nil, t.problem.Observation.Explain(notFound.Why, remedy).After("%v: ", notFound).Refusal()
	}
	return found, err
}

// prepareGuide gives the guide about the fewest simulations that fit its maps and correlations, and at most mostN.
func (t *tuner) prepareGuide(ctx context.Context, mostN int) (*estimate.Estimator, error) {
	const leastN, perSummary = 50, 3
	guide, err := search.NewGuide()
	if err != nil {
		return nil, err
	}
	part := core.Part[core.Likelihood]{Name: "guide", Value: guide}
	n := min(mostN, max(leastN, perSummary*t.summaries()))
	return estimate.Prepare(ctx, t.problem, part, estimate.Preparation{N: n, Survey: t.survey})
}

// budgeted implements [search.Likelihood] with an estimator and a share of the run's budget.
// All its work goes into the store, so that a resumed search is replayed.
type budgeted struct {
	tuner     *tuner
	estimator *estimate.Estimator
	share     float64
}

func (b budgeted) Estimate(ctx context.Context, points []*core.Point) error {
	return b.estimator.Record(ctx, points)
}

func (b budgeted) Affords() int { return b.tuner.affords(b.estimator.N, b.share) }

func (b budgeted) Degeneracy() *core.DegenerateError { return b.estimator.Degeneracy }

func (b budgeted) SetDegeneracy(why *core.DegenerateError) { b.estimator.Degeneracy = why }

func (b budgeted) Simulate(ctx context.Context, theta []float64, n int, seed uint64) (*core.Batch, error) {
	p := b.tuner.problem
	return p.Scheduler.Stored(ctx, p.Store, theta, n, seed)
}
