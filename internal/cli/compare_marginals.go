package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/running/engine"
)

const (
	leastSample = 10
	mostSample  = 10_000_000
	mostShown   = 10 // columns of scores, so that the table fits a screen
)

// marginalsCommand holds the flags of `synthlik compare marginals`.
type marginalsCommand struct {
	app           *app
	tables        *reader
	specs         []string
	n, replicates int
	seed          uint64
}

func (a *app) marginalsCommand() *cobra.Command {
	cmd := &marginalsCommand{app: a}
	c := a.command(usage{
		use:   "marginals [SAMPLE]",
		short: "Rank marginals on the paper's six test densities, or on a file's columns",
		examples: []string{
			"synthlik compare marginals -n 100",
			"synthlik compare marginals simulated.csv --marginal kde --marginal '{name: tkde, transforms: [johnson]}'",
		},
	}, cmd.run)
	cmd.tables = a.formatFlag(c)
	c.Flags().StringArrayVar(&cmd.specs, "marginal", nil,
		"a marginal to rank, as a name or inline `YAML`; repeat it (default: all that are registered)")
	c.Flags().IntVarP(&cmd.n, "simulations", "n", 500, "the size of a sample from a test density")
	c.Flags().IntVar(&cmd.replicates, "replicates", 40, "samples from each test density")
	c.Flags().Uint64Var(&cmd.seed, "seed", 1, "the seed")
	return c
}

func (cmd *marginalsCommand) run(ctx context.Context, args []string) error {
	if err := errors.Join(atLeast("-n", cmd.n, leastSample), atLeast("--replicates", cmd.replicates, 1)); err != nil {
		return err
	}
	if cmd.n > mostSample {
		return core.Invalid("-n", "use at most 10 million")
	}
	if cmd.specs == nil {
		cmd.specs = everyMarginal()
	}
	if len(args) == 0 {
		return cmd.rank(ctx, cmd.onPaperDensities(ctx))
	}
	labels, columns, err := cmd.tables.samples(args[0], leastSample)
	if err != nil {
		return err
	}
	return cmd.rank(ctx, cmd.onColumns(ctx, labels, columns))
}

// everyMarginal lists each registered marginal, each transform alone, and the paper's chains.
func everyMarginal() []string {
	specs := slices.DeleteFunc(core.Marginals.Names(), func(name string) bool { return name == "tkde" || name == "mixed" }) // auto stands for mixed
	for _, chain := range append(core.Transforms.Names(), "log-right, hpt", "log-left, hpt", "log-symmetric, hpt") {
		specs = append(specs, "{name: tkde, transforms: ["+chain+"]}")
	}
	needsOptions := func(spec string) bool {
		_, err := parseMarginal(spec)
		return err != nil
	}
	return slices.DeleteFunc(specs, needsOptions)
}

// A criterion scores a marginal on each of several cases.
type criterion struct {
	title          string
	cases          []string
	score          func(marginal core.Part[core.Marginal], j int) (float64, error)
	higherIsBetter bool
}

func (cmd *marginalsCommand) onPaperDensities(ctx context.Context) criterion {
	var names []string
	for _, truth := range compare.PaperDensities {
		names = append(names, truth.Name)
	}
	return criterion{
		title: fmt.Sprintf("Total variation at n = %d, over %d samples of each density ε,δ (lower is better)",
			cmd.n, cmd.replicates),
		cases: names,
		score: func(m core.Part[core.Marginal], j int) (float64, error) {
			return compare.PaperDensities[j].Error(ctx, m, cmd.n, cmd.replicates, seedtree.Derive(cmd.seed, uint64(j)))
		},
	}
}

func (cmd *marginalsCommand) onColumns(ctx context.Context, labels []string, columns [][]float64) criterion {
	return criterion{
		title: "Held-out log score per point, by five-fold cross-validation (higher is better)",
		cases: labels,
		score: func(m core.Part[core.Marginal], j int) (float64, error) {
			return compare.HeldOut(ctx, m, columns[j], cmd.seed)
		},
		higherIsBetter: true,
	}
}

// loss orders mean scores from the best to the worst, with those that failed last.
func (c criterion) loss(mean float64) float64 {
	switch {
	case math.IsNaN(mean):
		return math.Inf(1)
	case c.higherIsBetter:
		return -mean
	}
	return mean
}

// rank prints each marginal's scores, with the best first.
func (cmd *marginalsCommand) rank(ctx context.Context, by criterion) error {
	shown := min(len(by.cases), mostShown)
	var rows [][]string
	losses := map[string]float64{}
	for i, spec := range cmd.specs {
		cmd.app.console.update(engine.Progress{Phase: "scoring " + spec, Done: float64(i) / float64(len(cmd.specs))})
		scores, err := cmd.scoresOf(ctx, spec, by)
		if err != nil {
			return err
		}
		mean := stat.Mean(scores, nil)
		losses[spec] = by.loss(mean)
		row := []string{spec, fmt.Sprintf("%.3f", mean)}
		for _, score := range scores[:shown] {
			row = append(row, fmt.Sprintf("%.3f", score))
		}
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(x, y []string) int { return cmp.Compare(losses[x[0]], losses[y[0]]) })

	title := by.title
	if shown < len(by.cases) {
		title += fmt.Sprintf("; the mean is of all %d columns", len(by.cases))
	}
	fmt.Fprintf(cmd.app.stdout, "%s\n\n", title)
	header := append([]string{"marginal", "mean"}, by.cases[:shown]...)
	return cmd.app.printTable(slices.Insert(rows, 0, header))
}

// scoresOf warns of a case on which the marginal fails, and goes on with the rest.
func (cmd *marginalsCommand) scoresOf(ctx context.Context, spec string, by criterion) ([]float64, error) {
	marginal, err := parseMarginal(spec)
	if err != nil {
		return nil, err
	}
	scores := make([]float64, len(by.cases))
	for j, name := range by.cases {
		scores[j], err = by.score(marginal, j)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if err != nil {
			cmd.app.log.Warn(fmt.Sprintf("%s fails on %s: %v", spec, name, err))
		}
	}
	return scores, nil
}
