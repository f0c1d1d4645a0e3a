package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/method"
)

// sample starts or continues the sampler on a config with nothing left to choose, and finishes the run.
func (r *run) sample(ctx context.Context, c *config.Config, t method.Target) (_ *rundir.Summary, err error) {
	if err := r.writeConfig(c, nil); err != nil {
		return nil, err
	}
	if r.files, err = openRecorder(r.dir, &r.checkpoint, r.problem.Prior.Names(), t.LatentNames()); err != nil {
		return nil, err
	}
	defer r.files.close()
	r.files.beforeDiscard = r.kind.beforeDiscard
	t.RecordIn(r.files)
	if r.sampling, err = c.Sampler.Value.Start(t, r.checkpoint.Sampler); err != nil {
		return nil, err
	}

	stopped := r.advance(ctx)
	if err := r.keepDoubt(stopped); err != nil {
		return nil, errors.Join(stopped, err)
	}
	if err := r.kind.afterStop(ctx, stopped); err != nil {
		return nil, cmp.Or(stopped, err)
	}
	summary, err := r.finish(ctx, c, stopped == nil)
	if stopped != nil {
		return nil, stopped
	}
	return summary, err
}

// advance steps until the sampler is done. After a failure, the counts are those of its last whole step.
func (r *run) advance(ctx context.Context) error {
	ctx = r.problem.Context(ctx)
	ledger := r.problem.Ledger
	for ctx.Err() == nil {
		if r.progress.due() {
			r.progress.show(r.sampling.Status())
		}
		before := ledger.Counts
		done, err := r.sampling.Step(ctx)
		if errors.Is(err, budget.ErrOutOfTime) {
			ledger.Counts = before
			logging.Warn(r.log, notice.New("no-workers", "There were no workers when the run reached max_time.").At("sampler.max_time"))
			return nil // with the draws so far, as at any limit
		}
		if err != nil {
			ledger.Counts = before
			return err
		}
		if err := r.kind.afterStep(done); err != nil || done {
			return err
		}
	}
	return context.Cause(ctx)
}
