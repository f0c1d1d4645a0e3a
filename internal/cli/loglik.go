package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// loglikCommand holds the flags of `synthlik loglik`.
type loglikCommand struct {
	app              *app
	simulated, pilot string // files
	theta            string
	repeat           int
}

func (a *app) loglikCommand() *cobra.Command {
	cmd := &loglikCommand{app: a}
	c := a.command(usage{
		use:   "loglik CONFIG",
		short: "Print estimates of the log-likelihood",
		examples: []string{
			"synthlik loglik config.yaml --theta 0.6,0.2 --repeat 20",
			"synthlik loglik config.yaml --simulated simulated.csv",
		},
	}, cmd.run)
	a.configFlags(c)
	a.formatFlag(c)
	c.Flags().StringVar(&cmd.simulated, "simulated", "", "a `FILE` with a simulation per row, to use in place of the simulator")
	c.Flags().StringVar(&cmd.pilot, "pilot", "", "a `FILE` of pilot simulations, for whitening")
	c.Flags().StringVar(&cmd.theta, "theta", "", thetaUsage)
	c.Flags().IntVar(&cmd.repeat, "repeat", 1, "how many estimates to make at --theta")
	c.MarkFlagsOneRequired("simulated", "theta")
	c.MarkFlagsMutuallyExclusive("simulated", "theta")
	c.MarkFlagsMutuallyExclusive("simulated", "repeat")
	c.MarkFlagsMutuallyExclusive("pilot", "theta")
	return c
}

func (cmd *loglikCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.app.loadConfig(args[0])
	if err := errors.Join(err, atLeast("--repeat", cmd.repeat, 1)); err != nil {
		return err
	}
	if cmd.simulated != "" {
		return cmd.fromFile(ctx, c)
	}
	cmd.app.console.showPhase("estimating the likelihood")
	return cmd.fromSimulator(ctx, c, o)
}

func (cmd *loglikCommand) print(values ...float64) error {
	_, err := fmt.Fprintln(cmd.app.stdout, strings.Join(formatNumbers(values), "\n"))
	return err
}

func (cmd *loglikCommand) fromSimulator(ctx context.Context, c *config.Config, o problem.Options) error {
	p, theta, err := openAt(ctx, c, o, cmd.theta)
	if err != nil {
		return err
	}
	defer p.Close()
	planned := math.MaxInt // if n is to be tuned
	if n := c.Size.Simulations; n.Given {
		planned = n.Value * cmd.repeat
	}
	if err := probe.Workers(ctx, p, theta, planned); err != nil {
		return err
	}
	e, err := tune.At(ctx, p, theta)
	if err != nil {
		return err
	}
	if !c.Size.Simulations.Given {
		logging.Note(cmd.app.log, fmt.Sprintf("Using n = %d, tuned at this point.", e.N))
	}
	values, err := e.Repeat(ctx, theta, cmd.repeat, p.Seed(seedtree.Command))
	if err != nil {
		return err
	}
	if e.Degeneracy != nil && slices.Contains(values, math.Inf(-1)) {
		logging.Warn(cmd.app.log, p.Observation.Explain(e.Degeneracy, "try another point.").After("An estimate is -Inf: "))
	}
	return cmd.print(values...)
}

// fromFile makes one estimate from a table of simulations, whose header stands for the simulator's description.
func (cmd *loglikCommand) fromFile(ctx context.Context, c *config.Config) error {
	log := cmd.app.log
	if c.Observed.Summaries == "" {
		return core.Invalid("observed.summaries",
			"is required with --simulated, since there is no simulator to summarise raw data")
	}
	file, err := cmd.app.readTable(cmd.simulated, observed.Width(c))
	if err != nil {
		return core.Under("--simulated", err)
	}
	sims, header := &file.Batch, file.Columns
	n, width := sims.Rows, sims.Cols
	if names.Automatic(header) {
		header = nil
	}
	o, err := observed.Match(c, observed.Raw{}, core.Description{Summaries: header}, width, log)
	if err != nil {
		return err
	}
	if note := o.PositionNote(); note != "" {
		logging.Note(log, note)
	}
	o.Select(sims)
	if invalid := simulate.DropInvalid(sims); invalid > 0 {
		logging.Warn(log, notice.New("some-invalid",
			"%d of the %d simulations are invalid (NaN or Inf); the log of the valid share is added.",
			invalid, n))
	}

	pilot := core.Pilot{Sims: sims, Size: n}
	if cmd.pilot != "" {
		if pilot.Sims, err = cmd.readPilot(o, header, width); err != nil {
			return core.Under("--pilot", err)
		}
	}
	logLik, err := cmd.evaluate(ctx, c.Likelihood, o, pilot, sims)
	if degenerate, ok := errors.AsType[*core.DegenerateError](err); ok {
		explanation := o.Explain(degenerate, "give more simulations, or use shrinkage")
		return explanation.After("the log-likelihood is -Inf: ").At("--simulated").Refusal()
	}
	if err != nil {
		return err
	}
	return cmd.print(logLik)
}

// readPilot returns the valid rows of --pilot, which must have the width and any header of --simulated.
func (cmd *loglikCommand) readPilot(o *observed.Observation, header []string, width int) (*core.Batch, error) {
	file, err := cmd.app.readTable(cmd.pilot, width)
	if err != nil {
		return nil, err
	}
	otherNames := header != nil && file.Columns != nil && !slices.Equal(file.Columns, header)
	if file.Cols != width || otherNames {
		return nil, fmt.Errorf("%s must have the same %d columns as %s", cmd.pilot, width, cmd.simulated)
	}
	o.Select(&file.Batch)
	simulate.DropInvalid(&file.Batch)
	return &file.Batch, nil
}

func (cmd *loglikCommand) evaluate(
	ctx context.Context, likelihood core.Part[core.Likelihood], o *observed.Observation, pilot core.Pilot, sims *core.Batch,
) (float64, error) {
	// What is still needed after a stand-in has been prepared cannot come from the simulations themselves.
	standIn, _, err := estimate.PrepareLikelihood(ctx, likelihood, o, core.Pilot{Gamma: estimate.UntunedGamma})
	switch {
	case err != nil:
		return 0, err
	case likelihood.Needs().Gamma:
		return 0, core.Invalid("likelihood",
			"a shrinkage cannot be tuned from one set of simulations; give its gamma or penalty a value")
	case standIn.Needs().Simulations > 0 && cmd.pilot == "":
		return 0, core.Invalid("--pilot", "this likelihood needs pilot simulations, as whitening does; give a file of them")
	case pilot.Sims.Rows < 2:
		return 0, &core.DegenerateError{Reason: "there are too few valid simulations"}
	}
	prepared, _, err := estimate.PrepareLikelihood(ctx, likelihood, o, pilot)
	if err != nil {
		return 0, err
	}
	return estimate.FromBatch(ctx, prepared.Value, sims, pilot.Size, o.Values)
}
