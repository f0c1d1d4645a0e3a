package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// The limits at which a run is warned about.
const (
	// Vehtari et al. (2021) ask for this ESS, in the bulk and in the tails, and this R-hat.
	leastESS = 400
	goodRhat = 1.01
	// Above badRhat the chains may be in different modes, and running longer may not help.
	badRhat = 1.05

	// A chain is stuck if it stands still for a tenth of its length, or accepts less than stuckAcceptance.
	// Fewer iterations than stuckIterations show neither, since a noisy likelihood has such pauses by chance.
	stuckIterations = 100
	stuckAcceptance = 0.02

	// These are twice the SDs of the log-likelihood that tuning allows, without and with seed groups.
	noiseLimit        = 3
	groupedNoiseLimit = 6

	// A few invalid simulations are usual in a prior's corners. More than this share may shape the posterior.
	invalidLimit = 0.1
	// The same goes for estimates of −Inf, which are usual where a proposal overshoots.
	degenerateLimit = 0.1
)

// The settings that several remedies name.
var simulations, resume = notice.Setting("likelihood.simulations"), notice.Setting("--resume")

// warnStuck watches the first parameter. An integer may rightly stand still, so in its place it watches whole draws.
func warnStuck(s *rundir.Summary, d *rundir.Draws, firstIsWhole bool) {
	longest := d.Longest
	if firstIsWhole {
		longest = d.Repeated
	}
	length := d.Count / s.Chains
	stoodStill := longest >= max(stuckIterations, length/10)
	seldomMoves := length >= stuckIterations && s.Acceptance < stuckAcceptance
	if stoodStill || seldomMoves {
		s.Warn(notice.New("stuck-chain", "A chain is stuck: it stood still for %d of %d iterations, "+
			"and %.1f%% of proposals were accepted.", longest, length, 100*s.Acceptance).At(simulations.Key).
			Advise("Raise %s, use %s, or make the proposal smaller.", simulations, notice.Setting("sampler.blocks")))
	}
}

func warnUnconverged(s *rundir.Summary) {
	var disagreeing, tooFewDraws []string
	var worstRhat rundir.Number
	for _, p := range s.Parameters {
		converged := min(p.BulkESS, p.TailESS) >= leastESS && p.Rhat <= goodRhat // false if any is NaN
		if p.Rhat > badRhat {
			disagreeing = append(disagreeing, p.Name)
			worstRhat = max(worstRhat, p.Rhat)
		} else if !converged {
			tooFewDraws = append(tooFewDraws, p.Name)
		}
	}
	if disagreeing != nil {
		who := "The chains"
		if s.Chains == 1 {
			who = "The two halves of the chain"
		}
		s.Warn(notice.New("chains-disagree", "%s disagree on %s (R-hat up to %.3g).",
			who, names.Phrase("parameter", "parameters", disagreeing), worstRhat).
			Advise("Run longer with %s; if that does not help, "+
				"the posterior may have several modes, so look at the traces and narrow the priors.", resume))
	}
	if tooFewDraws != nil {
		s.Warn(notice.New("few-effective-draws",
			"There are too few effective draws of %s: bulk and tail ESS should be %d or more, and R-hat at most %g.",
			names.Phrase("parameter", "parameters", tooFewDraws), leastESS, goodRhat).At("sampler.iterations").
			Advise("Raise %s, or %s if the run stopped at that, and continue with %s.",
				notice.Setting("sampler.iterations"), notice.Setting("sampler.ess"), resume))
	}
}

// warnPiled warns of a posterior whose density is highest at a bound of its prior. Distances from
// the bound are in prior probability, so that a posterior which merely repeats its prior is not flagged.
func warnPiled(s *rundir.Summary, name string, sorted []float64, m *prior.Marginal) {
	warn := func(side string, bound float64) {
		s.Warn(notice.New("piled-on-bound", "The posterior of %s is piled on its prior's %s bound, %g.", name, side, bound).
			At("parameters").Advise("Widen the prior, unless the bound is a real limit."))
	}
	if m.Conditional || m.Share { // its bounds are not its own, or are no choice
		return
	}
	low := m.CDF(stats.Quantile(sorted, 0.05))
	median := m.CDF(stats.Quantile(sorted, 0.5))
	high := m.CDF(stats.Quantile(sorted, 0.95))
	lower, upper := m.Lower, m.Upper
	onLower, onUpper := piled(low, median, high), piled(1-high, 1-median, 1-low)
	if m.Whole {
		lower, upper = m.Least(), m.Greatest()
		onLower, onUpper = piledOn(lower, sorted, m), piledOn(upper, sorted, m)
	}
	if onLower && !math.IsInf(m.Lower, 0) && m.CouldWiden(m.Lower) {
		warn("lower", lower)
	}
	if onUpper && !math.IsInf(m.Upper, 0) && m.CouldWiden(m.Upper) {
		warn("upper", upper)
	}
}

