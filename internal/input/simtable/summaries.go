package simtable

import (
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
)

// SummaryNames returns the summaries' names and order, for use when no simulator gives them.
// labels are the names in the observed file, or nil. They come first, so that the table's order does not matter.
func (t *Table) SummaryNames(labels []string) []string {
	if len(labels) >= len(t.Summaries) {
		return labels
	}
	numbered := names.Numbered(len(t.Summaries))
	if slices.Equal(slices.Sorted(slices.Values(numbered)), slices.Sorted(slices.Values(t.Summaries))) {
		return numbered
	}
	return t.Summaries
}

// Match finds the column of each summary. Only an excluded summary may have none.
func (t *Table) Match(o *observed.Observation, parameters []string) error {
	if shared, found := SharedName(parameters, o.All); found {
		return t.invalid("cannot tell the parameter %q from the summary of that name; rename one of them", shared)
	}
	columns := t.Summaries
	unknown := slices.IndexFunc(columns, func(name string) bool { return names.Find(name, o.All) < 0 })
	if unknown >= 0 {
		sameCount := len(columns) == len(o.All)
		unnamed := names.Automatic(columns) || names.Automatic(o.All) || len(columns) == 1
		if !sameCount || !unnamed {
			return t.strayColumn(columns[unknown], o.All)
		}
		t.note("its summaries are matched by position, to %s", names.Phrase("summary", "summaries", o.All))
		for _, name := range columns {
			t.summaries = append(t.summaries, slices.Index(t.header, name))
		}
		return nil
	}

	t.summaries = slices.Repeat([]int{-1}, len(o.All))
	for _, name := range columns {
		j := names.Find(name, o.All)
		if t.summaries[j] >= 0 {
			return t.invalid("has two columns for the summary %s; remove one", o.All[j])
		}
		t.summaries[j] = slices.Index(t.header, name)
	}
	for j, name := range o.All {
		if t.summaries[j] < 0 && slices.Contains(o.Names, name) {
			return t.invalid("has %d of the %d summaries, and no column for %q; add it, or list it in `exclude`",
				len(columns), len(o.All), name)
		}
	}
	return nil
}

func (t *Table) strayColumn(column string, summaries []string) error {
	if len(t.Summaries) != len(summaries) {
		return t.invalid("has %d columns beside the parameters, but a simulation has %d summaries, and %q is not one of them; "+
			"give one column for each of the %s", len(t.Summaries), len(summaries), column,
			names.Phrase("summary", "summaries", summaries))
	}
	return t.invalid("has a column %q, which is neither a parameter nor a summary; %s", column, core.Suggest(column, summaries))
}

// SharedName returns a name that a parameter and a summary both have, which a table's header could not tell apart.
func SharedName(parameters, summaries []string) (name string, found bool) {
	for _, name := range parameters {
		if slices.Contains(summaries, name) {
			return name, true
		}
	}
	return "", false
}
