package rundir

import "encoding/json"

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

	Notes    []string `json:"notes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Tuning   Counts   `json:"tuning"`
	Counts   Counts   `json:"counts"`
	Seconds  float64  `json:"seconds"`

	// Where sampling stands.
	Sampler       []byte  `json:"sampler,omitempty"`
	Draws         Mark    `json:"draws"`
	Latent        Mark    `json:"latent,omitzero"`
	Acceptance    float64 `json:"acceptance"`
	Approximation string  `json:"approximation,omitempty"`
}