// piled judges the distances from a bound within which 5%, 50% and 95% of a posterior lie.
func piled(near, median, far float64) bool {
	// If the density is highest at the bound, near is at most a tenth of median. A seventh allows for noise.
	highestAtBound := near < median/7
	narrowerThanPrior := far < 0.6 // the prior itself has 0.95
	return highestAtBound && narrowerThanPrior
}

// Review adds the warnings about the likelihood and the simulations. checks may be nil.
func Review(s *rundir.Summary, checks *rundir.Checks, seedGroups int) {
	limit := rundir.Number(noiseLimit)
	if seedGroups > 1 {
		limit = groupedNoiseLimit
	}
	if s.Noise > limit {
		s.Warn(notice.New("noisy-likelihood", "The likelihood is noisy: its log has SD %.3g over the posterior, "+
			"where about %.2g is best.", s.Noise, limit/2).At(simulations.Key).
			Advise("Raise %s, or use whitening with shrinkage.", simulations))
	}
	if s.InvalidShare > invalidLimit {
		s.Warn(notice.New("many-invalid", "Many simulations were invalid (NaN, Inf or failed): %.0f%%. "+
			"The posterior is conditional on a valid simulation", 100*s.InvalidShare).At("simulator").
			Advise("if they are faults rather than outcomes, mend the simulator or narrow the priors."))
	}
	if checks != nil {
		warnFar(s, checks)
	}
}

// ReviewDegenerate warns if many of the estimates after tuning were −Inf, unless invalid simulations explain that.
func ReviewDegenerate(s *rundir.Summary, all, tuning rundir.Counts) {
	const leastEstimates = 50
	estimates := all.Estimates - tuning.Estimates
	share := float64(all.Degenerate-tuning.Degenerate) / float64(estimates)
	if estimates < leastEstimates || share <= degenerateLimit || s.InvalidShare > invalidLimit {
		return
	}
	s.Warn(notice.New("many-degenerate", "Many likelihood estimates were degenerate: %.0f%%. "+
		"Their simulations supported no density, as when a summary is constant or two are collinear, "+
		"so the posterior leaves out those parameter values.", 100*share).At("likelihood").
		Advise("Use the default likelihood, raise %s, or `exclude` the summary at fault.", simulations))
}

// warnFar names the summaries that the model does not match, each by itself or else given the others.
func warnFar(s *rundir.Summary, checks *rundir.Checks) {
	var far, atOdds []string
	var farthest rundir.SummaryCheck
	for _, check := range checks.Summaries {
		if slices.ContainsFunc(s.Latent, func(l rundir.Latent) bool { return l.Flagged && l.Summary == check.Name }) {
			continue // a discounted summary has a warning of its own
		}
		if check.AtOdds {
			atOdds = append(atOdds, check.Name)
		}
		if check.Far {
			far = append(far, check.Name)
			if math.Abs(float64(check.Score)) > math.Abs(float64(farthest.Score)) {
				farthest = check
			}
		}
	}
	robust := "the robust-semiparametric likelihood"
	if AccuracyOf(s).InRounds { // such a sampler fits a likelihood of its own
		robust = "metropolis with " + robust
	}
	remedy := "Check the data and the priors; then revise the model, use `exclude`, or try " + robust + "."
	if len(far) > 1 && farthest.Name != "" {
		remedy = fmt.Sprintf("Suspect %s first: it is the farthest, and may have drawn the posterior away from the others. %s", farthest.Name, remedy)
	}
	anyDiscounted := slices.ContainsFunc(s.Latent, func(l rundir.Latent) bool { return l.Flagged })
	switch {
	case far != nil:
		s.Warn(notice.New("summary-far", "The observed value of %s is far outside what the fitted model produces.",
			names.Phrase("summary", "summaries", far)).At("observed").Advise("%s", remedy))
	case atOdds != nil && !anyDiscounted: // a discounted summary puts those that follow it at odds
		s.Warn(notice.New("summary-at-odds",
			"The observed value of %s is at odds with the other summaries: the fitted model does not produce them together.",
			names.Phrase("summary", "summaries", atOdds)).At("observed").Advise("%s", remedy))
	}
}
