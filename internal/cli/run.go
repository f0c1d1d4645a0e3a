package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/output/shell"
	"github.com/synthlik/synthlik/internal/running/cluster"
	"github.com/synthlik/synthlik/internal/running/engine"
	"github.com/synthlik/synthlik/internal/running/problem"
)

func (a *app) runCommand() *cobra.Command {
	var flags *configFlags
	var out string
	var resume bool
	var network cluster.Options
	c := a.command("run CONFIG", "Sample the posterior into a run directory",
		"synthlik run config.yaml --out runs/first\nsynthlik run config.yaml --out runs/first --resume --set sampler.iterations=20000",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err != nil {
				return err
			}
			if o.Out, o.Resume = out, resume; network.Listen != "" || network.URL != "" {
				if err := network.Check(); err != nil {
					return err
				}
				o.Problem.Relay = func(ctx context.Context, p *problem.Problem) (core.Dispatcher, error) {
					relay, err := cluster.Host(ctx, network, p, out)
					if err != nil {
						return nil, err
					}
					a.console.showWorkers(relay.Workers)
					return relay, nil
				}
			}
			summary, err := engine.Run(ctx, c, o)
			if ctx.Err() != nil && err != nil {
				return a.resumeHint(context.Cause(ctx))
			} else if err != nil {
				return err
			}
			return a.printSummary(summary, filepath.Join(out, rundir.ReportFile))
		})
	flags = a.configFlags(c)
	c.Flags().StringVar(&out, "out", "", "the run `DIR`ectory")
	c.Flags().BoolVar(&resume, "resume", false, "continue or extend the run in DIR, or start it if there is none")
	c.Flags().StringVar(&network.Listen, "listen", "", "have workers simulate, through a server embedded at `HOST:PORT`")
	clusterFlags(c, &network)
	a.quietFlag(c)
	_ = c.MarkFlagRequired("out") // these fail only for a flag that does not exist
	_ = c.MarkFlagDirname("out")
	return c
}

func (a *app) resumeHint(cause error) error {
	words := append([]string{os.Args[0]}, a.args...)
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
		verdict = s.Approximation + "\n" + verdict
	}
	_, err := fmt.Fprintf(a.stdout, "\n%s\n%s\nReport: %s\n", report.Effort(s), verdict, reportPath)
	return err
}

func (a *app) reportCommand() *cobra.Command {
	var format string
	c := a.command("report DIR", "Write report.html for a run, finished or not", "synthlik report runs/first\nsynthlik report runs/first --plots pdf",
		func(ctx context.Context, args []string) error {
			if formats := []string{"svg", "pdf", "png"}; format != "" && !slices.Contains(formats, format) {
				return core.Invalid("--plots", "unknown format %q; %s", format, core.Suggest(format, formats))
			}
			run, err := engine.Reopen(ctx, args[0], problem.Options{Log: a.log})
			if err != nil {
				return err
			}
			path := filepath.Join(args[0], rundir.ReportFile)
			if err := report.Write(path, run); err != nil {
				return err
			}
			for _, warning := range run.Summary.Warnings {
				a.log.Warn(warning)
			}
			if err := a.printSummary(run.Summary, path); err != nil || format == "" {
				return err
			}
			paths, err := report.SaveFigures(filepath.Join(args[0], "plots"), format, run)
			for _, path := range paths {
				fmt.Fprintln(a.stdout, "Plot:", path)
			}
			return err
		})
	c.Flags().StringVar(&format, "plots", "", "also save each plot in DIR/plots, as `svg|pdf|png`")
	c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	return c
}

func (a *app) workerCommand() *cobra.Command {
	var flags *configFlags
	var network cluster.Options
	var wait time.Duration
	c := a.command("worker CONFIG", "Simulate for a run on another machine, until it ends", "SYNTHLIK_TOKEN=... synthlik worker config.yaml --cluster nats://head:4222",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err == nil {
				err = network.Check()
			}
			if err != nil {
				return err
			}
			p, err := problem.Open(ctx, c, o.Problem)
			if err != nil {
				return err
			}
			defer p.Close()
			return cluster.Serve(ctx, network, p, wait)
		})
	flags = a.configFlags(c)
	clusterFlags(c, &network)
	a.quietFlag(c)
	c.Flags().DurationVar(&wait, "wait", time.Hour, "give up after this long with no server or no run")
	_ = c.MarkFlagRequired("cluster")
	return c
}
