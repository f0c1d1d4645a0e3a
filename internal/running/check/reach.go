package check

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// checkReach warns of an observation that the model cannot produce, as far as a few seconds of simulation can tell.
// It also refuses a summary that never varies, as the run would.
func (f *Forecast) checkReach(ctx context.Context, p *problem.Problem) error {
	const usualTime = 5 * time.Second
	const fewest, most = 24, 1_000_000 // simulations; fewer could show nothing
	if f.Cost >= longEnough {
		return nil
	}
	p.ShowPhase("seeing whether the model reaches the observation")
	each := max(f.Cost/time.Duration(f.Workers), time.Nanosecond)
	affordable := int(min(max(usualTime/each, fewest), most))

	warning, err := tune.Reach(ctx, p, affordable)
	if _, failed := errors.AsType[*core.BlockError](err); failed && ctx.Err() == nil {
		logging.Warn(p.Log, notice.New("fails-in-prior",
			"The simulator failed at a draw from the prior, which a search for the mode would also try: %v", err).At("simulator"))
		return nil
	}
	if err != nil {
		return err
	}
	logging.Warn(p.Log, warning...)
	if affordable < 2*estimate.UsualSurvey || !f.hasConstant() {
		return nil
	}
	return refuseConstant(ctx, p, f.N)
}

// hasConstant reports whether some summary did not vary in the sample.
func (f *Forecast) hasConstant() bool {
	for j := range f.Sample.Cols {
		if column := f.Sample.Column(nil, j); len(column) > 1 && slices.Min(column) == slices.Max(column) {
			return true
		}
	}
	return false
}

// refuseConstant prepares the likelihood at the start, if there is one, with a survey of the prior.
func refuseConstant(ctx context.Context, p *problem.Problem, n int) error {
	start, err := tune.PilotPoint(p, p.Config)
	if err != nil || start == nil || !p.Config.Likelihood.Needs().Survey {
		return err
	}
	with := estimate.Preparation{
		N: n, Theta: start, Gamma: estimate.UntunedGamma, Limit: estimate.UsualSurvey, Survey: estimate.UsualSurvey,
	}
	_, err = estimate.Prepare(ctx, p, p.Config.Likelihood, with)
	return err
}
