package probe

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// LeastSpare is the fewest simulations, beyond a table's rows, that are worth starting a simulator for.
// It covers the reserve of so small a run, and the 2 × (8 + 3) that a sparing check of the seed can take.
const LeastSpare = 30

// Reserve is how many of the spare simulations are held back, so that resumed
// runs can check that the simulator is unchanged. Each such check takes one.
func Reserve(spare int) int {
	const (
		oneIn = 250 // which keeps the reserve under half a percent
		least = 2
		most  = 20
	)
	return min(max(spare/oneIn, least), most)
}

// UnderLimit checks the simulator of a run that may make no more than spare simulations, of which its sampler has made
// some. The first time, it is a sparing [Run]. After that it is [Changed], and it checks the workers too, as there may
// now be more. What it spends and any warnings go in the checkpoint, which save writes.
func UnderLimit(ctx context.Context, p *problem.Problem, k *rundir.Checkpoint, spare, made int, save func() error,
) (differs bool, err error) {
	account := k.Training
	pr, err := newProber(ctx, p, Options{Sparing: true}, &limit{spare: spare, made: made, account: account})
	switch {
	case err != nil:
		return false, err
	case account.Probes == 0:
		err := pr.checkAll(ctx)
		pr.verdict.Keep(k)
		return false, err
	case k.Witness == nil:
		return false, nil
	case account.Witnesses >= Reserve(spare):
		logging.Notes(p.Log, notice.New("simulator-not-checked", "The simulator is taken to be unchanged: "+
			"earlier resumes have used up the simulations that %s holds back to check that.",
			notice.Budget.As("max_simulations")))
		return false, nil
	}
	account.Witnesses++
	if err := save(); err != nil { // first, so that it counts even if the run is killed
		return false, err
	}
	differs, err = changed(ctx, p, k, pr.make)
	if !account.Doubted().Has(sharedFileCode) {
		pr.verdict.Theta = k.WitnessAt
		err = pr.checkWorkers(ctx, false, err)
	}
	if err != nil || !differs {
		return false, err
	}
	// The run's own simulator made nothing. Counting this would let refusals use up the reserve, and so end the check.
	account.Witnesses--
	return true, save()
}

// A limit is what [UnderLimit] is given.
type limit struct {
	spare, made int
	account     *rundir.Training
}

// An allowance is how many simulations a search for interference may take. It grows with the signs of trouble.
type allowance struct {
	now   int
	usual int // once there is any sign
	most  int // once a simulation has given another result
}

func (l *limit) allowance() allowance {
	if l == nil {
		return allowance{now: math.MaxInt, usual: math.MaxInt, most: math.MaxInt}
	}
	const (
		oneIn   = 100
		least   = 12 // which makes a pair alone, and then five times together
		most    = 40
		toProve = 40 // more, once the simulator has failed to repeat a result
	)
	left := l.spare - l.made - l.account.Probes - max(l.account.Witnesses, Reserve(l.spare))
	room := max(left, 0) / 2 // the sampler keeps the other half
	usual := min(max(l.spare/oneIn, least), most, room)
	now := 2 // a pair alone; the rest of the reserve is for later resumes
	if l.account.Witnesses == 0 {
		now = max(now, Reserve(l.spare)/2)
	}
	return allowance{now: min(now, usual), usual: usual, most: min(usual+toProve, room)}
}

// charge adds a search to the account. A short one that found nothing comes
// out of the reserve, so that the sampler's share and its draws do not depend on it.
func (l *limit) charge(spent int, warned bool) {
	switch {
	case l == nil:
	case !warned && l.account.Witnesses+spent <= Reserve(l.spare):
		l.account.Witnesses += spent
	default:
		l.account.Probes += spent
	}
}
