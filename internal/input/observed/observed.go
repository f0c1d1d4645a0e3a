// Package observed reads a config's observed data, and matches it to a simulator's summaries.
//
// It needs only a description of those summaries, which may come from a table as well as from a simulator.
package observed

import (
	"log/slog"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// MaxSummaries is the most summaries that a simulator may give.
const MaxSummaries = 5000

// ErrRequired is the error for a config that has no observed data, where a posterior is wanted.
var ErrRequired = core.Invalid("observed", "is required; give {data: FILE} or {summaries: FILE}")

var inConfig = notice.OfConfig(" in the config", "")

// An Observation is the summaries that are in use: the simulator's, less those that the config excludes.
type Observation struct {
	Names      []string
	Count      int       // of the independent data sets; 1 if the config has no data
	Values     []float64 // of each data set in turn; nil if the config has no data
	Digest     string    // of the data's numbers, however they were written
	ByPosition bool      // the file of summaries has no names of its own
	FromFile   bool      // the simulator has none, so the names are the file's, in its order

	All     []string // the names of all the simulator's summaries, with the excluded ones
	Columns []int    // where each summary in use is among them
}

// Match settles the names and observed values of a simulator's summaries, of which there are width.
// raw is the data that the simulator was started with, if any.
func Match(c *config.Config, raw Raw, simulator core.Description, width int, log *slog.Logger) (*Observation, error) {
	if width > MaxSummaries {
		return nil, notice.New("too-many-summaries", "it gives %d summaries, and the limit is %d", width, MaxSummaries).
			At("simulator").Advise("summarise its output further").Refusal()
	}
	if err := names.Check(simulator.Summaries); err != nil {
		return nil, core.Invalid("simulator", "its summaries: %w", err)
	}
	path, key := c.Observed.File()
	hasData := *path != ""

	all := raw.summaries(simulator)
	if c.Observed.Summaries != "" {
		var err error
		if all, err = readSummaries(c, simulator.Summaries, width, log); err != nil {
			return nil, underKey(key, err)
		}
	}
	if !hasData {
		all.Values = nil
	} else if len(all.Values) != all.Count*width {
		return nil, wrongWidth(c, len(all.Values)/all.Count, width)
	}
	if len(all.Names) == 0 {
		all.Names = names.Numbered(width)
	}

	inUse, err := all.without(c.Exclude)
	if err != nil {
		return nil, core.Under("exclude", err)
	}
	return inUse, inUse.checkFinite(key, *path)
}

// wrongWidth is the error for a data set that has another number of summaries than a simulation.
func wrongWidth(c *config.Config, got, width int) error {
	path, key := c.Observed.File()
	if c.Observed.RowsAreDataSets() && c.Observed.Summaries != "" {
		return notice.New("wrong-width", "%s has %d summaries, but a simulation has %d",
			notice.OfFile(*path, "each row of "+*path, "each data set"), got, width).At(key).
			Advise("give a row for each data set and a column for each summary, and choose among more with %s",
				notice.Setting("observed.columns")).Refusal()
	}
	remedy := "give one value for each, and drop unwanted ones with `exclude`"
	if c.Observed.Summaries != "" && width == 1 {
		remedy += ". If they are independent data sets, give each a row, and add `independent: true` to observed"
	}
	return notice.New("wrong-width", "%s gives %d summaries, but a simulation has %d", notice.OfFile(*path, *path, "it"), got, width).
		At(key).Advise("%s", remedy).Refusal()
}

// without returns the observation less the summaries that a config's `exclude` lists.
func (o *Observation) without(exclude []any) (*Observation, error) {
	excluded, err := names.Select(exclude, o.Names)
	if err != nil {
		return nil, err
	}
	rest := &Observation{Count: o.Count, Digest: o.Digest, ByPosition: o.ByPosition, FromFile: o.FromFile, All: o.Names}
	for j, name := range o.Names {
		if slices.Contains(excluded, j) {
			continue
		}
		rest.Columns = append(rest.Columns, j)
		rest.Names = append(rest.Names, name)
	}
	for row := range slices.Chunk(o.Values, max(1, len(o.Names))) {
		rest.Values = append(rest.Values, vec.Pick(row, rest.Columns)...)
	}
	if len(rest.Names) == 0 {
		return nil, notice.New("all-excluded", "leaves no summary").Advise("keep at least one").Refusal()
	}
	return rest, nil
}

// PositionNote says that values were matched by position when only one side had names. Otherwise it is "".
func (o *Observation) PositionNote() string {
	listed := names.Phrase("summary", "summaries", o.All)
	switch {
	case len(o.All) < 2 || names.Automatic(o.All):
		return ""
	case o.ByPosition:
		return "The observed summaries have no names, so they are matched by position to the " + listed + "."
	case o.FromFile:
		return "The simulations' summaries have no names, so they are matched by position to the observed " + listed + "."
	}
	return ""
}

// checkFinite refuses the first data set that has a missing or infinite value.
func (o *Observation) checkFinite(key, path string) error {
	sets := o.DataSets()
	for i := range sets.Rows {
		var missing []string
		for j, x := range sets.Row(i) {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				missing = append(missing, o.Names[j])
			}
		}
		if missing == nil {
			continue
		}
		listed := names.Phrase("summary", "summaries", missing)
		if sets.Rows > 1 {
			return notice.New("observed-not-finite", "data set %d%s has no finite value of %s",
				i+1, notice.OfFile(path, " of "+path, ""), listed).At(key).
				Advise("supply it, remove that row, or add the summary to `exclude`%s", inConfig).Refusal()
		}
		return notice.New("observed-not-finite", "the observed value of %s is missing or infinite", listed).At(key).
			Advise("supply it, or add it to `exclude`%s", inConfig).Refusal()
	}
	return nil
}

// Select narrows a batch of all the simulator's summaries, in place, to those in use.
func (o *Observation) Select(b *core.Batch) {
	if len(o.Columns) == b.Cols {
		return
	}
	data := b.Data[:0]
	for i := range b.Rows {
		for _, j := range o.Columns {
			data = append(data, b.Data[i*b.Cols+j])
		}
	}
	b.Cols, b.Data = len(o.Columns), data
}

// Explain names the summaries in a degeneracy, and gives the remedy: excluding them, or else other.
func (o *Observation) Explain(err *core.DegenerateError, other string) notice.Notice {
	cause := notice.New("degenerate-estimate", "%s", err.Explain(o.Names))
	if len(err.Summaries) == 0 {
		return cause.Advise("%s", other)
	}
	last := o.Names[err.Summaries[len(err.Summaries)-1]]
	return cause.Advise("drop what is not needed with %s, or %s",
		notice.OfConfig("`exclude: ["+last+"]` in the config", "`exclude`, as for "+last), other)
}
