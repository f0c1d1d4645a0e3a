package engine

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/estimate"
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

// A Forecast is what Check learns of a config.
type Forecast struct {
	Observation  *observed.Observation
	Reproducible bool
	Where        string      // the θ that was tried
	Sample       *core.Batch // valid simulations there
	Invalid      float64     // the share of the others
	Workers      int
	Dim          int           // the number of free parameters
	Cost         time.Duration // of a simulation on one worker
	N            int           // given, or else a guess
	Estimate     time.Duration // of one likelihood estimate, on all the workers
	Simulations  int64         // in the whole run, roughly
	Duration     time.Duration
}

// TimeOf returns how long some likelihood estimates would take, up to the 146 years that a Duration safely holds.
func (f *Forecast) TimeOf(estimates float64) time.Duration {
	return time.Duration(min(float64(f.Estimate)*estimates, 1<<62))
}

// Check makes the checks that a run begins with, and times the simulator.
func Check(ctx context.Context, c *config.Config, o problem.Options) (*Forecast, error) {
	plan, err := planOf(c)
	if err != nil {
		return nil, err
	}
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	f := &Forecast{
		Observation:  p.Observation,
		Reproducible: verdict.Reproducible,
		Where:        p.Prior.Format(verdict.Theta),
		Workers:      p.Runner.Workers,
		Dim:          len(p.Prior.Names()),
		N:            c.Size.Simulations.Or(max(tune.LeastN, usualPerSummary*len(p.Observation.Names))),
	}
	if err := f.timeSimulator(ctx, p, verdict.Theta); err != nil {
		return nil, err
	}
	f.Estimate = f.Cost * time.Duration(f.N) / time.Duration(f.Workers)
	if f.Estimate < longEnough { // the likelihood's own arithmetic may matter
		if err := f.timeEstimate(ctx, p, verdict.Theta); err != nil {
			return nil, err
		}
	}
	f.extendToRun(plan)
	return f, nil
}

// timeSimulator sets Sample, Invalid and Cost. It starts with a few simulations, in case they are slow.
func (f *Forecast) timeSimulator(ctx context.Context, p *problem.Problem, theta []float64) (err error) {
	n := max(8, f.Workers)
	for rounds := 0; rounds < fullRounds; {
		began := time.Now()
		if f.Sample, err = p.Scheduler.Simulate(ctx, [][]float64{theta}, n, p.Seed(seedtree.Command)); err != nil {
			return err
		}
		took := time.Since(began)
		f.Cost = took * time.Duration(f.Workers) / time.Duration(n)
		f.Invalid = float64(simulate.DropInvalid(f.Sample)) / float64(n)
		if took >= longEnough {
			break
		}
		if n < f.N {
			n = min(4*n, f.N)
		} else {
			rounds++
		}
	}
	return nil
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
		p.Log.Warn("At " + f.Where + ", " + p.Observation.Explain(e.Degeneracy, "leave it if that is so only there") + ".")
	}
	return nil
}

// extendToRun sets Simulations and Duration from what the sampler expects to need, within its limits.
func (f *Forecast) extendToRun(plan core.Plan) {
	f.Simulations = plan.Estimates * int64(f.N)
	if plan.MaxSimulations > 0 && (f.Simulations == 0 || f.Simulations > plan.MaxSimulations) {
		f.Simulations = plan.MaxSimulations
	}
	f.Duration = f.TimeOf(float64(f.Simulations) / float64(f.N))
	if plan.MaxTime > 0 {
		f.Duration = min(f.Duration, plan.MaxTime)
	}
}
