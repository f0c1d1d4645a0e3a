package cli

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/running/check"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// newForecast has continuous summaries, one worker and 100 simulations in an estimate.
func newForecast(dim, summaries int, cost time.Duration) *check.Forecast {
	observation := &observed.Observation{}
	for j := range summaries {
		observation.Names = append(observation.Names, fmt.Sprint("s", j+1))
	}
	return &check.Forecast{
		Observation: observation, Sample: NormalBatch(40, summaries, 1, 0),
		Workers: 1, Dim: dim, Cost: cost, N: 100, Estimate: 100 * cost,
	}
}

func withEmulator(f *check.Forecast, simulations int64) *check.Forecast {
	f.Plan, f.Simulations = core.Plan{Raw: true}, simulations
	return f
}

func TestRecommendation(t *testing.T) {
	const (
		fast     = time.Microsecond
		slow     = time.Second
		emulator = "{name: emulator, max_simulations: "
	)
	for name, c := range map[string]struct {
		forecast     *check.Forecast
		begins, says string
	}{
		"nine minutes":    {newForecast(1, 5, 1080*fast), "metropolis, with", "500,000 simulations (9 min)"},
		"eleven minutes":  {newForecast(1, 5, 1320*fast), emulator + "10000}", "metropolis would need"},
		"at both limits":  {newForecast(20, 200, slow), emulator + "30000}", "30,000 simulations (8."},
		"a night's worth": {newForecast(2, 5, 10*slow), emulator + "4000}", "(11 h)"},
		"days for a few":  {newForecast(2, 5, time.Hour), emulator + "1000}", "(42 days)"},
		"many parameters": {newForecast(21, 5, slow), "metropolis on a cluster", "up to 20 parameters"},
		"many summaries":  {newForecast(2, 201, fast), "metropolis, with", "200 summaries"},
		"a fast model":    {newForecast(2, 5, fast), "metropolis, with", "(1 s)"},
		"a larger budget": {withEmulator(newForecast(2, 5, slow), 25_000), emulator + "25000}", "(7 h)"},
		"a cheap model":   {withEmulator(newForecast(2, 5, fast), 3000), "metropolis, with", "check the emulator"},
	} {
		if got := recommend(c.forecast); !strings.HasPrefix(got, c.begins) || !strings.Contains(got, c.says) {
			t.Errorf("%s: got %q, want %q and then %q", name, got, c.begins, c.says)
		}
	}
}
