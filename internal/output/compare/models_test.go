package compare

import (
	"math"
	"testing"

	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func modelWith(logEvidence, se float64, summaries ...rundir.Measured) Model {
	return Model{Name: "run", Summary: &rundir.Summary{
		Finished:      true,
		LogEvidence:   &logEvidence,
		LogEvidenceSE: &se,
		Evidence:      rundir.Evidence{Summaries: summaries},
	}}
}

func measured(name string, observed float64, measure string) rundir.Measured {
	return rundir.Measured{Name: name, Observed: []float64{observed}, Measure: []string{measure}}
}

// With two models p is the logistic of the log Bayes factor, so its standard error is p(1 − p) times that one's.
func TestStandingsOfTwoModels(t *testing.T) {
	count, mean := measured("count", 3, rundir.Probability), measured("mean", 1.0/3, rundir.Density)
	printed := measured("mean", 0.3333333, rundir.Density)
	got := Must(Models([]Model{modelWith(-1000-math.Log(3), 0.3, count, mean), modelWith(-1000, 0.4, printed, count)}))[0]
	misses := []float64{got.LogFactor + math.Log(3), got.LogFactorSE - 0.5, got.Probability - 0.25, got.ProbabilitySE - 0.25*0.75*0.5}
	for _, miss := range misses {
		if !(math.Abs(miss) < 1e-9) {
			t.Fatalf("got %+v", got)
		}
	}
}

func TestAProbabilityIsNotComparedWithADensity(t *testing.T) {
	_, err := Models([]Model{
		modelWith(-1, 0.1, measured("cases", 3, rundir.Probability)),
		modelWith(-2, 0.1, measured("cases", 3, rundir.Density)),
	})
	if err == nil {
		t.Fatal("they were compared")
	}
	Mentions(t, err.Error(), "cases has a probability", "Round")
}
