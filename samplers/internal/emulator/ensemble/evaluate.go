package ensemble

import (
	"context"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// LogLikelihoods returns the log likelihood, up to a constant, at inputs that are stored by parameter.
func (e *Ensemble) LogLikelihoods(ctx context.Context, inputs [][]float64) []float64 {
	return e.weightedSum(e.evaluate(ctx, inputs))
}

func (e *Ensemble) weightedSum(byFit [][]float64) []float64 {
	total := make([]float64, len(byFit[0]))
	for _, s := range e.structures {
		for range s.fits {
			vec.AddScaled(total, total, byFit[0], s.weight/float64(len(s.fits)))
			byFit = byFit[1:]
		}
	}
	return total
}

// evaluate returns every fit's log density of the observation, in the order of the structures.
func (e *Ensemble) evaluate(ctx context.Context, inputs [][]float64) [][]float64 {
	n := len(inputs[0])
	var fits []*fit
	var byFit [][]float64
	for _, s := range e.structures {
		for _, f := range s.fits {
			fits, byFit = append(fits, f), append(byFit, make([]float64, n))
		}
	}
	// A task is one fit on a few batches, during which its evaluator stays in the cache.
	const taskSize = 4 * network.Batch
	tasksPerFit := (n + taskSize - 1) / taskSize
	par.From(ctx).For(len(fits)*tasksPerFit, func(_, task int) {
		m, first := task%len(fits), task/len(fits)*taskSize
		evaluator, batch := fits[m].borrow(), network.NewRows(len(inputs))
		defer fits[m].giveBack(evaluator)
		for from := first; from < min(first+taskSize, n) && ctx.Err() == nil; from += network.Batch {
			for k, values := range inputs {
				copy(batch.Row(k), values[from:])
			}
			evaluator.SetInputs(batch)
			sums := byFit[m][from:min(from+network.Batch, n)]
			copy(sums, evaluator.LogDensities(e.observation))
			for i := 1; i < e.dataSets; i++ { // one pass through the network serves them all
				vec.AddScaled(sums, sums, evaluator.LogDensities(e.observation + i)[:len(sums)], 1)
			}
		}
	})
	return byFit
}

func (f *fit) borrow() *conditional.Evaluator {
	select {
	case evaluator := <-f.idle:
		return evaluator
	default:
		return f.model.NewEvaluator()
	}
}

func (f *fit) giveBack(evaluator *conditional.Evaluator) {
	select {
	case f.idle <- evaluator:
	default:
	}
}
