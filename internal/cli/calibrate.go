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
	"github.com/synthlik/synthlik/internal/running/engine"
)

const (
	calibrationPage = "calibration.html"
	ranksFile       = "ranks.csv"
)

func (a *app) calibrateCommand() *cobra.Command {
	var flags *configFlags
	var out string
	var replicates int
	c := a.command("calibrate CONFIG", "Test the method on data simulated from the prior; exit 1 if it fails", "synthlik calibrate config.yaml --replicates 200 --out calibration",
		func(ctx context.Context, args []string) error {
			c, o, err := flags.load(args[0])
			if err = errors.Join(err, atLeast("--replicates", replicates, 10)); err != nil {
				return err
			}
			if out != "" {
				if _, err := os.Stat(filepath.Join(out, ranksFile)); err == nil {
					return core.Invalid("--out", "%s already holds a calibration; choose another folder", out)
				}
				if err := os.MkdirAll(out, 0o777); err != nil {
					return core.Under("--out", err)
				}
			}
			result, err := engine.Calibrate(ctx, c, replicates, o)
			if err == nil {
				err = a.printTable(report.CalibrationTable(result))
			}
			if err != nil {
				return err
			}
			passed, verdict := result.Verdict()
			fmt.Fprintf(a.stdout, "\n%s\n", verdict)
			if out != "" {
				if err := saveCalibration(out, result); err != nil {
					return err
				}
				fmt.Fprintln(a.stdout, "Rank plots:", filepath.Join(out, calibrationPage))
			}
			if !passed {
				return errors.New("the calibration failed; try more simulations, less shrinkage or the semiparametric likelihood")
			}
			return nil
		})
	flags = a.configFlags(c)
	c.Flags().IntVar(&replicates, "replicates", 100, "how many data sets to simulate and analyse")
	c.Flags().StringVar(&out, "out", "", "a `DIR`ectory for the rank plots and the ranks")
	a.quietFlag(c)
	return c
}

func saveCalibration(dir string, c *diagnose.Calibration) error {
	rows := [][]string{c.Names}
	for _, ranks := range c.Ranks {
		rows = append(rows, formatNumbers(ranks))
	}
	var text bytes.Buffer
	return errors.Join(csv.NewWriter(&text).WriteAll(rows), rundir.WriteFile(filepath.Join(dir, ranksFile), text.Bytes()),
		report.WriteCalibration(filepath.Join(dir, calibrationPage), c))
}
