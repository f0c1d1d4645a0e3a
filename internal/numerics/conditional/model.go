package conditional

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Model is a fitted q(s | θ). Any number of evaluators may read it at once.
type Model struct {
	data    Data
	trend   trend
	layout  layout
	network *network.Network
	copula  *copula // nil for a joint mixture, and for independent summaries
}

// Fit estimates a model from the training simulations, in at most the given number of
// steps. The held-out ones decide when to stop, and which estimate of the copula to keep.
func Fit(ctx context.Context, s Structure, data Data, training, heldOut []int, steps int, rng *rand.Rand) *Model {
	if s.Compressed {
		data = compress(data, training)
	}
	m := &Model{data: data}
	d := len(data.Columns)
	var residuals [][]float64
	m.trend, residuals = fitTrend(data, training)
	m.layout = newLayout(s, residuals, rng)
	shape := network.Shape{Inputs: len(data.Inputs), Hidden: s.Hidden, HiddenPenalty: s.Penalty, Outputs: m.layout.outputs}
	m.network = network.New(shape, rng)
	schedule := network.Schedule{Training: training, HeldOut: heldOut, MostSteps: steps, Outlying: outlying(d)}
	m.network.Fit(ctx, newObjective(m), schedule, rng)
	if !s.Joint && d > 1 && ctx.Err() == nil {
		m.fitCopula(residuals, training[:len(residuals[0])], heldOut)
	}
	return m
}

// outlying is how far below the usual a log density of d summaries must be to count as an outlier. A normal's has SD √(d/2).
func outlying(d int) float64 { return 8 + 4*math.Sqrt(float64(d)) }

// fitCopula keeps the estimate that suits the held-out simulations best. scores is storage for those of the training ones.
func (m *Model) fitCopula(scores [][]float64, training, heldOut []int) {
	const mostHeldOut = 20 * network.Batch
	e := m.NewEvaluator()
	e.scores = newScores(len(scores))
	inputs := network.NewRows(len(m.data.Inputs))
	score := func(batch []int) {
		m.data.Gather(inputs, batch)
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
	for _, candidate := range copulaCandidates(scores, m.data.Inputs, training) {
		passes = append(passes, candidate.newPass(m.data.Columns))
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
			m.copula, best = passes[k].copula, gain
		}
	}
}
