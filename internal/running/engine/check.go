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

// A Forecast is what Check learns of a config.
type Forecast struct {
	Observation  *observed.Observation
	Reproducible bool
	Theta        []float64
	Where        string      // the θ that was tried
	Sample       *core.Batch // valid simulations there
	Invalid      float64     // the share of the others
	Workers      int
	Dim          int
	Cost         time.Duration // of a simulation on one worker
	N            int           // given, or else a guess
	Estimate     time.Duration // of one likelihood estimate, on all the workers
	Simulations  int64         // in the whole run, roughly
	Duration     time.Duration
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
	f := &Forecast{Observation: p.Observation, Workers: p.Runner.Workers, Dim: len(p.Prior.Marginals)}
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	f.Reproducible, f.Theta = verdict.Reproducible, verdict.Theta
	// The paper's models needed 10 to 15 simulations for each summary.
	f.Where, f.N = p.Prior.Format(f.Theta), c.Size.Simulations.Or(max(tune.LeastN, 15*len(p.Observation.Names)))
	var took time.Duration
	for n, rounds := max(8, p.Runner.Workers), 0; took < 300*time.Millisecond && rounds < 3; n = min(4*n, max(f.N, n)) {
		began := time.Now()
		if f.Sample, err = p.Scheduler.Simulate(ctx, [][]float64{f.Theta}, n, p.Seed(seedtree.Command)); err != nil {
			return nil, err
		}
		took = time.Since(began)
		f.Cost, f.Invalid = took*time.Duration(p.Runner.Workers)/time.Duration(n), float64(simulate.DropInvalid(f.Sample))/float64(n)
		if n >= f.N {
			rounds++
		}
	}
	if f.Estimate = f.Cost * time.Duration(f.N) / time.Duration(p.Runner.Workers); f.Estimate < 300*time.Millisecond {
		if f.Estimate, err = timeEstimate(ctx, p, f); err != nil {
			return nil, err
		}
	}
	if f.Simulations = plan.Estimates * int64(f.N); plan.MaxSimulations > 0 && (f.Simulations == 0 || f.Simulations > plan.MaxSimulations) {
		f.Simulations = plan.MaxSimulations
	}
	f.Duration = time.Duration(min(float64(f.Estimate)*float64(f.Simulations)/float64(f.N), 1<<62))
	if plan.MaxTime > 0 {
		f.Duration = min(f.Duration, plan.MaxTime)
	}
	return f, nil
}

// timeEstimate also finds a degenerate start.
func timeEstimate(ctx context.Context, p *problem.Problem, f *Forecast) (time.Duration, error) {
	e, err := estimate.Prepare(ctx, p, p.Config.Likelihood, estimate.Preparation{N: f.N, Gamma: estimate.UntunedGamma})
	if err != nil {
		return 0, err
	}
	if start, whole := p.Prior.Start(p.Config.Parameters); whole {
		if err := e.CheckStart(ctx, start); err != nil {
			return 0, err
		}
	}
	const repeats = 5
	began := time.Now()
	_, err = e.Repeat(ctx, f.Theta, repeats, p.Seed(seedtree.Command))
	if p.Ledger.Counts.Degenerate >= repeats && e.Degeneracy != nil {
		p.Log.Warn("At " + f.Where + ", " + p.Observation.Explain(e.Degeneracy, "leave it if that is so only there") + ".")
	}
	return time.Since(began) / repeats, err
}

// Tune makes a config's automatic choices without sampling.
func Tune(ctx context.Context, c *config.Config, o Options) (*tune.Result, error) {
	o.fill()
	p, err := problem.Open(ctx, c, o.Options)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	return tuneProblem(ctx, p, tune.Options{Reproducible: verdict.Reproducible, Measure: true, Phase: o.phase})
}
