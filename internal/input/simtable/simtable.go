// Package simtable reads a table of earlier simulations, and matches its columns to a config's parameters and summaries.
package simtable

import (
	"crypto/sha256"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/wire"
)

// A fixed parameter's column may have been rounded to single precision, or to six digits.
const fixedTolerance = 1e-5

// A Table holds a simulation in each row. Its parameters are matched on reading, and its summaries by [Table.Match].
type Table struct {
	Rows      int
	Summaries []string    // the columns that are not parameters, in the file's order
	Notes     []string    // on how the file was read
	Warnings  notice.List // of what in it may have been meant otherwise

	source     config.Table
	numbers    core.Batch
	header     []string
	parameters []int // the column of each free parameter
	summaries  []int // after Match, the column of each of the simulator's summaries, or −1
}

// Read reads a config's table. Its errors are input errors.
func Read(c *config.Config, joint *prior.Joint) (*Table, error) {
	file, err := table.ReadLarge(c.Table.Path)
	if err != nil {
		return nil, withoutFormatOptions(notice.Of(err)).At(c.Table.Key()).Refusal()
	}
	t := &Table{Rows: file.Rows, source: c.Table, numbers: file.Batch, header: file.Columns}
	for _, note := range file.Notes {
		finding := slices.DeleteFunc(note, func(p notice.Piece) bool { return p.Key != "" })
		t.Notes = append(t.Notes, finding.String())
	}
	for _, warning := range file.Warnings {
		t.Warnings = append(t.Warnings, withoutFormatOptions(warning).At(c.Table.Key()))
	}
	if leftOut := file.LeftOut(); leftOut != "" {
		t.note("%s", leftOut)
	}
	if err := t.checkHeader(joint.Names()); err != nil {
		return nil, err
	}
	if err := t.matchParameters(joint.Elements); err != nil {
		return nil, err
	}
	if err := t.checkPrior(joint); err != nil {
		return nil, err
	}
	if err := t.checkRepeats(); err != nil {
		return nil, err
	}
	return t, nil
}

// withoutFormatOptions replaces the reader's remedy, since a table of simulations takes no format options.
func withoutFormatOptions(n notice.Notice) notice.Notice {
	if n.Code != table.Ambiguous {
		return n
	}
	return n.Advise("save it as plain CSV, with one line of names and a decimal point")
}

func (t *Table) invalid(format string, args ...any) error {
	return core.Invalid(t.source.Key(), "%s %s", t.source.Path, fmt.Sprintf(format, args...))
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, t.source.Path+": "+fmt.Sprintf(format, args...))
}

// checkHeader requires a name for each column. A NumPy array cannot have any, so its columns are named by their order.
func (t *Table) checkHeader(free []string) error {
	if t.header == nil && strings.EqualFold(filepath.Ext(t.source.Path), ".npy") {
		t.header = slices.Concat(free, names.Numbered(t.numbers.Cols))[:t.numbers.Cols]
		t.note("an array has no names, so its columns are taken for %s and then the summaries", strings.Join(free, ", "))
	}
	if t.header == nil {
		return t.invalid("has no header; add a first line that names the columns: %s and the summaries",
			strings.Join(free, ", "))
	}
	if err := names.Check(t.header); err != nil {
		return t.invalid("has a faulty header: %v", err)
	}
	return nil
}

// matchParameters finds the free parameters' columns, checks those of any fixed ones, and takes the rest for summaries.
func (t *Table) matchParameters(parameters []prior.Element) error {
	t.Summaries = slices.Clone(t.header)
	for _, p := range parameters {
		j := t.columnOf(p, parameters)
		free := !p.Fixed
		if j < 0 && free {
			return t.invalid("has no column for the parameter %q; %s", p.Name, core.Suggest(p.Name, t.header))
		}
		if j < 0 {
			continue
		}
		if err := t.checkParameter(p, j); err != nil {
			return err
		}
		if free {
			t.parameters = append(t.parameters, j)
		}
		t.Summaries = slices.DeleteFunc(t.Summaries, func(name string) bool { return name == t.header[j] })
	}
	if len(t.Summaries) == 0 {
		return t.invalid("has only parameters; add a column for each summary")
	}
	return nil
}

// columnOf returns a parameter's column, or −1. A free one must have a column, so its name may be in another letter case.
func (t *Table) columnOf(p prior.Element, all []prior.Element) int {
	if j := slices.Index(t.header, p.Name); j >= 0 || p.Fixed {
		return j
	}
	hasTwin := slices.ContainsFunc(all, func(other prior.Element) bool {
		return other.Name != p.Name && strings.EqualFold(other.Name, p.Name)
	})
	if hasTwin {
		return -1
	}
	return names.Find(p.Name, t.header)
}

func (t *Table) checkParameter(p prior.Element, column int) error {
	values := t.numbers.Column(nil, column)
	for i, x := range values {
		if !finite(x) {
			return t.invalid("has no finite value of the parameter %s in row %d of its numbers; "+
				"supply it, or remove the row", p.Name, i+1)
		}
		if p.Fixed && math.Abs(x-p.Value) > fixedTolerance*math.Abs(p.Value) {
			return t.invalid("has %s = %v in row %d of its numbers, but the config fixes it at %v; "+
				"keep only the rows with that value, or give %[1]s a prior", p.Name, x, i+1, p.Value)
		}
	}
	if !p.Fixed && len(values) > 2 && slices.Min(values) == slices.Max(values) {
		return t.invalid("has %s = %v in every row, so it says nothing of that parameter; fix it with `value`, or vary it", p.Name, values[0])
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// checkPrior notes the rows that the priors and constraints rule out.
func (t *Table) checkPrior(joint *prior.Joint) error {
	outside := 0
	theta := make([]float64, len(t.parameters))
	for i := range t.Rows {
		t.pick(theta, i, t.parameters)
		if math.IsInf(joint.LogDensity(theta), -1) {
			outside++
		}
	}
	if outside == t.Rows {
		return t.invalid("has no row within the priors and constraints; " +
			"check its parameters' names and units, and that integers are whole and shares add up to 1")
	}
	if outside > 0 {
		t.note("%s of its %s rows are outside the priors or constraints, and say nothing about this posterior",
			humanize.Comma(int64(outside)), humanize.Comma(int64(t.Rows)))
	}
	return nil
}

// pick fills dst with some columns of row i. A column of −1 gives NaN.
func (t *Table) pick(dst []float64, i int, columns []int) {
	row := t.numbers.Row(i)
	for k, j := range columns {
		dst[k] = math.NaN()
		if j >= 0 {
			dst[k] = row[j]
		}
	}
}

// Row returns the free parameters and all the summaries of a simulation, in the order that Match was given.
func (t *Table) Row(i int) (theta, summaries []float64) {
	theta, summaries = make([]float64, len(t.parameters)), make([]float64, len(t.summaries))
	t.pick(theta, i, t.parameters)
	t.pick(summaries, i, t.summaries)
	return theta, summaries
}

// Digest is a hash of the matched rows, so it does not depend on how the file is written.
func (t *Table) Digest() []byte {
	hash := sha256.New()
	var packed []byte
	for i := range t.Rows {
		theta, summaries := t.Row(i)
		packed = wire.Pack(wire.Pack(packed[:0], theta), summaries)
		hash.Write(packed)
	}
	return hash.Sum(nil)
}
