// Package ranks turns simulated summaries into the normal scores of their ranks.
package ranks

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Ranker sorts each summary of a batch once, for its marginal and for the
// Gaussian rank correlation: that of Φ⁻¹(rank/(n + 1)), with average ranks for ties.
type Ranker struct {
	// Visit, if not nil, sees each summary in increasing order, on the given worker.
	Visit func(worker, j int, sorted []float64) error

	sims    *core.Batch
	scores  [][]float64
	errs    []error
	halves  []float64 // the score of rank (k + 2)/2
	untied  []float64 // the standardised scores of ranks 1 to n
	workers []*rankWorker
	task    func(worker, j int)
}

type rankWorker struct {
	sorter         vec.Sorter
	column, sorted []float64
	order          []int32
}

// Scores returns each summary's scores, centred and of length one, in storage that the next call reuses.
func (r *Ranker) Scores(ctx context.Context, sims *core.Batch) ([][]float64, error) {
	pool := par.From(ctx)
	r.sims, r.scores = sims, linalg.Resize(r.scores, sims.Cols, sims.Rows)
	r.errs = slices.Grow(r.errs[:0], sims.Cols)[:sims.Cols]
	for len(r.workers) < pool.Size() {
		r.workers = append(r.workers, &rankWorker{})
	}
	if r.task == nil {
		r.task = r.rank
	}
	if n := sims.Rows; len(r.untied) != n {
		r.halves, r.untied = vec.Resize(r.halves, 2*n-1), vec.Resize(r.untied, n)
		for k := range n {
			r.halves[k] = stats.Probit(float64(k+2) / 2 / float64(n+1))
			r.halves[2*n-2-k] = -r.halves[k]
		}
		for i := range n {
			r.untied[i] = r.halves[2*i]
		}
		stats.Standardise(r.untied)
	}
	pool.For(sims.Cols, r.task)
	return r.scores, blame.Summaries(r.errs)
}

func (r *Ranker) rank(worker, j int) {
	w, n, scores := r.workers[worker], r.sims.Rows, r.scores[j]
	w.column = r.sims.Column(vec.Resize(w.column, n), j)
	w.sorted, w.order = vec.Resize(w.sorted, n), slices.Grow(w.order[:0], n)[:n]
	r.errs[j] = nil
	if ties := w.sorter.Sort(w.sorted, w.order, w.column); !ties {
		untied := r.untied[:n]
		for i, at := range w.order {
			scores[at] = untied[i]
		}
	} else if w.sorted[0] == w.sorted[n-1] {
		r.errs[j] = core.ErrConstant
		return
	} else {
		stats.Ties(w.sorted, func(from, to int) {
			for _, at := range w.order[from:to] {
				scores[at] = r.halves[from+to-1]
			}
		})
		stats.Standardise(scores)
	}
	if r.Visit != nil {
		r.errs[j] = r.Visit(worker, j, w.sorted)
	}
}
