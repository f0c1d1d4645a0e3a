package tune

import "github.com/synthlik/synthlik/internal/notice"

// This file is about several independent data sets. One set of n simulations serves all m of them, so its
// error does not average out among them. For a mean, it makes the posterior √(1 + m/n) times too wide.
// The log-likelihood's noise hardly shows that, so n has a floor of its own.
const (
	// An automatic n has this many simulations for each data set, which leaves the posterior 2.5% too wide.
	simulationsPerDataSet = 20
	// With fewer than this, it is over 5% too wide.
	leastPerDataSet = 10
	// A smoothed density has a small bias, which shifts the posterior by √m times as many of its SDs.
	// Beyond this many data sets the shift can be large even for a summary of an ordinary shape.
	mostDataSets = 100
)

// LeastNFor is the floor on an automatic n, for some data sets.
func LeastNFor(dataSets int) int { return min(max(LeastN, simulationsPerDataSet*dataSets), MostN) }

// leastNForDataSets is that floor, as far as the run's budget allows. It is 0 for one data set.
func (t *tuner) leastNForDataSets() int {
	if t.problem.Observation.Count < 2 {
		return 0
	}
	least := LeastNFor(t.problem.Observation.Count)
	if t.plan.MaxSimulations > 0 {
		return min(least, int(t.plan.MaxSimulations/leastEstimates))
	}
	return least
}

// reviewDataSets warns if the errors of an estimate from n simulations would add up to something that matters.
func (t *tuner) reviewDataSets(n int) {
	m := t.problem.Observation.Count
	if m > 1 && n < leastPerDataSet*m {
		t.warnAtOnce(notice.New("too-few-for-sets", "%d simulations in an estimate are too few for %d data sets. Their error is the same in each, "+
			"so it adds up, and the posterior will be too wide or misplaced.", n, m).At(settingN.Key).
			Advise("Set %s to %d or more, or combine the data sets into fewer.", settingN, simulationsPerDataSet*m))
	}
	if m > mostDataSets {
		t.warnAtOnce(notice.New("many-data-sets", "Over %d data sets, small errors in the shape of the estimated density add up, and can move "+
			"the posterior by much of its own SD.", m).At("observed").
			Advise("Check it with `synthlik calibrate`, or combine the data sets into %d or fewer, each summarised by averages.", mostDataSets))
	}
}
