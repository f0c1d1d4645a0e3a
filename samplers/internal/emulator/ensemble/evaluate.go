package ensemble

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Likelihood is an ensemble at some observed summaries. Any number of goroutines may use it at once.
type Likelihood struct {
	ensemble *Ensemble
	observed *core.Batch // with a row for each data set
	viewed   viewed
	terms    []term
}

// A term is one fit's part in a weighted sum of log densities.
type term struct {
	weight     float64
	evaluators *sync.Pool
}

// Observe takes the summaries of one or more independent data sets, one after another.
func (e *Ensemble) Observe(ctx context.Context, summaries []float64) (*Likelihood, error) {
	d := len(e.Summaries)
	if len(summaries) == 0 || len(summaries)%d != 0 || !vec.Finite(summaries) {
		return nil, fmt.Errorf("the emulator needs %d finite summaries for each data set, and was given %d values in all", d, len(summaries))
	}
	l := &Likelihood{ensemble: e, observed: &core.Batch{Rows: len(summaries) / d, Cols: d, Data: slices.Clone(summaries)}}
	l.viewed = viewAll(ctx, e.Summaries, func(j int) []float64 { return l.observed.Column(nil, j) })
	for _, m := range e.Members {
		if m.Weight > 0 {
			l.terms = append(l.terms, l.termsOf(m)...)
		}
	}
	return l, nil
}

// Observed has a row for each data set. It must not be changed.
func (l *Likelihood) Observed() *core.Batch { return l.observed }

func (l *Likelihood) termsOf(m member) (terms []term) {
	for _, fit := range m.Fits {
		evaluators := &sync.Pool{New: func() any { return fit.evaluator(l.viewed) }}
		terms = append(terms, term{weight: m.Weight / float64(len(m.Fits)), evaluators: evaluators})
	}
	return terms
}

// At returns the log likelihood, up to a constant, at inputs that are stored by parameter.
func (l *Likelihood) At(ctx context.Context, inputs [][]float64) []float64 {
	_, total := l.evaluate(ctx, l.terms, inputs)
	return total
}

// evaluate returns each term's log density of the observation, and their weighted sum.
func (l *Likelihood) evaluate(ctx context.Context, terms []term, inputs [][]float64) (byTerm [][]float64, total []float64) {
	n := len(inputs[0])
	for range terms {
		byTerm = append(byTerm, make([]float64, n))
	}
	// A task is one term on a few batches, during which its evaluator stays in the cache.
	const taskSize = 4 * network.Batch
	tasksPerTerm := (n + taskSize - 1) / taskSize
	par.From(ctx).For(len(terms)*tasksPerTerm, func(_, task int) {
		t, first := task%len(terms), task/len(terms)*taskSize
		e, batch := terms[t].evaluators.Get().(evaluator), network.NewRows(len(inputs))
		defer terms[t].evaluators.Put(e)
		for from := first; from < min(first+taskSize, n) && ctx.Err() == nil; from += network.Batch {
			for k, values := range inputs {
				copy(batch.Row(k), values[from:])
			}
			e.SetInputs(batch)
			sums := byTerm[t][from:min(from+network.Batch, n)]
			for row := range l.observed.Rows { // one pass through a network serves them all
				vec.AddScaled(sums, sums, e.LogDensities(row)[:len(sums)], 1)
			}
		}
	})
	total = make([]float64, n)
	for t, logDensities := range byTerm {
		vec.AddScaled(total, total, logDensities, terms[t].weight)
	}
	return byTerm, total
}
