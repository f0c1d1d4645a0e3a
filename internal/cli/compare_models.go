package cli

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

func (a *app) modelsCommand() *cobra.Command {
	c := a.command(usage{
		use:      "models A B [C...]",
		short:    "Print the Bayes factors and probabilities of models that were run on the same observed summaries",
		examples: []string{"synthlik compare models runs/first runs/second"},
	}, a.compareModels)
	c.Args = cobra.MinimumNArgs(2)
	c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	return c
}

const modelsCaveat = `
Each Bayes factor is against the best model, and the probabilities take the models as equally probable beforehand.
The comparison is of the summaries, not the whole data, which may favour another model. It depends on the priors too.
`

func (a *app) compareModels(_ context.Context, dirs []string) error {
	var models []compare.Model
	for _, dir := range dirs {
		summary, err := readSummary(dir)
		if err != nil {
			return err
		}
		models = append(models, compare.Model{Name: dir, Summary: summary})
	}
	standings, err := compare.Models(models)
	if err != nil {
		return err
	}

	rows := [][]string{{"run", "log evidence", "se", "log Bayes factor", "se", "Bayes factor", "probability", "se"}}
	for i, m := range models {
		for _, warning := range m.Summary.Notices.Behind(m.Summary.Evidence.Warnings...) {
			logging.Warn(a.log, warning.After("%s: ", m.Name))
		}
		for _, warning := range m.Summary.Warned() {
			logging.Warn(a.log, warning.After("%s ended with a warning, which may bear on its evidence too: ", m.Name))
		}
		s := standings[i]
		rows = append(rows, []string{
			m.Name,
			fmt.Sprintf("%.2f", *m.Summary.LogEvidence), fmt.Sprintf("%.2f", *m.Summary.LogEvidenceSE),
			fmt.Sprintf("%.2f", s.LogFactor), fmt.Sprintf("%.2f", s.LogFactorSE), fmt.Sprintf("%.3g", math.Exp(s.LogFactor)),
			fmt.Sprintf("%.3f", s.Probability), fmt.Sprintf("%.3f", s.ProbabilitySE),
		})
	}
	if err := a.printTable(rows); err != nil {
		return err
	}
	_, err = fmt.Fprint(a.stdout, modelsCaveat)
	return err
}

// readSummary returns the zero summary, which is unfinished, for a run that has not written one.
func readSummary(dir string) (*rundir.Summary, error) {
	summary := &rundir.Summary{}
	found, err := rundir.ReadJSON(filepath.Join(dir, rundir.SummaryFile), summary)
	if err != nil {
		return nil, err
	}
	if !found {
		_, err = rundir.ReadCheckpoint(dir) // it says if this is no run at all
	}
	return summary, err
}
