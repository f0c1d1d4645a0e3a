package rundir

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// A Checkpoint is all that a run needs to continue, beside its draws and its store.
type Checkpoint struct {
	Format  int    `json:"format"`
	Version string `json:"version"`

	// What the run is of. The configs' paths are relative to the directory.
	Requested   json.RawMessage `json:"requested"`
	Resolved    json.RawMessage `json:"resolved,omitempty"` // absent until tuning ends
	Data        string          `json:"data_sha256"`
	Witness     []float64       `json:"witness,omitempty"` // a few simulations, which show a changed model
	WitnessAt   []float64       `json:"witness_theta"`
	WitnessSeed uint64          `json:"witness_seed,string"`

	Sources map[string]string `json:"sources,omitempty"` // digests of the files of the model's code; older runs have none

	Notes    []string    `json:"notes,omitempty"`
	Warnings []string    `json:"warnings,omitempty"`
	Notices  notice.List `json:"notices,omitempty"` // behind the notes and the warnings
	Tuning   Counts      `json:"tuning"`
	Counts   Counts      `json:"counts"`
	Seconds  float64     `json:"seconds"`

	// Where sampling stands.
	Sampler       []byte  `json:"sampler,omitempty"`
	Draws         Mark    `json:"draws"`
	Latent        Mark    `json:"latent,omitzero"`
	Acceptance    float64 `json:"acceptance"`
	Approximation string  `json:"approximation,omitempty"`

	Training *Training `json:"raw,omitempty"` // nil unless the sampler learns from the simulations themselves
}

// Training is what such a run, a training run, adds to its checkpoint. With the store, it is all that a report needs.
type Training struct {
	Parameters []string  `json:"parameters"` // the free ones
	Summaries  []string  `json:"summaries"`  // with the excluded ones
	InUse      []int     `json:"in_use"`     // where the others are among them, from 0
	Observed   []float64 `json:"observed"`   // of those in use, for each data set in turn

	TableRows   int    `json:"table_rows"` // the table's simulations have the lowest numbers
	TableDigest string `json:"table_sha256,omitempty"`

	// The simulations that checked the simulator, which are not stored, and the warnings that they led to.
	Probes    int         `json:"probes"` // 0 until the simulator is first used
	Witnesses int         `json:"witnesses"`
	Doubts    []string    `json:"doubts,omitempty"`
	Notices   notice.List `json:"notices,omitempty"` // behind the doubts

	Stored  int            `json:"stored"`            // how many simulations the saved sampler may rely on
	Details map[string]any `json:"details,omitempty"` // from its status
}

// FormatNumber is the format of the run that the checkpoint is of.
func (k *Checkpoint) FormatNumber() int {
	if k.Training != nil {
		return TrainingFormat
	}
	return Format
}

// ReadCheckpoint reads the checkpoint of a run directory.
func ReadCheckpoint(dir string) (*Checkpoint, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, core.Invalid("", "%s is a file, and not a run directory; give the folder that `synthlik run --out` wrote", dir)
	}
	path := filepath.Join(dir, CheckpointFile)
	k := &Checkpoint{}
	found, err := ReadJSON(path, k)
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, core.Invalid("", "%s is not a run directory: it has no %s", dir, CheckpointFile)
	}
	if k.Format != k.FormatNumber() || k.Training != nil && !k.Training.consistent() {
		return nil, core.Invalid("", "%s is damaged; restore it, or start again in another folder", path)
	}
	return k, nil
}

func (t *Training) consistent() bool {
	outOfRange := func(j int) bool { return j < 0 || j >= len(t.Summaries) }
	wholeDataSets := len(t.InUse) > 0 && len(t.Observed) > 0 && len(t.Observed)%len(t.InUse) == 0
	return wholeDataSets && !slices.ContainsFunc(t.InUse, outOfRange) && t.TableRows >= 0
}
