package engine

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// A data file up to this size is copied into the run, so that the run stands alone.
const maxCopy = 16 << 20

func (r *run) inputCopy(path string) string {
	copied, _ := filepath.Abs(r.dir.File(filepath.Join(rundir.InputFolder, filepath.Base(path))))
	return copied
}

func (r *run) copyInput(c *config.Config) error {
	path, _ := c.Observed.File()
	content, err := table.ReadFile(*path, maxCopy)
	if err != nil || r.dir.Has(filepath.Join(rundir.InputFolder, filepath.Base(*path))) {
		return nil //nolint:nilerr // a file that is too large stays where it is
	}
	if err := os.MkdirAll(r.dir.File(rundir.InputFolder), 0o777); err != nil {
		return err
	}
	return rundir.WriteFile(r.inputCopy(*path), content)
}

// local returns the config with its data taken from the run's own copy, if there is one.
func (r *run) local(c *config.Config) config.Config {
	local := *c
	path, _ := local.Observed.File()
	if copied, err := filepath.EvalSymlinks(r.inputCopy(*path)); err == nil {
		*path = copied
	}
	return local
}

func (r *run) stored(c *config.Config) (json.RawMessage, error) {
	return json.Marshal(r.local(c).Tree(r.dir.Path))
}

func restoreConfig(stored json.RawMessage, dir string) (*config.Config, error) {
	tree, err := config.ParseJSON(stored)
	if err != nil {
		return nil, err
	}
	return config.FromTree(tree, dir)
}

func (r *run) create(c *config.Config, verdict simulate.Verdict) (err error) {
	if r.checkpoint.Requested, err = r.stored(c); err != nil {
		return err
	}
	if r.checkpoint.Data = r.problem.Observation.Digest; verdict.Reproducible {
		r.checkpoint.Witness = verdict.Witness
	}
	r.checkpoint.WitnessAt, r.checkpoint.WitnessSeed = verdict.Theta, verdict.Seed
	return r.save()
}

// load reads the checkpoint, and refuses a config that is neither the one that the run began with nor its config.yaml.
func (r *run) load(c *config.Config) error {
	if _, err := rundir.ReadJSON(r.dir.File(rundir.CheckpointFile), &r.checkpoint); err != nil {
		return err
	}
	if _, err := rundir.ReadJSON(r.dir.File(rundir.SummaryFile), new(rundir.Summary)); err != nil {
		return err
	}
	var changes []string
	for _, stored := range []json.RawMessage{r.checkpoint.Resolved, r.checkpoint.Requested} {
		if stored == nil {
			continue
		}
		before, err := restoreConfig(stored, r.dir.Path)
		if err != nil {
			return core.Under("the run's own config", err)
		}
		if changes = config.Changes(before, c); changes == nil {
			return nil
		}
	}
	return refuse("the config has changed: " + strings.Join(changes[:min(len(changes), 5)], "; "))
}

func refuse(why string) error {
	return core.Invalid("--resume", "%s. Undo that, or start a new run in another folder", why)
}

// sameProblem compares what the config only points to. Other CPUs may round differently.
func (r *run) sameProblem(ctx context.Context, verdict simulate.Verdict) error {
	k := &r.checkpoint
	if k.Data != r.problem.Observation.Digest {
		path, _ := r.problem.Config.Observed.File()
		return refuse("the observed data in " + *path + " has changed")
	}
	if k.Witness == nil || !verdict.Reproducible {
		return nil
	}
	now, err := r.problem.Scheduler.Witness(ctx, k.WitnessAt, k.WitnessSeed)
	if err == nil && !slices.EqualFunc(now, k.Witness, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b)+1e-12 }) {
		return refuse("the simulator has changed: the same parameters and seed give other summaries")
	}
	return err
}

// resolved returns the tuned config, with the keys that may change taken from the present one.
func (r *run) resolved(now *config.Config) (*config.Config, error) {
	tuned, err := restoreConfig(r.checkpoint.Resolved, r.dir.Path)
	if err != nil {
		return nil, err
	}
	return config.Continue(tuned, now)
}
