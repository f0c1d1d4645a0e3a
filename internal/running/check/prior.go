package check

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// A fast simulator is tried at this many points, which is enough for a 5% and a 95% quantile.
const priorPoints = 200

// forecastTraining is for a sampler that learns from the simulations themselves. It prepares no likelihood.
func (f *Forecast) forecastTraining(ctx context.Context, p *problem.Problem, m *method.Training) error {
	f.TableRows, f.TableOnly = int64(m.TableRows), m.TableOnly()
	expected := f.Plan.MaxSimulations
	if f.Plan.Estimates > 0 {
		expected = min(expected, f.Plan.Estimates)
	}
	if f.TableOnly {
		expected = 0
		f.Where = "in the table"
		f.setSample(m.TableSummaries(p))
	} else if err := f.tryPrior(ctx, p); err != nil {
		return err
	}
	f.Simulations = max(expected, f.TableRows)
	f.setDuration(f.TimeToEmulate(f.Simulations))
	return nil
}

// tryPrior tries the simulator as a first round does: once at each of some draws from the prior.
func (f *Forecast) tryPrior(ctx context.Context, p *problem.Problem) error {
	p.ShowPhase("trying the simulator")
	verdict, err := probe.Run(ctx, p, probe.Options{Sparing: true})
	if err != nil {
		return err
	}
	p.ShowPhase("simulating from the prior")
	f.SeedChecked, f.Reproducible = verdict.Witness != nil || !verdict.Reproducible, verdict.Reproducible
	f.Where = "from the prior"
	fromPrior := func(n int) (*core.Batch, error) { return simulateFromPrior(ctx, p, n) }
	if err := f.timeSimulator(fromPrior, priorPoints); err != nil {
		return err
	}
	logging.Warn(p.Log, tune.BeyondSurvey(p, f.Sample)...)
	return f.requireValid(verdict.Valid)
}

func simulateFromPrior(ctx context.Context, p *problem.Problem, n int) (*core.Batch, error) {
	thetas := core.NewBatch(n, len(p.Prior.Names()))
	rng := p.Random(seedtree.Command)
	for i := range n {
		if err := p.Prior.Draw(thetas.Row(i), rng); err != nil {
			return nil, err
		}
	}
	sims := core.NewBatch(n, p.Runner.Width)
	keep := func(i int, summaries []float64) error { return sims.SetRow(i, summaries) }
	if err := p.Scheduler.Each(ctx, thetas, 0, p.Seed(seedtree.Command), nil, keep); err != nil {
		return nil, err
	}
	p.Observation.Select(sims)
	return sims, nil
}
