package simtable

import (
	"fmt"
	"slices"
	"strings"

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
	var err error
	unknown := slices.IndexFunc(t.Summaries, func(name string) bool { return names.Find(name, o.All) < 0 })
	if unknown < 0 {
		err = t.matchByName(o.All)
	} else {
		err = t.matchByPosition(o.All, t.Summaries[unknown])
	}
	if err != nil {
		return err
	}

	if o.ByPosition && len(o.Names) > 1 && !names.Automatic(o.All) {
		t.notePairing(o)
	}
	for _, j := range o.Columns {
		if t.summaries[j] < 0 {
			return t.invalid("has %d of the %d summaries, and no column for %q; add it, or list it in `exclude`",
				len(t.Summaries), len(o.All), o.All[j])
		}
		if !slices.ContainsFunc(t.numbers.Column(nil, t.summaries[j]), finite) {
			return t.invalid("has no finite value of the summary %s, so every row is invalid; "+
				"supply the values, or list it in `exclude`", o.All[j])
		}
	}
	return nil
}

// notePairing shows which observed value went with which column, when only their order could say.
func (t *Table) notePairing(o *observed.Observation) {
	const shown = 4
	var pairs []string
	for j, name := range o.Names[:min(shown, len(o.Names))] {
		pairs = append(pairs, fmt.Sprintf("%s = %g", name, o.Values[j]))
	}
	if len(o.Names) > shown {
		pairs = append(pairs, "...")
	}
	t.note("the observed summaries have no names, so they are matched to its columns by position: %s. "+
		"If that is wrong, put their names above them", strings.Join(pairs, ", "))
}

func (t *Table) matchByName(summaries []string) error {
	t.summaries = slices.Repeat([]int{-1}, len(summaries))
	for _, name := range t.Summaries {
		j := names.Find(name, summaries)
		if t.summaries[j] >= 0 {
			return t.invalid("has two columns for the summary %s; remove one", summaries[j])
		}
		t.summaries[j] = slices.Index(t.header, name)
	}
	return nil
}

// matchByPosition serves if the names on one side only number the summaries. stray is a column that no summary is named for.
func (t *Table) matchByPosition(summaries []string, stray string) error {
	listed := names.Phrase("summary", "summaries", summaries)
	if len(t.Summaries) != len(summaries) {
		return t.invalid("has %d columns beside the parameters, but a simulation has %d summaries, and %q is not one of them; "+
			"give one column for each of the %s", len(t.Summaries), len(summaries), stray, listed)
	}
	if !names.Automatic(t.Summaries) && !names.Automatic(summaries) && len(summaries) > 1 {
		return t.invalid("has a column %q, which is neither a parameter nor a summary; %s", stray, core.Suggest(stray, summaries))
	}
	t.note("its columns beside the parameters are taken, in order, for the %s", listed)
	for _, name := range t.Summaries {
		t.summaries = append(t.summaries, slices.Index(t.header, name))
	}
	return nil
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
