package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

func (a *app) formatFlag(c *cobra.Command) {
	c.Flags().StringVar(&a.format, "format", "{}", "settle how tables are read, as `YAML` such as '{decimal: comma}'")
}

// readTable reads a file that the command line names. width is the number of columns expected, or 0.
func (a *app) readTable(path string, width int) (*table.Table, error) {
	spec, err := config.Inline(a.format)
	if err != nil {
		return nil, core.Under("--format", err)
	}
	format := table.Format{Width: width}
	if err := core.Decode(spec, &format); err != nil {
		return nil, core.Under("--format", err)
	}
	t, err := table.Read(path, format)
	if err != nil {
		return nil, err
	}
	observed.Announce(t, a.log)
	observed.AnnounceText(t, path, a.log)
	return t, nil
}

// readSamples reads a file's columns, or its one row, without the values that are missing.
func (a *app) readSamples(path string, least int) (labels []string, columns [][]float64, err error) {
	t, err := a.readTable(path, 0)
	if err != nil {
		return nil, nil, err
	}
	if t.Rows == 1 {
		t.Rows, t.Cols = t.Cols, 1
		t.Columns = nil
	}
	if err := names.Check(t.Columns); err != nil {
		return nil, nil, core.Under(path, err)
	}
	for j := range t.Cols {
		label := fmt.Sprint(j + 1)
		if t.Columns != nil {
			label = t.Columns[j]
		}
		column := slices.DeleteFunc(t.Column(nil, j), notFinite)
		if len(column) < least || slices.Min(column) == slices.Max(column) {
			return nil, nil, core.Invalid(path, "column %s is constant, or has fewer than %d finite values, "+
				"so it has no density; remove it", label, least)
		}
		if missing := t.Rows - len(column); missing > 0 {
			logging.Warn(a.log, notice.New("missing-values",
				"Column %s has %d missing or infinite values, which are left out.", label, missing))
		}
		labels = append(labels, label)
		columns = append(columns, column)
	}
	return labels, columns, nil
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// readDraws reads the parameters' columns from a run directory or a table.
func (a *app) readDraws(path string) (order []string, columns map[string][]float64, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, rundir.DrawsFile)
	}
	t, err := a.readTable(path, 0)
	if err != nil {
		return nil, nil, err
	}
	if t.Columns == nil {
		return nil, nil, core.Invalid(path, "it has no header; put the parameters' names in its first row")
	}
	columns = map[string][]float64{}
	for j, name := range t.Columns {
		if name == "loglik" || strings.HasPrefix(name, ".") {
			continue
		}
		order = append(order, name)
		columns[name] = t.Column(nil, j)
		if !vec.Finite(columns[name]) {
			return nil, nil, core.Invalid(path, "column %s has missing or infinite values; remove those rows", name)
		}
	}
	return order, columns, nil
}
