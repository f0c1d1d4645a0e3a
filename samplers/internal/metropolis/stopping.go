package metropolis

const (
	// targetRhat is the limit that Vehtari et al. (2021) recommend.
	targetRhat = 1.01
	// firstCheck is the number of kept draws per chain at the first check. From fewer, ESS and R-hat are unreliable.
	firstCheck = 250
	// A check takes time, so the draws grow by at least one share between checks. An early ESS is rough,
	// so they grow by at most another.
	leastGrowth = 0.05
	mostGrowth  = 0.5
)

// finished reports whether the run has met its aim: the given number of iterations, or else convergence.
func (w *walk) finished() bool {
	if w.options.Iterations.Given {
		return w.kept() >= w.options.Iterations.Value
	}
	return w.state.Bulk >= w.options.ESS && w.state.Rhat <= targetRhat
}

// outOfBudget reports whether the limits on simulations and time forbid another iteration.
func (w *walk) outOfBudget() bool { return w.target.Affords() < int64(w.options.Chains) }

// checkConvergence measures ESS and R-hat, if the run stops by them and a check is due.
func (w *walk) checkConvergence() error {
	if w.options.Iterations.Given || w.kept() < w.state.NextCheck {
		return nil
	}
	ess, rhat, err := w.target.Convergence()
	if err != nil {
		return err
	}
	w.state.Bulk = ess
	w.state.Rhat = rhat
	w.state.NextCheck = nextCheck(w.kept(), ess, w.options.ESS)
	return nil
}

// nextCheck is half way to the number of draws at which the ESS, growing in proportion, would reach its target.
func nextCheck(kept int, ess, targetESS float64) int {
	growthNeeded := targetESS/max(ess, 1) - 1
	growth := min(mostGrowth, max(leastGrowth, growthNeeded/2))
	return kept + int(float64(kept)*growth)
}
