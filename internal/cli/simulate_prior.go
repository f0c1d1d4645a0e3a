package cli

import (
	"context"
	"encoding/csv"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/simtable"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// The branches of seedtree.PriorTable and seedtree.Prediction.
const (
	thetaBranch = iota
	simulationBranch
)

// printFromPrior prints a table for sampler.table. It has the excluded summaries too, which a later run may want.
func (cmd *simulateCommand) printFromPrior(ctx context.Context, c *config.Config, o problem.Options) error {
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return err
	}
	defer p.Close()
	parameters := p.Prior.Names()
	if name, shared := simtable.SharedName(parameters, p.Observation.All); shared {
		return core.Invalid("parameters", "%q is also a summary's name, and a table could not tell them apart; rename one", name)
	}
	if err := probe.Workers(ctx, p, nil, cmd.n); err != nil {
		return err
	}
	w := csv.NewWriter(cmd.app.stdout)
	_ = w.Write(slices.Concat(parameters, p.Observation.All)) // printInOrder reports a failed write

	rng := p.Random(seedtree.PriorTable, thetaBranch)
	seed := p.Seed(seedtree.PriorTable, simulationBranch)
	piece := pieceSize(p)
	for first := 0; first < cmd.n; first += piece {
		thetas := core.NewBatch(min(piece, cmd.n-first), len(parameters))
		for i := range thetas.Rows {
			if err := p.Prior.Draw(thetas.Row(i), rng); err != nil {
				return err
			}
		}
		if _, err := printInOrder(ctx, w, p, thetas, first, seed); err != nil {
			return err
		}
	}
	return nil
}

// printInOrder simulates once at each θ, and prints each row as soon as those before it are made.
// It returns the number of rows that hold NaN or Inf.
func printInOrder(
	ctx context.Context, w *csv.Writer, p *problem.Problem, thetas *core.Batch, first int, seed uint64,
) (invalid int, err error) {
	waiting := make([][]float64, thetas.Rows)
	next := 0
	err = p.Scheduler.Each(ctx, thetas, first, seed, nil, func(i int, summaries []float64) error {
		if slices.ContainsFunc(summaries, notFinite) {
			invalid++
		}
		waiting[i] = slices.Concat(thetas.Row(i), summaries)
		for ; next < len(waiting) && waiting[next] != nil; next++ {
			_ = w.Write(formatNumbers(waiting[next])) // Error reports a failed write
		}
		w.Flush()
		return w.Error()
	})
	return invalid, err
}
