// Package review makes the checks that follow sampling, and gives the log evidence.
//
// [Estimated] makes new simulations for them. [Stored] takes those that a training run has already.
package review

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// mostPredictive is the most simulations from the posterior that the observation is set among.
const mostPredictive = 400

// checksOf sets each observed summary among valid simulations from the posterior, which are at or near thetas.
// observed holds the summaries of each data set in turn.
func checksOf(names []string, observed []float64, predictive *core.Batch, thetas [][]float64, draws *rundir.Draws) *rundir.Checks {
	checks := &rundir.Checks{Format: rundir.Format, Theta: central(thetas, draws)}
	dataSets := core.Batch{Rows: len(observed) / len(names), Cols: len(names), Data: observed}
	for j, name := range names {
		checks.Summaries = append(checks.Summaries, diagnose.CheckDataSets(name, dataSets.Column(nil, j), predictive.Column(nil, j)))
	}
	diagnose.MarkAtOdds(checks.Summaries, predictive)
	return checks
}

// SpreadDraws takes n draws evenly from all the chains.
func SpreadDraws(draws *rundir.Draws, dim, n int) [][]float64 {
	thetas := make([][]float64, n)
	for j := range dim {
		column := draws.Pooled(j)
		for i := range thetas {
			thetas[i] = append(thetas[i], column[(2*i+1)*len(column)/(2*n)])
		}
	}
	return thetas
}
