package likelihoods

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
)

// Misfit implements [misfit.Likelihood]. Of several data sets, the first stands for all.
func (l *semiparametric) Misfit(ctx context.Context, sims, observed *core.Batch, names []string) (notice.List, error) {
	dependence, canCheck := l.options.Dependence.Value.(misfit.Dependence)
	if !canCheck || l.options.Match == matchAll {
		return nil, nil
	}
	if _, err := l.fitMarginals(ctx, sims, observed.Row(0)); err != nil {
		return nil, err
	}
	if chosen := l.matcher.choose(sims, l.tied, l.options.Match == matchAtoms, l.enoughMatched(sims.Cols)); chosen != nil {
		sims = l.matcher.gather(sims, chosen)
	}
	if sims.Rows < l.enoughMatched(sims.Cols) {
		return nil, nil
	}
	if warning, err := dependence.Misfit(ctx, sims, names); warning != nil || err != nil {
		return warning, err
	}
	if !l.knowsAtoms(sims.Cols) {
		return nil, nil // ties are then the marginals' fault, which has a warning of its own
	}
	return misfit.AmongTies(ctx, sims, names)
}
