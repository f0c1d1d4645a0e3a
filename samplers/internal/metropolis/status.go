package metropolis

import (
	"fmt"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Status implements [core.Sampling].
func (w *walk) Status() core.Status {
	status := core.Status{
		Phase:      "sampling",
		Done:       w.shareDone(),
		Acceptance: w.acceptanceRate(),
		Options:    w.finalOptions(),
		Details:    map[string]any{"proposal": w.state.Adaptation.Proposal, "proposal_scale": w.options.ProposalScale},
	}
	if w.kept() == 0 {
		status.Phase = "warm-up"
	}
	status.Warnings = append(status.Warnings, w.Notices().Strings()...)
	if w.jumper != nil {
		status.Details["modes"] = len(w.state.Learning.Modes)
		status.Details["jump_share"] = w.state.Learning.JumpShare
	}
	return status
}

// Notices implements [notice.Source].
func (w *walk) Notices() notice.List { return slices.Concat(w.budgetWarning(), w.crossingWarning()) }

// acceptanceRate is over the kept iterations or, before there are any, over the warm-up's latest window.
func (w *walk) acceptanceRate() float64 {
	if w.kept() == 0 {
		return w.state.Adaptation.Rate
	}
	rate := 0.0
	for _, chain := range w.state.Walkers {
		rate += float64(chain.Accepted) / float64(w.kept()*w.options.Chains)
	}
	return rate
}

func (w *walk) shareDone() float64 {
	if w.finished() {
		return 1
	}
	return min(1, float64(w.state.Iteration)/(w.forecastKept()+float64(w.options.Warmup.Value)))
}

// forecastKept is how many draws per chain the run is likely to keep.
func (w *walk) forecastKept() float64 {
	// A guess for use until the ESS has been measured.
	const iterationsPerEffectiveDraw = 10
	switch {
	case w.options.Iterations.Given:
		return float64(w.options.Iterations.Value)
	case w.state.Bulk > 0:
		return max(float64(w.state.NextCheck), float64(w.kept())*w.options.ESS/w.state.Bulk)
	default:
		return iterationsPerEffectiveDraw * w.options.ESS
	}
}

// finalOptions fix the run's length at what it turned out to be, so that they repeat the run.
func (w *walk) finalOptions() Options {
	final := w.options
	final.Iterations = core.Fixed(max(w.options.Iterations.Value, w.kept(), 1))
	final.MaxSimulations = core.Fixed(w.options.maxSimulations())
	return final
}

func (w *walk) budgetWarning() notice.List {
	if w.finished() || !w.outOfBudget() {
		return nil
	}
	aim := fmt.Sprintf("a bulk and tail ESS of %g and an R-hat of at most %g", w.options.ESS, targetRhat)
	if w.options.Iterations.Given {
		aim = fmt.Sprintf("%d iterations", w.options.Iterations.Value)
	}
	limit := notice.Budget.As("max_simulations")
	return notice.List{notice.New("missed-target", "The run missed its target of %s: it reached %s or %s after %d draws per chain.",
		aim, limit, notice.Setting("sampler.max_time").As("max_time"), w.kept()).At(limit.Key).
		Advise("Raise the limit and continue with %s.", notice.Setting("--resume"))}
}
