package cli

import (
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/running/check"
)

const (
	shortWait = 10 * time.Minute
	overnight = 12 * time.Hour

	// About how many estimates metropolis needs for each parameter.
	metropolisEstimates = 5000

	// The largest problem that the emulator is made for.
	emulatorParameters = 20
	emulatorSummaries  = 200
)

// recommend names a sampler and its cost. Metropolis samples the synthetic likelihood's
// own posterior, so it is preferred to an emulator of it whenever the wait is short.
func recommend(f *check.Forecast) string {
	if f.TableOnly {
		return "the one in the config, which fits the table alone"
	}
	estimates := int64(metropolisEstimates * f.Dim)
	wait := f.TimeOf(float64(estimates))
	metropolisCost := budgetOf(estimates*int64(f.N), wait)

	if f.Dim > emulatorParameters || len(f.Observation.Names) > emulatorSummaries {
		where := ""
		if wait > overnight {
			where = " on a cluster"
		}
		return fmt.Sprintf("metropolis%s, with %s; the emulator is for up to %d parameters and %d summaries",
			where, metropolisCost, emulatorParameters, emulatorSummaries)
	}

	simulations := emulatorBudget(f)
	emulator := fmt.Sprintf("{name: emulator, max_simulations: %d}, %s",
		simulations, budgetOf(simulations, f.TimeToEmulate(simulations)))
	if wait > shortWait {
		return emulator + "; metropolis would need " + metropolisCost
	}
	if f.Plan.Raw {
		return "metropolis, with " + metropolisCost + ", is cheap enough here to check the emulator against"
	}
	return "metropolis, with " + metropolisCost
}

// emulatorBudget is enough simulations for most problems of this size, or else what a night allows.
func emulatorBudget(f *check.Forecast) int64 {
	const (
		usual         = 10_000
		manySummaries = 25 // with more, their dependence takes about three times the simulations to learn
		round         = 1000
	)
	simulations := int64(usual)
	if len(f.Observation.Names) > manySummaries {
		simulations *= 3
	}
	for simulations > round && f.TimeToEmulate(simulations) > overnight {
		simulations -= round
	}
	if f.Plan.Raw { // do not talk the user out of a larger budget
		return max(simulations, f.Simulations)
	}
	return simulations
}

func budgetOf(simulations int64, wait time.Duration) string {
	return fmt.Sprintf("a budget of about %s simulations (%s)", humanize.Comma(simulations), report.Duration(wait))
}
