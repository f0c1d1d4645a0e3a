package likelihoods

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/constructed"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Semiparametric returns the likelihood that fits marginal to each summary, and joins them by dependence.
// It is `semiparametric` in a config. Neither part need be registered, and nil is the config's default.
//
// The result is ready for Estimate, from one goroutine at a time. It is also a [core.Preparer].
func Semiparametric(marginal core.Marginal, dependence core.Dependence) core.Likelihood {
	spec := map[string]any{"name": "semiparametric", "marginal": marginal, "dependence": dependence}
	return newChecked(constructed.New(core.Likelihoods, spec))
}

// Gaussian returns the normal likelihood with the simulations' mean and covariance, which is standard BSL.
// It is `gaussian` in a config. The result is for one goroutine at a time.
func Gaussian() core.Likelihood { return newChecked(constructed.New(core.Likelihoods, "gaussian")) }

// builtIn is all that those likelihoods offer to a run.
type builtIn interface {
	core.Likelihood
	core.Preparer[core.Likelihood]
	core.MarginalProvider
	ties.Judge
}

// checked is a likelihood for a program to call. It makes the checks that a run makes before each estimate.
type checked struct {
	builtIn
	constructed.Form[core.Likelihood]
}

func newChecked(form constructed.Form[core.Likelihood]) checked {
	return checked{builtIn: form.AsPart().Value.(builtIn), Form: form}
}

func (l checked) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	if err := l.check(sims, observed); err != nil {
		return 0, err
	}
	return l.builtIn.Estimate(ctx, sims, observed)
}

func (l checked) check(sims *core.Batch, observed []float64) error {
	switch {
	case sims == nil || sims.Cols < 1 || len(sims.Data) != sims.Rows*sims.Cols:
		return core.Invalid("sims", "needs at least one column, and Rows × Cols values; make it with core.NewBatch")
	case len(observed) != sims.Cols:
		return core.Invalid("observed", "has %d summaries, but a simulation has %d; give one value for each", len(observed), sims.Cols)
	case sims.Rows < l.MinSimulations(sims.Cols):
		return core.Invalid("sims", "%d simulations are too few for %d summaries; give at least %d",
			sims.Rows, sims.Cols, l.MinSimulations(sims.Cols))
	case !vec.Finite(sims.Data):
		return core.Invalid("sims", "holds NaN or Inf; leave out the invalid simulations")
	case !vec.Finite(observed):
		return core.Invalid("observed", "holds NaN or Inf; supply the value, or leave out that summary")
	}
	return nil
}

// Prepare returns a part that has a name, and a value that is checked in turn.
func (l checked) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	var none core.Part[core.Likelihood]
	d := len(pilot.Names)
	if d == 0 || len(pilot.Observed) != d || pilot.Sims != nil && pilot.Sims.Cols != d {
		return none, core.Invalid("pilot", "has %d names and %d observed values; give one of each for every column of its simulations",
			d, len(pilot.Observed))
	}
	prepared, err := l.AsPart().Prepare(ctx, pilot)
	if err != nil {
		return none, err
	}
	prepared.Value = newChecked(constructed.Of(prepared))
	return prepared, nil
}
