// Package cli is the synthlik command.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/version"
)

// An app is one invocation of the command.
type app struct {
	args    []string
	assets  fs.FS // the SDKs and examples that init copies
	stdout  io.Writer
	console *console
	log     *slog.Logger
	started bool // the arguments were accepted
}

type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal: " + i.signal.String() }

// Run runs the command, and returns its exit status.
func Run(args []string, assets fs.FS, stdout, stderr io.Writer) (status int) {
	a := &app{args: args, assets: assets, stdout: stdout, console: newConsole(stderr)}
	a.log = slog.New(logging.Sink(a.console.message))
	ctx, stop := untilSignal()
	defer stop()
	err := a.execute(ctx)
	a.console.finish()
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "synthlik:", err)
	if cause, ok := errors.AsType[interruption](context.Cause(ctx)); ok {
		return 128 + int(cause.signal)
	}
	if _, badInput := errors.AsType[*core.InputError](err); badInput || !a.started {
		return 2
	}
	return 1
}

func (a *app) execute(ctx context.Context) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error in synthlik %s or a custom part: %v", version.Number, r)
		}
	}()
	root := a.root()
	root.SetArgs(a.args)
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !a.started {
		return fmt.Errorf("%w; see `%s --help`", errors.New(strings.Join(strings.Fields(err.Error()), " ")), command.CommandPath())
	}
	return err
}

// untilSignal returns a context that the first signal cancels. A second one kills the process.
func untilSignal() (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		select {
		case s := <-signals:
			cancel(interruption{s.(syscall.Signal)})
			time.Sleep(time.Second) // a scheduler or a wrapper may deliver the same signal twice
		case <-ctx.Done():
		}
		signal.Stop(signals)
	}()
	return ctx, func() { cancel(nil) }
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:           "synthlik",
		Short:         "Infer a simulator's parameters by Bayesian synthetic likelihood",
		Example:       "  synthlik init demo --example ma2\n  synthlik run demo/config.yaml --out demo/run",
		SilenceErrors: true, SilenceUsage: true, Version: version.Number,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.console.to)
	root.AddCommand(a.initCommand(), a.checkCommand(), a.runCommand(), a.reportCommand(), a.tuneCommand(), a.calibrateCommand(), a.workerCommand(),
		a.simulateCommand(), a.loglikCommand(), a.densityCommand(), a.compareCommand(), a.listCommand(), a.schemaCommand(),
		a.command("version", "Print the version and the vector kernels in use", "synthlik version", func(context.Context, []string) error {
			_, err := fmt.Fprintf(a.stdout, "synthlik %s (%s, %s/%s, %s kernels)\n", version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH, vec.Kernels())
			return err
		}))
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, c := range root.Commands() { // cobra's own commands come without examples
		c.Example = cmp.Or(c.Example, "  synthlik "+c.Name()+map[string]string{"help": " run", "completion": " bash"}[c.Name()])
		for _, sub := range c.Commands() {
			sub.Example = cmp.Or(sub.Example, "  "+sub.CommandPath()+" > synthlik."+sub.Name())
		}
	}
	return root
}

// command makes a subcommand. Its arguments are the words of use after the first, with the optional ones in brackets.
func (a *app) command(use, short, example string, run func(ctx context.Context, args []string) error) *cobra.Command {
	most := strings.Count(use, " ")
	return &cobra.Command{
		Use: use, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > most || len(args) < most-strings.Count(use, "[") {
				return fmt.Errorf("got %d arguments, but the usage is `%s`", len(args), use)
			}
			return nil
		},
		RunE: func(c *cobra.Command, args []string) error {
			a.started = true
			return run(c.Context(), args)
		},
	}
}

// printTable aligns rows on stdout.
func (a *app) printTable(rows [][]string) error {
	a.console.finish()
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.TrimRight(strings.Join(row, "\t"), "\t"))
	}
	return w.Flush()
}
