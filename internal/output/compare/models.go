package compare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// A Model is a finished run, under the name that the user gave for it.
type Model struct {
	Name    string
	Summary *rundir.Summary
}

// A Standing is how one model fares among several that were equally probable beforehand.
type Standing struct {
	LogFactor, LogFactorSE     float64 // the log Bayes factor against the best model
	Probability, ProbabilitySE float64
}

// Models compares runs by their evidence. It refuses any whose evidence is absent, or is not of the same thing.
func Models(models []Model) ([]Standing, error) {
	var logs, variances []float64
	for _, m := range models {
		if err := m.checkHasEvidence(); err != nil {
			return nil, err
		}
		if err := checkSameSummaries(models[0], m); err != nil {
			return nil, err
		}
		logs = append(logs, *m.Summary.LogEvidence)
		variances = append(variances, math.Pow(*m.Summary.LogEvidenceSE, 2))
	}

	best, logTotal := floats.MaxIdx(logs), floats.LogSumExp(logs)
	standings := make([]Standing, len(models))
	for i := range standings {
		standings[i].Probability = math.Exp(logs[i] - logTotal)
		if i != best {
			standings[i].LogFactor = logs[i] - logs[best]
			standings[i].LogFactorSE = math.Sqrt(variances[i] + variances[best])
		}
	}
	// By the delta method, with ∂pᵢ/∂log Zⱼ = pᵢ(δᵢⱼ − pⱼ).
	for i, own := range standings {
		variance := 0.0
		for j, other := range standings {
			slope := -own.Probability * other.Probability
			if j == i {
				slope += own.Probability
			}
			variance += slope * slope * variances[j]
		}
		standings[i].ProbabilitySE = math.Sqrt(variance)
	}
	return standings, nil
}

func (m Model) checkHasEvidence() error {
	s := m.Summary
	switch {
	case !s.Finished:
		return core.Invalid("", "%s is unfinished, so it has no log evidence; continue it with --resume", m.Name)
	case s.Evidence.Absent != "":
		return s.Notices.Behind(s.Evidence.Absent)[0].After("%s has no log evidence. ", m.Name).At("").Refusal()
	case s.LogEvidence == nil || s.LogEvidenceSE == nil:
		return core.Invalid("", "%s has no log evidence, since an earlier version made it. Under metropolis, repeat its "+
			"command with --resume --set sampler.evidence=true; under the emulator, extend it or run it again", m.Name)
	}
	return nil
}

const sameSummariesRemedy = "Models can be compared only on the same observed summaries, " +
	"so give both runs the same data, summaries and `exclude`"

// checkSameSummaries matches summaries by name, in any order.
func checkSameSummaries(a, b Model) error {
	for _, pair := range [][2]Model{{a, b}, {b, a}} {
		for _, own := range pair[0].Summary.Evidence.Summaries {
			others := pair[1].Summary.Evidence.Summaries
			j := slices.IndexFunc(others, func(other rundir.Measured) bool { return other.Name == own.Name })
			if j < 0 {
				return core.Invalid("", "%s uses summary %s, and %s does not. %s",
					pair[0].Name, own.Name, pair[1].Name, sameSummariesRemedy)
			}
			if err := checkSameSummary(pair[0].Name, pair[1].Name, own, others[j]); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkSameSummary(runA, runB string, a, b rundir.Measured) error {
	if len(a.Observed) != len(b.Observed) {
		return core.Invalid("", "%s has %d data sets, and %s has %d. %s",
			runA, len(a.Observed), runB, len(b.Observed), sameSummariesRemedy)
	}
	for i, x := range a.Observed {
		if y := b.Observed[i]; !sameValue(x, y) {
			return core.Invalid("", "the observed value of summary %s is %v in %s, and %v in %s. %s",
				a.Name, x, runA, y, runB, sameSummariesRemedy)
		}
	}
	for i := range min(len(a.Measure), len(b.Measure)) {
		if a.Measure[i] != b.Measure[i] {
			return core.Invalid("", "summary %s has a %s in %s, and a %s in %s, as when one model gives counts and the "+
				"other continuous values. Their ratio would depend on the units. Round the continuous model's summary "+
				"as the data were rounded, and run it again", a.Name, a.Measure[i], runA, b.Measure[i], runB)
		}
	}
	return nil
}

// sameValue allows for two programs that print the same summary, one of them with seven digits. Counts must be equal.
func sameValue(x, y float64) bool {
	const rounding = 1e-6
	if x == math.Round(x) && y == math.Round(y) {
		return x == y
	}
	return math.Abs(x-y) <= rounding*math.Abs(x)
}
