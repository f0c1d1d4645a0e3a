package conditional

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Model is a fitted q(s | θ). Any number of evaluators may read it at once.
// It is plain data, and the names of the fields within it are part of a saved model's format.
type Model struct {
	Trend    trend
	Mixtures []mixture // all of one size
	Network  *network.Network
	Copula   *copula // nil for a joint mixture, and for independent summaries

	// LogConstant is what [Evaluator.LogDensities] leaves out. With it, that is a density of the values of
	// the continuous columns, and a probability of the cells of the others.
	LogConstant float64
}

// Fit estimates a model from the training simulations, in at most the given number of
// steps. The held-out ones decide when to stop, and which estimate of the copula to keep.
func Fit(ctx context.Context, family Family, data Data, training, heldOut []int, steps int, rng *rand.Rand) *Model {
	trend, residuals := fitTrend(data, training)
	l := family.layout(residuals, rng)
	shape := network.Shape{Inputs: len(data.Inputs), Hidden: l.Hidden, HiddenPenalty: l.Penalty, Outputs: l.outputs}
	m := &Model{Trend: trend, Mixtures: l.mixtures, Network: network.New(shape, rng)}
	schedule := network.Schedule{Training: training, HeldOut: heldOut, MostSteps: steps, Outlying: outlying(len(data.Columns))}
	m.Network.Fit(ctx, newObjective(m, data), schedule, rng)
	if len(m.Mixtures) > 1 && ctx.Err() == nil {
		m.Copula = m.fitCopula(data, residuals, training[:len(residuals[0])], heldOut)
	}
	for j, column := range data.Columns {
		if !column.hasCells() {
			m.LogConstant -= math.Log(trend.SDs[j]) + stats.LogRoot2Pi
		}
	}
	return m
}

// outlying is how far below the usual a log density of d summaries must be to count as an outlier. A normal's has SD √(d/2).
func outlying(d int) float64 { return 8 + 4*math.Sqrt(float64(d)) }

// fitCopula returns the estimate that suits the held-out simulations best. scores is storage for those of the training ones.
func (m *Model) fitCopula(data Data, scores [][]float64, training, heldOut []int) (chosen *copula) {
	const mostHeldOut = 20 * network.Batch
	e := m.NewEvaluator(data.Columns)
	e.scores = newScores(len(scores))
	inputs := network.NewRows(len(data.Inputs))
	score := func(batch []int) {
		data.Gather(inputs, batch)
		e.SetInputs(inputs)
		e.logDensities(batch)
	}
	done := 0
	EachBatch(training, func(batch []int, used int) {
		score(batch)
		for j := range scores {
			copy(scores[j][done:], e.scores.values.Row(j)[:used])
		}
		done += used
	})

	var passes []*copulaPass
	for _, candidate := range copulaCandidates(scores, data.Inputs, training) {
		passes = append(passes, candidate.newPass(data.Columns))
	}
	gains, logDensities := make([]float64, len(passes)), network.NewRows(1)
	EachBatch(heldOut[:min(len(heldOut), mostHeldOut)], func(batch []int, used int) {
		score(batch)
		for k, pass := range passes {
			clear(logDensities)
			pass.setInputs(inputs)
			pass.addLogDensity(logDensities, e.scores)
			vec.Clamp(logDensities, logDensities, -outlying(len(scores)), math.Inf(1))
			gain, _ := vec.Moments(logDensities[:used], 0, 1)
			gains[k] += gain
		}
	})
	const leastGain = 3 // over independence, which is quicker to evaluate
	best := float64(leastGain)
	for k, gain := range gains {
		if gain > best {
			chosen, best = passes[k].copula, gain
		}
	}
	return chosen
}
