package method

import (
	"context"
	"errors"
	"io"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/simtable"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/training"
)

// Training serves a sampler that learns from the simulations themselves. There is nothing to tune.
type Training struct {
	Limit       int         // max_simulations
	TableRows   int         // the simulations that it starts with
	TableDigest []byte      // set by Open, and nil with no table
	Notes       notice.List // set by Open, which has logged them

	config *config.Config
	table  *simtable.Table // nil if there is none
	chains []chain.Chain   // set by Open

	servesDataSets bool // the sampler can take several
	askedSimulator bool // for its summaries' names alone
}

// newTraining reads the config's table, if it has one, before any simulator is started.
func newTraining(c *config.Config, plan core.Plan) (*Training, error) {
	m := &Training{config: c, Limit: int(plan.MaxSimulations), servesDataSets: plan.DataSets}
	if c.Table.Path == "" && m.Limit < probe.LeastSpare {
		return nil, core.Invalid("sampler", "its limit of %d simulations does not cover the checks of the simulator; "+
			"allow at least %d", m.Limit, probe.LeastSpare)
	}
	if c.Table.Path == "" {
		return m, nil
	}
	joint, err := c.Prior()
	if err != nil {
		return nil, err
	}
	if m.table, err = simtable.Read(c, joint); err != nil {
		return nil, err
	}
	m.TableRows = m.table.Rows
	return m, nil
}

// Spare is how many simulations the limit allows beyond the table's rows.
func (m *Training) Spare() int { return m.Limit - m.TableRows }

// TableOnly reports whether a new run would make no simulations of its own.
func (m *Training) TableOnly() bool {
	return m.table != nil && (m.config.Simulator.Value == nil || m.Spare() < probe.LeastSpare)
}

// tableOnlyNote says why a run makes no simulations of its own.
func (m *Training) tableOnlyNote() notice.Notice {
	const opening = "The run uses the table's %s rows, and makes no simulations"
	c, rows := m.config, humanize.Comma(int64(m.TableRows))
	if c.Simulator.Value == nil {
		return notice.New("table-only", opening+", since the config has no simulator.", rows)
	}
	simulator := notice.Phrasef("The simulator is not started.")
	if c.Observed.Data != "" {
		simulator = notice.Phrasef("The simulator is started only to summarise %s.", notice.Setting("observed.data"))
	} else if m.askedSimulator {
		simulator = notice.Phrasef("The simulator is asked only for its summaries' names.")
	}
	return notice.New("table-only", opening+": %s counts those rows, and must be at least %s to add to them. %s", rows,
		notice.Budget.As("max_simulations"), humanize.Comma(int64(m.TableRows+probe.LeastSpare)), simulator)
}

// Open implements [Method]. It matches the table and the likelihood's transforms to the problem's summaries.
func (m *Training) Open(ctx context.Context, o problem.Options) (*problem.Problem, error) {
	o.ShowPhase("starting the simulator")
	c := m.config
	if m.table != nil && o.Summaries == nil {
		labels := observed.Labels(c)
		o.Summaries = m.table.SummaryNames(labels)
		if o.NoSimulations && labels == nil && c.Observed.Data == "" {
			o.Summaries = m.inSimulatorsOrder(ctx, o.Summaries)
		}
	}
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, m.blameTable(err, o)
	}
	if err := m.match(p); err != nil {
		p.Close()
		return nil, err
	}
	if m.table != nil {
		logging.Warn(p.Log, m.table.Warnings...)
		m.Notes = notice.Plains(m.table.Notes)
	}
	if neverSimulated := o.Width == 0; o.NoSimulations && neverSimulated {
		m.Notes = append(m.Notes, m.tableOnlyNote())
	}
	logging.Notes(p.Log, m.Notes...)
	return p, nil
}

// inSimulatorsOrder asks the simulator for its summaries' names, since observed values
// that have none are in its order, which need not be the table's. If it cannot tell, the table's order stands.
func (m *Training) inSimulatorsOrder(ctx context.Context, fromTable []string) []string {
	c := m.config
	if c.Simulator.Value == nil || len(fromTable) < 2 || names.Automatic(fromTable) {
		return fromTable
	}
	joint, _ := c.Prior() // the table was read with it
	setup := core.Setup{Dir: c.Directory, Workers: 1, Parameters: joint.All, Options: map[string]any{}}
	m.askedSimulator = true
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
func (m *Training) blameTable(err error, o problem.Options) error {
	fault, ok := errors.AsType[*core.InputError](err)
	if !ok || fault.Key != "observed.summaries" || !o.NoSimulations || m.table == nil {
		return err
	}
	return core.Invalid(fault.Key, "%w. Here the simulations are those of %s, which has the %s",
		fault.Err, m.config.Table.Key(), names.Phrase("summary", "summaries", m.table.Summaries))
}

func (m *Training) match(p *problem.Problem) error {
	if count := p.Observation.Count; count > 1 && !m.servesDataSets {
		return core.Invalid("sampler.name", "%s serves one data set, and there are %d; use emulator or metropolis",
			m.config.Sampler.Name, count)
	}
	var err error
	if m.chains, err = m.config.Chains(p.Observation.Names); err != nil {
		return err
	}
	if m.table == nil {
		return nil
	}
	if err := m.table.Match(p.Observation, p.Prior.Names()); err != nil {
		return err
	}
	m.TableDigest = m.table.Digest()
	return nil
}

// Verify implements [Method].
func (m *Training) Verify(ctx context.Context, p *problem.Problem) error {
	_, err := probe.Run(ctx, p, probe.Options{Sparing: true})
	return err
}

// Start implements [Method]. The simulations that p has made already count against the limit.
func (m *Training) Start(_ context.Context, p *problem.Problem, draws Recorder) (core.Sampling, error) {
	limit := 0
	if !m.TableOnly() {
		limit = m.Limit - int(p.Ledger.Counts.Simulations)
	}
	t, err := m.Target(p, training.NewSet(len(p.Prior.Names()), p.Observation.Columns), limit, nil)
	if err != nil {
		return nil, err
	}
	t.RecordIn(draws)
	return p.Config.Sampler.Value.Start(t, nil)
}

// Target returns a target that may fill set until it holds limit simulations. First it adds the table's rows that set lacks.
func (m *Training) Target(p *problem.Problem, set *training.Set, limit int, keep Keeper) (Target, error) {
	t := &trainingTarget{
		recording: recording{Joint: p.Prior}, problem: p, set: set, chains: m.chains, tableDigest: m.TableDigest, keep: keep,
	}
	set.Reserve(m.TableRows)
	for i := range m.TableRows {
		if set.Has(i) {
			continue
		}
		theta, summaries := m.table.Row(i)
		if err := t.add(i, theta, summaries); err != nil {
			return nil, err
		}
	}
	t.allowance = set.Allowance(limit)
	return t, nil
}

// DropTable frees the table once a set has its rows, so that they are in memory only once.
func (m *Training) DropTable() { m.table = nil }

// TableSummaries returns the summaries in use of the table's rows.
func (m *Training) TableSummaries(p *problem.Problem) *core.Batch {
	sims := core.NewBatch(m.TableRows, p.Runner.Width)
	for i := range m.TableRows {
		_, summaries := m.table.Row(i)
		copy(sims.Row(i), summaries)
	}
	p.Observation.Select(sims)
	return sims
}
