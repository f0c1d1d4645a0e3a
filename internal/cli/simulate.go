package cli

import (
	"context"
	"encoding/csv"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// openAt starts a simulator that is to be run only at the given --theta.
func openAt(ctx context.Context, c *config.Config, o problem.Options, text string) (p *problem.Problem, theta []float64, err error) {
	joint, err := prior.New(c.Parameters, c.Constraints)
	if err != nil {
		return nil, nil, err
	}
	if o.Probe, err = parseTheta(text, joint); err != nil {
		return nil, nil, err
	}
	p, err = problem.Open(ctx, c, o)
	return p, o.Probe, err
}

func (a *app) simulateCommand() *cobra.Command {
	var flags *configFlags
	var text string
	var n int
	var blockSeed uint64
	c := a.command("simulate CONFIG", "Print simulated summaries as CSV", "synthlik simulate config.yaml --theta 0.6,0.2 -n 100 > simulated.csv",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err = errors.Join(err, atLeast("-n", n, 1)); err != nil {
				return err
			}
			if c.Observed.Summaries != "" {
				if _, err := os.Stat(c.Observed.Summaries); err != nil {
					c.Observed.Summaries = "" // it may be about to be simulated
				}
			}
			p, theta, err := openAt(ctx, c, o.Problem, text)
			if err != nil {
				return err
			}
			defer p.Close()
			if flags.command.Flags().Changed("block-seed") {
				return a.printBlock(ctx, p, theta, n, blockSeed)
			}
			w, piece := csv.NewWriter(a.stdout), max(64, 1_000_000/p.Runner.Width)
			for done := 0; done < n && err == nil; done += piece {
				var sims *core.Batch
				if sims, err = p.Scheduler.Simulate(ctx, [][]float64{theta}, min(piece, n-done), p.Seed(seedtree.Command, uint64(done))); err == nil {
					err = writeBatch(w, p.Observation.Names, sims, done == 0)
				}
			}
			return err
		})
	flags = a.configFlags(c)
	c.Flags().StringVar(&text, "theta", "", thetaUsage)
	c.Flags().IntVarP(&n, "simulations", "n", 1, "how many to print")
	c.Flags().Uint64Var(&blockSeed, "block-seed", 0, "simulate one block from exactly this seed, to reproduce a failure")
	_ = c.MarkFlagRequired("theta")
	return c
}

func (a *app) printBlock(ctx context.Context, p *problem.Problem, theta []float64, n int, seed uint64) error {
	if err := p.Runner.CheckSize(n); err != nil {
		return core.Under("-n", err)
	}
	sims, err := p.Scheduler.Block(ctx, theta, n, seed)
	if err != nil {
		return err
	}
	return writeBatch(csv.NewWriter(a.stdout), p.Observation.Names, sims, true)
}

func writeBatch(w *csv.Writer, names []string, b *core.Batch, header bool) error {
	if header {
		_ = w.Write(names) // Error reports a failed write
	}
	for i := range b.Rows {
		_ = w.Write(formatNumbers(b.Row(i)))
	}
	w.Flush()
	return w.Error()
}
