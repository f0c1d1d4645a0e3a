// Package probe makes the quick checks of a simulator that come before any long work: that its output
// varies with its seed and with nothing else, that its workers do not interfere, and that it is the one a run began with.
package probe

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

// Options say how thorough to be.
type Options struct {
	// Sparing makes single simulations, and commonly three in all. It is for a sampler that learns from simulations.
	Sparing bool
	// Slow, if not 0, lets a simulator that takes this long off with a brief check, provided that it passes.
	Slow time.Duration
}

// A Verdict is what the checks found.
type Verdict struct {
	Reproducible bool // no seed gave two results
	Valid        bool // some simulation was

	// These are from the last θ that was tried.
	Theta   []float64
	Seed    uint64
	Witness []float64     // the valid simulations from that seed, or nil unless they vary with it and repeat
	Sample  *core.Batch   // from every seed, with the summaries in use, and the invalid rows too
	Cost    time.Duration // of a simulation on one worker
}

// Keep puts the witness in a new run's checkpoint.
func (v Verdict) Keep(k *rundir.Checkpoint) {
	k.Witness, k.WitnessAt, k.WitnessSeed = v.Witness, v.Theta, v.Seed
}

// Run checks the simulator's seed and its workers. The simulations that check the seed are counted in the
// problem's ledger. The others are not, since their number depends on the workers and the clock, and a run's draws must not.
func Run(ctx context.Context, p *problem.Problem, o Options) (Verdict, error) {
	pr, err := newProber(ctx, p, o, nil)
	if err != nil {
		return Verdict{}, err
	}
	err = pr.checkAll(ctx)
	return pr.verdict, err
}

// A prober makes the first simulations of a command, and notes what they show.
type prober struct {
	*problem.Problem
	Options
	limit   *limit // or nil
	verdict Verdict

	processes  processes // nil if they need no watching
	folder     *workdir.Watch
	written    workdir.Changes // in the last call of the simulator
	suspicious bool            // of something that one worker would show too: a file came and went, or two seeds tied
}

func newProber(ctx context.Context, p *problem.Problem, o Options, limit *limit) (*prober, error) {
	pr := &prober{Problem: p, Options: o, limit: limit, verdict: Verdict{Reproducible: true}}
	return pr, pr.watchWorkers(ctx)
}

func (pr *prober) checkAll(ctx context.Context) error {
	// With simulations shorter than this, a search for interference that nothing has prompted delays nobody.
	const quick = 500 * time.Millisecond
	err := pr.checkSeed(ctx)
	if pr.limit != nil {
		pr.limit.account.Probes = int(pr.Ledger.Counts.Simulations)
	}
	pr.suspicious = pr.suspicious || pr.written.Passing
	// The seed is checked at one θ, which cannot show that the workers share a file of parameters outside the folder.
	err = pr.checkWorkers(ctx, pr.limit != nil || pr.verdict.Cost < quick, err)
	if err == nil && !pr.verdict.Reproducible {
		pr.warn(unreproducible)
	}
	return err
}

// warn logs a warning. A run with a limit does not repeat these checks when it is resumed, so it keeps the warning instead.
func (pr *prober) warn(n notice.Notice) {
	if pr.limit != nil {
		pr.limit.account.Doubt(n)
	} else {
		logging.Warn(pr.Log, n)
	}
}

// make is a [replay.Maker] that gives every summary, and looks at the folder afterwards.
func (pr *prober) make(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	made, err := pr.Runner.Make(ctx, records...)
	if pr.processes != nil {
		pr.written = pr.folder.Look()
	}
	if cost := pr.Runner.Meter.LastCost(); pr.verdict.Cost == 0 || cost < pr.verdict.Cost {
		pr.verdict.Cost = cost // the least, since a call may have had to start a process
	}
	return made, err
}
