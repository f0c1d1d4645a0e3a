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
	// AllowConstant makes a constant summary no error. Its scores are then unrelated to the others'.
	AllowConstant bool

	// Tables that depend only on n.
	byHalfRank []float64 // entry k is the score of rank 1 + k/2, since ties give ranks that end in a half
	untied     []float64 // the standardised scores of ranks 1 to n

	// Storage that each call reuses.
	sims    *core.Batch
	scores  [][]float64
	errs    []error
	workers []*rankWorker
	task    func(worker, j int) // kept because making a closure allocates
}

type rankWorker struct {
	sorter         vec.Sorter
	column, sorted []float64
	order          []int32 // sorted[i] is column[order[i]]
}

// Scores returns each summary's scores, centred and of length one, in storage that the next call reuses.
func (r *Ranker) Scores(ctx context.Context, sims *core.Batch) ([][]float64, error) {
	pool := par.From(ctx)
	r.sims = sims
	r.scores = linalg.Resize(r.scores, sims.Cols, sims.Rows)
	r.errs = slices.Grow(r.errs[:0], sims.Cols)[:sims.Cols]
	for len(r.workers) < pool.Size() {
		r.workers = append(r.workers, &rankWorker{})
	}
	if r.task == nil {
		r.task = func(worker, j int) { r.errs[j] = r.rank(worker, j) }
	}
	if len(r.untied) != sims.Rows {
		r.tabulate(sims.Rows)
	}
	pool.For(sims.Cols, r.task)
	return r.scores, blame.Summaries(r.errs)
}

func (r *Ranker) tabulate(n int) {
	r.byHalfRank = vec.Resize(r.byHalfRank, 2*n-1)
	for k := range n {
		rank := float64(k+2) / 2
		r.byHalfRank[k] = stats.Probit(rank / float64(n+1))
		r.byHalfRank[2*n-2-k] = -r.byHalfRank[k] // the upper half mirrors the lower
	}
	r.untied = vec.Resize(r.untied, n)
	for i := range n {
		r.untied[i] = r.byHalfRank[2*i]
	}
	stats.Standardise(r.untied)
}

// rank sets the scores of summary j.
func (r *Ranker) rank(worker, j int) error {
	w, n, scores := r.workers[worker], r.sims.Rows, r.scores[j]
	w.column = r.sims.Column(vec.Resize(w.column, n), j)
	w.sorted = vec.Resize(w.sorted, n)
	w.order = slices.Grow(w.order[:0], n)[:n]
	hasTies := w.sorter.Sort(w.sorted, w.order, w.column)
	switch {
	case !hasTies:
		untied := r.untied[:n]
		for i, at := range w.order {
			scores[at] = untied[i]
		}
	case w.sorted[0] == w.sorted[n-1]:
		if !r.AllowConstant {
			return core.ErrConstant
		}
		r.shuffle(scores, j)
	default:
		stats.Ties(w.sorted, func(from, to int) {
			// These values share the ranks from + 1 to `to`, whose average is 1 + (from + to − 1)/2.
			for _, at := range w.order[from:to] {
				scores[at] = r.byHalfRank[from+to-1]
			}
		})
		stats.Standardise(scores)
	}
	if r.Visit == nil {
		return nil
	}
	return r.Visit(worker, j, w.sorted)
}
