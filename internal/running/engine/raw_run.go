package engine

import (
	"context"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/training"
)

// executeRaw is execute for a sampler whose plan has Raw set. There is nothing to tune.
func (r *run) executeRaw(ctx context.Context, c *config.Config, plan core.Plan) (*rundir.Summary, error) {
	if path, _ := c.Observed.File(); *path == "" {
		return nil, observed.ErrRequired
	}
	r.options.showPhase("reading the simulations")
	in, err := readRawInputs(c, plan)
	if err != nil {
		return nil, err
	}
	k := &r.checkpoint
	var set *training.Set
	if !r.fresh {
		if err := checkSameRows(k.Training, in); err != nil {
			return nil, err
		}
		if set, err = readSet(r.dir.Path, k.Training); err != nil {
			return nil, err
		}
	}

	r.options.showPhase("starting the simulator")
	options := r.rawOptions(in, set)
	if r.problem, err = in.open(ctx, options); err != nil {
		return nil, err
	}
	defer r.problem.Close()
	r.problem.Ledger.AddTime(time.Duration(k.Seconds * float64(time.Second)))
	if r.fresh {
		err = r.describeRaw(in)
		set = training.NewSet(len(k.Training.Parameters), k.Training.InUse)
	} else {
		err = r.checkSameRawInputs(in)
	}
	if err != nil {
		return nil, err
	}
	r.noteRawInputs(in, options)
	if !options.NoSimulations {
		if err := r.checkRawSimulator(ctx, in, set.Count()); err != nil {
			return nil, err
		}
	}
	for _, warning := range k.Training.Doubts {
		r.log.Warn(warning)
	}
	if err := r.save(); err != nil {
		return nil, err
	}
	if err := r.copyInput(c); err != nil {
		return nil, err
	}

	if r.store, err = rundir.OpenStore(r.dir.File(rundir.StoreFile)); err != nil {
		return nil, err
	}
	defer r.store.Close()
	writer := rundir.NewSimulationWriter(r.store)
	defer writer.Close()
	t := in.newTarget(r.problem, set)
	t.onSimulation = writer.Write
	if err := in.addTable(t); err != nil {
		return nil, err
	}
	in.table = nil // so that the simulations are in memory only once

	limit := 0
	if !options.NoSimulations {
		limit = samplerLimit(in, k.Training)
	}
	t.allowance = set.Allowance(limit)
	return r.sampleRaw(ctx, c, t)
}

// samplerLimit is max_simulations less what the checks take. It is the same however often the run is resumed.
func samplerLimit(in *rawInputs, k *rundir.Training) int {
	return in.limit - k.Probes - max(k.Witnesses, training.WitnessReserve(in.spare()))
}

// rawOptions settles whether this sitting may simulate. set is nil for a new run.
func (r *run) rawOptions(in *rawInputs, set *training.Set) problem.Options {
	o, k := r.options.Problem, r.checkpoint.Training
	if k == nil || k.Probes == 0 {
		o.NoSimulations = in.tableOnly()
		return o
	}
	o.NoSimulations = samplerLimit(in, k) <= set.Count()
	o.Summaries, o.Width = k.Summaries, len(k.Summaries)
	return o
}

// describeRaw fills a new run's checkpoint with all that a resume is compared against.
func (r *run) describeRaw(in *rawInputs) (err error) {
	k, observation := &r.checkpoint, r.problem.Observation
	k.Data = observation.Digest
	k.Training = &rundir.Training{
		Parameters:  r.problem.Prior.Names(),
		Summaries:   observation.All,
		InUse:       observation.Columns,
		Observed:    observation.Values,
		TableRows:   in.tableRows,
		TableDigest: hex.EncodeToString(in.tableDigest),
	}
	k.Requested, err = r.encodeConfig(in.config)
	return err
}

func (r *run) checkSameRawInputs(in *rawInputs) error {
	k, observation := &r.checkpoint, r.problem.Observation
	if !slices.Equal(k.Training.Summaries, observation.All) {
		return refuse("the summaries have changed: they are " + strings.Join(observation.All, ", ") +
			", not " + strings.Join(k.Training.Summaries, ", "))
	}
	if err := r.checkSameData(); err != nil {
		return err
	}
	if k.Training.TableDigest != hex.EncodeToString(in.tableDigest) {
		return refuseTable(in)
	}
	return nil
}

// checkSameRows is as much of the table as can be compared before the simulator has named its summaries.
func checkSameRows(k *rundir.Training, in *rawInputs) error {
	switch {
	case k.TableRows == in.tableRows:
		return nil
	case in.table == nil:
		return refuse("the run began with a table of simulations, and the config has none")
	case k.TableRows == 0:
		return refuse("the run began with no table of simulations, and the config has one")
	}
	return refuseTable(in)
}

func refuseTable(in *rawInputs) error {
	return refuse("the table in " + in.config.Table.Path + " has changed")
}

func (r *run) noteRawInputs(in *rawInputs, o problem.Options) {
	k := &r.checkpoint
	k.Notes = nil
	if in.table != nil {
		k.Notes = in.table.Notes
	}
	if o.NoSimulations && k.Training.Probes == 0 {
		k.Notes = append(k.Notes, in.tableOnlyNote())
	}
	for _, note := range k.Notes {
		logging.Note(r.log, note)
	}
	if o.NoSimulations && k.Training.Probes > 0 {
		logging.Note(r.log, "The run has made all its simulations, so its posterior is for the simulator as it was then.")
	}
}

// checkRawSimulator probes the simulator the first time that it is used. After that it only makes the witness again.
// held is how many simulations the run has stored.
func (r *run) checkRawSimulator(ctx context.Context, in *rawInputs, held int) error {
	k := &r.checkpoint
	if k.Training.Probes == 0 {
		return r.probeRaw(ctx, in.spare())
	}
	if k.Witness == nil {
		return nil
	}
	if k.Training.Witnesses >= training.WitnessReserve(in.spare()) {
		logging.Note(r.log, "The simulator is taken to be unchanged: "+
			"earlier resumes have used up the simulations that max_simulations holds back to check that.")
		return nil
	}
	k.Training.Witnesses++
	if err := r.save(); err != nil { // first, so that it counts even if the run is killed
		return err
	}
	witness, err := r.guardedWitness(ctx, in, held)
	if err != nil {
		return err
	}
	if slices.EqualFunc(witness, k.Witness, nearlyEqual) {
		return nil
	}
	// The run's own simulator made nothing. Counting this would let refusals use up the reserve, and so end the check.
	k.Training.Witnesses--
	if err := r.save(); err != nil {
		return err
	}
	return errSimulatorChanged
}
