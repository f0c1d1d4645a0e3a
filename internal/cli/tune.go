package cli

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/tune"
)

const tunedComment = "Written by synthlik tune."

// tuneCommand holds the flags of `synthlik tune`.
type tuneCommand struct {
	app *app
	out string
}

func (a *app) tuneCommand() *cobra.Command {
	cmd := &tuneCommand{app: a}
	c := a.command(usage{
		use:      "tune CONFIG",
		short:    "Choose the start, marginals, n and gamma, and write the tuned config",
		examples: []string{"synthlik tune config.yaml --out tuned.yaml"},
	}, cmd.run)
	a.configFlags(c)
	c.Flags().StringVar(&cmd.out, "out", "", "the `FILE` to write (default: CONFIG-tuned.yaml, in the current folder)")
	a.quietFlag(c)
	return c
}

func (cmd *tuneCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.app.loadConfig(args[0])
	if err != nil {
		return err
	}
	out, err := cmd.prepareOutput(args[0])
	if err != nil {
		return err
	}
	result, err := method.Tune(ctx, c, o)
	if err != nil {
		return err
	}
	a := cmd.app
	logging.Notes(a.log, result.Notes...)
	logging.Warn(a.log, result.Warnings...)
	text, err := result.Config.YAML(filepath.Dir(out), tunedComment)
	if err != nil {
		return err
	}
	if err := rundir.WriteFile(out, text); err != nil {
		return err
	}
	if err := a.printTable(measurementsTable(result.Measurements)); err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "\nWrote %s, with n = %d.\n", out, result.Config.Size.Simulations.Value)
	return err
}

// prepareOutput returns the file to write, and makes its folder. It will replace only a file that tune wrote.
func (cmd *tuneCommand) prepareOutput(configPath string) (string, error) {
	out := cmd.out
	if out == "" {
		out = strings.TrimSuffix(filepath.Base(configPath), filepath.Ext(configPath)) + "-tuned.yaml"
	}
	if old, err := os.ReadFile(out); err == nil && !bytes.HasPrefix(old, []byte("# "+tunedComment)) {
		return "", core.Invalid("--out", "%s exists, and was not written by tune; choose another file", out)
	}
	return out, core.Under("--out", os.MkdirAll(filepath.Dir(out), 0o777))
}

func measurementsTable(measurements []tune.Measurement) [][]string {
	rows := [][]string{{"n", "gamma", "loglik SD", "SD of a move", "cost per estimate"}}
	for _, t := range measurements {
		gamma := "-"
		if !math.IsNaN(t.Gamma) {
			gamma = fmt.Sprint(t.Gamma)
		}
		sd := fmt.Sprintf("%.3g", t.SD)
		moveSD := fmt.Sprintf("%.3g", t.MoveSD*math.Sqrt2)
		rows = append(rows, []string{fmt.Sprint(t.N), gamma, sd, moveSD, report.Duration(t.Cost)})
	}
	return rows
}
