package emulator

// While the region is still narrowing, a round takes this share of the budget.
const earlyShare = 0.06

// nominalBudget sets the early rounds of a run with no limit, which does not stop before it has spent half of it.
func (s snapshot) nominalBudget() int {
	const usual = 8000
	return max(usual, 2*simulationsPerDataSet*s.dataSets())
}

// leastRound is the size of an early round.
func (s snapshot) leastRound() int {
	budget := s.target.Allowance()
	if !s.options.MaxSimulations.Given {
		budget = min(budget, s.nominalBudget())
	}
	const enoughToNarrow = 2000 // a larger round would still narrow the region only a few times
	return max(min(int(earlyShare*float64(budget)), enoughToNarrow), 60+6*s.dim())
}

// nextRound is the size of the next round. Simulations made before the region has settled
// mostly end up outside it, so the rounds are small until then, and double afterwards.
func (s snapshot) nextRound(settled bool) int {
	size := max(s.leastRound(), s.Made/5)
	if settled {
		size = max(size, s.Made)
	}
	if left := s.left(); left < size*3/2 {
		return left
	}
	return size
}

// mayStop reports whether the fit at hand could be the last one.
func (s snapshot) mayStop() bool {
	if s.left() == 0 {
		return true
	}
	return !s.options.MaxSimulations.Given && s.Settled && s.Made >= s.nominalBudget()/2
}
