package observed

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// dataSetsIn returns a file's summaries with a row for each data set, and their names if it has them.
func dataSetsIn(t *table.Table, c *config.Config) (sets core.Batch, labels []string, err error) {
	if c.Observed.RowsAreDataSets() {
		return t.Batch, t.Columns, nil
	}
	values, labels, err := t.Vector()
	return core.Batch{Rows: 1, Cols: len(values), Data: values}, labels, err
}

// Width is the number of values in a data set of observed.summaries, or 0 if that cannot be told from the file alone.
func Width(c *config.Config) int {
	t, err := table.Read(c.Observed.Summaries, formatOf(c, 0))
	if err != nil {
		return 0
	}
	sets, _, err := dataSetsIn(t, c)
	if err != nil {
		return 0
	}
	return sets.Cols
}

// Labels returns the names in observed.summaries, or nil if it has none that mean anything.
// A single value's label is as likely a column's heading as a name.
func Labels(c *config.Config) []string {
	t, err := table.Read(c.Observed.Summaries, formatOf(c, 0))
	if err != nil {
		return nil
	}
	_, labels, err := dataSetsIn(t, c)
	if err != nil || len(labels) < 2 || names.Automatic(labels) || names.Check(labels) != nil {
		return nil
	}
	return labels
}

// readSummaries reads observed.summaries in the simulator's order. declared is the simulator's
// names, which may be none. The file is matched by name only if both sides have names.
func readSummaries(c *config.Config, declared []string, width int, log *slog.Logger) (*Observation, error) {
	path := c.Observed.Summaries
	t, err := table.Read(path, formatOf(c, width))
	if err != nil {
		return nil, err
	}
	Announce(t, log)
	sets, labels, err := dataSetsIn(t, c)
	if err != nil {
		return nil, fmt.Errorf("%s %w; raw data goes in observed.data. "+
			"If each row is the summaries of an independent data set, add `independent: true` to observed", path, err)
	}
	textIsLabels := len(t.Text) == 1 && slices.Equal(labels, t.Text[0].Cells)
	if !textIsLabels {
		AnnounceText(t, path, log)
	}
	o := &Observation{Names: declared, Count: sets.Rows, Values: sets.Data, Digest: digestNumbers(sets.Data)}

	isDeclared := func(label string) bool { return slices.Contains(declared, label) }
	if names.Automatic(labels) && !slices.ContainsFunc(labels, isDeclared) {
		o.ByPosition = true
		return o, nil
	}
	if err := names.Check(labels); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(declared) == 0 {
		if len(labels) == width {
			o.Names, o.FromFile = labels, true
		}
		return o, nil
	}
	if len(labels) == 1 && width == 1 {
		return o, nil // a column's heading, as likely as a name
	}
	labels, pairs := fillGaps(labels, declared)
	if pairs != nil {
		logging.Note(log, path+": the summaries that the simulator leaves unnamed are matched by position: "+strings.Join(pairs, ", "))
	}
	o.Values = nil
	for i := range sets.Rows {
		ordered, err := orderByName(sets.Row(i), labels, declared)
		if err != nil {
			return nil, fmt.Errorf("%s %w", path, err)
		}
		o.Values = append(o.Values, ordered...)
	}
	o.Digest = digestNumbers(o.Values)
	return o, nil
}

// fillGaps serves a simulator that names only some of its summaries, so that the others have numbers, such as s3.
// If as many labels are unknown to it, they take those names in order. pairs then says which took which.
func fillGaps(labels, declared []string) (filled, pairs []string) {
	var gaps []string
	for j, numbered := range names.Numbered(len(declared)) {
		if declared[j] == numbered && names.Find(numbered, labels) < 0 {
			gaps = append(gaps, numbered)
		}
	}
	var unknown []int
	for i, label := range labels {
		if names.Find(label, declared) < 0 {
			unknown = append(unknown, i)
		}
	}
	if len(unknown) != len(gaps) || len(gaps) == len(declared) {
		return labels, nil
	}
	filled = slices.Clone(labels)
	for k, i := range unknown {
		filled[i] = gaps[k]
		pairs = append(pairs, gaps[k]+" is "+labels[i])
	}
	return filled, pairs
}

// orderByName puts labelled values in the order of the declared names. A name with no value gets NaN.
func orderByName(values []float64, labels, declared []string) ([]float64, error) {
	ordered := slices.Repeat([]float64{math.NaN()}, len(declared))
	for i, label := range labels {
		j := names.Find(label, declared)
		if j < 0 || !math.IsNaN(ordered[j]) {
			return nil, fmt.Errorf("names a summary %q that the simulator lacks; %s. "+
				"Without its names, the file is matched by position", label, core.Suggest(label, declared))
		}
		ordered[j] = values[i]
	}
	return ordered, nil
}
