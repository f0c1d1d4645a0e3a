package review

import (
	"context"
	"math"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// The branches of seedtree.Evidence.
const (
	massBranch = iota
	proposalBranch
)

// EvidenceOf returns what a sampler has learnt of the evidence by itself.
func EvidenceOf(sampling core.Sampling) importance.Evidence {
	if source, ok := sampling.(importance.Source); ok {
		return source.Evidence()
	}
	return importance.Absent(notice.New("sampler-lacks-evidence", "This sampler cannot give it.").
		At("sampler.name").Advise("Use metropolis or the emulator."))
}

// findEvidence returns the evidence under the config's likelihood. If the config
// asks for it, and the sampler's own estimate is absent or rough, it makes further estimates.
func (r reviewer) findEvidence(
	ctx context.Context, t *method.EstimatingTarget, sampling core.Sampling, draws *rundir.Draws,
) importance.Evidence {
	if t.Estimator.Augmented() {
		return importance.Absent(notice.New("adjustments-hide-evidence", "The likelihood has adjustments, which hide the misfit "+
			"that the evidence measures.").At("likelihood.name").Advise("Use another likelihood to compare models."))
	}
	evidence := EvidenceOf(sampling)
	requester, mayRequest := t.Config.Sampler.Value.(importance.Requester)
	if mayRequest && requester.RequestsEvidence() && !isPrecise(evidence) {
		r.problem.ShowPhase("estimating the evidence")
		further, err := r.sampleEvidence(ctx, t, draws)
		if err != nil { // the draws stand all the same
			further = importance.Absent(notice.New("evidence-failed", "Its estimates could not be made: %v", err))
		}
		if further.Absent == "" || evidence.Absent != "" {
			evidence = further
		}
	}
	observation := r.problem.Observation
	for k, x := range observation.Values {
		j := k % len(observation.Names)
		evidence.Counted = append(evidence.Counted, ties.CountedBy(t.Estimator.Likelihood.Value, j, x))
	}
	if shrinks(t.Config) {
		evidence.Doubt(notice.New("evidence-under-shrinkage", "The likelihood shrinks the summaries' correlations, which changes "+
			"the log evidence by an amount that its standard error leaves out.").
			At("likelihood").Advise("Check a close comparison without shrinkage."))
	}
	return evidence
}

// shrinks reports whether any part of a config's likelihood has a shrinkage.
func shrinks(c *config.Config) bool {
	for path, value := range c.Settled() {
		namesShrinkage := strings.HasSuffix(path, ".shrinkage") || strings.HasSuffix(path, ".shrinkage.name")
		if strings.HasPrefix(path, "likelihood.") && namesShrinkage && value != "none" {
			return true
		}
	}
	return false
}

// AddEvidence puts every sampler's evidence on one footing, and writes it in the summary. The prior is normalised,
// and a value that simulations can equal has a probability. predictive is valid simulations from the posterior.
func AddEvidence(s *rundir.Summary, p *problem.Problem, evidence importance.Evidence, predictive *core.Batch) {
	const fewestPredictive = 10
	if evidence.Absent != "" {
		s.LackEvidence(evidence.Notices.Behind(evidence.Absent)[0])
		return
	}
	if predictive == nil || predictive.Rows < fewestPredictive {
		s.LackEvidence(notice.NeedsBudget("few-predictions",
			"Too few simulations from the posterior could be made to tell counts from continuous summaries."))
		return
	}

	logEvidence := evidence.Log
	var summaries []rundir.Measured
	for j, name := range p.Observation.Names {
		sorted := stats.Sorted(predictive.Column(nil, j))
		measured := rundir.Measured{Name: name, Observed: p.Observation.ValuesOf(j)}
		for i, observed := range measured.Observed {
			measure, logFactor := measureOf(sorted, observed, evidence.Counted[i*predictive.Cols+j])
			if measure == "" {
				s.LackEvidence(notice.New("evidence-of-atom", "Simulations repeat the observed value of summary %s exactly, "+
					"so it has a probability, but the likelihood took a density.", name).At("likelihood").
					Advise("Use metropolis, with the default likelihood or the marginal {name: mixed, atom: true} for that summary."))
				return
			}
			logEvidence += logFactor
			measured.Measure = append(measured.Measure, measure)
		}
		summaries = append(summaries, measured)
	}
	// Over more data sets than this, a bias of 1% in each one's density passes the usual standard error.
	const mostDataSets = 20
	const biasOfTwoModels = 0.02
	if count := p.Observation.Count; count > mostDataSets {
		evidence.Doubt(notice.New("evidence-of-many-sets", "Any bias in the density adds up over the %d data sets, "+
			"and the standard error leaves it out.", count).
			Advise("Trust only a log Bayes factor of over about %.1f.", biasOfTwoModels*float64(count)))
	}

	logMass, massVariance := p.Prior.LogMass(p.Random(seedtree.Evidence, massBranch))
	if math.IsInf(logMass, 0) {
		s.LackEvidence(notice.New("prior-not-normalised", "The constraints hold in too little of the prior for it to be normalised.").
			At("constraints").Advise("Narrow the priors to where they hold."))
		return
	}
	s.LogEvidence = new(logEvidence - logMass)
	s.LogEvidenceSE = new(math.Sqrt(evidence.Variance + massVariance))
	s.Evidence = rundir.Evidence{Summaries: summaries}
	s.Notices.Keep(&s.Evidence.Warnings, evidence.Notices.Behind(evidence.Doubts...)...)
}

// measureOf returns how the evidence should measure an observed value, and the log of the factor that takes the
// likelihood to that measure. The measure is "" if there is no such factor. sorted is simulations from the posterior.
func measureOf(sorted []float64, observed float64, counted bool) (measure string, logFactor float64) {
	if counted {
		return rundir.Probability, 0
	}
	spacing := ties.Spacing(sorted, observed)
	switch {
	case spacing > 0 && !ties.IsSpikeAt(sorted, observed): // a density of counts is their probability over their spacing
		return rundir.Probability, math.Log(spacing)
	case ties.IsAtom(sorted, observed):
		return "", 0
	}
	return rundir.Density, 0
}
