package ensemble

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// FitValidity returns an ensemble of one binary summary, which is 1 if a simulation is valid and 0 if it is not.
func FitValidity(ctx context.Context, inputs [][]float64, valid []bool, rng *rand.Rand) (*Ensemble, error) {
	values := make([]float64, len(valid))
	for i := range values {
		if valid[i] {
			values[i] = 1
		}
	}
	ranks, distinct := newRankMap(stats.Sorted(values))
	summaries := []summary{{Distinct: distinct, Maps: []scoreMap{ranks}}}
	d := data{inputs: inputs, summaries: viewAll(ctx, summaries, func(int) []float64 { return values })}
	family := conditional.Joint{Flexibility: layers(weakPenalty/3, 16, 16), Components: 1}
	only := &entrant{candidate: mixtureCandidate{summaries: []int{0}, family: family}, member: member{Weight: 1}}
	folds := splitFolds(inputs, finalFolds)
	for k := range folds {
		folds[k].groups = nil // with one candidate there is nothing to weigh
	}
	err := fitFolds(ctx, []*entrant{only}, d, folds, max(finalSteps, 10*len(valid)/network.Batch), rng.Uint64())
	return &Ensemble{Summaries: summaries, Members: []member{only.member}}, err
}
