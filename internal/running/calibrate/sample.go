package calibrate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
)

const (
	// A rank is precise enough once this many effective draws are behind it, from chains that roughly agree.
	enoughESS  = 100
	enoughRhat = 1.05
	// A data set whose chains have not met that by this many draws is ranked as it stands.
	mostDraws = rundir.MaxDraws / 2
)

// sampleBriefly runs the sampler until it is done, or until its draws are enough for a rank.
func sampleBriefly(ctx context.Context, p *problem.Problem, m method.Method) (*rundir.History, error) {
	kept := rundir.NewHistory(p.Prior.Names(), 0)
	sampling, err := m.Start(ctx, p, memoryRecorder{kept: kept})
	if err != nil {
		return nil, err
	}
	ctx = p.Context(ctx)
	nextCheck := 10 * enoughESS // a random walk seldom gives more than one effective draw in ten
	for done := false; !done; {
		if done, err = sampling.Step(ctx); err != nil {
			return nil, err
		}
		if !done && kept.Len() >= nextCheck {
			done = enoughForRank(kept, p.Prior)
			nextCheck = kept.Len() * 5 / 4
		}
	}
	if kept.Len() == 0 {
		return nil, core.Invalid("sampler", "its limits allow no draws")
	}
	return kept, nil
}

func enoughForRank(kept *rundir.History, joint *prior.Joint) bool {
	if kept.Len() > mostDraws {
		return true
	}
	ess, rhat := diagnose.Worst(kept.Draws(rundir.MaxDraws), joint.Integers())
	return ess >= enoughESS && rhat < enoughRhat
}

// A memoryRecorder is the [method.Recorder] that holds draws with no run directory.
type memoryRecorder struct{ kept *rundir.History }

func (m memoryRecorder) Keep(chain, iteration int, point *core.Point) error {
	m.kept.Add(chain, iteration, point.Theta)
	return nil
}

func (m memoryRecorder) Discard() error {
	m.kept.Clear()
	return nil
}

func (m memoryRecorder) History() (*rundir.History, error) { return m.kept, nil }
