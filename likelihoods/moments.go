package likelihoods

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

// moments holds a batch's means, SDs and standardised summaries, in storage that it reuses.
type moments struct {
	mean, sd []float64
	scores   [][]float64 // a row for each summary, centred and of length one

	sims *core.Batch
	errs []error
	task func(worker, j int) // m.standardise, kept because making a method value allocates
	gram linalg.Product
}

func (m *moments) set(ctx context.Context, sims *core.Batch) error {
	d := sims.Cols
	m.sims = sims
	m.scores = linalg.Resize(m.scores, d, sims.Rows)
	m.mean = vec.Resize(m.mean, d)
	m.sd = vec.Resize(m.sd, d)
	m.errs = slices.Grow(m.errs[:0], d)[:d]
	if m.task == nil {
		m.task = m.standardise
	}
	par.From(ctx).For(d, m.task)
	return blame.Summaries(m.errs)
}

func (m *moments) standardise(_, j int) {
	column := m.sims.Column(m.scores[j], j)
	m.mean[j], m.sd[j] = stats.Standardise(column)
	m.errs[j] = nil
	if m.sd[j] == 0 {
		m.errs[j] = core.ErrConstant
	}
}

// correlation returns the lower triangle of the correlation matrix.
func (m *moments) correlation(ctx context.Context) [][]float64 {
	return m.gram.Symmetric(ctx, m.scores, m.scores)
}
