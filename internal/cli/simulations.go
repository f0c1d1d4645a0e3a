package cli

import (
	"context"
	"encoding/csv"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/simtable"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

func (a *app) simulationsCommand() *cobra.Command {
	c := a.command(usage{
		use:      "simulations DIR",
		short:    "Print an emulator run's simulations as CSV, finished or not",
		examples: []string{"synthlik simulations runs/first > table.csv"},
	}, a.printSimulations)
	c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	return c
}

func (a *app) printSimulations(ctx context.Context, args []string) error {
	dir := args[0]
	k, err := rundir.ReadCheckpoint(dir)
	if err != nil {
		return err
	}
	if k.Training == nil {
		return core.Invalid("", "the sampler of %s does not keep its simulations, as the emulator does; "+
			"make a table with `synthlik simulate CONFIG --prior -n N`", dir)
	}
	stored, err := rundir.ReadSimulations(filepath.Join(dir, rundir.StoreFile), k.Training)
	if err != nil {
		return err
	}
	defer stored.Close()
	if name, shared := simtable.SharedName(k.Training.Parameters, k.Training.Summaries); shared {
		logging.Warn(a.log, notice.New("shared-name", "A parameter and a summary are both named %q. "+
			"Rename the parameter, in this table and in the config, before a run starts from it.", name))
	}

	w := csv.NewWriter(a.stdout)
	_ = w.Write(slices.Concat(k.Training.Parameters, k.Training.Summaries)) // a later write, or Error, reports a failure
	err = stored.Each(func(_ int, theta, summaries []float64) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return w.Write(formatNumbers(slices.Concat(theta, summaries)))
	})
	if err != nil {
		return err
	}
	w.Flush()
	return w.Error()
}
