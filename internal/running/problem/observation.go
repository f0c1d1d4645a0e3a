package problem

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/wire"
)

// An Observation is the summaries that are in use.
type Observation struct {
	Names      []string
	Observed   []float64 // nil if the config has no data
	AllNames   []string  // with the excluded ones
	Digest     string    // of the data's numbers, however they were written
	ByPosition bool      // the file of summaries has no names of its own

	kept []int // the columns in use
}

func readTable(path string, c *config.Config, width int) (*table.Table, error) {
	var format table.Format
	if c.Observed.Format != nil {
		format = *c.Observed.Format
	}
	format.Width = width
	return table.Read(path, format)
}

// ObservedWidth is the number of values in observed.summaries, or 0 if that cannot be told from the file alone.
func ObservedWidth(c *config.Config) int {
	if t, err := readTable(c.Observed.Summaries, c, 0); err == nil {
		return len(t.Data)
	}
	return 0
}

// Announce logs what the reader worked out about a file.
func Announce(t *table.Table, log *slog.Logger) {
	for _, note := range t.Notes {
		logging.Note(log, note)
	}
}

func digest(values []float64) string {
	sum := sha256.Sum256(wire.Pack(nil, values))
	return hex.EncodeToString(sum[:])
}

// readData returns the raw data. A file that is not a table is left to the simulator.
func (o *Observation) readData(c *config.Config, log *slog.Logger) (*core.Data, error) {
	path := c.Observed.Data
	if path == "" {
		return nil, nil
	}
	t, unreadable := readTable(path, c, 0)
	if unreadable == nil {
		Announce(t, log)
		o.Digest = digest(t.Data)
		return &core.Data{Path: path, Table: &t.Batch, Columns: t.Columns}, nil
	}
	hash := sha256.New()
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(hash, file)
	}
	if err != nil {
		return nil, core.Under("observed.data", unreadable)
	}
	o.Digest = hex.EncodeToString(hash.Sum(nil))
	return &core.Data{Path: path, Err: unreadable}, nil
}

// Observe settles the names and observed values of a simulator's width summaries.
func (o *Observation) Observe(c *config.Config, simulator core.Description, width int, log *slog.Logger) (err error) {
	if width > MaxSummaries {
		return core.Invalid("simulator", "it gives %d summaries, and the limit is %d; summarise its output further", width, MaxSummaries)
	}
	if err := names.Check(simulator.Summaries); err != nil {
		return core.Invalid("simulator", "its summaries: %w", err)
	}
	path, key := c.Observed.File()
	all := simulator.Observed
	if o.AllNames = simulator.Summaries; c.Observed.Summaries != "" {
		if all, err = o.readSummaries(c, width, log); err != nil {
			return core.Under(key, err)
		}
	}
	if *path != "" && len(all) != width {
		return core.Invalid(key, "%s gives %d summaries, but a simulation has %d; give one value for each, and drop unwanted ones with `exclude`", *path, len(all), width)
	}
	if len(o.AllNames) == 0 {
		o.AllNames = names.Numbered(width)
	}
	excluded, err := names.Select(c.Exclude, o.AllNames)
	if err != nil {
		return core.Under("exclude", err)
	}
	var missing []string
	for j, name := range o.AllNames {
		if slices.Contains(excluded, j) {
			continue
		}
		if o.kept, o.Names = append(o.kept, j), append(o.Names, name); *path == "" {
			continue
		}
		if o.Observed = append(o.Observed, all[j]); math.IsNaN(all[j]) || math.IsInf(all[j], 0) {
			missing = append(missing, name)
		}
	}
	if len(o.kept) == 0 {
		return core.Invalid("exclude", "leaves no summary; keep at least one")
	}
	if missing != nil {
		return core.Invalid(key, "the observed value of %s is missing or infinite; supply it, or add it to `exclude` in the config", names.Phrase("summary", "summaries", missing))
	}
	return nil
}

// readSummaries returns the file's values in the simulator's order.
func (o *Observation) readSummaries(c *config.Config, width int, log *slog.Logger) ([]float64, error) {
	path := c.Observed.Summaries
	t, err := readTable(path, c, width)
	if err != nil {
		return nil, err
	}
	Announce(t, log)
	values, labels, err := t.Vector()
	if err != nil {
		return nil, fmt.Errorf("%s %w; raw data goes in observed.data", path, err)
	}
	o.Digest = digest(values)
	if o.ByPosition = names.Automatic(labels) && !slices.ContainsFunc(labels, func(l string) bool { return slices.Contains(o.AllNames, l) }); o.ByPosition {
		return values, nil
	}
	if err := names.Check(labels); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(o.AllNames) == 0 {
		if len(labels) == width {
			o.AllNames = labels
		}
		return values, nil
	}
	if len(labels) == 1 && width == 1 {
		return values, nil // a column's heading, as likely as a name
	}
	ordered := slices.Repeat([]float64{math.NaN()}, width)
	for i, label := range labels {
		j := names.Find(label, o.AllNames)
		if j < 0 || !math.IsNaN(ordered[j]) {
			return nil, fmt.Errorf("%s names a summary %q that the simulator lacks; %s. Without its names, the file is matched by position",
				path, label, core.Suggest(label, o.AllNames))
		}
		ordered[j] = values[i]
	}
	o.Digest = digest(ordered)
	return ordered, nil
}

// Select narrows a batch, in place, to the summaries in use.
func (o *Observation) Select(b *core.Batch) {
	if len(o.kept) == b.Cols {
		return
	}
	data := b.Data[:0]
	for i := range b.Rows {
		for _, j := range o.kept {
			data = append(data, b.Data[i*b.Cols+j])
		}
	}
	b.Cols, b.Data = len(o.kept), data
}
