package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/logging"
)

func parseMarginal(text string) (core.Part[core.Marginal], error) {
	spec, err := config.Inline(text)
	if err != nil {
		return core.Part[core.Marginal]{}, core.Under("--marginal", err)
	}
	marginal, err := core.Marginals.New(spec)
	return marginal, core.Under("--marginal", err)
}

// samples reads a file's columns, or its one row, without the values that are missing.
func (r *reader) samples(path string, least int) (labels []string, columns [][]float64, err error) {
	t, err := r.read(path, 0)
	if err != nil {
		return nil, nil, err
	}
	if t.Rows == 1 {
		t.Rows, t.Cols, t.Columns = t.Cols, 1, nil
	}
	if err := names.Check(t.Columns); err != nil {
		return nil, nil, core.Under(path, err)
	}
	for j := range t.Cols {
		if labels = append(labels, fmt.Sprint(j+1)); t.Columns != nil {
			labels[j] = t.Columns[j]
		}
		column := slices.DeleteFunc(t.Column(nil, j), func(x float64) bool { return math.IsNaN(x - x) })
		if len(column) < least || slices.Min(column) == slices.Max(column) {
			return nil, nil, core.Invalid(path, "column %s is constant, or has fewer than %d finite values, so it has no density; remove it", labels[j], least)
		}
		if columns = append(columns, column); len(column) < t.Rows {
			r.app.log.Warn(fmt.Sprintf("Column %s has %d missing or infinite values, which are left out.", labels[j], t.Rows-len(column)))
		}
	}
	return labels, columns, nil
}

func (a *app) densityCommand() *cobra.Command {
	var tables *reader
	var at, spec string
	c := a.command("density SAMPLE", "Fit a marginal to each column of a file, and evaluate it",
		"synthlik density sample.csv --at points.csv --marginal '{name: tkde, transforms: [log-right, hpt]}'",
		func(ctx context.Context, args []string) error {
			marginal, err := parseMarginal(spec)
			if err != nil {
				return err
			}
			labels, columns, err := tables.samples(args[0], 2)
			if err != nil {
				return err
			}
			t, err := tables.read(at, 0)
			if err != nil {
				return core.Under("--at", err)
			}
			points, _, err := t.Vector()
			if err != nil || slices.ContainsFunc(points, math.IsNaN) {
				return core.Invalid("--at", "%s must be one row or one column of points, with none missing", at)
			}
			w := csv.NewWriter(a.stdout)
			_ = w.Write([]string{"column", "x", "logpdf", "cdf"}) // Error reports a failed write
			for j := 0; j < len(columns) && ctx.Err() == nil; j++ {
				density, err := compare.Fit(ctx, marginal, columns[j], labels[j], func(name, text string) { logging.Note(a.log, "Column "+name+": "+text+".") })
				if err != nil {
					return core.Invalid(args[0], "column %s: %w", labels[j], err)
				}
				for _, x := range points {
					logPDF, score := density.At(x)
					_ = w.Write(append([]string{labels[j]}, formatNumbers([]float64{x, logPDF, stats.NormalCDF(score)})...))
				}
			}
			w.Flush()
			return cmp.Or(w.Error(), context.Cause(ctx))
		})
	tables = a.formatFlag(c)
	c.Flags().StringVar(&at, "at", "", "a `FILE` of points")
	c.Flags().StringVar(&spec, "marginal", "auto", "the marginal, as a name or inline `YAML`")
	_ = c.MarkFlagRequired("at")
	return c
}
