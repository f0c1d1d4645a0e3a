// Package check tries a config's simulator as a run would, and forecasts the run's cost.
package check

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
)

const (
	// The paper's models needed 10 to 15 simulations for each summary.
	usualPerSummary = 15
	// Work that takes this long is timed well enough, and the user should not wait for more.
	longEnough = 300 * time.Millisecond
	// A fast simulator is timed this often at the full n, so that the last timing is free of the costs of starting.
	fullRounds = 3
	// How many likelihood estimates are timed.
	timedEstimates = 5
)

// Run makes the checks that a run begins with, and times the simulator.
func Run(ctx context.Context, c *config.Config, o problem.Options) (*Forecast, error) {
	m, err := method.Of(c, o)
	if err != nil {
		return nil, err
	}
	training, trains := m.(*method.Training)
	o.NoSimulations = trains && training.TableOnly()
	p, err := m.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if p.Observation.Values == nil {
		return nil, observed.ErrRequired
	}
	usualN := max(tune.LeastNFor(p.Observation.Count), usualPerSummary*len(p.Observation.Names))
	f := &Forecast{Observation: p.Observation, Workers: p.Runner.Workers, Dim: len(p.Prior.Names()), N: c.Size.Simulations.Or(usualN)}
	if f.Plan, err = c.Plan(); err != nil {
		return nil, err
	}
	if trains {
		return f, f.forecastTraining(ctx, p, training)
	}
	return f, f.forecastEstimates(ctx, p)
}

// forecastEstimates is for a sampler that takes estimates of the likelihood.
func (f *Forecast) forecastEstimates(ctx context.Context, p *problem.Problem) error {
	if err := f.tryEstimates(ctx, p); err != nil {
		return err
	}
	f.Simulations = f.Plan.Estimates * int64(f.N)
	if limit := f.Plan.MaxSimulations; limit > 0 && (f.Simulations == 0 || f.Simulations > limit) {
		f.Simulations = limit
	}
	f.setDuration(f.TimeOf(float64(f.Simulations) / float64(f.N)))
	return f.checkReach(ctx, p)
}

// tryEstimates tries the simulator and the likelihood at one θ.
func (f *Forecast) tryEstimates(ctx context.Context, p *problem.Problem) error {
	p.ShowPhase("trying the simulator")
	m := method.Estimating{Slow: longEnough}
	if err := m.Verify(ctx, p); err != nil {
		return err
	}
	verdict := m.Verdict
	f.SeedChecked, f.Reproducible = true, verdict.Reproducible
	f.Where = "at " + p.Prior.Format(verdict.Theta)
	if verdict.Cost >= longEnough {
		f.setSample(verdict.Sample)
		f.setCost(verdict.Cost)
		return f.requireValid(verdict.Valid)
	}

	p.ShowPhase("timing the simulator")
	atTheta := func(n int) (*core.Batch, error) {
		return p.Scheduler.Simulate(ctx, [][]float64{verdict.Theta}, n, p.Seed(seedtree.Command))
	}
	if err := f.timeSimulator(atTheta, f.N); err != nil {
		return err
	}
	if err := f.requireValid(verdict.Valid); err != nil {
		return err
	}
	if f.Estimate >= longEnough { // the likelihood's own arithmetic is too little to matter
		return nil
	}
	return f.timeEstimate(ctx, p, verdict.Theta)
}

// timeSimulator sets Sample, Invalid, Cost and Estimate from up to `most` simulations.
// It starts with a few, in case they are slow.
func (f *Forecast) timeSimulator(simulations func(n int) (*core.Batch, error), most int) error {
	n := max(8, f.Workers)
	for rounds := 0; rounds < fullRounds; {
		began := time.Now()
		sample, err := simulations(n)
		if err != nil {
			return err
		}
		took := time.Since(began)
		f.setCost(took * time.Duration(f.Workers) / time.Duration(n))
		f.setSample(sample)
		if took >= longEnough {
			break
		}
		if n < most {
			n = min(4*n, most)
		} else {
			rounds++
		}
	}
	return nil
}

// setCost sets the time of a simulation, and of an estimate's simulations.
func (f *Forecast) setCost(cost time.Duration) {
	f.Cost = cost
	f.Estimate = scaled(cost, float64(f.N)/float64(f.Workers))
}

// setSample keeps the valid simulations, and notes the share of the others.
func (f *Forecast) setSample(sims *core.Batch) {
	made := sims.Rows
	f.neverFinite = neverFinite(sims, f.Observation.Names)
	f.Invalid = float64(simulate.DropInvalid(sims)) / float64(max(made, 1))
	f.Sample = sims
}

// timeEstimate sets Estimate. It also finds a degenerate start.
func (f *Forecast) timeEstimate(ctx context.Context, p *problem.Problem, theta []float64) error {
	e, err := estimate.Prepare(ctx, p, p.Config.Likelihood, estimate.Preparation{N: f.N, Gamma: estimate.UntunedGamma})
	if err != nil {
		return err
	}
	if start, whole := p.Prior.Start(p.Config.Parameters); whole {
		if err := e.CheckStart(ctx, start); err != nil {
			return err
		}
	}
	began := time.Now()
	if _, err := e.Repeat(ctx, theta, timedEstimates, p.Seed(seedtree.Command)); err != nil {
		return err
	}
	f.Estimate = time.Since(began) / timedEstimates
	if p.Ledger.Counts.Degenerate >= timedEstimates && e.Degeneracy != nil {
		explanation := p.Observation.Explain(e.Degeneracy, "leave it if that is so only there.")
		logging.Warn(p.Log, explanation.After("At %s, ", p.Prior.Format(theta)))
	}
	return nil
}
