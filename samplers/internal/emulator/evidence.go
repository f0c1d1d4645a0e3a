package emulator

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// Evidence implements [importance.Source].
func (s *sampling) Evidence() importance.Evidence {
	if s.progress.Evidence == nil {
		return importance.Absent(notice.NeedsBudget("evidence-earlier-version", "An earlier version made the run's last fit."))
	}
	return *s.progress.Evidence
}

// estimateEvidence integrates the final likelihood by importance sampling around some draws from its posterior.
// It has a seed of its own, so that the run's draws do not depend on it.
func (s snapshot) estimateEvidence(ctx context.Context, f fitted, posterior [][]float64) importance.Evidence {
	const evidenceBranch = 1
	if s.Checks.Unmatched != nil {
		return importance.Absent(notice.New("evidence-never-simulated", "No simulation gave the observed value of %s, "+
			"so the evidence is zero or next to it.", summariesNamed(s.Checks.Unmatched)))
	}
	rng := seedtree.Random(s.target.Seed(), uint64(s.Made), uint64(s.Fits), evidenceBranch)
	proposal := importance.Proposal(posterior, rng)
	points := proposal.Sample(finalParticles, rng)
	logProposals := proposal.LogDensities(points)
	all, logPriors := pointsOfUnbounded(s.prior, points)
	l := f.likelihood
	places, inputs := l.locate(all, logPriors)
	dataSets := float64(s.dataSets()) // each of which is valid
	logValid := make([]float64, len(places))
	if l.validity != nil {
		logValid = l.validity.At(ctx, inputs) // of a cell, so no constant is missing
	}
	integral := func(logLiks []float64) importance.Weights {
		weights := importance.Weights{Count: finalParticles - len(places)} // those outside the region weigh nothing
		for k, i := range places {
			weights.Add(logLiks[k] + dataSets*logValid[k] + logPriors[i] - logProposals[i])
		}
		return weights
	}

	evidence := l.summaries.Evidence(ctx, inputs, integral)
	if evidence.Absent != "" {
		return evidence
	}

	// The mass that the region cuts off is taken to be about that at its edge.
	evidence.Variance += math.Pow(s.Checks.NearEdge, 2)
	if l.validity != nil {
		evidence.Variance += dataSets * dataSets * s.validityVariance(logValid, len(f.chosen.rows))
	}
	if s.Checks.warnings(s.dim()) != nil {
		evidence.Doubt(notice.New("evidence-failed-check",
			"The emulator failed one of its checks, so the log evidence may be further out than its standard error says."))
	}
	return evidence
}

// validityVariance is roughly that of the log of the fitted chance of a valid simulation. The log of a share p
// of n has variance (1 − p)/np, and a fit that is linear in θ spends n on one more number for each parameter.
func (s snapshot) validityVariance(logValid []float64, n int) float64 {
	share := 0.0
	for _, logChance := range logValid {
		share += math.Exp(logChance) / float64(len(logValid))
	}
	return float64(1+s.dim()) * (1 - share) / share / float64(n)
}
