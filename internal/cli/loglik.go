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
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
)

func (a *app) loglikCommand() *cobra.Command {
	var flags *configFlags
	var tables *reader
	var simulated, pilot, theta string
	var repeat int
	c := a.command("loglik CONFIG", "Print estimates of the log-likelihood",
		"synthlik loglik config.yaml --theta 0.6,0.2 --repeat 20\nsynthlik loglik config.yaml --simulated simulated.csv",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err = errors.Join(err, atLeast("--repeat", repeat, 1)); err != nil {
				return err
			}
			values := []float64{0}
			if simulated != "" {
				values[0], err = a.loglikOfFile(ctx, c, tables, simulated, pilot)
			} else {
				values, err = a.loglikAt(ctx, c, o.Problem, theta, repeat)
			}
			if err == nil {
				_, err = fmt.Fprintln(a.stdout, strings.Join(formatNumbers(values), "\n"))
			}
			return err
		})
	flags, tables = a.configFlags(c), a.formatFlag(c)
	c.Flags().StringVar(&simulated, "simulated", "", "a `FILE` with a simulation per row, to use in place of the simulator")
	c.Flags().StringVar(&pilot, "pilot", "", "a `FILE` of pilot simulations, for whitening")
	c.Flags().StringVar(&theta, "theta", "", thetaUsage)
	c.Flags().IntVar(&repeat, "repeat", 1, "how many estimates to make at --theta")
	c.MarkFlagsOneRequired("simulated", "theta")
	c.MarkFlagsMutuallyExclusive("simulated", "theta")
	c.MarkFlagsMutuallyExclusive("simulated", "repeat")
	c.MarkFlagsMutuallyExclusive("pilot", "theta")
	return c
}

func (a *app) loglikAt(ctx context.Context, c *config.Config, o problem.Options, text string, repeat int) ([]float64, error) {
	p, theta, err := openAt(ctx, c, o, text)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	e, err := tune.At(ctx, p, theta)
	if err != nil {
		return nil, err
	}
	if !c.Size.Simulations.Given {
		logging.Note(a.log, fmt.Sprintf("Using n = %d, tuned at this point.", e.N))
	}
	values, err := e.Repeat(ctx, theta, repeat, p.Seed(seedtree.Command))
	if e.Degeneracy != nil && slices.Contains(values, math.Inf(-1)) {
		a.log.Warn("An estimate is -Inf: " + p.Observation.Explain(e.Degeneracy, "try another point") + ".")
	}
	return values, err
}

func (a *app) loglikOfFile(ctx context.Context, c *config.Config, tables *reader, path, pilotPath string) (float64, error) {
	if c.Observed.Summaries == "" {
		return 0, core.Invalid("observed.summaries", "is required with --simulated, since there is no simulator to summarise raw data")
	}
	sims, err := tables.read(path, observed.Width(c))
	if err != nil {
		return 0, core.Under("--simulated", err)
	}
	if names.Automatic(sims.Columns) {
		sims.Columns = nil
	}
	width, n := sims.Cols, sims.Rows
	o, err := observed.Match(c, observed.Raw{}, core.Description{Summaries: sims.Columns}, width, a.log)
	if err != nil {
		return 0, err
	}
	if o.ByPosition && sims.Columns != nil {
		logging.Note(a.log, "The observed summaries have no names, so they are taken to be in the order of "+names.Phrase("column", "columns", sims.Columns)+".")
	}
	if o.Select(&sims.Batch); simulate.DropInvalid(&sims.Batch) > 0 {
		a.log.Warn(fmt.Sprintf("%d of the %d simulations are invalid (NaN or Inf); the log of the valid share is added.", n-sims.Rows, n))
	}
	pilot := core.Pilot{Sims: &sims.Batch, Size: n}
	if pilotPath != "" {
		t, err := tables.read(pilotPath, width)
		if err == nil && (t.Cols != width || sims.Columns != nil && t.Columns != nil && !slices.Equal(t.Columns, sims.Columns)) {
			err = fmt.Errorf("%s must have the same %d columns as %s", pilotPath, width, path)
		}
		if err != nil {
			return 0, core.Under("--pilot", err)
		}
		o.Select(&t.Batch)
		simulate.DropInvalid(&t.Batch)
		pilot.Sims = &t.Batch
	}
	logLik, err := evaluateBatch(ctx, c, o, pilot, &sims.Batch, pilotPath != "")
	if degenerate, ok := errors.AsType[*core.DegenerateError](err); ok {
		return 0, core.Invalid("--simulated", "the log-likelihood is -Inf: %s", o.Explain(degenerate, "give more simulations, or use shrinkage"))
	}
	return logLik, err
}

func evaluateBatch(ctx context.Context, c *config.Config, o *observed.Observation, pilot core.Pilot, sims *core.Batch, separatePilot bool) (float64, error) {
	// What is still needed after a stand-in has been prepared cannot come from the simulations themselves.
	standIn, _, err := estimate.PrepareLikelihood(ctx, c.Likelihood, o, core.Pilot{Gamma: 0.5})
	switch {
	case err != nil:
		return 0, err
	case c.Likelihood.Needs().Gamma:
		return 0, core.Invalid("likelihood", "a shrinkage cannot be tuned from one set of simulations; give its gamma or penalty a value")
	case standIn.Needs().Simulations > 0 && !separatePilot:
		return 0, core.Invalid("--pilot", "this likelihood needs pilot simulations, as whitening does; give a file of them")
	case pilot.Sims.Rows < 2:
		return 0, &core.DegenerateError{Reason: "there are too few valid simulations"}
	}
	likelihood, _, err := estimate.PrepareLikelihood(ctx, c.Likelihood, o, pilot)
	if err != nil {
		return 0, err
	}
	return estimate.FromBatch(ctx, likelihood.Value, sims, pilot.Size, o.Values)
}
