package engine

import (
	"path/filepath"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/training"
)

// readSet reads a raw run's simulations into memory.
func readSet(dir string, k *rundir.Training) (*training.Set, error) {
	stored, err := rundir.ReadSimulations(filepath.Join(dir, rundir.StoreFile), k)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	set := training.NewSet(len(k.Parameters), k.InUse)
	set.Reserve(stored.End())
	err = stored.Each(func(number int, theta, summaries []float64) error {
		set.Add(number, theta, summaries)
		return nil
	})
	return set, err
}

// rawCounts returns the work of the run itself, which leaves out its table.
func rawCounts(k *rundir.Training, set *training.Set) rundir.Counts {
	own := max(0, set.Count()-k.TableRows)
	return rundir.Counts{
		Simulations: int64(k.Probes + k.Witnesses + own),
		Invalid:     int64(set.InvalidFrom(k.TableRows)),
	}
}

// reviewRaw checks the model's fit on the stored simulations nearest to the posterior, and so makes none.
// It sets the summary's share of invalid simulations from them too. With no draws there are no checks.
// It also returns the valid simulations that it used.
func reviewRaw(k *rundir.Training, set *training.Set, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, *core.Batch) {
	s.InvalidShare = 0
	if draws.Count <= s.Chains {
		return nil, nil
	}
	thetas := spreadDraws(draws, len(k.Parameters), min(mostPredictive, draws.Count))
	neighbours := set.Around(thetas)
	s.InvalidShare = neighbours.InvalidShare()

	predictive := neighbours.Predictive()
	checks := &rundir.Checks{Format: rundir.TrainingFormat, Theta: central(thetas, draws)}
	observed := core.Batch{Rows: len(k.Observed) / len(k.InUse), Cols: len(k.InUse), Data: k.Observed}
	for j, column := range k.InUse {
		sample := predictive.Column(nil, j)
		check := diagnose.CheckDataSets(k.Summaries[column], observed.Column(nil, j), sample)
		if len(sample) > 2 {
			check.Before, _ = diagnose.Curves(nil, sample, check.Observed, check.DataSets...)
		}
		checks.Summaries = append(checks.Summaries, check)
	}
	diagnose.MarkAtOdds(checks.Summaries, predictive)
	return checks, predictive
}

// summariseUnfinishedRaw is summariseUnfinished for a raw run, and needs no simulator.
func summariseUnfinishedRaw(dir string, k *rundir.Checkpoint, page *report.Run) error {
	set, err := readSet(dir, k.Training)
	if err != nil {
		return err
	}
	k.Counts = rawCounts(k.Training, set)
	s := summaryOf(k)
	s.Sampler = k.Training.Details
	s.Warnings = joinLists(s.Warnings, k.Training.Doubts)
	diagnose.Summarise(s, page.Draws, page.Prior)
	page.Summary = s
	page.Checks, _ = reviewRaw(k.Training, set, page.Draws, s)
	diagnose.Review(s, page.Checks, 1)
	return nil
}
