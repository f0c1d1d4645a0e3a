package engine

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// A refusal lists at most this many of a config's changes.
const changesListed = 5

// load reads the checkpoint, and makes those checks of a resume that come before its simulator is started.
func (r *run) load(ctx context.Context, o problem.Options) error {
	k, err := rundir.ReadCheckpoint(r.dir.Path)
	if err != nil {
		return err
	}
	r.checkpoint = *k
	// A summary in a newer format must not be overwritten.
	var summary rundir.Summary
	if _, err := rundir.ReadJSON(r.dir.File(rundir.SummaryFile), &summary); err != nil {
		return err
	}
	if err := r.findModel(); err != nil {
		return err
	}
	if err := r.checkSameConfig(); err != nil {
		return err
	}
	return r.compareModel(ctx, o, summary.Finished)
}

// checkSameConfig refuses a config that is neither the one that the run began with nor its config.yaml.
func (r *run) checkSameConfig() error {
	c := r.config
	var changes []string
	for _, stored := range []json.RawMessage{r.checkpoint.Resolved, r.checkpoint.Requested} {
		if stored == nil {
			continue
		}
		before, err := decodeConfig(stored, r.dir.Path, c.GoValues)
		if err != nil {
			return core.Under("the run's own config", err)
		}
		if r.own != nil {
			before = fitmodel.WithCommandOf(before, c)
		}
		changes = config.Changes(before, c)
		if changes == nil {
			r.noteGoValues(c)
			return nil
		}
	}
	return refuse("%s has changed: %s", notice.OfConfig("the config", "an argument"), strings.Join(changes[:min(len(changes), changesListed)], "; "))
}

// noteGoValues tells of what a resume cannot compare.
func (r *run) noteGoValues(c *config.Config) {
	if len(c.GoValues) > 0 {
		logging.Note(r.log, "The parts of the likelihood that are Go values are taken to be those that the run began with.")
	}
}

// explainLostSimulator is for the failure of a resume whose config is the run's own.
// If that names no simulator and yet one is needed, the run must have begun with a Go value.
func explainLostSimulator(c *config.Config, err error) error {
	fault, isInput := errors.AsType[*core.InputError](err)
	if !isInput || fault.Key != "simulator" || c.Simulator.Value != nil {
		return err
	}
	return core.Invalid("--resume", "a Go program gave this run's simulator as a value, so a config cannot rebuild it; "+
		"resume it from that program, with Options.Resume and the same simulator")
}

// admit compares what the config only points to, the data and the simulator, with what the run began with.
// For a new run it writes the first checkpoint, with all that a resume is compared against.
func (r *run) admit(ctx context.Context) (err error) {
	if r.problem.Observation.Values == nil {
		return observed.ErrRequired
	}
	if r.fresh {
		r.checkpoint.Data = r.problem.Observation.Digest
		if r.checkpoint.Requested, err = r.encodeConfig(r.config); err != nil {
			return err
		}
	}
	if err := r.kind.admit(); err != nil {
		return err
	}
	if err := r.checkSameData(); err != nil {
		return err
	}
	if err := r.kind.checkSimulator(ctx); err != nil {
		return err
	}
	return r.acceptModel()
}

func (r *run) checkSameData() error {
	if r.checkpoint.Data == r.problem.Observation.Digest {
		return nil
	}
	files := r.problem.Config.Observed.Files()
	if len(files) > 1 {
		return refuse("the observed data has changed%s",
			notice.OfConfig(": the files that observed.data lists, their order, or what one holds", ""))
	}
	path := strings.Join(files, "")
	return refuse("the observed data%s has changed", notice.OfFile(path, " in "+path, ""))
}

func refuse(why string, args ...any) error {
	return notice.New("run-differs", "%s.", notice.Phrasef(why, args...)).At("--resume").
		Advise("Undo that, or start a new run in another folder").Refusal()
}
