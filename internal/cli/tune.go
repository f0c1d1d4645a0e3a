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
	"github.com/synthlik/synthlik/internal/running/engine"
)

const tunedComment = "Written by synthlik tune."

func (a *app) tuneCommand() *cobra.Command {
	var flags *configFlags
	var out string
	c := a.command("tune CONFIG", "Choose the start, marginals, n and gamma, and write the tuned config", "synthlik tune config.yaml --out tuned.yaml",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err != nil {
				return err
			}
			if out == "" {
				out = strings.TrimSuffix(filepath.Base(args[0]), filepath.Ext(args[0])) + "-tuned.yaml"
			}
			if old, err := os.ReadFile(out); err == nil && !bytes.HasPrefix(old, []byte("# "+tunedComment)) {
				return core.Invalid("--out", "%s exists, and was not written by tune; choose another file", out)
			}
			if err := os.MkdirAll(filepath.Dir(out), 0o777); err != nil {
				return core.Under("--out", err)
			}
			result, err := engine.Tune(ctx, c, o)
			if err != nil {
				return err
			}
			for _, note := range result.Notes {
				logging.Note(a.log, note)
			}
			for _, warning := range result.Warnings {
				a.log.Warn(warning)
			}
			rows := [][]string{{"n", "gamma", "loglik SD", "SD of a move", "cost per estimate"}}
			for _, t := range result.Trials {
				gamma := "-"
				if !math.IsNaN(t.Gamma) {
					gamma = fmt.Sprint(t.Gamma)
				}
				rows = append(rows, []string{fmt.Sprint(t.N), gamma, fmt.Sprintf("%.3g", t.SD), fmt.Sprintf("%.3g", t.MoveSD*math.Sqrt2), report.Duration(t.Cost)})
			}
			text, err := result.Config.YAML(filepath.Dir(out), tunedComment)
			if err == nil {
				err = rundir.WriteFile(out, text)
			}
			if err == nil {
				err = a.printTable(rows)
			}
			if err == nil {
				_, err = fmt.Fprintf(a.stdout, "\nWrote %s, with n = %d.\n", out, result.Config.Size.Simulations.Value)
			}
			return err
		})
	flags = a.configFlags(c)
	c.Flags().StringVar(&out, "out", "", "the `FILE` to write (default: CONFIG-tuned.yaml, in the current folder)")
	a.quietFlag(c)
	return c
}
