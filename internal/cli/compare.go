package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

func (a *app) compareCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "compare",
		Short: "Rank models or marginals, or measure the distance between two posteriors",
		Example: "  synthlik compare marginals\n  synthlik compare draws runs/first runs/second\n" +
			"  synthlik compare models runs/first runs/second",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to compare: marginals or draws, or models")
		},
	}
	c.AddCommand(a.marginalsCommand(), a.drawsCommand(), a.modelsCommand())
	return c
}
