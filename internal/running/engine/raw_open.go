package engine

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/input/simtable"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/training"
)

// rawInputs is what a raw sampler starts from.
type rawInputs struct {
	config      *config.Config
	limit       int             // max_simulations
	table       *simtable.Table // nil if there is none
	tableRows   int
	parameters  []string         // with a table, the names of them all
	tableDigest []byte           // set by open
	chains      []training.Chain // set by open

	servesDataSets bool // the sampler can take several
	askedSimulator bool // for its summaries' names alone
}

// readRawInputs reads the config's table, if it has one, before any simulator is started.
func readRawInputs(c *config.Config, plan core.Plan) (*rawInputs, error) {
	in := &rawInputs{config: c, limit: int(plan.MaxSimulations), servesDataSets: plan.DataSets}
	if c.Table.Path == "" {
		return in, nil
	}
	joint, err := prior.New(c.Parameters, c.Constraints)
	if err != nil {
		return nil, err
	}
	if in.table, err = simtable.Read(c, joint); err != nil {
		return nil, err
	}
	in.tableRows, in.parameters = in.table.Rows, joint.All
	return in, nil
}

// spare is how many simulations the limit allows beyond the table's rows.
func (in *rawInputs) spare() int { return in.limit - in.tableRows }

// tableOnly reports whether a new run would make no simulations of its own.
func (in *rawInputs) tableOnly() bool {
	return in.table != nil && (in.config.Simulator.Value == nil || in.spare() < training.LeastSpare)
}

// tableOnlyNote says why a run makes no simulations of its own.
func (in *rawInputs) tableOnlyNote() string {
	c := in.config
	text := fmt.Sprintf("The run uses the table's %s rows, and makes no simulations", humanize.Comma(int64(in.tableRows)))
	if c.Simulator.Value == nil {
		return text + ", since the config has no simulator."
	}
	text += fmt.Sprintf(": max_simulations counts those rows, and must be at least %s to add to them.",
		humanize.Comma(int64(in.tableRows+training.LeastSpare)))
	if c.Observed.Data != "" {
		return text + " The simulator is started only to summarise observed.data."
	}
	if in.askedSimulator {
		return text + " The simulator is asked only for its summaries' names."
	}
	return text + " The simulator is not started."
}

// open opens the problem, and matches the table and the likelihood's transforms to its summaries. Close the result.
func (in *rawInputs) open(ctx context.Context, o problem.Options) (*problem.Problem, error) {
	c := in.config
	if in.table != nil && o.Summaries == nil {
		labels := observed.Labels(c)
		o.Summaries = in.table.SummaryNames(labels)
		if o.NoSimulations && labels == nil && c.Observed.Data == "" {
			o.Summaries = in.inSimulatorsOrder(ctx, o.Summaries)
		}
	}
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, in.blameTable(err, o)
	}
	if err := in.match(p); err != nil {
		p.Close()
		return nil, err
	}
	if in.table != nil {
		for _, warning := range in.table.Warnings {
			p.Log.Warn(warning)
		}
	}
	return p, nil
}

// inSimulatorsOrder asks the simulator for its summaries' names, since observed values
// that have none are in its order, which need not be the table's. If it cannot tell, the table's order stands.
func (in *rawInputs) inSimulatorsOrder(ctx context.Context, fromTable []string) []string {
	c := in.config
	if c.Simulator.Value == nil || len(fromTable) < 2 || names.Automatic(fromTable) {
		return fromTable
	}
	setup := core.Setup{Dir: c.Directory, Workers: 1, Parameters: in.parameters, Options: map[string]any{}}
	in.askedSimulator = true
	description, err := c.Simulator.Value.Start(ctx, setup)
	if closer, ok := c.Simulator.Value.(io.Closer); ok {
		_ = closer.Close() // it has made nothing that could be lost
	}
	if err != nil || len(description.Summaries) == 0 {
		return fromTable
	}
	return description.Summaries
}

// blameTable adds to a mismatch with the observed summaries that it was the table which stood for the simulator.
func (in *rawInputs) blameTable(err error, o problem.Options) error {
	fault, ok := errors.AsType[*core.InputError](err)
	if !ok || fault.Key != "observed.summaries" || !o.NoSimulations || in.table == nil {
		return err
	}
	return core.Invalid(fault.Key, "%w. Here the simulations are those of %s, which has the %s",
		fault.Err, in.config.Table.Key(), names.Phrase("summary", "summaries", in.table.Summaries))
}

func (in *rawInputs) match(p *problem.Problem) error {
	if count := p.Observation.Count; count > 1 && !in.servesDataSets {
		return core.Invalid("sampler.name", "%s serves one data set, and there are %d; use emulator or metropolis",
			in.config.Sampler.Name, count)
	}
	likelihood, err := training.LikelihoodOf(in.config)
	if err != nil {
		return err
	}
	if in.chains, err = likelihood.Chains(p.Observation.Names); err != nil {
		return err
	}
	if in.table == nil {
		return nil
	}
	if err := in.table.Match(p.Observation, p.Prior.Names()); err != nil {
		return err
	}
	in.tableDigest = in.table.Digest()
	return nil
}

// newTarget returns a target with the given simulations. The caller sets its allowance and its recorder.
func (in *rawInputs) newTarget(p *problem.Problem, set *training.Set) *rawTarget {
	return &rawTarget{problem: p, set: set, chains: in.chains, tableDigest: in.tableDigest}
}

// addTable gives a target the rows of the table that it lacks.
func (in *rawInputs) addTable(t *rawTarget) error {
	t.set.Reserve(in.tableRows)
	for i := range in.tableRows {
		if t.set.Has(i) {
			continue
		}
		theta, summaries := in.table.Row(i)
		if err := t.add(i, theta, summaries); err != nil {
			return err
		}
	}
	return nil
}
