package rundir

// Evidence is what summary.json says beside the log evidence.
type Evidence struct {
	Absent    string     `json:"absent,omitempty"` // why there is none, with the remedy
	Warnings  []string   `json:"warnings,omitempty"`
	Summaries []Measured `json:"summaries,omitempty"` // what it is the evidence of
}

// Measured is an observed summary, and how the evidence measures it.
type Measured struct {
	Name     string    `json:"name"`
	Observed []float64 `json:"observed"` // a value for each data set
	Measure  []string  `json:"measure"`  // of each value: Probability or Density
}

// The measures of an observed value. A density is in the summary's own units.
const (
	Probability = "probability"
	Density     = "density"
)
