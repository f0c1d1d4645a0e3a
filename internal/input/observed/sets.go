package observed

import (
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
)

// This file is about an observation of several independent data sets.

// ValuesOf returns summary j's observed value in each data set.
func (o *Observation) ValuesOf(j int) []float64 { return o.DataSets().Column(nil, j) }

// DataSets returns the values with a row for each data set, sharing their storage.
func (o *Observation) DataSets() *core.Batch {
	return &core.Batch{Rows: len(o.Values) / len(o.Names), Cols: len(o.Names), Data: o.Values}
}

// Join adds the data sets of another observation, which was summarised from the file at path.
func (o *Observation) Join(other *Observation, path string) error {
	if !slices.Equal(other.All, o.All) {
		return notice.New("sets-differ", "%s gives the %s, but the first %s gives the %s",
			notice.OfFile(path, path, "it"), names.Phrase("summary", "summaries", other.All),
			notice.OfConfig("file", "data set"), names.Phrase("summary", "summaries", o.All)).
			Advise("every data set must give the same ones, in one order").Refusal()
	}
	o.Values = slices.Concat(o.Values, other.Values)
	o.Count += other.Count
	o.Digest = digestOf([]byte(o.Digest + other.Digest))
	return nil
}
