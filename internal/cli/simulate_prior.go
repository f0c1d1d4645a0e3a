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
	header := slices.Concat(parameters, p.Observation.All)
	rng := p.Random(seedtree.PriorTable, thetaBranch)
	seed := p.Seed(seedtree.PriorTable, simulationBranch)
	_, err = cmd.app.printAtEach(ctx, p, header, cmd.n, seed, func(theta []float64, _ int) error {
		return p.Prior.Draw(theta, rng)
	})
	return err
}

// printAtEach simulates once at each of n θ, which choose sets in turn, and prints each row as soon
// as those before it are made. It returns the number of rows that hold NaN or Inf.
func (a *app) printAtEach(
	ctx context.Context, p *problem.Problem, header []string, n int, seed uint64, choose func(theta []float64, i int) error,
) (invalid int, err error) {
	w := csv.NewWriter(a.stdout)
	_ = w.Write(header) // Error reports a failed write
	piece := pieceSize(p)
	for first := 0; first < n; first += piece {
		thetas := core.NewBatch(min(piece, n-first), len(p.Prior.Marginals))
		for i := range thetas.Rows {
			if err := choose(thetas.Row(i), first+i); err != nil {
				return 0, err
			}
		}
		waiting := make([][]float64, thetas.Rows)
		next := 0
		err := p.Scheduler.Each(ctx, thetas, first, seed, nil, func(i int, summaries []float64) error {
			if slices.ContainsFunc(summaries, notFinite) {
				invalid++
			}
			waiting[i] = slices.Concat(thetas.Row(i), summaries)
			for ; next < len(waiting) && waiting[next] != nil; next++ {
				_ = w.Write(formatNumbers(waiting[next]))
			}
			w.Flush()
			return w.Error()
		})
		if err != nil {
			return 0, err
		}
	}
	return invalid, nil
}
