// Package estimate turns a problem's simulations into estimates of the log-likelihood.
package estimate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// Points are simulated together, to keep the workers busy, as far as their summaries come to this many numbers.
const valuesTogether = 8_000_000

// An Estimator is a prepared likelihood with its n. It is for one goroutine at a time.
type Estimator struct {
	Likelihood core.Part[core.Likelihood]
	N          int                   // the simulations in each estimate
	Notes      []string              // on what was chosen in preparing it
	Degeneracy *core.DegenerateError // why the latest estimate of −Inf was so, if that is known

	problem   *problem.Problem
	augmented core.Augmented // nil unless the likelihood has latent variables
	identity  string         // of the likelihood, its pilot and the data, for the store's keys
	pace      time.Duration  // of a recent estimate

	atAtoms int   // how many estimates were −Inf because summaries were certain to equal their observed values
	certain []int // those summaries, in the latest

	// These are reused, so that a step allocates nothing.
	batches []core.Batch
	stream  vec.Stream
	rng     *rand.Rand // draws from stream
}

// Estimate sets each point's LogLik, as [core.Target] describes.
func (e *Estimator) Estimate(ctx context.Context, points []*core.Point) error {
	ctx = e.problem.Context(ctx)
	together := max(1, valuesTogether/(e.N*e.problem.Runner.Width))
	for some := range slices.Chunk(points, together) {
		if err := e.estimateTogether(ctx, some); err != nil {
			return err
		}
	}
	return nil
}

func (e *Estimator) estimateTogether(ctx context.Context, points []*core.Point) error {
	scheduler, counts := e.problem.Scheduler, &e.problem.Ledger.Counts
	for len(e.batches) < len(points) {
		e.batches = append(e.batches, core.Batch{})
	}
	for i, point := range points {
		scheduler.Queue(point.Theta, point.Seeds, e.N, &e.batches[i])
	}
	finite, err := scheduler.Run(ctx)
	if err != nil {
		return err
	}
	for i, point := range points {
		sims := &e.batches[i]
		e.problem.Observation.Select(sims)
		if !finite {
			counts.Invalid += int64(simulate.DropInvalid(sims))
		}
		counts.Estimates++

		err := e.evaluate(ctx, point, sims)
		if err == nil && !math.IsNaN(point.LogLik) && !math.IsInf(point.LogLik, 0) {
			continue
		}
		degenerate, isDegenerate := errors.AsType[*core.DegenerateError](err)
		if err != nil && !isDegenerate {
			return fmt.Errorf("the likelihood failed at %s: %w", e.problem.Prior.Format(point.Theta), err)
		}
		point.LogLik = math.Inf(-1)
		e.Degeneracy = e.explainCertain(degenerate, sims)
		counts.Degenerate++
	}
	return nil
}

// evaluate sets a point's LogLik from its valid simulations.
func (e *Estimator) evaluate(ctx context.Context, point *core.Point, valid *core.Batch) (err error) {
	if e.augmented != nil {
		return e.evaluateAugmented(ctx, point, valid)
	}
	point.LogLik, err = FromBatch(ctx, e.Likelihood.Value, valid, e.N, e.problem.Observation.Values)
	return err
}

// FromBatch applies a likelihood to the valid rows of n simulations.
//
// The observation is itself valid, so p(s | θ) = p(s | θ, valid) P(valid | θ). The likelihood
// estimates the first factor, and the valid share the second. observed may hold several
// independent data sets, one after another, and each has both factors.
func FromBatch(ctx context.Context, likelihood core.Likelihood, valid *core.Batch, n int, observed []float64) (float64, error) {
	if err := checkEnough(likelihood, valid, n); err != nil {
		return 0, err
	}
	logLik, err := independent.LogLikelihood(ctx, likelihood, valid, observed)
	if err != nil {
		return 0, err
	}
	dataSets := len(observed) / valid.Cols
	return logLik + float64(dataSets)*logValidShare(valid, n), nil
}

func logValidShare(valid *core.Batch, n int) float64 {
	return math.Log(float64(valid.Rows) / float64(n))
}

func checkEnough(likelihood core.Likelihood, valid *core.Batch, n int) error {
	least := likelihood.MinSimulations(valid.Cols)
	if valid.Rows >= least {
		return nil
	}
	return &core.DegenerateError{Reason: fmt.Sprintf(
		"only %d of %d simulations are valid (free of NaN and Inf), and %d are needed", valid.Rows, n, least)}
}

// CheckN refuses an n that cannot serve the summaries.
func (e *Estimator) CheckN() error {
	const key = "likelihood.simulations"
	d := len(e.problem.Observation.Names)
	if least := e.Likelihood.Value.MinSimulations(d); e.N < least {
		return notice.New("estimate-too-small", "%d is too few for %d summaries", e.N, d).At(key).
			Advise("use at least %d (%d or more works better), or add shrinkage", least, 4*least).Refusal()
	}
	if sizer, ok := e.Likelihood.Value.(independent.Sizer); ok {
		m := e.problem.Observation.Count
		if least := sizer.MinSimulationsFor(m, d); e.N < least {
			return notice.New("estimate-too-small", "%d is too few for %d data sets under %s", e.N, m, e.Likelihood.Name).At(key).
				Advise("use at least %d (%d or more works better)", least, 4*least).Refusal()
		}
	}
	return core.Under(key, e.problem.Runner.CheckSize(e.N))
}
