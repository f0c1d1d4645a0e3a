package review

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/training"
)

// Stored checks the model's fit on the stored simulations nearest to the posterior, and so makes none.
// It sets the summary's share of invalid simulations from them too. With no draws there are no checks.
// It also returns the valid simulations that it used.
func Stored(k *rundir.Training, set *training.Set, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, *core.Batch) {
	s.InvalidShare = 0
	if draws.Count <= s.Chains {
		return nil, nil
	}
	thetas := SpreadDraws(draws, len(k.Parameters), min(mostPredictive, draws.Count))
	neighbours := set.Around(thetas)
	s.InvalidShare = neighbours.InvalidShare()

	predictive := neighbours.Predictive()
	var names []string
	for _, column := range k.InUse {
		names = append(names, k.Summaries[column])
	}
	checks := checksOf(names, k.Observed, predictive, thetas, draws)
	checks.Format = rundir.TrainingFormat
	if predictive.Rows > 2 {
		for j := range checks.Summaries {
			check := &checks.Summaries[j]
			check.Before, _ = diagnose.Curves(nil, predictive.Column(nil, j), check.Observed, check.DataSets...)
		}
	}
	return checks, predictive
}
