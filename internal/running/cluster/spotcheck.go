package cluster

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// The run repeats at most one simulation in so many. It takes in no results meanwhile,
// so beyond a first second it gives that at most a small share of its time.
const (
	spotCheckOneIn = 100
	spotCheckShare = 0.02
	spotCheckGrace = time.Second
)

// A spotChecker makes a few of the workers' blocks again, with the run's own simulator. A witness has only
// one θ. This finds a simulator that differs at others, or that changes while it serves.
type spotChecker struct {
	replayer *replay.Replayer
	roster   *roster
	log      *slog.Logger

	began    time.Time
	spent    time.Duration
	received int  // simulations since the last check
	givenUp  bool // the simulator is unrepeatable
}

func newSpotChecker(p *problem.Problem, workers *roster) *spotChecker {
	return &spotChecker{replayer: newReplayer(p), roster: workers, log: p.Log, began: time.Now()}
}

// check is given every result before it is used. It fails if the run must stop.
func (s *spotChecker) check(ctx context.Context, worker string, made []core.Block) error {
	s.received += trips.Rows(made)
	block := made[rand.IntN(len(made))]
	first := s.roster.takeUnwitnessed(worker)
	if s.givenUp || !first && !s.due(block.Dst.Rows) {
		return nil
	}
	began := time.Now()
	found, err := s.replayer.Replay(ctx, recordOf(block))
	if err != nil {
		return failedOnRun(err)
	}
	s.spent += time.Since(began)
	s.received = 0

	switch found {
	case replay.Differs:
		return workerDiffers(worker, first)
	case replay.Unrepeatable:
		s.givenUp = true
		logging.Warn(s.log, notice.New("workers-unchecked", "The workers' simulations cannot be checked, since one seed gives "+
			"different results.").At("simulator").
			Advise("Only the model's own files are compared, so restart the workers after changing anything that those use."))
	case replay.Same:
	}
	return nil
}

// due reports whether the limits allow a check of so many simulations.
func (s *spotChecker) due(rows int) bool {
	allowed := spotCheckGrace + time.Duration(spotCheckShare*float64(time.Since(s.began)))
	return s.received >= spotCheckOneIn*rows && s.spent < allowed
}

// workerDiffers is the error that stops a run. If the result was the worker's first, no harm has been done.
func workerDiffers(worker string, first bool) error {
	const how = "differs in its simulator's code: the same parameters and seed give other summaries"
	if first {
		return notice.New("worker-differs", "worker %s %s.", worker, how).
			Advise("None of its results were used, so restart it with the run's model, and resume. %s", sameCodeAdvice).Refusal()
	}
	n := notice.New("worker-differed", "%v. Worker %s %s.", simulate.ErrSuspect, worker, how).
		Advise("Restart it with the run's model, and start a new run. %s", sameCodeAdvice)
	return &core.InputError{Err: n.Wrapping(simulate.ErrSuspect)}
}

// sameCodeAdvice covers the other ways in which a worker's simulations come to differ.
var sameCodeAdvice = notice.Phrasef("If the code is the same, set %s for a model that writes files, or give the run %s "+
	"for one that magnifies another CPU's rounding", notice.Set("simulator.private_folder", true), notice.Setting("--trust-workers"))
