package estimate

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Augmented reports whether the likelihood has latent variables.
func (e *Estimator) Augmented() bool { return e.augmented != nil }

// evaluateAugmented keeps in the point's Fit all that a later Refresh needs: the log of the valid
// share, and then the likelihood's own reduction of the simulations. Samplers save it in that form.
func (e *Estimator) evaluateAugmented(ctx context.Context, point *core.Point, valid *core.Batch) (err error) {
	if err := checkEnough(e.augmented, valid, e.N); err != nil {
		return err
	}
	point.Fit = append(point.Fit[:0], logValidShare(valid, e.N))
	if point.Fit, err = e.augmented.Reduce(ctx, point.Fit, valid, e.problem.Observation.Values); err != nil {
		return err
	}
	return e.evaluateFit(point)
}

// evaluateFit sets a point's LogLik from its Fit and its latent variables.
func (e *Estimator) evaluateFit(point *core.Point) error {
	if len(point.Latent) == 0 {
		point.Latent = make([]float64, len(e.problem.Observation.Names))
	}
	logShare, reduction := point.Fit[0], point.Fit[1:]
	logLik, err := e.augmented.Evaluate(reduction, point.Latent)
	point.LogLik = logLik + logShare
	return err
}

// Refresh moves an estimated point's latent variables, if it has any, and updates its LogLik.
func (e *Estimator) Refresh(point *core.Point, seed uint64) error {
	if e.augmented == nil || math.IsInf(point.LogLik, 0) {
		return nil
	}
	e.stream = vec.Stream(seed)
	if err := e.augmented.Update(point.Fit[1:], point.Latent, e.rng); err != nil {
		return err
	}
	return e.evaluateFit(point)
}
