package emulator

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/smc"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

// A likelihood is the emulated one: q(observed | θ, valid) × P(valid | θ), within a region.
type likelihood struct {
	region    region
	frame     frame
	summaries *ensemble.Ensemble // nil if no summary varies
	validity  *ensemble.Ensemble // nil if next to no simulation is invalid
	hold      *hold              // if not nil, the likelihood is zero at that parameter's other values
}

// leastToFit is the fewest valid simulations that a fit is tried on.
func (s *sampling) leastToFit() int { return 20 + 2*s.dim() }

// fit fits the simulations that were selected from the region.
func (s *sampling) fit(ctx context.Context, chosen selection, thorough bool, rng *rand.Rand) (*likelihood, error) {
	valid := chosen.onlyValid()
	l := &likelihood{region: s.progress.Region, frame: newFrame(valid.points, s.prior.MayBeRedundant)}
	_, summaries := s.target.Simulations()
	names, observed := s.target.Observed()
	problem := ensemble.Problem{
		Inputs: l.frame.inputs(valid.points), Summaries: summaries, Rows: valid.rows,
		Names: names, Observed: observed, Transforms: s.target.Transforms,
	}
	var err error
	if l.summaries, err = ensemble.Fit(ctx, problem, thorough, rng); err != nil {
		return nil, err
	}
	chosen = chosen.where(l.frame.covers(chosen.points))
	const leastInvalid = 3 // fewer say nothing of where they occur
	if len(chosen.rows)-len(valid.rows) >= leastInvalid {
		l.validity = ensemble.FitValidity(ctx, l.frame.inputs(chosen.points), chosen.valid, rng)
	}
	return l, context.Cause(ctx)
}

// bound returns the θ of some points on the unbounded scale, and each one's log prior there.
func (s *sampling) bound(points [][]float64) (all pointSet, logPriors []float64) {
	logPriors = make([]float64, len(points[0]))
	all, theta, u := newPointSet(s.dim(), len(logPriors)), make([]float64, s.dim()), make([]float64, s.dim())
	for i := range logPriors {
		getPoint(u, points, i)
		logJacobian := s.prior.Bound(theta, u)
		logPriors[i] = logJacobian + s.prior.LogDensity(theta)
		if logPriors[i] > math.Inf(-1) {
			s.prior.Represent(u, theta)
			all.set(i, theta, u, s.prior)
		}
	}
	return all, logPriors
}

// locate returns the log prior on the unbounded scale at each point, which is −Inf outside the region. It also returns
// the places of the other points, and their inputs. The region holds all of the u that give one θ, or none.
func (s *sampling) locate(l *likelihood, points [][]float64) (logPriors []float64, places []int, inputs [][]float64) {
	all, logPriors := s.bound(points)
	covered := l.frame.covers(all)
	for i, inside := range l.region.holds(all.unbounded) {
		held := l.hold == nil || all.natural[l.hold.index][i] == l.hold.value
		if inside && covered[i] && held && logPriors[i] > math.Inf(-1) {
			places = append(places, i)
		} else {
			logPriors[i] = math.Inf(-1)
		}
	}
	if len(places) > 0 && l.frame.means != nil {
		inputs = l.frame.inputs(all.pick(places))
	}
	return logPriors, places, inputs
}

// posterior returns the prior and an emulated likelihood in the form that SMC takes. The boost of
// rare values is moved from the likelihood to the prior, which widens a design and leaves the posterior as it is.
func (s *sampling) posterior(ctx context.Context, l *likelihood) smc.Target {
	return func(points [][]float64) (logPriors, logLiks []float64, err error) {
		logPriors, places, inputs := s.locate(l, points)
		logLiks = make([]float64, len(logPriors))
		total := make([]float64, len(places))
		if l.summaries != nil && len(places) > 0 {
			vec.AddScaled(total, total, l.summaries.LogLikelihoods(ctx, inputs), 1)
		}
		if l.validity != nil && len(places) > 0 { // each data set is valid
			vec.AddScaled(total, total, l.validity.LogLikelihoods(ctx, inputs), float64(s.dataSets()))
		}
		for k, i := range places {
			logLiks[i] = total[k]
		}
		if s.rare != nil {
			thetas := thetasOf(s.prior, points)
			for _, i := range places {
				logBoost := s.logBoost(thetas.Row(i))
				logPriors[i] += logBoost
				logLiks[i] -= logBoost
			}
		}
		return logPriors, logLiks, context.Cause(ctx)
	}
}
