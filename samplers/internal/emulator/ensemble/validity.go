package ensemble

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
)

// FitValidity returns an ensemble whose likelihood is the probability that a simulation is valid.
// That is a binary summary, whose observed value is true.
func FitValidity(ctx context.Context, inputs [][]float64, valid []bool, rng *rand.Rand) *Ensemble {
	values := make([]float64, len(valid)+1)
	for i := range values {
		if i == len(valid) || valid[i] {
			values[i] = 1
		}
	}
	column, _ := rankColumn(values)
	e := &Ensemble{observation: len(valid), structures: []structure{{weight: 1, candidate: candidate{
		structure: conditional.Structure{Joint: true, Components: 1, Hidden: []int{16, 16}, Penalty: weakPenalty / 3},
		data:      conditional.Data{Inputs: inputs, Columns: []conditional.Column{column}},
	}}}}
	folds := splitFolds(inputs, finalFolds)
	for k := range folds {
		folds[k].groups = nil // with one structure there is nothing to weigh
	}
	e.fitFolds(ctx, folds, max(finalSteps, 10*len(valid)/network.Batch), rng.Uint64())
	return e
}
