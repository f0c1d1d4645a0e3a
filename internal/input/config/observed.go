package config

import (
	"fmt"
	"maps"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
)

// Observed says where the data is.
type Observed struct {
	Data        string        `key:"data" doc:"a file of raw data, which the simulator summarises; or a list of files, each an independent data set"`
	Summaries   string        `key:"summaries" doc:"a file with the summaries themselves, as one row or column"`
	Independent *bool         `key:"independent" doc:"each row of the file of summaries is an independent data set from the same parameters"`
	Columns     []string      `key:"columns" doc:"the file's columns to use, by name and in this order; by default all"`
	Format      *table.Format `key:"format" doc:"settles what the file leaves open"`

	// DataList is nil unless data is a list. Data is then its first file.
	DataList []string
	// Temporary is set if the files hold numbers from a Go program, and will not outlast it.
	Temporary bool
}

// File returns the one path that is set, or an empty one, and its key. Of a list, it returns the first.
func (o *Observed) File() (path *string, key string) {
	if o.Data != "" {
		return &o.Data, "observed.data"
	}
	return &o.Summaries, "observed.summaries"
}

// Files returns every path.
func (o *Observed) Files() []string {
	if o.DataList != nil {
		return o.DataList
	}
	if path, _ := o.File(); *path != "" {
		return []string{*path}
	}
	return nil
}

// MoveFiles replaces each path by what move returns, given its place among Files. Copies of o are not changed.
func (o *Observed) MoveFiles(move func(i int, path string) string) {
	moved := slices.Clone(o.Files())
	if moved == nil {
		return
	}
	for i, path := range moved {
		moved[i] = move(i, path)
	}
	first, _ := o.File()
	*first = moved[0]
	if o.DataList != nil {
		o.DataList = moved
	}
}

// RowsAreDataSets reports whether each row of the file of summaries is a data set.
func (o *Observed) RowsAreDataSets() bool { return o.Independent != nil && *o.Independent }

// takeList decodes data if it is a list, and returns the spec with the first file in its place.
func (o *Observed) takeList(spec map[string]any) (map[string]any, error) {
	if _, isList := spec["summaries"].([]any); isList {
		return nil, core.Invalid("summaries", "takes one file; give it a row for each data set, and add `independent: true`")
	}
	list, isList := spec["data"].([]any)
	if !isList {
		return spec, nil
	}
	if err := core.Decode(list, &o.DataList); err != nil {
		return nil, core.Under("data", err)
	}
	if len(list) == 0 || slices.Contains(o.DataList, "") {
		return nil, core.Invalid("data", "lacks a file's name; list a file for each data set")
	}
	rest := maps.Clone(spec)
	rest["data"] = o.DataList[0]
	return rest, nil
}

// check refuses keys that contradict each other. The paths must be absolute.
func (o *Observed) check() error {
	switch {
	case o.Data != "" && o.Summaries != "":
		return core.Invalid("", "has both data and summaries; keep one")
	case o.RowsAreDataSets() && o.Data != "" && o.DataList == nil:
		return core.Invalid("independent", "is for the rows of observed.summaries, and a file of raw data is one data set; "+
			"for several, list their files, as in `data: [a.csv, b.csv]`")
	case o.Independent != nil && !*o.Independent && len(o.DataList) > 1:
		return core.Invalid("independent", "is false, but the files of a list are taken for independent data sets; "+
			"remove the key, or join the files into one for the simulator to summarise")
	}
	for i, path := range o.DataList {
		if slices.Contains(o.DataList[:i], path) {
			return core.Invalid(fmt.Sprintf("data[%d]", i), "%s is listed twice, so it would count twice; remove one", path)
		}
	}
	return nil
}
