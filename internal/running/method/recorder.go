package method

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// A Recorder is where a target's draws go. Keep and Discard are those of [core.Target].
type Recorder interface {
	Keep(chain, iteration int, point *core.Point) error
	Discard() error
	// History returns the parameters of every draw that has been kept.
	History() (*rundir.History, error)
}

// A Target is a [core.Target] that is yet to be told where its draws go.
type Target interface {
	core.Target
	RecordIn(Recorder)
	// LatentNames returns the columns of latent.csv, or nil if the draws have no latent variables.
	LatentNames() []string
}

// recording is the part of a target that both methods share.
type recording struct {
	Recorder
	Joint *prior.Joint // on the unbounded scale that the sampler is to use
}

func (r *recording) Prior() core.Prior       { return r.Joint }
func (r *recording) RecordIn(draws Recorder) { r.Recorder = draws }

func (r *recording) Convergence() (ess, rhat float64, err error) {
	history, err := r.History()
	if err != nil {
		return 0, 0, err
	}
	// This is the thinned set that the summary will use.
	ess, rhat = diagnose.Worst(history.Draws(rundir.MaxDraws), r.Joint.Integers())
	return ess, rhat, nil
}
