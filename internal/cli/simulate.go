package cli

import (
	"context"
	"encoding/csv"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// openAt starts a simulator that is to be run only at the given --theta.
func openAt(ctx context.Context, c *config.Config, o problem.Options, text string) (*problem.Problem, []float64, error) {
	joint, err := c.Prior()
	if err != nil {
		return nil, nil, err
	}
	theta, err := parseTheta(text, joint)
	if err != nil {
		return nil, nil, err
	}
	o.Probe = theta
	p, err := problem.Open(ctx, c, o)
	return p, theta, err
}

// simulateCommand holds the flags of `synthlik simulate`.
type simulateCommand struct {
	app       *app
	theta     string
	prior     bool
	n         int
	blockSeed uint64
}

func (a *app) simulateCommand() *cobra.Command {
	cmd := &simulateCommand{app: a}
	c := a.command(usage{
		use:   "simulate CONFIG",
		short: "Print simulated summaries as CSV",
		examples: []string{
			"synthlik simulate config.yaml --theta 0.6,0.2 -n 100 > simulated.csv",
			"synthlik simulate config.yaml --prior -n 10000 > table.csv",
		},
	}, cmd.run)
	a.configFlags(c)
	c.Flags().StringVar(&cmd.theta, "theta", "", thetaUsage)
	c.Flags().BoolVar(&cmd.prior, "prior", false, "draw the parameters from their priors, and print them too, as sampler.table takes")
	c.Flags().IntVarP(&cmd.n, "simulations", "n", 1, "how many to print")
	c.Flags().Uint64Var(&cmd.blockSeed, "block-seed", 0, "simulate one block from exactly this seed, to reproduce a failure")
	return c
}

func (cmd *simulateCommand) run(ctx context.Context, args []string) error {
	given := cmd.app.given
	if cmd.prior && (given("theta") || given("block-seed")) {
		return core.Invalid("--prior", "draws its own parameters and seeds, so it takes no --theta or --block-seed")
	}
	if !cmd.prior && !given("theta") {
		return core.Invalid("--theta", "is required, unless --prior draws the parameters")
	}
	c, o, err := cmd.app.loadConfig(args[0])
	if err := errors.Join(err, atLeast("-n", cmd.n, 1)); err != nil {
		return err
	}
	if _, err := os.Stat(c.Observed.Summaries); err != nil {
		c.Observed.Summaries = "" // it may be about to be simulated
	}
	cmd.app.console.showPhase("simulating")
	if cmd.prior {
		return cmd.printFromPrior(ctx, c, o)
	}
	p, theta, err := openAt(ctx, c, o, cmd.theta)
	if err != nil {
		return err
	}
	defer p.Close()
	if given("block-seed") {
		return cmd.printBlock(ctx, p, theta)
	}
	if err := probe.Workers(ctx, p, theta, cmd.n); err != nil {
		return err
	}
	return cmd.printInPieces(ctx, p, theta)
}

// pieceSize is how many simulations to hold at a time: about a million values, so that any n fits in memory.
func pieceSize(p *problem.Problem) int { return max(64, 1_000_000/p.Runner.Width) }

func (cmd *simulateCommand) printInPieces(ctx context.Context, p *problem.Problem, theta []float64) error {
	piece := pieceSize(p)
	w := csv.NewWriter(cmd.app.stdout)
	for done := 0; done < cmd.n; done += piece {
		seed := p.Seed(seedtree.Command, uint64(done))
		sims, err := p.Scheduler.Simulate(ctx, [][]float64{theta}, min(piece, cmd.n-done), seed)
		if err != nil {
			return err
		}
		if done == 0 {
			_ = w.Write(p.Observation.Names) // writeBatch reports a failed write
		}
		if err := writeBatch(w, sims); err != nil {
			return err
		}
	}
	return nil
}

func (cmd *simulateCommand) printBlock(ctx context.Context, p *problem.Problem, theta []float64) error {
	if err := p.Runner.CheckSize(cmd.n); err != nil {
		return core.Under("-n", err)
	}
	made, err := p.Scheduler.Make(ctx, replay.Record{Theta: theta, Seed: cmd.blockSeed, Rows: cmd.n})
	if err != nil {
		return err
	}
	w := csv.NewWriter(cmd.app.stdout)
	_ = w.Write(p.Observation.Names) // writeBatch reports a failed write
	return writeBatch(w, &made[0].Gave)
}

func writeBatch(w *csv.Writer, b *core.Batch) error {
	for i := range b.Rows {
		_ = w.Write(formatNumbers(b.Row(i))) // Error reports a failed write
	}
	w.Flush()
	return w.Error()
}
