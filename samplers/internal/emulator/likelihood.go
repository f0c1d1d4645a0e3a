package emulator

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/smc"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

// A likelihood is a model at an observation.
type likelihood struct {
	model     *Model
	summaries *ensemble.Likelihood
	validity  *ensemble.Likelihood // nil if the model's is
	hold      *hold                // if not nil, the likelihood is zero at that parameter's other values
}

func (m *Model) observe(ctx context.Context, summaries []float64) (l *likelihood, err error) {
	l = &likelihood{model: m}
	if l.summaries, err = m.Summaries.Observe(ctx, summaries); err == nil && m.Validity != nil {
		l.validity, err = m.Validity.Observe(ctx, []float64{1})
	}
	return l, err
}

// locate returns the places of the points at which neither the prior nor the likelihood is zero, and their inputs.
func (l *likelihood) locate(points pointSet, logPriors []float64) (places []int, inputs [][]float64) {
	covered := l.model.Frame.covers(points)
	for i, inside := range l.model.Region.holds(points.unbounded) {
		held := l.hold == nil || points.natural[l.hold.index][i] == l.hold.value
		if inside && covered[i] && held && logPriors[i] > math.Inf(-1) {
			places = append(places, i)
		}
	}
	return places, l.model.Frame.inputs(points.pick(places))
}

// at returns the log likelihood at the inputs that locate gave.
func (l *likelihood) at(ctx context.Context, inputs [][]float64) []float64 {
	logLiks := l.summaries.At(ctx, inputs)
	if l.validity != nil { // each data set is valid
		vec.AddScaled(logLiks, logLiks, l.validity.At(ctx, inputs), float64(l.summaries.Observed().Rows))
	}
	return logLiks
}

// posterior returns the prior and an emulated likelihood in the form that SMC takes. The boost of
// rare values is moved from the likelihood to the prior, which widens a design and leaves the posterior as it is.
func (s snapshot) posterior(ctx context.Context, l *likelihood) smc.Target {
	return func(points [][]float64) (logPriors, logLiks []float64, err error) {
		all, unboosted := pointsOfUnbounded(s.prior, points)
		places, inputs := l.locate(all, unboosted)
		logPriors, logLiks = impossible(all.size()), make([]float64, all.size())
		theta := make([]float64, s.dim())
		for k, logLik := range l.at(ctx, inputs) {
			i := places[k]
			getPoint(theta, all.natural, i)
			logBoost := s.rare.logBoost(theta)
			logPriors[i], logLiks[i] = unboosted[i]+logBoost, logLik-logBoost
		}
		return logPriors, logLiks, context.Cause(ctx)
	}
}

// priorIn returns the prior within a region, in the form that SMC takes.
func (s snapshot) priorIn(ctx context.Context, r region) smc.Target {
	return func(points [][]float64) (logPriors, logLiks []float64, err error) {
		all, logPriors := pointsOfUnbounded(s.prior, points)
		for i, inside := range r.holds(all.unbounded) {
			if !inside {
				logPriors[i] = math.Inf(-1)
			}
		}
		return logPriors, make([]float64, len(logPriors)), context.Cause(ctx)
	}
}

// impossible returns the logs of n zeros.
func impossible(n int) []float64 { return slices.Repeat([]float64{math.Inf(-1)}, n) }
