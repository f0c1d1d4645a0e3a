package likelihoods

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// moments holds a batch's means, SDs and standardised summaries, in storage that it reuses.
type moments struct {
	mvn.Sample
	mean []float64

	sims *core.Batch
	errs []error
	task func(worker, j int)
	gram linalg.Product
}

func (m *moments) set(ctx context.Context, sims *core.Batch) error {
	d := sims.Cols
	m.sims, m.Scores = sims, linalg.Resize(m.Scores, d, sims.Rows)
	m.mean, m.SD, m.errs = vec.Resize(m.mean, d), vec.Resize(m.SD, d), slices.Grow(m.errs[:0], d)[:d]
	if m.task == nil {
		m.task = m.standardise
	}
	par.From(ctx).For(d, m.task)
	return blame.Summaries(m.errs)
}

func (m *moments) standardise(_, j int) {
	m.errs[j] = nil
	if m.mean[j], m.SD[j] = stats.Standardise(m.sims.Column(m.Scores[j], j)); m.SD[j] == 0 {
		m.errs[j] = core.ErrConstant
	}
}

// correlation returns the lower triangle of the correlation matrix.
func (m *moments) correlation(ctx context.Context) [][]float64 {
	return m.gram.Symmetric(ctx, m.Scores, m.Scores)
}
