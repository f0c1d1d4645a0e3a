package dependence

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
)

// usualPilot is the default size of a copula's pilot. It is the default marginal's too, so the two share one.
const usualPilot = 3000

// continuousScores returns the normal scores, with variances of one, of the summaries
// that have few ties or none. columns says which those are.
func continuousScores(ctx context.Context, sims *core.Batch) (z [][]float64, columns []int, err error) {
	scores, summaries, err := ranks.ScoresAndTies(ctx, sims)
	if err != nil {
		return nil, nil, err
	}
	for j, row := range withUnitVariance(nil, scores) {
		if summaries[j].IsContinuous() {
			z, columns = append(z, row), append(columns, j)
		}
	}
	return z, columns, nil
}

// noteChoice tells the user what a copula chose for some summaries.
func noteChoice(pilot core.Pilot, columns []int, text string) {
	if pilot.Note == nil {
		return
	}
	for _, j := range columns {
		pilot.Note(pilot.Names[j], text)
	}
}
