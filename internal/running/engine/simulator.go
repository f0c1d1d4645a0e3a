package engine

import (
	"context"

	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/probe"
)

var errSimulatorChanged = refuse("the simulator has changed: the same parameters and seed give other summaries")

func (r *estimatingRun) checkSimulator(ctx context.Context) error {
	if err := r.method.Verify(ctx, r.problem); err != nil {
		return err
	}
	if r.fresh {
		r.method.Verdict.Keep(&r.checkpoint)
	}
	if r.fresh || !r.method.Verdict.Reproducible {
		return nil
	}
	return refuseIf(probe.Changed(ctx, r.problem, &r.checkpoint))
}

func (r *trainingRun) checkSimulator(ctx context.Context) error {
	if r.simulates {
		made := max(r.set.Count()-r.method.TableRows, 0)
		if err := refuseIf(probe.UnderLimit(ctx, r.problem, &r.checkpoint, r.method.Spare(), made, r.save)); err != nil {
			return err
		}
	}
	logging.Warn(r.log, r.checkpoint.Training.Doubted()...)
	return nil
}

func refuseIf(changed bool, err error) error {
	if changed {
		return errSimulatorChanged
	}
	return err
}
