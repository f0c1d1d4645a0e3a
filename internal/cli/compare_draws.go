package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// drawsCommand holds the flags of `synthlik compare draws`.
type drawsCommand struct {
	app    *app
	tables *reader
}

func (a *app) drawsCommand() *cobra.Command {
	cmd := &drawsCommand{app: a}
	c := a.command(usage{
		use:   "draws A B",
		short: "Print the total variation between two posteriors, for each pair of parameters; B sets the scale",
		examples: []string{
			"synthlik compare draws runs/first runs/second",
			"synthlik compare draws runs/first/draws.csv exact.csv",
		},
	}, cmd.run)
	cmd.tables = a.formatFlag(c)
	return c
}

func (cmd *drawsCommand) run(_ context.Context, args []string) error {
	namesA, a, err := cmd.tables.draws(args[0])
	if err != nil {
		return err
	}
	namesB, b, err := cmd.tables.draws(args[1])
	if err != nil {
		return err
	}
	shared := slices.DeleteFunc(slices.Clone(namesA), func(name string) bool { return b[name] == nil })
	if len(shared) == 0 {
		return core.Invalid("", "no parameter is in both: %s has %s, and %s has %s; give the columns the same names",
			args[0], strings.Join(namesA, ", "), args[1], strings.Join(namesB, ", "))
	}
	if len(shared) < max(len(namesA), len(namesB)) {
		logging.Warn(cmd.app.log, notice.New("other-parameters", "Only the parameters in both are compared: %s.", strings.Join(shared, ", ")))
	}

	distance := func(x, y string) string {
		return fmt.Sprintf("%.3f", compare.TotalVariation([2][]float64{a[x], a[y]}, [2][]float64{b[x], b[y]}))
	}
	rows := [][]string{{"parameters", "total variation"}}
	if len(shared) == 1 { // a lone parameter is paired with itself
		rows = append(rows, []string{shared[0], distance(shared[0], shared[0])})
	}
	for j, y := range shared {
		for _, x := range shared[:j] {
			rows = append(rows, []string{x + ", " + y, distance(x, y)})
		}
	}
	return cmd.app.printTable(rows)
}
