package engine

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// A fast simulator is tried at this many points, which is enough for a 5% and a 95% quantile.
const priorPoints = 200

// checkRaw is Check for a sampler whose plan has Raw set. It prepares no likelihood.
func checkRaw(ctx context.Context, c *config.Config, plan core.Plan, o Options) (*Forecast, error) {
	if path, _ := c.Observed.File(); *path == "" {
		return nil, observed.ErrRequired
	}
	in, err := readRawInputs(c, plan)
	if err != nil {
		return nil, err
	}
	o.Problem.NoSimulations = in.tableOnly()
	p, err := in.open(ctx, o.Problem)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if in.table != nil {
		for _, note := range in.table.Notes {
			logging.Note(p.Log, note)
		}
	}

	f := newForecast(p, plan)
	f.TableRows, f.TableOnly = int64(in.tableRows), in.tableOnly()
	if f.TableOnly {
		logging.Note(p.Log, in.tableOnlyNote())
		f.sampleTable(in, p)
	} else if err := f.tryPrior(ctx, p, in.spare(), o); err != nil {
		return nil, err
	}
	f.extendToRun()
	return f, nil
}

// sampleTable takes the table's rows for the sample.
func (f *Forecast) sampleTable(in *rawInputs, p *problem.Problem) {
	sims := core.NewBatch(in.tableRows, p.Runner.Width)
	for i := range in.tableRows {
		_, summaries := in.table.Row(i)
		copy(sims.Row(i), summaries)
	}
	p.Observation.Select(sims)
	f.Where = "in the table"
	f.setSample(sims)
}

// tryPrior tries the simulator as a first round does: once at each of some draws from the prior.
func (f *Forecast) tryPrior(ctx context.Context, p *problem.Problem, spare int, o Options) error {
	o.showPhase("trying the simulator")
	verdict, err := probeAndWarn(ctx, p, spare)
	if err != nil {
		return err
	}
	o.showPhase("simulating from the prior")
	f.Reproducible = verdict.Witness != nil
	f.SeedChecked = f.Reproducible || verdict.Warning == simulate.Unreproducible
	f.Where = "from the prior"
	fromPrior := func(n int) (*core.Batch, error) { return simulateFromPrior(ctx, p, n) }
	if err := f.timeSimulator(fromPrior, priorPoints); err != nil {
		return err
	}
	if warning := tune.BeyondSurvey(p, f.Sample); warning != "" {
		p.Log.Warn(warning)
	}
	// The probes have a witness or a warning only from valid simulations.
	return f.requireValid(verdict.Witness != nil || verdict.Warning != "")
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
