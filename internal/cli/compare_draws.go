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

func (a *app) drawsCommand() *cobra.Command {
	c := a.command(usage{
		use:   "draws A B",
		short: "Print the total variation between two posteriors, for each pair of parameters; B sets the scale",
		examples: []string{
			"synthlik compare draws runs/first runs/second",
			"synthlik compare draws runs/first/draws.csv exact.csv",
		},
	}, a.compareDraws)
	a.formatFlag(c)
	return c
}

func (a *app) compareDraws(_ context.Context, args []string) error {
	namesA, drawsA, err := a.readDraws(args[0])
	if err != nil {
		return err
	}
	namesB, drawsB, err := a.readDraws(args[1])
	if err != nil {
		return err
	}
	shared := slices.DeleteFunc(slices.Clone(namesA), func(name string) bool { return drawsB[name] == nil })
	if len(shared) == 0 {
		return core.Invalid("", "no parameter is in both: %s has %s, and %s has %s; give the columns the same names",
			args[0], strings.Join(namesA, ", "), args[1], strings.Join(namesB, ", "))
	}
	if len(shared) < max(len(namesA), len(namesB)) {
		logging.Warn(a.log, notice.New("other-parameters", "Only the parameters in both are compared: %s.", strings.Join(shared, ", ")))
	}

	distance := func(x, y string) string {
		pairA, pairB := [2][]float64{drawsA[x], drawsA[y]}, [2][]float64{drawsB[x], drawsB[y]}
		return fmt.Sprintf("%.3f", compare.TotalVariation(pairA, pairB))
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
	return a.printTable(rows)
}
