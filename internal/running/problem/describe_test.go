package problem_test

import (
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// openWithData opens a model in this process with a file of raw data, and returns the messages too.
func openWithData(t *testing.T, model sdk.Model, data string) (*problem.Problem, string) {
	c := problemtest.Config(t, model)
	c.Observed = config.Observed{Data: WriteFile(t, t.TempDir(), "data.csv", data)}
	var said strings.Builder
	log := slog.New(logging.Sink(func(level slog.Level, n notice.Notice) {
		text := n.String()
		said.WriteString(logging.Label(level) + ": " + text + "\n")
	}))
	p := Must(problem.Open(t.Context(), c, problem.Options{Workers: 1, Log: log}))
	t.Cleanup(p.Close)
	return p, said.String()
}

func TestSizeOfAModelInThisProcessIsCompared(t *testing.T) {
	model := sdk.Model{
		Parameters: []string{"b", "a"},
		Summaries:  []string{"first"},
		Draw:       func(theta []float64, _ *rand.Rand) ([]float64, error) { return make([]float64, 2*int(theta[0])), nil },
		Summarise:  func(data []float64) []float64 { return data[:1] },
	}
	p, said := openWithData(t, model, "u,v\n1,2\n3,4\n")
	if said != "" || p.Ledger.Counts.Simulations != 1 {
		t.Errorf("data of the right size took %d simulations, and it said: %s", p.Ledger.Counts.Simulations, said)
	}
	_, said = openWithData(t, model, "u,v\n1,2\n3,4\n5,6\n")
	Mentions(t, said, "warning: ", "have 6 values, but a simulated data set has 4")
}

func TestDataThatAreTheirOwnSummariesAreMatchedByName(t *testing.T) {
	model := sdk.Model{Summaries: []string{"mean", "sd"}}
	for _, data := range []string{"sd,mean\n1.5,4\n", "sd,1.5\nmean,4\n", "4,1.5\n"} {
		p, said := openWithData(t, model, data)
		if !slices.Equal(p.Observation.Values, []float64{4, 1.5}) {
			t.Errorf("%q gives %v", data, p.Observation.Values)
		}
		if strings.Contains(said, "by position") == strings.Contains(data, "mean") {
			t.Errorf("of %q it said: %s", data, said)
		}
	}
}
