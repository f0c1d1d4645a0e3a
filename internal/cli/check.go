package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/running/engine"
)

// checkCommand holds the flags of `synthlik check`.
type checkCommand struct {
	app    *app
	config *configFlags
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &checkCommand{app: a}
	c := a.command(usage{
		use:      "check CONFIG",
		short:    "Try the simulator, and forecast the run's cost",
		examples: []string{"synthlik check config.yaml"},
	}, cmd.run)
	cmd.config = a.configFlags(c)
	return c
}

func (cmd *checkCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.config.load(args[0])
	if err != nil {
		return err
	}
	f, err := engine.Check(ctx, c, o.Problem)
	if err != nil {
		return err
	}
	a := cmd.app
	fmt.Fprintf(a.stdout, "%d summaries, and %d valid simulations of them at %s:\n\n", f.Sample.Cols, f.Sample.Rows, f.Where)
	if err := a.printTable(summariesTable(f)); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout)
	return a.printTable(forecastTable(f))
}

// summariesTable sets each observed summary beside quantiles of the simulated ones.
func summariesTable(f *engine.Forecast) [][]string {
	rows := [][]string{{"summary", "observed", "5%", "50%", "95%"}}
	for j, name := range f.Observation.Names {
		row := []string{name, fmt.Sprintf("%.4g", f.Observation.Values[j])}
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

func forecastTable(f *engine.Forecast) [][]string {
	seed := "the output varies with the seed, and repeats under the same one"
	if !f.Reproducible {
		seed = "not reproducible"
	}
	perEstimate := fmt.Sprintf("%s, at n = %d with --workers %d", report.Duration(f.Estimate), f.N, f.Workers)
	whole := fmt.Sprintf("roughly %s, for %s simulations", report.Duration(f.Duration), humanize.Comma(f.Simulations))
	return [][]string{
		{"Seed:", seed},
		{"Invalid simulations:", fmt.Sprintf("%.3g%%", 100*f.Invalid)},
		{"Cost per simulation:", report.Duration(f.Cost)},
		{"Cost per estimate:", perEstimate},
		{"Expected run time:", whole},
		{"Recommended sampler:", recommend(f)},
	}
}

// recommend prefers exact sampling whenever it would finish overnight.
func recommend(f *engine.Forecast) string {
	const (
		overnight = 12 * time.Hour
		// About how many estimates each sampler needs for each parameter.
		metropolisEstimates = 15_000
		surrogateEstimates  = 250
		mostForSurrogate    = 6 // parameters
	)
	exact := metropolisEstimates * f.Dim
	approximate := surrogateEstimates * max(2, f.Dim)
	cost := func(estimates int) string {
		simulations := humanize.Comma(int64(estimates * f.N))
		return fmt.Sprintf("a budget of about %s simulations (%s)", simulations, report.Duration(f.TimeOf(float64(estimates))))
	}
	switch {
	case f.TimeOf(float64(exact)) < overnight:
		return "metropolis, with " + cost(exact)
	case f.Dim > mostForSurrogate:
		return fmt.Sprintf("metropolis on a cluster, with %s; a surrogate is unreliable beyond %d parameters",
			cost(exact), mostForSurrogate)
	}
	return fmt.Sprintf("{name: surrogate, max_simulations: %d}, %s; metropolis would need %s",
		approximate*f.N, cost(approximate), cost(exact))
}
