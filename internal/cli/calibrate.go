package cli

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/calibrate"
)

const (
	calibrationPage = "calibration.html"
	ranksFile       = "ranks.csv"
)

// calibrateCommand holds the flags of `synthlik calibrate`.
type calibrateCommand struct {
	app        *app
	out        string
	replicates int
}

func (a *app) calibrateCommand() *cobra.Command {
	cmd := &calibrateCommand{app: a}
	c := a.command(usage{
		use:      "calibrate CONFIG",
		short:    "Test the method on data simulated from the prior; exit 1 if it fails",
		examples: []string{"synthlik calibrate config.yaml --replicates 200 --out calibration"},
	}, cmd.run)
	a.configFlags(c)
	c.Flags().IntVar(&cmd.replicates, "replicates", 100, "how many data sets to simulate and analyse")
	c.Flags().StringVar(&cmd.out, "out", "", "a `DIR`ectory for the rank plots and the ranks")
	a.quietFlag(c)
	return c
}

func (cmd *calibrateCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.app.loadConfig(args[0])
	if err := errors.Join(err, atLeast("--replicates", cmd.replicates, 10)); err != nil {
		return err
	}
	if err := cmd.makeFolder(); err != nil {
		return err
	}
	result, err := calibrate.Run(ctx, c, cmd.replicates, o)
	if err != nil {
		return err
	}
	if err := cmd.app.printTable(report.CalibrationTable(result)); err != nil {
		return err
	}
	passed, verdict := result.Verdict()
	fmt.Fprintf(cmd.app.stdout, "\n%s\n", verdict)
	if cmd.out != "" {
		if err := saveCalibration(cmd.out, result); err != nil {
			return err
		}
		fmt.Fprintln(cmd.app.stdout, "Rank plots:", filepath.Join(cmd.out, calibrationPage))
	}
	if !passed && trains(c) {
		return errors.New("the calibration failed; try a larger sampler.max_simulations, or fewer or simpler summaries")
	}
	if !passed {
		return errors.New("the calibration failed; try more simulations, less shrinkage or the semiparametric likelihood")
	}
	return nil
}

// makeFolder finds a fault in --out before the long work rather than after it.
func (cmd *calibrateCommand) makeFolder() error {
	if cmd.out == "" {
		return nil
	}
	for _, name := range []string{ranksFile, calibrationPage} {
		if _, err := os.Stat(filepath.Join(cmd.out, name)); err == nil {
			return core.Invalid("--out", "%s already holds a calibration; choose another folder", cmd.out)
		}
	}
	return core.Under("--out", os.MkdirAll(cmd.out, 0o777))
}

func saveCalibration(dir string, c *diagnose.Calibration) error {
	rows := [][]string{c.Names}
	for _, ranks := range c.Ranks {
		rows = append(rows, formatNumbers(ranks))
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	if err := rundir.WriteFile(filepath.Join(dir, ranksFile), text.Bytes()); err != nil {
		return err
	}
	return report.WriteCalibration(filepath.Join(dir, calibrationPage), c)
}
