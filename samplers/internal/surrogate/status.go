package surrogate

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Status implements [core.Sampling].
func (s *sampling) Status() core.Status {
	made := s.estimatesMade()
	status := core.Status{
		Phase: fmt.Sprintf("surrogate round %d", s.state.Rounds+1),
		Done:  float64(made) / float64(made+max(s.estimatesLeft(), 1)),
		Approximation: fmt.Sprintf(
			"This is the posterior of a surrogate: a Gaussian process fitted to %d likelihood estimates.", made),
	}
	if !s.checked() {
		return status
	}
	uncertainty, predictions := s.state.Doubt, s.state.Fresh
	status.Approximation += fmt.Sprintf(
		" Under the process's own uncertainty it moves by %.2f in total variation, and a mean by up to %.2f SD. "+
			"Of the last %d fresh estimates, %d were within its 95%% prediction interval.",
		uncertainty.Distance, uncertainty.Shift, predictions.Count, predictions.Covered)
	status.Details = map[string]any{
		"surrogate":                   true,
		"estimates":                   made,
		"rounds":                      s.state.Rounds,
		"estimates_near_peak":         uncertainty.Near,
		"noise_sd":                    uncertainty.Noise,
		"uncertainty_total_variation": uncertainty.Distance,
		"uncertainty_mean_shift_sd":   uncertainty.Shift,
		"fresh_estimates":             predictions.Count,
		"fresh_within_95":             predictions.Covered,
		"fresh_rms_error":             math.Sqrt(predictions.Squares / float64(max(1, predictions.Count))),
	}
	status.Warnings = append(status.Warnings, s.Notices().Strings()...)
	return status
}

// checked reports whether the checks, which are made with the draws, are up to date.
func (s *sampling) checked() bool { return s.state.Written > 0 && s.state.Written >= s.estimatesMade() }

// Notices implements [notice.Source].
func (s *sampling) Notices() notice.List {
	reason := reasonToDistrust(s.state.Doubt, s.state.Fresh, s.dim())
	if !s.checked() || reason == "" {
		return nil
	}
	return notice.List{notice.NeedsBudget("surrogate-untrusted", "The budget was too small to trust the surrogate: %s.", reason)}
}
