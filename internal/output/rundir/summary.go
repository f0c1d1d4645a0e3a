package rundir

import (
	"encoding/json"
	"math"

	"github.com/synthlik/synthlik/internal/notice"
)

// A Number is null in JSON when it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Counts is an amount of work.
type Counts struct {
	Estimates   int64 `json:"estimates"`
	Simulations int64 `json:"simulations"`
	Invalid     int64 `json:"invalid_simulations"`  // with NaN or Inf
	Degenerate  int64 `json:"degenerate_estimates"` // estimates of −Inf
}

// A Summary is the content of summary.json.
type Summary struct {
	Format        int         `json:"format"`
	Version       string      `json:"version"`
	Finished      bool        `json:"finished"`
	Approximation string      `json:"approximation,omitempty"`
	Parameters    []Parameter `json:"parameters"`
	Latent        []Latent    `json:"latent,omitempty"`
	Chains        int         `json:"chains"`
	Draws         int         `json:"draws"`
	Thin          int         `json:"diagnostics_thinned_by"`
	Acceptance    float64     `json:"acceptance"`

	// The log evidence and its standard error are nil if there is none.
	LogEvidence   *float64 `json:"log_evidence"`
	LogEvidenceSE *float64 `json:"log_evidence_se"`
	Evidence      Evidence `json:"evidence,omitzero"`

	Counts
	InvalidShare float64        `json:"invalid_share"` // of those after tuning; for a training run, near the posterior
	Noise        Number         `json:"loglik_sd"`
	Seconds      float64        `json:"seconds"`
	Sampler      map[string]any `json:"sampler,omitempty"`
	Warnings     []string       `json:"warnings"`
	Notes        []string       `json:"notes"`
	Notices      notice.List    `json:"notices,omitempty"` // behind the warnings, the notes and the evidence's texts
}

// MarshalJSON implements json.Marshaler. A run has null for what its sampler has no notion of.
func (s Summary) MarshalJSON() ([]byte, error) {
	type fields Summary // without this method
	var acceptance, invalidShare *float64
	if s.Acceptance > 0 || (s.Format != TrainingFormat && s.Approximation == "") {
		acceptance = &s.Acceptance
	}
	if s.Format != TrainingFormat && acceptance != nil {
		return json.Marshal(fields(s))
	}
	if s.Format != TrainingFormat {
		return json.Marshal(struct {
			fields
			Acceptance *float64 `json:"acceptance"`
		}{fields: fields(s)})
	}
	if s.Draws > 0 {
		invalidShare = &s.InvalidShare
	}
	// The outer fields hide the embedded ones that have the same names.
	return json.Marshal(struct {
		fields
		InvalidShare *float64 `json:"invalid_share"`
		Acceptance   *float64 `json:"acceptance"`
		Estimates    *int64   `json:"estimates"`
		Degenerate   *int64   `json:"degenerate_estimates"`
	}{fields: fields(s), InvalidShare: invalidShare, Acceptance: acceptance})
}

// A Parameter is one row of the posterior table.
type Parameter struct {
	Name      string            `json:"name"`
	Mean      Number            `json:"mean"`
	SD        Number            `json:"sd"`
	Quantiles map[string]Number `json:"quantiles"` // by probability
	MCSE      Number            `json:"mcse_mean"`
	BulkESS   Number            `json:"ess_bulk"`
	TailESS   Number            `json:"ess_tail"`
	Rhat      Number            `json:"rhat"`
}

// A Latent summarises the latent variable of one summary.
type Latent struct {
	Summary string `json:"summary"`
	Mean    Number `json:"mean"`
	SD      Number `json:"sd"`
	Flagged bool   `json:"flagged"`
}

// Checks is the content of checks.json: what the report needs from the simulator.
type Checks struct {
	Format    int            `json:"format"`
	Theta     []float64      `json:"theta"` // the central draw, at which the marginals were fitted
	Summaries []SummaryCheck `json:"summaries"`
}

// A SummaryCheck sets one observed summary beside the model's.
type SummaryCheck struct {
	Name     string  `json:"name"`
	Observed float64 `json:"observed"`
	// DataSets has its value in each data set, if there are several. Observed is then the farthest out.
	DataSets []float64 `json:"data_sets,omitempty"`
	// Below is the share of the posterior predictive simulations under the observation.
	Below Number `json:"below"`
	// Score is how many SDs away it is, once the predictive simulations are made normal.
	Score      Number    `json:"score"`
	Far        bool      `json:"far"`
	Predictive []float32 `json:"predictive"` // the 5%, 50% and 95% quantiles
	Marginal   string    `json:"marginal,omitempty"`
	Before     *Curve    `json:"before,omitempty"`
	After      *Curve    `json:"after,omitempty"`
	// AtOdds is whether the observed value is far from what the other observed summaries predict.
	AtOdds bool `json:"at_odds,omitempty"`
}

// A Curve is a fitted density and a histogram of its sample, over even steps from From to To.
type Curve struct {
	From     float64 `json:"from"`
	To       float64 `json:"to"`
	Observed Number  `json:"observed"`
	// Marks are the places, from 0 at From to 255 at To, that hold the values of several data sets.
	Marks []byte `json:"marks,omitempty"`
	// The heights are from 0 to 255, on one scale.
	Density   []byte `json:"density"`
	Histogram []byte `json:"histogram"`
}
