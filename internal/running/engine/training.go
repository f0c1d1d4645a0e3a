package engine

import (
	"context"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/review"
	"github.com/synthlik/synthlik/internal/running/training"
)

// Within a step a checkpoint only keeps the run's clock, since the simulations are on disk already.
const clockEvery = 30 * time.Second

// A trainingRun is the [kind] whose sampler learns from the simulations themselves.
// Each of those is stored as it is made. Its steps are long, so its sampler is saved after every one.
type trainingRun struct {
	*run
	method    *method.Training
	set       *training.Set
	writer    *rundir.SimulationWriter
	simulates bool // it may make more simulations
	limit     int  // the most that set may hold
}

func (r *trainingRun) open(ctx context.Context, o problem.Options) (_ *problem.Problem, err error) {
	k := r.checkpoint.Training
	if !r.fresh {
		if err := r.checkSameRows(); err != nil {
			return nil, err
		}
		if r.set, err = training.ReadSet(r.dir.Path, k); err != nil {
			return nil, err
		}
	}
	o.NoSimulations = r.method.TableOnly()
	if !r.fresh && k.Probes > 0 { // it has simulated before, so its summaries are known
		o.NoSimulations = r.samplerLimit() <= r.set.Count()
		o.Summaries, o.Width = k.Summaries, len(k.Summaries)
	}
	r.simulates = !o.NoSimulations
	return r.method.Open(ctx, o)
}

// samplerLimit is max_simulations less what the checks take. It is the same however often the run is resumed.
func (r *trainingRun) samplerLimit() int {
	k := r.checkpoint.Training
	return r.method.Limit - k.Probes - max(k.Witnesses, probe.Reserve(r.method.Spare()))
}

// checkSameRows is as much of the table as can be compared before the simulator has named its summaries.
func (r *trainingRun) checkSameRows() error {
	switch before, now := r.checkpoint.Training.TableRows, r.method.TableRows; {
	case before == now:
		return nil
	case r.config.Table.Path == "":
		return refuse("the run began with a table of simulations, and the config has none")
	case before == 0:
		return refuse("the run began with no table of simulations, and the config has one")
	}
	return r.refuseTable()
}

func (r *trainingRun) refuseTable() error {
	return refuse("the table in %s has changed", r.config.Table.Path)
}

func (r *trainingRun) admit() error {
	k, observation := &r.checkpoint, r.problem.Observation
	digest := hex.EncodeToString(r.method.TableDigest)
	k.SetNotes(r.method.Notes)
	switch {
	case r.fresh:
		k.Training = &rundir.Training{
			Parameters:  r.problem.Prior.Names(),
			Summaries:   observation.All,
			InUse:       observation.Columns,
			Observed:    observation.Values,
			TableRows:   r.method.TableRows,
			TableDigest: digest,
		}
		r.set = training.NewSet(len(k.Training.Parameters), k.Training.InUse)
	case !slices.Equal(k.Training.Summaries, observation.All):
		return refuse("the summaries have changed: they are %s, not %s",
			strings.Join(observation.All, ", "), strings.Join(k.Training.Summaries, ", "))
	case k.Training.TableDigest != digest:
		return r.refuseTable()
	}
	return nil
}

func (r *trainingRun) prepare(context.Context) (*config.Config, method.Target, error) {
	if r.simulates {
		r.limit = r.samplerLimit()
	} else if r.checkpoint.Training.Probes > 0 {
		logging.Note(r.log, "The run has made all its simulations, so its posterior is for the simulator as it was then.")
	}
	r.writer = rundir.NewSimulationWriter(r.store)
	t, err := r.method.Target(r.problem, r.set, r.limit, r.keep)
	r.method.DropTable()
	return r.config, t, err
}

// keep stores a simulation, which is not yet in the set.
func (r *trainingRun) keep(number int, theta, summaries []float64) error {
	if err := r.writer.Write(number, theta, summaries); err != nil {
		return err
	}
	if fromTable := r.sampling == nil; !fromTable && r.progress.due() {
		r.progress.showWithin(r.set.Count()+1-r.checkpoint.Training.Stored, r.limit)
	}
	if time.Since(r.saved) < clockEvery {
		return nil
	}
	return r.save()
}

// beforeDiscard keeps the sampler as it was before the step, so that after a kill the whole step is made again.
func (r *trainingRun) beforeDiscard() error {
	if err := r.removeSummary(); err != nil {
		return err
	}
	r.checkpoint.Draws = rundir.Mark{}
	return r.save()
}

// removeSummary keeps a run that is being extended from passing for finished, which its count of draws would not show.
func (r *trainingRun) removeSummary() error {
	err := os.Remove(r.dir.File(rundir.SummaryFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (r *trainingRun) afterStep(done bool) error {
	k, status := r.checkpoint.Training, r.sampling.Status()
	if !done {
		if err := r.removeSummary(); err != nil {
			return err
		}
		r.progress.show(status)
	}
	made, _ := r.set.Unbroken()
	k.Stored, k.Details = made.Rows, status.Details
	r.problem.Ledger.Counts = r.set.Counts(k)
	return r.saveSampling()
}

// afterStop leaves the sampler as it was saved, so that a step which was cut short is made again from its beginning.
func (r *trainingRun) afterStop(context.Context, error) error {
	r.checkpoint.Counts = r.set.Counts(r.checkpoint.Training)
	return errors.Join(r.files.draws.Flush(), r.save())
}

func (r *trainingRun) review(_ context.Context, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
	checks, predictive := review.Stored(r.checkpoint.Training, r.set, draws, s)
	if s.Finished {
		review.AddEvidence(s, r.problem, review.EvidenceOf(r.sampling), predictive)
	}
	return checks, nil
}

func (r *trainingRun) close() {
	if r.writer != nil {
		r.writer.Close()
	}
}
