package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
)

const (
	// Within a step, progress is shown as if simulating were this share of the work, and fitting the rest.
	simulatingShare = 0.8
	// Within a step a checkpoint only keeps the run's clock, since the simulations are on disk already.
	clockEvery = 30 * time.Second
)

// sampleRaw starts or continues a raw sampler, and finishes the run.
func (r *run) sampleRaw(ctx context.Context, c *config.Config, t *rawTarget) (*rundir.Summary, error) {
	if err := r.writeConfig(c, nil); err != nil {
		return nil, err
	}
	files, err := openRecorder(r.dir, &r.checkpoint, r.problem.Prior.Names(), nil)
	if err != nil {
		return nil, err
	}
	defer files.close()
	files.beforeDiscard = r.disownDraws
	t.recorder = files
	sampling, err := c.Sampler.Value.Start(t, r.checkpoint.Sampler)
	if err != nil {
		return nil, err
	}

	stopped := r.advanceRaw(ctx, sampling, t, files)
	if err := r.keepDoubt(stopped); err != nil {
		return nil, errors.Join(stopped, err)
	}
	status := sampling.Status()
	r.checkpoint.Counts = rawCounts(r.checkpoint.Training, t.set)
	if err := errors.Join(files.draws.Flush(), r.save(), r.writeConfig(c, status.Options)); err != nil {
		return nil, cmp.Or(stopped, err)
	}
	review := func(draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
		checks, predictive := reviewRaw(r.checkpoint.Training, t.set, draws, s)
		if !s.Finished {
			return checks, nil
		}
		addEvidence(s, r.problem, evidenceOf(sampling), predictive)
		return checks, rundir.WriteJSON(r.dir.File(rundir.ChecksFile), checks)
	}
	summary, err := r.finish(status, stopped == nil, 1, review)
	if stopped != nil {
		return nil, stopped
	}
	return summary, err
}

// advanceRaw steps until the sampler is done, and saves it after every step.
func (r *run) advanceRaw(ctx context.Context, sampling core.Sampling, t *rawTarget, files *fileRecorder) error {
	ctx = r.problem.Context(ctx)
	progress := &rawProgress{show: r.options.show, allowance: t.allowance}
	store := t.onSimulation
	t.onSimulation = func(number int, theta, summaries []float64) error {
		if err := store(number, theta, summaries); err != nil {
			return err
		}
		progress.countOne()
		if time.Since(r.saved) > clockEvery {
			return r.save()
		}
		return nil
	}
	for ctx.Err() == nil {
		progress.beginStep(sampling.Status(), t.set.Count()-r.checkpoint.Training.Stored)
		done, err := sampling.Step(ctx)
		if err != nil {
			return err
		}
		if err := r.saveRawStep(sampling, t, files, done); err != nil || done {
			return err
		}
	}
	return context.Cause(ctx)
}

func (r *run) saveRawStep(sampling core.Sampling, t *rawTarget, files *fileRecorder, done bool) error {
	if !done {
		if err := r.removeSummary(); err != nil {
			return err
		}
	}
	k := &r.checkpoint
	made, _ := t.set.Unbroken()
	k.Training.Stored, k.Training.Details = made.Rows, sampling.Status().Details
	r.problem.Ledger.Counts = budget.Counts(rawCounts(k.Training, t.set))
	return r.saveSampling(sampling, files)
}

// disownDraws writes a checkpoint that vouches for no draws. It keeps the sampler
// as it was before the step, so that after a kill the whole step is made again.
func (r *run) disownDraws() error {
	if err := r.removeSummary(); err != nil {
		return err
	}
	r.checkpoint.Draws = rundir.Mark{}
	return r.save()
}

// removeSummary keeps a run that is being extended from passing for finished, which its count of draws would not show.
func (r *run) removeSummary() error {
	err := os.Remove(r.dir.File(rundir.SummaryFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// rawProgress moves a run's progress on within a step, in which the sampler cannot be asked.
type rawProgress struct {
	show      func(Progress)
	allowance int

	status core.Status // at the start of the step
	made   int         // in the step
	done   float64     // the most that has been shown
	shown  time.Time
}

// beginStep is told how many of the step's simulations an earlier sitting made.
func (p *rawProgress) beginStep(status core.Status, made int) {
	p.status, p.made = status, made
	p.update()
}

func (p *rawProgress) countOne() {
	p.made++
	if time.Since(p.shown) > progressEvery {
		p.update()
	}
}

func (p *rawProgress) update() {
	phase, done := p.status.Phase, p.status.Done
	if p.made > 0 {
		phase += fmt.Sprintf(", %s made", humanize.Comma(int64(p.made)))
		done += simulatingShare * float64(p.made) / float64(max(p.made, p.allowance))
	}
	p.done = max(p.done, min(done, 1))
	p.show(Progress{Phase: phase, Done: p.done, Acceptance: p.status.Acceptance})
	p.shown = time.Now()
}
