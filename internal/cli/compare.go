package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

func (a *app) compareCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "compare", Short: "Rank marginals, or measure the distance between two posteriors",
		Example: "  synthlik compare marginals\n  synthlik compare draws runs/first runs/second",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return errors.New("say what to compare: marginals or draws") },
	}
	c.AddCommand(a.compareMarginals(), a.compareDraws())
	return c
}

// everyMarginal lists each registered marginal, each transform alone, and the paper's chains.
func everyMarginal() []string {
	specs := slices.DeleteFunc(core.Marginals.Names(), func(name string) bool { return name == "tkde" })
	for _, chain := range append(core.Transforms.Names(), "log-right, hpt", "log-left, hpt", "log-symmetric, hpt") {
		specs = append(specs, "{name: tkde, transforms: ["+chain+"]}")
	}
	return slices.DeleteFunc(specs, func(spec string) bool { _, needsOptions := parseMarginal(spec); return needsOptions != nil })
}

// A contest scores marginals in several events.
type contest struct {
	title  string
	events []string
	score  func(marginal core.Part[core.Marginal], event int) (float64, error)
	sign   float64 // 1 if lower is better
}

func (a *app) compareMarginals() *cobra.Command {
	var tables *reader
	var specs []string
	var n, replicates int
	var seed uint64
	c := a.command("marginals [SAMPLE]", "Rank marginals on the paper's six test densities, or on a file's columns",
		"synthlik compare marginals -n 100\nsynthlik compare marginals simulated.csv --marginal kde --marginal '{name: tkde, transforms: [johnson]}'",
		func(ctx context.Context, args []string) error {
			if err := errors.Join(atLeast("-n", n, 10), atLeast("--replicates", replicates, 1)); err != nil {
				return err
			}
			if n > 1e7 {
				return core.Invalid("-n", "use at most 10 million")
			}
			if specs == nil {
				specs = everyMarginal()
			}
			if len(args) == 1 {
				labels, columns, err := tables.samples(args[0], 10)
				if err != nil {
					return err
				}
				return a.rank(ctx, specs, contest{"Held-out log score per point, by five-fold cross-validation (higher is better)", labels,
					func(m core.Part[core.Marginal], j int) (float64, error) {
						return compare.HeldOut(ctx, m, columns[j], seed)
					}, -1})
			}
			game := contest{title: fmt.Sprintf("Total variation at n = %d, over %d samples of each density ε,δ (lower is better)", n, replicates), sign: 1}
			for _, truth := range compare.PaperDensities {
				game.events = append(game.events, truth.Name)
			}
			game.score = func(m core.Part[core.Marginal], j int) (float64, error) {
				return compare.PaperDensities[j].Error(ctx, m, n, replicates, seedtree.Derive(seed, uint64(j)))
			}
			return a.rank(ctx, specs, game)
		})
	tables = a.formatFlag(c)
	c.Flags().StringArrayVar(&specs, "marginal", nil, "a marginal to rank, as a name or inline `YAML`; repeat it (default: all that are registered)")
	c.Flags().IntVarP(&n, "simulations", "n", 500, "the size of a sample from a test density")
	c.Flags().IntVar(&replicates, "replicates", 40, "samples from each test density")
	c.Flags().Uint64Var(&seed, "seed", 1, "the seed")
	return c
}

func (a *app) rank(ctx context.Context, specs []string, game contest) error {
	const mostEvents = 10
	if len(game.events) > mostEvents {
		game.title += fmt.Sprintf("; the mean is of all %d columns", len(game.events))
	}
	means, rows := map[string]float64{}, [][]string{}
	for _, spec := range specs {
		marginal, err := parseMarginal(spec)
		if err != nil {
			return err
		}
		scores := make([]float64, len(game.events))
		for j := range scores {
			if scores[j], err = game.score(marginal, j); ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err != nil {
				a.log.Warn(fmt.Sprintf("%s fails on %s: %v", spec, game.events[j], err))
			}
		}
		row, mean := []string{spec}, stat.Mean(scores, nil)
		for _, score := range append([]float64{mean}, scores[:min(len(scores), mostEvents)]...) {
			row = append(row, fmt.Sprintf("%.3f", score))
		}
		if rows, means[spec] = append(rows, row), game.sign*mean; math.IsNaN(mean) {
			means[spec] = math.Inf(1)
		}
	}
	slices.SortStableFunc(rows, func(x, y []string) int { return cmp.Compare(means[x[0]], means[y[0]]) })
	fmt.Fprintf(a.stdout, "%s\n\n", game.title)
	return a.printTable(append([][]string{append([]string{"marginal", "mean"}, game.events[:min(len(game.events), mostEvents)]...)}, rows...))
}

func (a *app) compareDraws() *cobra.Command {
	var tables *reader
	c := a.command("draws A B", "Print the total variation between two posteriors, for each pair of parameters; B sets the scale",
		"synthlik compare draws runs/first runs/second\nsynthlik compare draws runs/first/draws.csv exact.csv",
		func(_ context.Context, args []string) error {
			order, first, err := tables.draws(args[0])
			if err != nil {
				return err
			}
			others, second, err := tables.draws(args[1])
			if err != nil {
				return err
			}
			shared := slices.DeleteFunc(slices.Clone(order), func(name string) bool { return second[name] == nil })
			if len(shared) == 0 {
				return core.Invalid("", "no parameter is in both: %s has %s, and %s has %s; give the columns the same names", args[0], strings.Join(order, ", "), args[1], strings.Join(others, ", "))
			}
			if len(shared) < max(len(order), len(others)) {
				a.log.Warn("Only the parameters in both are compared: " + strings.Join(shared, ", ") + ".")
			}
			rows := [][]string{{"parameters", "total variation"}}
			for j, y := range shared {
				for _, x := range shared[:max(j, 2-len(shared))] {
					distance := compare.TotalVariation([2][]float64{first[x], first[y]}, [2][]float64{second[x], second[y]})
					rows = append(rows, []string{strings.Join(slices.Compact([]string{x, y}), ", "), fmt.Sprintf("%.3f", distance)})
				}
			}
			return a.printTable(rows)
		})
	tables = a.formatFlag(c)
	return c
}

// draws reads the parameters' columns from a run directory or a table.
func (r *reader) draws(path string) (order []string, columns map[string][]float64, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, rundir.DrawsFile)
	}
	t, err := r.read(path, 0)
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
		if order, columns[name] = append(order, name), t.Column(nil, j); !vec.Finite(columns[name]) {
			return nil, nil, core.Invalid(path, "column %s has missing or infinite values; remove those rows", name)
		}
	}
	return order, columns, nil
}
