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

func (a *app) checkCommand() *cobra.Command {
	var flags *configFlags
	c := a.command("check CONFIG", "Try the simulator, and forecast the run's cost", "synthlik check config.yaml", func(ctx context.Context, args []string) error {
		c, o, err := flags.load(args[0])
		if err != nil {
			return err
		}
		f, err := engine.Check(ctx, c, o.Problem)
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "%d summaries, and %d valid simulations of them at %s:\n\n", len(f.Observation.Names), f.Sample.Rows, f.Where)
		rows := [][]string{{"summary", "observed", "5%", "50%", "95%"}}
		for j, name := range f.Observation.Names {
			row, sorted := []string{name, fmt.Sprintf("%.4g", f.Observation.Values[j])}, stats.Sorted(f.Sample.Column(nil, j))
			for k := 0; k < 3 && len(sorted) > 0; k++ {
				row = append(row, fmt.Sprintf("%.4g", stats.Quantile(sorted, 0.05+0.45*float64(k))))
			}
			rows = append(rows, row)
		}
		if err := a.printTable(rows); err != nil {
			return err
		}
		seed := "the output varies with the seed, and repeats under the same one"
		if !f.Reproducible {
			seed = "not reproducible"
		}
		fmt.Fprintln(a.stdout)
		return a.printTable([][]string{
			{"Seed:", seed},
			{"Invalid simulations:", fmt.Sprintf("%.3g%%", 100*f.Invalid)},
			{"Cost per simulation:", report.Duration(f.Cost)},
			{"Cost per estimate:", fmt.Sprintf("%s, at n = %d with --workers %d", report.Duration(f.Estimate), f.N, f.Workers)},
			{"Expected run time:", fmt.Sprintf("roughly %s, for %s simulations", report.Duration(f.Duration), humanize.Comma(f.Simulations))},
			{"Recommended sampler:", recommend(f)},
		})
	})
	flags = a.configFlags(c)
	return c
}

// recommend prefers exact sampling whenever it would finish overnight.
func recommend(f *engine.Forecast) string {
	const overnight = 12 * time.Hour
	exact, approximate := 15_000*f.Dim, 250*max(2, f.Dim) // estimates
	cost := func(estimates int) string {
		return fmt.Sprintf("a budget of about %s simulations (%s)", humanize.Comma(int64(estimates*f.N)), report.Duration(time.Duration(min(float64(f.Estimate)*float64(estimates), 1<<62))))
	}
	switch {
	case f.Estimate < overnight/time.Duration(exact):
		return "metropolis, with " + cost(exact)
	case f.Dim > 6:
		return "metropolis on a cluster, with " + cost(exact) + "; a surrogate is unreliable beyond 6 parameters"
	}
	return fmt.Sprintf("{name: surrogate, max_simulations: %d}, %s; metropolis would need %s", approximate*f.N, cost(approximate), cost(exact))
}
