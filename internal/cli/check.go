package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/running/check"
)

func (a *app) checkCommand() *cobra.Command {
	c := a.command(usage{
		use:      "check CONFIG",
		short:    "Try the simulator, and forecast the run's cost",
		examples: []string{"synthlik check config.yaml"},
	}, a.check)
	a.configFlags(c)
	return c
}

func (a *app) check(ctx context.Context, args []string) error {
	c, o, err := a.loadConfig(args[0])
	if err != nil {
		return err
	}
	f, err := check.Run(ctx, c, o)
	if err != nil {
		return err
	}
	a.console.finish()
	if count := f.Observation.Count; count > 1 {
		fmt.Fprintf(a.stdout, "%d independent data sets.\n", count)
	}
	fmt.Fprintf(a.stdout, "%d summaries, and %d valid simulations of them %s:\n\n", f.Sample.Cols, f.Sample.Rows, f.Where)
	if err := a.printTable(summariesTable(f)); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout)
	return a.printTable(forecastTable(f))
}

// summariesTable sets each observed summary beside quantiles of the simulated ones.
func summariesTable(f *check.Forecast) [][]string {
	rows := [][]string{{"summary", "observed", "5%", "50%", "95%"}}
	for j, name := range f.Observation.Names {
		row := []string{name, describeObserved(f.Observation.ValuesOf(j))}
		if f.Sample.Rows > 0 {
			sorted := stats.Sorted(f.Sample.Column(nil, j))
			for _, p := range []float64{0.05, 0.5, 0.95} {
				row = append(row, fmt.Sprintf("%.4g", stats.Quantile(sorted, p)))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// describeObserved gives a summary's value, or the range of its values in several data sets.
func describeObserved(values []float64) string {
	if len(values) == 1 {
		return fmt.Sprintf("%.4g", values[0])
	}
	return fmt.Sprintf("%.4g to %.4g", slices.Min(values), slices.Max(values))
}

func forecastTable(f *check.Forecast) [][]string {
	seed := "the output varies with the seed, and repeats under the same one"
	if !f.SeedChecked {
		seed = "not settled, as no two valid simulations at one point differed"
	} else if !f.Reproducible {
		seed = "not reproducible"
	}
	perSimulation := report.Duration(f.Cost)
	perEstimate := fmt.Sprintf("%s, at n = %d with --workers %d", report.Duration(f.Estimate), f.N, f.Workers)
	whole := fmt.Sprintf("roughly %s, for %s simulations", report.Duration(f.Duration), humanize.Comma(f.Simulations))
	if f.Plan.Raw {
		perEstimate = "none, as this sampler fits single simulations"
		whole += trainingCosts(f)
	}
	if f.TableOnly {
		seed, perSimulation = "not checked, as nothing is simulated", "none"
	}
	return [][]string{
		{"Seed:", seed},
		{"Invalid simulations:", fmt.Sprintf("%.3g%%", 100*f.Invalid)},
		{"Cost per simulation:", perSimulation},
		{"Cost per estimate:", perEstimate},
		{"Expected run time:", whole},
		{"Recommended sampler:", recommend(f)},
	}
}

// trainingCosts says what a training run's forecast is made of.
func trainingCosts(f *check.Forecast) string {
	if f.TableRows == f.Simulations {
		return ", all from the table"
	}
	var text string
	if f.TableRows > 0 {
		text = fmt.Sprintf(" (%s from the table)", humanize.Comma(f.TableRows))
	}
	fitting := report.Duration(f.TimeToFit(f.Simulations))
	return text + fmt.Sprintf(" with --workers %d; fitting them is %s of that", f.Workers, fitting)
}
