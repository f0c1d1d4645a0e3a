package probe

import (
	"cmp"
	"context"
	"errors"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

// processes is a simulator with a process for each worker, all of which may run in one folder.
type processes interface {
	// StartAll starts those that are not yet running.
	StartAll(ctx context.Context) error
	// Private reports whether each has a folder of its own.
	Private() bool
	// Folder is where they work, if they have left the folder that they were started in, or else "".
	Folder() string
}

// Workers checks only the workers, for a command that is about to make so many simulations, near theta if that is not nil.
func Workers(ctx context.Context, p *problem.Problem, theta []float64, planned int) error {
	// A search takes about ten simulations, so with nothing to prompt it, it is made only before several times as many.
	const worthSearching = 50
	if planned < 2 {
		return nil
	}
	pr, err := newProber(ctx, p, Options{}, nil)
	if err != nil || pr.processes == nil {
		return err
	}
	theta, seed, err := p.Runner.PointOr(theta, 0)
	if err != nil {
		return err
	}
	pr.verdict.Theta = theta
	_, err = pr.make(ctx, replay.Record{Theta: theta, Seed: seed, Rows: 1})
	return pr.checkWorkers(ctx, planned >= worthSearching, err)
}

// watchWorkers begins to watch a simulator whose workers are processes.
func (pr *prober) watchWorkers(ctx context.Context) error {
	runner := pr.Runner
	processes, external := runner.Simulator.(processes)
	if !external || pr.oneWorker() && pr.limit == nil {
		return nil
	}
	if runner.Workers > 1 { // a cluster has one here, and its spot checks
		runner.Watcher = &watch{problem: pr.Problem, private: processes.Private()}
	}
	pr.processes = processes
	err := pr.startAll(ctx)
	pr.folder = workdir.NewWatch(cmp.Or(processes.Folder(), pr.Config.Directory))
	return err
}

// startAll lets simulations run side by side. A process that had to start first would miss the others'.
func (pr *prober) startAll(ctx context.Context) error {
	if pr.Runner.Relay != nil {
		return nil
	}
	return pr.processes.StartAll(ctx)
}

func (pr *prober) oneWorker() bool { return pr.Runner.Workers == 1 && pr.Runner.Relay == nil }

// checkWorkers searches for interference if the first simulations give a reason to, or if told to anyway.
// failure is the error that those ended with, if any. It is returned unless interference explains it.
func (pr *prober) checkWorkers(ctx context.Context, anyway bool, failure error) error {
	s := search{prober: pr, allowance: pr.limit.allowance()}
	if failure != nil || pr.suspicious || !pr.verdict.Reproducible {
		s.allowance.now = s.allowance.usual
	}
	if pr.processes == nil || ctx.Err() != nil || !s.isWanted(anyway, failure) {
		return failure
	}
	symptom, err := s.run(ctx)
	if errors.Is(err, errSpent) {
		err = nil
	}
	shared := len(s.common.Files) > 0 && !pr.oneWorker()
	pr.limit.charge(s.spent, shared)
	switch {
	case symptom != "" && !pr.oneWorker():
		return interference(symptom, s.common, pr.processes.Private()).Refusal()
	case shared && failure != nil:
		failure = notice.Wrap(nil, failure, notice.Phrasef("\n%v", sharedFile(s.common, pr.processes.Private())))
	case shared:
		pr.warn(sharedFile(s.common, pr.processes.Private()))
	}
	return cmp.Or(context.Cause(ctx), failure, err)
}

func (s *search) isWanted(anyway bool, failure error) bool {
	const oneWave = 4 // simulations, with the pair that is made alone
	switch {
	case s.oneWorker():
		// A suspicious run pays for its search from the sampler's share. One worker must pay too, to give the same draws.
		return s.suspicious && failure == nil
	case failure != nil:
		return s.written.Any() || errors.Is(failure, errIgnoresSeed)
	case s.suspicious, !s.verdict.Reproducible, len(s.written.Files) > 0:
		return true
	}
	return (anyway || s.written.Any()) && s.allowance.now >= oneWave
}
