// Package edits keeps a resume or a prediction from passing off one model's simulations as another's.
//
// A run records digests of its model's code, and keeps a spread of the blocks that it simulates.
// When the digests differ, the model is held against those blocks.
package edits

import (
	"cmp"
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// A Check is of the model that is now put forward for a stored run.
type Check struct {
	dir          string
	checkpoint   *rundir.Checkpoint
	config       *config.Config
	own, offered *rundir.Model // nil unless fit made the run, and unless it is resuming it

	sources   replay.Sources
	edited    string // names what has been edited, if anything has
	inImports bool   // some of that is outside the saved model, so the old model is lost
	unknown   bool   // the run is from before digests were recorded, so anything may have been
}

// SourcesOf returns the digests that a run in dir records of a config's simulator.
func SourcesOf(dir string, c *config.Config) replay.Sources {
	if own := fitmodel.Own(dir, c); own != nil {
		return fitmodel.Sources(own)
	}
	return replay.SourcesOf(c)
}

// NewCheck compares the digests of a config's simulator with the run's. offered is that simulator's folder, or nil.
func NewCheck(dir string, k *rundir.Checkpoint, c *config.Config, offered *rundir.Model) *Check {
	check := &Check{dir: dir, checkpoint: k, config: c, own: fitmodel.Own(dir, c), offered: offered}
	if offered != nil {
		check.sources = fitmodel.Sources(offered)
		check.edited, check.inImports = fitmodel.Changed(check.own, offered)
		return check
	}
	check.sources = SourcesOf(dir, c)
	if neverSimulated := k.Training != nil && k.Training.Probes == 0; !neverSimulated {
		check.edited = check.sources.Changed(k.Sources)
		check.unknown = k.Sources == nil && len(check.sources) > 0 && k.Witness != nil
	}
	return check
}

// A Finding is what came of a check.
type Finding struct {
	Differs  bool           // the same parameters and seed give other summaries
	Warnings notice.List    // of an edit that was not seen to change them
	Sources  replay.Sources // for the run to record, if it accepts the model
}

// On makes the check with the config's simulator, which has been started. Its simulations are not counted.
func (c *Check) On(ctx context.Context, p *problem.Problem) (Finding, error) {
	if c.edited == "" && !c.unknown {
		return c.agreedOn(0), nil
	}
	agreed, differs, err := c.compare(ctx, p)
	if err != nil || differs {
		return Finding{Differs: err == nil}, err
	}
	return c.agreedOn(agreed), nil
}

// Apart makes the check with a copy of the simulator, so that a run's own has made nothing when it goes on.
// That is started only if there is reason to. A model that fit offers for a finished training run is held to
// the witness even if its code is the same: it may read a file that has changed, and the run may not look at it again.
func (c *Check) Apart(ctx context.Context, o problem.Options, finished bool) (Finding, error) {
	needsWitness := c.offered != nil && finished && c.checkpoint.Training != nil
	if c.edited == "" && !c.unknown && !needsWitness {
		return c.agreedOn(0), nil
	}
	o.ShowPhase("comparing the model with the run's")
	postponed := c.agreedOn(0)
	postponed.Sources = c.checkpoint.Sources // so that a later resume tries again
	p, err := c.open(ctx, c.config, o)
	if err != nil { // the run will say why, if it needs the simulator
		return postponed, context.Cause(ctx)
	}
	defer p.Close()
	found, err := c.On(ctx, p)
	if err == nil && !found.Differs && needsWitness {
		found.Differs, err = probe.Changed(ctx, p, c.checkpoint)
	}
	if err != nil && o.Relay != nil { // the simulator may work only on the cluster
		return postponed, context.Cause(ctx)
	}
	return found, err
}

// open starts a copy of a config's simulator on this machine. The run's own gives the notes and the warnings.
func (c *Check) open(ctx context.Context, original *config.Config, o problem.Options) (_ *problem.Problem, err error) {
	copied := *original
	if c.offered != nil {
		copied.Path = "" // no config that will last reproduces a failure of this model
	}
	if copied.Simulator, err = core.Simulators.New(core.Encode(original.Simulator)); err != nil {
		return nil, err
	}
	summaries := cmp.Or(c.checkpoint.Training, &rundir.Training{}).Summaries
	return problem.Open(ctx, &copied, problem.Options{Workers: o.Workers, Meter: o.Meter, Summaries: summaries, TrustObserved: true})
}

// agreedOn returns the finding for a model that was not seen to differ.
func (c *Check) agreedOn(simulations int) Finding {
	if c.edited == "" {
		return Finding{Sources: c.sources}
	}
	found := notice.Phrasef("could not be compared")
	if simulations > 0 {
		found = notice.Phrasef("agree on %d simulations, but may differ on others", simulations)
	}
	warning := notice.New("edited-model", "The model's code, or a value that it uses, has changed since the run began (%s). "+
		"The old and new models %s.", c.edited, found).At("simulator").
		Advise("If the edit changes what the model returns, the posterior is wrong: start a new run in another folder.")
	return Finding{Warnings: notice.List{warning}, Sources: c.sources}
}
