package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/running/problem"
)

const (
	leastSample = 10
	mostSample  = 10_000_000
)

// marginalsCommand holds the flags of `synthlik compare marginals`.
type marginalsCommand struct {
	app           *app
	specs         []string
	out           string
	n, replicates int
	seed          uint64
}

func (a *app) marginalsCommand() *cobra.Command {
	cmd := &marginalsCommand{app: a}
	c := a.command(usage{
		use:   "marginals [SAMPLE]",
		short: "Rank marginals on the paper's six test densities, or on a file's columns",
		examples: []string{
			"synthlik compare marginals -n 100 --out marginals.html",
			"synthlik compare marginals simulated.csv --marginal kde --marginal '{name: tkde, transforms: [johnson]}'",
		},
	}, cmd.run)
	a.formatFlag(c)
	c.Flags().StringArrayVar(&cmd.specs, "marginal", nil,
		"a marginal to rank, as a name or inline `YAML`; repeat it (default: all that are registered)")
	c.Flags().StringVar(&cmd.out, "out", "", "an HTML `FILE` to write, with each marginal's scores, densities and transformed samples")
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
	labels, columns, err := cmd.app.readSamples(args[0], leastSample)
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

// A criterion scores a marginal on each of several cases, and plots it there.
type criterion struct {
	ranking compare.Ranking // with no candidates yet
	score   func(marginal core.Part[core.Marginal], j int) (float64, error)
	plot    func(marginal core.Part[core.Marginal], j int) (compare.Plots, error)
}

func (cmd *marginalsCommand) onPaperDensities(ctx context.Context) criterion {
	truths := compare.PaperDensities
	var names []string
	for _, truth := range truths {
		names = append(names, truth.Name)
	}
	title := fmt.Sprintf("Total variation at n = %d, over %d samples of each density ε,δ (lower is better)", cmd.n, cmd.replicates)
	seedOf := func(j int) uint64 { return seedtree.Derive(cmd.seed, uint64(j)) }
	return criterion{
		ranking: compare.Ranking{Title: title, Cases: names, KnownTruth: true},
		score: func(m core.Part[core.Marginal], j int) (float64, error) {
			return truths[j].Error(ctx, m, cmd.n, cmd.replicates, seedOf(j))
		},
		plot: func(m core.Part[core.Marginal], j int) (compare.Plots, error) {
			return compare.Draw(ctx, m, truths[j].Replicate(cmd.n, 0, seedOf(j)), truths[j].LogPDF)
		},
	}
}

func (cmd *marginalsCommand) onColumns(ctx context.Context, labels []string, columns [][]float64) criterion {
	const title = "Held-out log score per point, by five-fold cross-validation (higher is better)"
	return criterion{
		ranking: compare.Ranking{Title: title, Cases: labels, HigherIsBetter: true},
		score: func(m core.Part[core.Marginal], j int) (float64, error) {
			return compare.HeldOut(ctx, m, columns[j], cmd.seed)
		},
		plot: func(m core.Part[core.Marginal], j int) (compare.Plots, error) {
			return compare.Draw(ctx, m, columns[j], nil)
		},
	}
}

// rank prints each marginal's scores, with the best first, and writes the page if one was asked for.
func (cmd *marginalsCommand) rank(ctx context.Context, by criterion) error {
	candidates, err := cmd.candidates()
	if err != nil {
		return err
	}
	if err := cmd.preparePage(); err != nil {
		return err
	}
	ranking := &by.ranking
	for i, c := range candidates {
		cmd.app.console.update(problem.Progress{Phase: "scoring " + c.Spec, Done: float64(i) / float64(len(candidates))})
		c.Results, err = cmd.resultsOf(ctx, c, by)
		if err != nil {
			return err
		}
		ranking.Add(c)
	}

	fmt.Fprintf(cmd.app.stdout, "%s\n\n", ranking.Caption())
	if err := cmd.app.printTable(ranking.Table()); err != nil {
		return err
	}
	if cmd.out == "" {
		return nil
	}
	if err := report.WriteRanking(cmd.out, ranking); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.app.stdout, "\nPlots: %s\n", cmd.out)
	return err
}

// candidates builds every marginal, so that a slip in the last is found before any is scored.
func (cmd *marginalsCommand) candidates() ([]compare.Candidate, error) {
	var candidates []compare.Candidate
	for _, spec := range cmd.specs {
		marginal, err := parseMarginal(spec)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, compare.Candidate{Spec: spec, Marginal: marginal})
	}
	return candidates, nil
}

// preparePage finds a fault in --out before the long work rather than after it. Only an earlier page may be replaced.
func (cmd *marginalsCommand) preparePage() error {
	if cmd.out == "" {
		return nil
	}
	if _, err := os.Stat(cmd.out); err == nil && !report.IsRanking(cmd.out) {
		return core.Invalid("--out", "%s exists, and was not written by compare marginals; name a new file, such as marginals.html", cmd.out)
	}
	return core.Under("--out", os.MkdirAll(filepath.Dir(cmd.out), 0o777))
}

// resultsOf warns of a case on which the marginal fails, and goes on with the rest.
func (cmd *marginalsCommand) resultsOf(ctx context.Context, c compare.Candidate, by criterion) ([]compare.Result, error) {
	results := make([]compare.Result, len(by.ranking.Cases))
	for j, name := range by.ranking.Cases {
		result := &results[j]
		result.Score, result.Err = by.score(c.Marginal, j)
		if result.Err == nil && cmd.out != "" && j < len(by.ranking.Shown()) {
			result.Plots, result.Err = by.plot(c.Marginal, j)
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if result.Err != nil {
			logging.Warn(cmd.app.log, notice.New("marginal-failed", "%s fails on %s: %v", c.Spec, name, result.Err))
		}
	}
	return results, nil
}
