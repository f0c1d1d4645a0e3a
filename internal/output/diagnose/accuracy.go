package diagnose

import (
	"encoding/json"

	"github.com/synthlik/synthlik/internal/output/rundir"
)

// Accuracy is what a sampler that works in rounds says of its own accuracy, under `sampler` in summary.json.
// Any field may be empty. An unfinished run has only its rounds.
type Accuracy struct {
	Checks   []Finding
	Rounds   []Round
	Coverage Coverage
	Models   map[string]float64 // each one's weight in the posterior

	// InRounds is whether the sampler lists rounds, even if it has none yet.
	// Such a sampler has no chains and no tuning, and it simulates once at each θ.
	InRounds bool
}

// A Finding is the outcome of one of the sampler's checks.
type Finding struct {
	Name   string `json:"name"`
	Result string `json:"result"`
	Passed bool   `json:"passed"`
}

// A Round is one fit, and the posterior that it gave.
type Round struct {
	Simulations int64                 `json:"simulations"` // in all, by then
	Fitted      int64                 `json:"fitted"`      // how many of them the fit used
	Movement    rundir.Number         `json:"movement"`    // the total variation from the round before, or NaN
	Quantiles   map[string][3]float64 `json:"quantiles"`   // at 5%, 50% and 95%, by parameter
}

// Coverage is how often credible regions held the true θ of simulations that were left out of the fit.
type Coverage struct {
	HeldOut int       `json:"held_out"`
	Levels  []float64 `json:"levels"`
	Covered []float64 `json:"covered"` // a share for each level
}

// AccuracyOf reads it from a summary, whichever sampler wrote it.
func AccuracyOf(s *rundir.Summary) Accuracy {
	a := Accuracy{
		Checks:   detail[[]Finding](s, "checks"),
		Rounds:   detail[[]Round](s, "rounds"),
		Coverage: detail[Coverage](s, "coverage"),
		Models:   detail[map[string]float64](s, "models"),
	}
	a.InRounds = a.Rounds != nil
	if a.Coverage.HeldOut <= 0 || len(a.Coverage.Covered) != len(a.Coverage.Levels) {
		a.Coverage = Coverage{}
	}
	return a
}

// detail decodes one of the sampler's details. They are Go values after a run and parsed JSON when it is
// reopened, so both go through JSON. Another sampler may use the key for something else, which counts as absent.
func detail[T any](s *rundir.Summary, key string) T {
	var absent, value T
	text, err := json.Marshal(s.Sampler[key])
	if err != nil {
		return absent
	}
	if err := json.Unmarshal(text, &value); err != nil {
		return absent
	}
	return value
}
