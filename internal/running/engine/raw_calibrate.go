package engine

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/training"
)

// calibrateRaw is Calibrate for a raw sampler. Each data set starts from the table, if any, and has a budget of its own.
func calibrateRaw(
	ctx context.Context, c *config.Config, plan core.Plan, replicates int, o Options,
) (*diagnose.Calibration, error) {
	// A table's rows could serve as data sets only if their θ were from the prior, which a run's own are not.
	if c.Simulator.Value == nil && plan.Table != "" {
		return nil, core.Invalid("simulator", "is required by calibrate, which simulates data sets from the prior; "+
			"a table's rows cannot stand in for them, so add the simulator that made it")
	}
	in, err := readRawInputs(c, plan)
	if err != nil {
		return nil, err
	}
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
	if _, err := probeAndWarn(ctx, p, in.spare()); err != nil {
		return nil, err
	}
	return rankTruths(ctx, p, replicates, o, in.infer)
}

// infer runs the sampler in memory. The simulations that made the data set count against its limit.
func (in *rawInputs) infer(ctx context.Context, p *problem.Problem) (*rundir.History, error) {
	t := in.newTarget(p, training.NewSet(len(p.Prior.Names()), p.Observation.Columns))
	if err := in.addTable(t); err != nil {
		return nil, err
	}
	limit := 0
	if !in.tableOnly() {
		limit = in.limit - int(p.Ledger.Counts.Simulations)
	}
	t.allowance = t.set.Allowance(limit)
	kept := rundir.NewHistory(p.Prior.Names(), 0)
	t.recorder = memoryRecorder{kept: kept}
	return kept, sampleBriefly(p.Context(ctx), p.Config.Sampler.Value, t, kept, p.Prior)
}
