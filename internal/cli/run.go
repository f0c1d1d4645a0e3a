package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/output/shell"
	"github.com/synthlik/synthlik/internal/running/cluster"
	"github.com/synthlik/synthlik/internal/running/engine"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// runCommand holds the flags of `synthlik run`.
type runCommand struct {
	app       *app
	out       string
	resume    bool
	withModel bool
	network   cluster.Options
}

func (a *app) runCommand() *cobra.Command {
	cmd := &runCommand{app: a}
	c := a.command(usage{
		use:   "run CONFIG",
		short: "Sample the posterior into a run directory",
		examples: []string{
			"synthlik run config.yaml --out runs/first",
			"synthlik run config.yaml --out runs/first --resume --set sampler.iterations=20000",
		},
	}, cmd.run)
	a.configFlags(c)
	c.Flags().StringVar(&cmd.out, "out", "", "the run `DIR`ectory")
	c.Flags().BoolVar(&cmd.resume, "resume", false, "continue or extend the run in DIR, or start it if there is none")
	c.Flags().StringVar(&cmd.network.Listen, "listen", "", "have workers simulate, through a server embedded at `HOST:PORT`")
	clusterFlags(c, &cmd.network)
	c.Flags().BoolVar(&cmd.network.TrustWorkers, "trust-workers", false, "do not compare workers' simulations with the run's own")
	c.Flags().BoolVar(&cmd.withModel, withModelFlag, false, "")
	_ = c.Flags().MarkHidden(withModelFlag)
	a.quietFlag(c)
	_ = c.MarkFlagRequired("out") // these fail only for a flag that does not exist
	_ = c.MarkFlagDirname("out")
	return c
}

func (cmd *runCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.app.loadConfig(args[0])
	if err != nil {
		return err
	}
	if cmd.network.Listen != "" || cmd.network.URL != "" {
		if err := cmd.network.Check(); err != nil {
			return err
		}
		o.Relay = cmd.host
	}
	run := engine.Run
	if cmd.withModel {
		run = cmd.runForFit
	}
	summary, err := run(ctx, c, engine.Options{Problem: o, Out: cmd.out, Resume: cmd.resume})
	if err != nil && ctx.Err() != nil {
		return cmd.app.resumeHint(context.Cause(ctx))
	}
	if err != nil {
		return err
	}
	return cmd.app.printSummary(summary, filepath.Join(cmd.out, rundir.ReportFile))
}

// host offers the problem's simulations to a cluster's workers.
func (cmd *runCommand) host(ctx context.Context, p *problem.Problem) (core.Dispatcher, error) {
	relay, err := cluster.Host(ctx, cmd.network, p)
	if err != nil {
		return nil, err
	}
	cmd.app.console.showWorkers(relay.Workers)
	return relay, nil
}

func (a *app) resumeHint(cause error) error {
	words := append([]string{os.Args[0]}, a.args...)
	words = slices.DeleteFunc(words, func(word string) bool { return word == "--"+drivenFlag })
	if !slices.Contains(words, "--resume") {
		words = append(words, "--resume")
	}
	return fmt.Errorf("%w. The work so far is kept; continue with:\n  %s", cause, shell.CommandLine(words...))
}

func (a *app) printSummary(s *rundir.Summary, reportPath string) error {
	if err := a.printTable(report.Table(s)); err != nil {
		return err
	}
	_, verdict := report.Verdict(s)
	if s.Approximation != "" {
		verdict = s.Approximation + "\n" + report.Findings(s) + verdict
	}
	effort := report.Effort(s)
	if evidence := report.LogEvidence(s); evidence != "" {
		effort += "\n" + evidence
	}
	_, err := fmt.Fprintf(a.stdout, "\n%s\n%s\nReport: %s\n", effort, verdict, reportPath)
	return err
}
