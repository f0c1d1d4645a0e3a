// Package cli is the synthlik command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"slices"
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
	running *cobra.Command // nil until the arguments are accepted

	// The flags that several commands share.
	seed     uint64
	workers  int
	settings []string
	format   string
}

// The exit statuses, other than 0.
const (
	statusFailed   = 1
	statusBadInput = 2
	statusSignal   = 128 // plus the signal's number, as a shell reports it
)

type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal: " + i.signal.String() }

// Run runs the command, and returns its exit status.
func Run(args []string, assets fs.FS, stdout, stderr io.Writer) (status int) {
	console := newConsole(stderr)
	a := &app{args: args, assets: assets, stdout: results{to: stdout, console: console}, console: console}
	a.log = slog.New(logging.Sink(a.console.message))
	ctx, cancel := untilSignal()
	defer cancel(nil)
	if slices.Contains(args, "--"+drivenFlag) { // seen here, so that a mistake in another flag is an event too
		console.driven, console.terminal = true, false
		go stopWhenClosed(os.Stdin, func() { cancel(interruption{signal: syscall.SIGINT}) })
	}
	err := a.execute(ctx)
	a.console.finish()
	status = a.statusOf(ctx, err)
	a.console.end(err, status)
	return status
}

func (a *app) statusOf(ctx context.Context, err error) int {
	if err == nil {
		return 0
	}
	if cause, ok := errors.AsType[interruption](context.Cause(ctx)); ok {
		return statusSignal + int(cause.signal)
	}
	if _, badInput := errors.AsType[*core.InputError](err); badInput || a.running == nil {
		return statusBadInput
	}
	return statusFailed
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
	if err != nil && a.running == nil {
		oneLine := strings.Join(strings.Fields(err.Error()), " ")
		return fmt.Errorf("%s; see `%s --help`", oneLine, command.CommandPath())
	}
	return err
}

// untilSignal returns a context that the first signal cancels. A second one kills the process.
func untilSignal() (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		select {
		case s := <-signals:
			cancel(interruption{signal: s.(syscall.Signal)})
			time.Sleep(time.Second) // a scheduler or a wrapper may deliver the same signal twice
		case <-ctx.Done():
		}
		signal.Stop(signals)
	}()
	return ctx, cancel
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:           "synthlik",
		Short:         "Infer a simulator's parameters by Bayesian synthetic likelihood",
		Example:       "  synthlik init demo --example ma2\n  synthlik run demo/config.yaml --out demo/run",
		SilenceErrors: true,
		SilenceUsage:  true,
		Version:       version.Number,
	}
	root.PersistentFlags().Bool(drivenFlag, false, "for a program that runs this one: write events to stderr, and stop when stdin closes")
	root.SetOut(a.stdout)
	root.SetErr(a.console.to)
	root.AddCommand(
		a.initCommand(), a.checkCommand(), a.runCommand(), a.reportCommand(), a.tuneCommand(), a.calibrateCommand(),
		a.workerCommand(), a.simulateCommand(), a.simulationsCommand(), a.loglikCommand(), a.densityCommand(),
		a.predictCommand(), a.compareCommand(), a.listCommand(), a.schemaCommand(), a.versionCommand(),
	)
	addCobraCommands(root)
	return root
}

// addCobraCommands adds help and completion, and gives them the examples that they lack.
func addCobraCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, c := range root.Commands() {
		switch c.Name() {
		case "help":
			c.Example = "  synthlik help run"
		case "completion":
			c.Example = "  synthlik completion bash"
			for _, shell := range c.Commands() {
				shell.Example = "  " + shell.CommandPath() + " > synthlik." + shell.Name()
			}
		}
	}
}

// A usage is a subcommand's help.
type usage struct {
	use      string // its name, and then its arguments, with the optional ones in brackets
	short    string
	examples []string
}

// command makes a subcommand that takes the arguments in its usage.
func (a *app) command(u usage, run func(ctx context.Context, args []string) error) *cobra.Command {
	most := strings.Count(u.use, " ")
	least := most - strings.Count(u.use, "[")
	return &cobra.Command{
		Use:     u.use,
		Short:   u.short,
		Example: "  " + strings.Join(u.examples, "\n  "),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < least || len(args) > most {
				return fmt.Errorf("got %d arguments, but the usage is `%s`", len(args), u.use)
			}
			return nil
		},
		RunE: func(c *cobra.Command, args []string) error {
			a.running = c
			return run(c.Context(), args)
		},
	}
}

func (a *app) versionCommand() *cobra.Command {
	help := usage{
		use:      "version",
		short:    "Print the version and the vector kernels in use",
		examples: []string{"synthlik version"},
	}
	return a.command(help, func(context.Context, []string) error {
		_, err := fmt.Fprintf(a.stdout, "synthlik %s (%s, %s/%s, %s kernels)\n",
			version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH, vec.Kernels())
		return err
	})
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
