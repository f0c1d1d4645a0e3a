package review

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
)

// `sampler.evidence` makes estimates in lots, until the standard error is small enough or there are too many.
const (
	evidenceLot      = 200
	fewestOfEvidence = 2 * evidenceLot // from fewer, the standard error is itself too rough to stop on
	mostOfEvidence   = 50 * evidenceLot
	wantedEvidenceSE = 0.05
)

func isPrecise(e importance.Evidence) bool {
	return e.Absent == "" && e.Doubts == nil && math.Sqrt(e.Variance) <= wantedEvidenceSE
}

// sampleEvidence estimates the evidence by importance sampling, from a mixture that is fitted to the draws.
// Its estimates are stored, so a resumed run does not make them again.
func (r reviewer) sampleEvidence(ctx context.Context, t *method.EstimatingTarget, draws *rundir.Draws) (importance.Evidence, error) {
	const fewestDraws = 100
	if draws.Count < fewestDraws {
		return importance.Absent(notice.New("few-draws", "The run has too few draws to give it.").
			Advise("Extend it with %s.", notice.Setting("--resume"))), nil
	}
	if r.left()/t.Estimator.N < evidenceLot {
		return importance.Absent(notice.NeedsBudget("no-budget-for-evidence", "The run has too few simulations left to estimate it.")), nil
	}
	rng := r.problem.Random(seedtree.Evidence, proposalBranch)
	proposal := importance.Proposal(unboundedDraws(t.Joint, draws, rng), rng)

	n := notice.Setting("likelihood.simulations")
	var weights importance.Weights
	var evidence importance.Evidence
	for weights.Count < mostOfEvidence && r.left()/t.Estimator.N >= evidenceLot {
		if err := weighLot(ctx, t, proposal, &weights, rng); err != nil {
			return importance.Evidence{}, err
		}
		evidence = importance.Evidence{Log: weights.LogMean(), Variance: weights.Variance()}
		if doubt := weights.Doubt(); doubt != "" {
			evidence.Doubt(notice.New("uneven-weights", "%s", doubt).At(n.Key).Advise("Raise %s, or run for longer.", n))
		}
		if weights.Count >= fewestOfEvidence && isPrecise(evidence) {
			break
		}
	}
	if weights.Sum == 0 {
		return importance.Absent(notice.New("zero-weights", "Every estimate of the likelihood for it was zero.").
			At(n.Key).Advise("Raise %s.", n)), nil
	}
	return evidence, nil
}

// unboundedDraws returns some of the draws on the unbounded scale, stored by coordinate.
func unboundedDraws(joint *prior.Joint, draws *rundir.Draws, rng *rand.Rand) [][]float64 {
	// A chain repeats its draws, and a mixture that was fitted to them all would take each repeat for a mode.
	const most, thinning = 2000, 5
	u := make([]float64, len(joint.Names()))
	thetas := SpreadDraws(draws, len(u), min(most, draws.Count/thinning))
	points := linalg.Resize(nil, len(u), len(thetas))
	for i, theta := range thetas {
		joint.Scatter(u, theta, rng)
		for k, x := range u {
			points[k][i] = x
		}
	}
	return points
}

// weighLot adds the weights of a lot of draws from the proposal.
func weighLot(
	ctx context.Context, t *method.EstimatingTarget, proposal normalmix.Mixture, weights *importance.Weights, rng *rand.Rand,
) error {
	lot := proposal.Sample(evidenceLot, rng)
	var points []*core.Point
	var logRatios []float64 // of the prior to the proposal
	u := make([]float64, len(lot))
	for i, logProposal := range proposal.LogDensities(lot) {
		for k := range u {
			u[k] = lot[k][i]
		}
		theta := make([]float64, len(u))
		logJacobian := t.Joint.Bound(theta, u)
		logPrior := logJacobian + t.Joint.LogDensity(theta)
		if !(logPrior > math.Inf(-1)) {
			weights.Add(math.Inf(-1))
			continue
		}
		points = append(points, &core.Point{Theta: theta, Seeds: []uint64{rng.Uint64()}})
		logRatios = append(logRatios, logPrior-logProposal)
	}
	if err := t.Estimator.Record(ctx, points); err != nil {
		return err
	}
	for i, point := range points {
		weights.Add(point.LogLik + logRatios[i])
	}
	return nil
}
