package estimate

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// This file is about observed values that simulations repeat exactly, under a likelihood that has only densities.

const atomRemedy = "Use the default likelihood, whose marginal `auto` counts such values, or the emulator; " +
	"or leave such summaries out with `exclude`"

// explainCertain rewords a degeneracy whose summaries all equal their observed values in every
// simulation. The true likelihood is at its highest there, so it also counts those.
func (e *Estimator) explainCertain(degenerate *core.DegenerateError, sims *core.Batch) *core.DegenerateError {
	if degenerate == nil || len(degenerate.Summaries) == 0 {
		return degenerate
	}
	for _, j := range degenerate.Summaries {
		if e.shareAtObserved(sims, j) < 1 {
			return degenerate
		}
	}
	e.atAtoms++
	e.certain = degenerate.Summaries
	return &core.DegenerateError{
		Summaries: degenerate.Summaries,
		Reason:    degenerate.Reason + " and equal to what was observed, which this likelihood cannot serve (the default likelihood can)",
	}
}

// shareAtObserved is the largest share of the simulations that repeat one of summary j's observed values.
func (e *Estimator) shareAtObserved(sims *core.Batch, j int) float64 {
	sorted := stats.Sorted(sims.Column(nil, j))
	most := 0
	for _, observed := range e.problem.Observation.ValuesOf(j) {
		from, to := ties.Matching(sorted, observed, ties.Tolerance(observed))
		if ties.Any(sorted[from:to]) {
			most = max(most, to-from)
		}
	}
	if most == 0 {
		return 0
	}
	return float64(most) / float64(sims.Rows)
}

// CheckAtoms returns an error once such estimates are too many to be the odd proposal that overshoots.
func (e *Estimator) CheckAtoms() error {
	const leastCount, leastShare = 20, 0.02
	if e.atAtoms < leastCount || float64(e.atAtoms) < leastShare*float64(e.problem.Ledger.Counts.Estimates) {
		return nil
	}
	return notice.New("observed-atom", "at some parameter values, every simulation gives the observed value of %s. "+
		"The true likelihood is high there, but this one has no density, so its posterior would be wrong.",
		e.phrase(e.certain)).At("likelihood").Advise(atomRemedy).Refusal()
}

// RefuseAtoms returns an error if most of some simulations give an observed value that the likelihood takes for continuous.
func (e *Estimator) RefuseAtoms(sims *core.Batch) error {
	const most = 0.5
	unserved := e.often(sims, most)
	if unserved == nil {
		return nil
	}
	return notice.New("observed-atom", "most simulations give exactly the observed value of %s, as with a rare count or "+
		"a capped value, so it is nearly constant. It has a probability, and this likelihood only a density, "+
		"so the posterior would be wrong.", e.phrase(unserved)).At("likelihood").Advise(atomRemedy).Refusal()
}

// ReviewAtoms warns if simulations from the posterior often give an observed value that the likelihood takes for continuous.
func (e *Estimator) ReviewAtoms(predictive *core.Batch) notice.List {
	// A count with this probability has an SD of about 1.5 or less, where a density is a poor guide to it.
	const often = 0.25
	var warning notice.Notice
	if unserved := e.often(predictive, often); unserved != nil {
		warning = notice.New("observed-atom", "Simulations often give exactly the observed value of %s. "+
			"This likelihood takes a density in place of its probability, so the posterior may be wrong.", e.phrase(unserved))
	} else if unserved := e.oftenOneValue(predictive); unserved != nil {
		warning = notice.New("simulated-atom", "Many simulations give one and the same value of %s, as with a rare event or "+
			"an excess of zeros. This likelihood's density cannot follow that, so the posterior may be wrong.", e.phrase(unserved))
	} else if e.CheckAtoms() != nil {
		warning = notice.New("certain-values-left-out", "The posterior leaves out parameter values at which every simulation "+
			"gives the observed value of %s, since this likelihood has no density there.", e.phrase(e.certain))
	} else {
		return nil
	}
	return notice.List{warning.At("likelihood").Advise("%s.", atomRemedy)}
}

// oftenOneValue returns the summaries that are taken for continuous, though one value stands out among the simulations.
func (e *Estimator) oftenOneValue(sims *core.Batch) (summaries []int) {
	if sims.Rows < leastRows {
		return nil
	}
	for j := range sims.Cols {
		if ties.TreatmentBy(e.Likelihood.Value, j) == ties.AsDensity && hasLargeAtom(stats.Sorted(sims.Column(nil, j))) {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

// hasLargeAtom reports whether one value is half of a sorted sample, or a tenth of it and a spike.
func hasLargeAtom(sorted []float64) bool {
	runs := ties.AppendRuns(nil, sorted)
	for i, run := range runs {
		if 2*run.Count() > len(sorted) || 10*run.Count() > len(sorted) && ties.IsSpike(runs, i) {
			return true
		}
	}
	return false
}

// Fewer simulations than this give no fair share.
const leastRows = 20

// often returns the summaries that are taken for continuous, but whose observed values have at least a share of the simulations.
func (e *Estimator) often(sims *core.Batch, share float64) (summaries []int) {
	if sims.Rows < leastRows {
		return nil
	}
	for j := range sims.Cols {
		if ties.TreatmentBy(e.Likelihood.Value, j) == ties.AsDensity && e.shareAtObserved(sims, j) >= share {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

func (e *Estimator) phrase(summaries []int) string {
	var labels []string
	for _, j := range summaries {
		labels = append(labels, e.problem.Observation.Names[j])
	}
	return names.Phrase("summary", "summaries", labels)
}
