package check

import (
	"runtime"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/observed"
)

// A Forecast is what [Run] learns of a config.
type Forecast struct {
	Observation  *observed.Observation
	Plan         core.Plan
	SeedChecked  bool // false if a training run's few probes could not settle Reproducible
	Reproducible bool
	Sample       *core.Batch // valid simulations
	Where        string      // they are from: "at" some θ, "from the prior" or "in the table"
	Invalid      float64     // the share of the others
	Workers      int
	Dim          int           // the number of free parameters
	TableRows    int64         // the simulations that a training run starts with
	TableOnly    bool          // the run would make no simulations, so none was tried or timed
	Cost         time.Duration // of a simulation on one worker
	N            int           // given, or else a guess
	Estimate     time.Duration // of one likelihood estimate, on all the workers
	Simulations  int64         // in the whole run, roughly, with the table's
	Duration     time.Duration

	neverFinite []string // the summaries that had no finite value in the sample
}

// longestForecast is 146 years. Two such times can be added without overflow.
const longestForecast = 1<<62 - 1024

func scaled(d time.Duration, factor float64) time.Duration {
	return time.Duration(min(float64(d)*factor, longestForecast))
}

// TimeOf returns how long some likelihood estimates would take.
func (f *Forecast) TimeOf(estimates float64) time.Duration { return scaled(f.Estimate, estimates) }

// TimeToEmulate returns how long the emulator would take to make and fit some simulations, the table's among them.
func (f *Forecast) TimeToEmulate(simulations int64) time.Duration {
	toMake := max(0, simulations-f.TableRows)
	return scaled(f.Cost, float64(toMake)/float64(f.Workers)) + f.TimeToFit(simulations)
}

// TimeToFit returns how long the emulator's own arithmetic would take over a run of some simulations.
func (f *Forecast) TimeToFit(simulations int64) time.Duration {
	// These are processor times, measured on two cores with 10,000 simulations of 12 and of 50 summaries.
	const (
		perSimulation   = 2400 * time.Microsecond
		fewSummaries    = 12
		perExtraSummary = 70 * time.Microsecond
		least           = 6 * time.Second // drawing the posterior costs about this, however few the simulations
		mostCores       = 4               // a round has only a few fits to run at once
	)
	extraSummaries := max(0, len(f.Observation.Names)-fewSummaries)
	each := perSimulation + time.Duration(extraSummaries)*perExtraSummary
	cores := min(runtime.GOMAXPROCS(0), mostCores)
	return max(least, scaled(each, float64(simulations))) / time.Duration(cores)
}

// setDuration sets the time that the run is expected to take, within its limit.
func (f *Forecast) setDuration(needed time.Duration) {
	f.Duration = needed
	if f.Plan.MaxTime > 0 {
		f.Duration = min(needed, f.Plan.MaxTime)
	}
}
