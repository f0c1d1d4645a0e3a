package engine

import (
	"context"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// A kind is all that a run's life cycle does differently for the two methods. Its calls are listed in the order that they are made.
type kind interface {
	// open starts the problem.
	open(ctx context.Context, o problem.Options) (*problem.Problem, error)
	// admit puts the kind's own inputs in a new run's checkpoint, or refuses a resume in which they have changed.
	admit() error
	// checkSimulator does the same for the simulator.
	checkSimulator(ctx context.Context) error
	// prepare returns the config to sample, with nothing left to choose, and its target. The store is open by then.
	prepare(ctx context.Context) (*config.Config, method.Target, error)

	// beforeDiscard saves a checkpoint that vouches for no draws.
	beforeDiscard() error
	// afterStep saves the sampler, if that is due.
	afterStep(done bool) error
	// afterStop saves the run for the last time. cause is nil if the sampler is done.
	afterStop(ctx context.Context, cause error) error
	// review adds its findings to the summary. It returns the checks of the fit, which may be nil.
	review(ctx context.Context, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error)

	// close releases what prepare opened.
	close()
}

func (r *run) kindFor(m method.Method) kind {
	if m, ok := m.(*method.Training); ok {
		return &trainingRun{run: r, method: m}
	}
	return &estimatingRun{run: r, method: m.(*method.Estimating)}
}
