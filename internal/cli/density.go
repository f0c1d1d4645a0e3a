package cli

import (
	"context"
	"encoding/csv"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// densityCommand holds the flags of `synthlik density`.
type densityCommand struct {
	app          *app
	at, marginal string
}

func (a *app) densityCommand() *cobra.Command {
	cmd := &densityCommand{app: a}
	c := a.command(usage{
		use:      "density SAMPLE",
		short:    "Fit a marginal to each column of a file, and evaluate it",
		examples: []string{"synthlik density sample.csv --at points.csv --marginal '{name: tkde, transforms: [log-right, hpt]}'"},
	}, cmd.run)
	a.formatFlag(c)
	c.Flags().StringVar(&cmd.at, "at", "", "a `FILE` of points")
	c.Flags().StringVar(&cmd.marginal, "marginal", "auto", "the marginal, as a name or inline `YAML`")
	_ = c.MarkFlagRequired("at")
	return c
}

func (cmd *densityCommand) run(ctx context.Context, args []string) error {
	marginal, err := parseMarginal(cmd.marginal)
	if err != nil {
		return err
	}
	labels, columns, err := cmd.app.readSamples(args[0], 2)
	if err != nil {
		return err
	}
	points, err := cmd.readPoints()
	if err != nil {
		return err
	}
	note := func(label, text string) { logging.Note(cmd.app.log, "Column "+label+": "+text+".") }
	w := csv.NewWriter(cmd.app.stdout)
	_ = w.Write([]string{"column", "x", "logpdf", "cdf"}) // Error reports a failed write
	for j, label := range labels {
		if ctx.Err() != nil {
			break
		}
		density, err := compare.Fit(ctx, marginal, columns[j], label, note)
		if err != nil {
			return core.Invalid(args[0], "column %s: %w", label, err)
		}
		for _, x := range points {
			logPDF, score := density.At(x)
			numbers := formatNumbers([]float64{x, logPDF, stats.NormalCDF(score)})
			_ = w.Write(append([]string{label}, numbers...))
		}
	}
	w.Flush()
	if err := w.Error(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

func (cmd *densityCommand) readPoints() ([]float64, error) {
	t, err := cmd.app.readTable(cmd.at, 0)
	if err != nil {
		return nil, core.Under("--at", err)
	}
	points, _, err := t.Vector()
	if err != nil || slices.ContainsFunc(points, math.IsNaN) {
		return nil, core.Invalid("--at", "%s must be one row or one column of points, with none missing", cmd.at)
	}
	return points, nil
}

func parseMarginal(text string) (core.Part[core.Marginal], error) {
	spec, err := config.Inline(text)
	if err != nil {
		return core.Part[core.Marginal]{}, core.Under("--marginal", err)
	}
	if name := nameOf(spec); slices.Contains(core.Transforms.Names(), name) && !slices.Contains(core.Marginals.Names(), name) {
		err := core.Invalid("--marginal", "%s is a transform; write '{name: tkde, transforms: [%s]}'", name, text)
		return core.Part[core.Marginal]{}, err
	}
	marginal, err := core.Marginals.New(spec)
	return marginal, core.Under("--marginal", err)
}

// nameOf returns the name of a part as a config spells it, or "" if it has none.
func nameOf(spec any) string {
	if options, ok := spec.(map[string]any); ok {
		spec = options["name"]
	}
	name, _ := spec.(string)
	return name
}
