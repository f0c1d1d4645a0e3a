package diagnose

import (
	"fmt"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

func warn(s *rundir.Summary, format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func warnMixing(s *rundir.Summary, d *rundir.Draws) {
	length := d.Count / s.Chains
	if d.Longest >= max(100, length/10) || length >= 100 && s.Acceptance < 0.02 {
		warn(s, "A chain is stuck: it stood still for %d of %d iterations, and %.1f%% of proposals were accepted. "+
			"Raise likelihood.simulations, use sampler.blocks, or make the proposal smaller.", d.Longest, length, 100*s.Acceptance)
	}
	var disagree, thin []string
	var worst rundir.Number
	for _, p := range s.Parameters {
		if p.Rhat > 1.05 {
			disagree, worst = append(disagree, p.Name), max(worst, p.Rhat)
		} else if !(p.BulkESS >= 400 && p.Rhat <= 1.01) {
			thin = append(thin, p.Name)
		}
	}
	if disagree != nil {
		who := "The chains"
		if s.Chains == 1 {
			who = "The two halves of the chain"
		}
		warn(s, "%s disagree on %s (R-hat up to %.3g). Run longer with --resume; if that does not help, the posterior may have several modes, "+
			"so look at the traces and narrow the priors.", who, names.Phrase("parameter", "parameters", disagree), worst)
	}
	if thin != nil {
		warn(s, "There are too few effective draws of %s: bulk ESS should be 400 or more, and R-hat at most 1.01. "+
			"Raise sampler.iterations and continue with --resume.", names.Phrase("parameter", "parameters", thin))
	}
}

// warnPiled measures in prior probability, so that a posterior which merely repeats its prior is not
// flagged. A density that is highest at a bound has its 5% point within a seventh of the way to its median.
func warnPiled(s *rundir.Summary, name string, sorted []float64, m *prior.Marginal) {
	at := func(p float64) float64 { return m.CDF(stats.Quantile(sorted, p)) }
	for _, side := range []struct {
		label                  string
		bound, near, mid, last float64
	}{
		{"lower", m.Lower, at(0.05), at(0.5), at(0.95)},
		{"upper", m.Upper, 1 - at(0.95), 1 - at(0.5), 1 - at(0.05)},
	} {
		if finite := side.bound-side.bound == 0; finite && side.near < side.mid/7 && side.last < 0.6 {
			warn(s, "The posterior of %s is piled on its prior's %s bound, %g. Widen the prior, unless the bound is a real limit.", name, side.label, side.bound)
		}
	}
}

// Review adds the warnings about the likelihood and the simulations. blocks is the sampler's.
func Review(s *rundir.Summary, checks *rundir.Checks, blocks int) {
	limit := rundir.Number(3)
	if blocks > 1 {
		limit = 6
	}
	if s.Noise > limit {
		warn(s, "The likelihood is noisy: its log has SD %.3g near the posterior's centre, where about %.2g is best. "+
			"Raise likelihood.simulations, or use whitening with shrinkage.", s.Noise, limit/2)
	}
	if s.InvalidShare > 0.1 {
		warn(s, "Many simulations were invalid (NaN, Inf or failed): %.0f%%. The posterior is conditional on a valid simulation; "+
			"if they are faults rather than outcomes, mend the simulator or narrow the priors.", 100*s.InvalidShare)
	}
	var far []string
	for i := 0; checks != nil && i < len(checks.Summaries); i++ {
		if checks.Summaries[i].Far {
			far = append(far, checks.Summaries[i].Name)
		}
	}
	if far != nil {
		warn(s, "The observed value of %s is far outside what the fitted model produces. "+
			"Check the data and the priors; then revise the model, use `exclude`, or try the robust likelihood.", names.Phrase("summary", "summaries", far))
	}
}
