package check

import (
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// neverFinite returns the names of the summaries that are NaN or infinite in every simulation.
func neverFinite(sims *core.Batch, summaries []string) (found []string) {
	isFinite := func(x float64) bool { return vec.Finite([]float64{x}) }
	for j, name := range summaries {
		if !slices.ContainsFunc(sims.Column(nil, j), isFinite) {
			found = append(found, name)
		}
	}
	return found
}

// requireValid fails if neither the probes nor the sample had a valid simulation.
func (f *Forecast) requireValid(probesFoundOne bool) error {
	if probesFoundOne || f.Sample.Rows > 0 {
		return nil
	}
	cause := "each had a summary that is NaN, NA or infinite"
	if f.neverFinite != nil {
		cause = "every one had NaN, NA or Inf for the " + names.Phrase("summary", "summaries", f.neverFinite)
	}
	return notice.New("none-valid", "no simulation was valid: %s.", cause).At("simulator").
		Advise("See what it returns with `synthlik simulate`. " +
			"If it is valid only at some parameters, narrow the priors to those, or give a `start` there").Refusal()
}
