package mvn

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/par"
	"github.com/synthlik/synthlik/internal/stats"
	"github.com/synthlik/synthlik/internal/vec"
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
	r.sims, r.scores = sims, Resize(r.scores, sims.Cols, sims.Rows)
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
		Standardise(r.untied)
	}
	pool.For(sims.Cols, r.task)
	return r.scores, Blame(r.errs)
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
		Standardise(scores)
	}
	if r.Visit != nil {
		r.errs[j] = r.Visit(worker, j, w.sorted)
	}
}

// Standardise centres x and scales it to length one. It returns the mean and the
// SD, which is 0, with x left alone, if x is constant.
func Standardise(x []float64) (mean, sd float64) {
	n := float64(len(x))
	sum, _ := vec.Moments(x, x[0], 1/n)
	mean = x[0] + sum
	for _, scale := range [...]float64{1, 0x1p600, 0x1p-600} { // for squares that underflow or overflow
		if _, squares := vec.Moments(x, mean, scale); squares > 1e-280 && squares < 1e280 {
			vec.Affine(x, x, mean, scale/math.Sqrt(squares))
			return mean, math.Sqrt(squares/(n-1)) / scale
		}
	}
	return mean, 0
}
