package metropolis

import (
	"fmt"

	"github.com/synthlik/synthlik/core"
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
	if !w.finished() && w.outOfBudget() {
		status.Warnings = []string{w.budgetWarning()}
	}
	if warning := w.crossingWarning(); warning != "" {
		status.Warnings = append(status.Warnings, warning)
	}
	if w.jumper != nil {
		status.Details["modes"] = len(w.state.Learning.Modes)
		status.Details["jump_share"] = w.state.Learning.JumpShare
	}
	return status
}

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

func (w *walk) budgetWarning() string {
	aim := fmt.Sprintf("a bulk and tail ESS of %g and an R-hat of at most %g", w.options.ESS, targetRhat)
	if w.options.Iterations.Given {
		aim = fmt.Sprintf("%d iterations", w.options.Iterations.Value)
	}
	return fmt.Sprintf("The run missed its target of %s: "+
		"it reached max_simulations or max_time after %d draws per chain. "+
		"Raise the limit and continue with --resume.", aim, w.kept())
}
