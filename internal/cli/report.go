package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/engine"
	"github.com/synthlik/synthlik/internal/running/problem"
)

var plotFormats = []string{"svg", "pdf", "png"}

// reportCommand holds the flags of `synthlik report`.
type reportCommand struct {
	app   *app
	plots string
}

func (a *app) reportCommand() *cobra.Command {
	cmd := &reportCommand{app: a}
	c := a.command(usage{
		use:   "report DIR",
		short: "Write report.html for a run, finished or not",
		examples: []string{
			"synthlik report runs/first",
			"synthlik report runs/first --plots pdf",
		},
	}, cmd.run)
	c.Flags().StringVar(&cmd.plots, "plots", "", "also save each plot in DIR/plots, as `svg|pdf|png`")
	c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	return c
}

func (cmd *reportCommand) run(ctx context.Context, args []string) error {
	a, dir := cmd.app, args[0]
	if cmd.plots != "" && !slices.Contains(plotFormats, cmd.plots) {
		return core.Invalid("--plots", "unknown format %q; %s", cmd.plots, core.Suggest(cmd.plots, plotFormats))
	}
	a.console.showPhase("making the report")
	run, err := engine.Reopen(ctx, dir, problem.Options{Log: a.log, Meter: &a.console.meter})
	if err != nil {
		return err
	}
	page := filepath.Join(dir, rundir.ReportFile)
	if err := report.Write(page, run); err != nil {
		return err
	}
	logging.Warn(a.log, run.Summary.Warned()...)
	if err := a.printSummary(run.Summary, page); err != nil {
		return err
	}
	if cmd.plots == "" {
		return nil
	}
	if undrawable := report.Undrawable(cmd.plots, run); len(undrawable) > 0 {
		logging.Note(a.log, "The plots' font lacks some characters of "+names.Phrase("name", "names", undrawable)+
			", so their codes are shown. Use --plots svg to have them drawn.")
	}
	saved, err := report.SaveFigures(filepath.Join(dir, "plots"), cmd.plots, run)
	for _, path := range saved {
		fmt.Fprintln(a.stdout, "Plot:", path)
	}
	return err
}
