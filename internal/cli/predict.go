package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/predict"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// predictCommand holds the flags of `synthlik predict`.
type predictCommand struct {
	app *app
	n   int
}

func (a *app) predictCommand() *cobra.Command {
	cmd := &predictCommand{app: a}
	c := a.command(usage{
		use:      "predict DIR",
		short:    "Print a run's posterior draws as CSV, each with summaries simulated from it",
		examples: []string{"synthlik predict runs/first -n 1000 > predicted.csv"},
	}, cmd.run)
	a.configFlags(c)
	c.Flags().IntVarP(&cmd.n, "simulations", "n", 1000, "how many to print")
	c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	return c
}

func (cmd *predictCommand) run(ctx context.Context, args []string) error {
	dir, log := args[0], cmd.app.log
	if err := atLeast("-n", cmd.n, 1); err != nil {
		return err
	}
	posterior, err := predict.ReadPosterior(dir)
	if err != nil {
		return err
	}
	cmd.app.console.showPhase("simulating")
	p, err := cmd.open(ctx, dir, posterior)
	if err != nil {
		return err
	}
	defer p.Close()

	if !posterior.Finished {
		logging.Warn(log, notice.New("unfinished-run", "The run is unfinished, so these predictions are provisional.").
			Advise("Continue it with %s.", notice.Setting("--resume")))
	}
	if cmd.n > len(posterior.Draws) {
		logging.Note(log, fmt.Sprintf("There are %d draws to take from, so they are used again, with new seeds.",
			len(posterior.Draws)))
	}
	invalid, err := cmd.print(ctx, p, posterior.Draws)
	if err != nil {
		return err
	}
	if invalid > 0 {
		logging.Warn(log, notice.New("some-invalid",
			"%d of the %d simulations have NaN or Inf among their summaries. They are printed as they are.",
			invalid, cmd.n))
	}
	return nil
}

// open starts the run's simulator, with the user's changes.
func (cmd *predictCommand) open(ctx context.Context, dir string, posterior *predict.Posterior) (*problem.Problem, error) {
	changeIsMeant := len(cmd.app.settings) > 0
	// Prediction needs neither part, and they may be ones that this binary lacks.
	cmd.app.settings = append([]string{"likelihood=null", "sampler=null"}, cmd.app.settings...)
	c, o, err := cmd.app.loadConfig(filepath.Join(dir, rundir.ConfigFile))
	if err != nil {
		return nil, err
	}
	return posterior.Open(ctx, c, o, cmd.n, changeIsMeant)
}

// print takes the draws in a random order, so that the first rows are a fair sample too, and none
// is used twice before all have been used. It returns the number of invalid simulations.
func (cmd *predictCommand) print(ctx context.Context, p *problem.Problem, draws [][]float64) (invalid int, err error) {
	header := cmd.header(p.Prior.Names(), p.Observation.All)
	order := p.Random(seedtree.Prediction, thetaBranch).Perm(len(draws))
	seed := p.Seed(seedtree.Prediction, simulationBranch)
	return cmd.app.printAtEach(ctx, p, header, cmd.n, seed, func(theta []float64, i int) error {
		copy(theta, draws[order[i%len(order)]])
		return nil
	})
}

// header names the columns. A summary that has a parameter's name gets an underscore after it.
func (cmd *predictCommand) header(parameters, summaries []string) []string {
	header := slices.Concat(parameters, summaries)
	for j, name := range summaries {
		if !slices.Contains(parameters, name) {
			continue
		}
		free := name
		for slices.Contains(header, free) {
			free += "_"
		}
		header[len(parameters)+j] = free
		logging.Warn(cmd.app.log, notice.New("shared-name",
			"A parameter and a summary are both named %q, so the summary's column is %q.", name, free))
	}
	return header
}
