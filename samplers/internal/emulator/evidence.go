package emulator

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// Evidence implements [importance.Source].
func (s *sampling) Evidence() importance.Evidence {
	if s.progress.Evidence == nil {
		return importance.Evidence{Absent: "An earlier version made the run's last fit. " + moreSimulations}
	}
	return *s.progress.Evidence
}

// estimateEvidence integrates the final likelihood by importance sampling around some draws from its posterior.
// It has a seed of its own, so that the run's draws do not depend on it.
func (s *sampling) estimateEvidence(ctx context.Context, l *likelihood, posterior [][]float64) importance.Evidence {
	const evidenceBranch = 1
	p := &s.progress
	if p.Checks.Unmatched != nil {
		return importance.Evidence{Absent: "No simulation gave the observed value of " +
			names.Phrase("summary", "summaries", p.Checks.Unmatched) + ", so the evidence is zero or next to it."}
	}
	rng := seedtree.Random(s.target.Seed(), uint64(p.Made), uint64(p.Fits), evidenceBranch)
	proposal := importance.Proposal(posterior, rng)
	points := proposal.Sample(finalParticles, rng)
	logProposals := proposal.LogDensities(points)
	logPriors, places, inputs := s.locate(l, points)
	dataSets := float64(s.dataSets()) // each of which is valid
	logValid := make([]float64, len(places))
	if l.validity != nil {
		logValid = l.validity.LogLikelihoods(ctx, inputs) // of a cell, so no constant is missing
	}
	integral := func(logLiks []float64) importance.Weights {
		weights := importance.Weights{Count: finalParticles - len(places)} // those outside the region weigh nothing
		for k, i := range places {
			weights.Add(logLiks[k] + dataSets*logValid[k] + logPriors[i] - logProposals[i])
		}
		return weights
	}

	var evidence importance.Evidence
	if l.summaries != nil {
		evidence = l.summaries.Evidence(ctx, inputs, integral)
	} else { // every summary is certain to equal its observed value
		weights := integral(make([]float64, len(places)))
		_, observed := s.target.Observed()
		evidence = importance.Evidence{
			Log:      weights.LogMean(),
			Variance: weights.Variance(),
			Counted:  slices.Repeat([]bool{true}, len(observed)),
		}
	}
	if evidence.Absent != "" {
		return evidence
	}

	// The mass that the region cuts off is taken to be about that at its edge.
	evidence.Variance += math.Pow(p.Checks.NearEdge, 2)
	if l.validity != nil {
		evidence.Variance += dataSets * dataSets * s.validityVariance(logValid)
	}
	if p.Checks.warnings(s.dim()) != nil {
		evidence.Doubts = append(evidence.Doubts,
			"The emulator failed one of its checks, so the log evidence may be further out than its standard error says.")
	}
	return evidence
}

// validityVariance is roughly that of the log of the fitted chance of a valid simulation. The log of a share p
// of n has variance (1 − p)/np, and a fit that is linear in θ spends n on one more number for each parameter.
func (s *sampling) validityVariance(logValid []float64) float64 {
	share := 0.0
	for _, logChance := range logValid {
		share += math.Exp(logChance) / float64(len(logValid))
	}
	rounds := s.progress.Rounds
	return float64(1+s.dim()) * (1 - share) / share / float64(rounds[len(rounds)-1].Fitted)
}
