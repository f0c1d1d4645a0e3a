// Package misfit is how tuning asks a likelihood whether its copula suits the simulations.
package misfit

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Bad is the log density that a copula must miss, for each simulation, to fit badly. That is the
// Kullback–Leibler divergence of a normal from one whose mean is 0.45 SD away.
const Bad = 0.1

// A Dependence can check itself.
type Dependence interface {
	// Misfit returns a warning if the copula fits these simulations badly.
	Misfit(ctx context.Context, sims *core.Batch, names []string) (notice.List, error)
}

// A Likelihood can check its dependence.
type Likelihood interface {
	// Misfit is a [Dependence]'s, for those of the simulations that the copula would be fitted to.
	Misfit(ctx context.Context, sims, observed *core.Batch, names []string) (notice.List, error)
}
