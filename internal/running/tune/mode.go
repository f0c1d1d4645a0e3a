package tune

import (
	"context"
	"errors"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/tune/search"
)

// A location is what is known of where the posterior lies. Without a search it has only a start and a mode.
type location struct {
	start       []float64   // the user's starting values, completed from the mode; the pilot is run there
	mode        []float64   // or the user's start, if there was no search
	neighbours  [][]float64 // plausible points around the mode
	chainStarts [][]float64 // plausible points, far apart; nil if the user gave the whole start
	covariance  [][]float64 // of the posterior, roughly, on the unbounded scale
}

// locate checks the user's start, and searches for the mode if the later stages need it.
func (t *tuner) locate(ctx context.Context) (location, error) {
	standIn, err := t.prepareStandIn(ctx)
	if err != nil {
		return location{}, err
	}
	given, whole := t.problem.Prior.Start(t.problem.Config.Parameters)
	if whole {
		if err := standIn.CheckStart(ctx, given); err != nil {
			return location{}, err
		}
		if !t.needsMoreThanAStart() {
			return location{start: given, mode: given}, nil
		}
	}

	t.options.Phase("searching for the mode")
	found, err := t.search(ctx, standIn, given)
	if err != nil {
		return location{}, err
	}
	t.problem.Log.Info("tuning: the mode is near " + t.problem.Prior.Format(found.Mode))
	where := location{start: found.Start, mode: found.Mode, neighbours: found.Plausible, covariance: found.Covariance}
	if len(found.Plausible) > 1 { // the first is the best, so it is at or beside the mode
		where.neighbours = found.Plausible[1:]
	}
	if !whole {
		where.chainStarts = found.Plausible
	}
	return where, nil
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
		return nil, core.Invalid("sampler.max_simulations",
			"%d is too few for estimates of %d simulations each; use at least %d, and usually %d",
			limit, n, leastEstimates*n, usualEstimates*n)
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

func (t *tuner) search(ctx context.Context, actual *estimate.Estimator, given []float64) (*search.Result, error) {
	guide, err := t.prepareGuide(ctx, actual.N)
	if err != nil {
		return nil, err
	}
	found, err := search.Run(ctx, search.Task{
		Prior:  t.problem.Prior,
		Given:  given,
		Guide:  budgeted{tuner: t, estimator: guide, share: t.searchEffort() * exploreShare},
		Actual: budgeted{tuner: t, estimator: actual, share: t.searchEffort() * searchShare},
		Random: t.problem.Random(seedtree.Search),
	})
	if notFound, ok := errors.AsType[*search.NotFoundError](err); ok {
		const remedy = "give each parameter a `start` at which the model works, or a larger budget"
		return nil, core.Invalid("", "%v: %s", notFound, t.problem.Observation.Explain(notFound.Why, remedy))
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
	return estimate.Prepare(ctx, t.problem, part, estimate.Preparation{N: n})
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
