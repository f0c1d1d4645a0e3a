// Package calibrate is simulation-based calibration (Talts et al. 2018).
package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

const (
	// If more data sets than this fail before one succeeds, the fault is the config's rather than theirs.
	earlyFailures = 4
	// How many draws from the prior are tried for one valid data set.
	dataTries = 10_000
	// The branch of seedtree.Calibration that breaks ties among the ranks.
	tiesBranch = 1
)

// Run draws θ from the prior and data from the simulator, infers θ as a run would, and records where the truth ranks.
func Run(ctx context.Context, c *config.Config, replicates int, o problem.Options) (*diagnose.Calibration, error) {
	// A table's rows could serve as data sets only if their θ were from the prior, which a run's own are not.
	if c.Simulator.Value == nil && c.Table.Path != "" {
		return nil, core.Invalid("simulator", "is required by calibrate, which simulates data sets from the prior; "+
			"a table's rows cannot stand in for them, so add the simulator that made it")
	}
	m, err := method.Of(c, o)
	if err != nil {
		return nil, err
	}
	p, err := m.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	// The checks need some values, and the config need have none.
	p.Observation.Values = make([]float64, p.Observation.Count*len(p.Observation.Names))
	if err := m.Verify(ctx, p); err != nil {
		return nil, err
	}
	return rankTruths(ctx, p, m, replicates)
}

// rankTruths makes the replicates, each as a problem of its own that shares p's simulator.
func rankTruths(ctx context.Context, p *problem.Problem, m method.Method, replicates int) (*diagnose.Calibration, error) {
	result := &diagnose.Calibration{Names: p.Prior.Names()}
	for i := range replicates {
		p.Show(problem.Progress{Phase: fmt.Sprintf("data set %d of %d", i+1, replicates), Done: float64(i) / float64(replicates)})
		ranks, err := replicate(ctx, p.Another(replicateConfig(p.Config, i)), m)
		if err == nil {
			result.Ranks = append(result.Ranks, ranks)
			continue
		}
		_, refused := errors.AsType[*core.InputError](err)
		noneWorks := result.Ranks == nil && result.Failed >= earlyFailures
		if !refused || noneWorks {
			return nil, err
		}
		logging.Warn(p.Log, notice.New("no-posterior", "Data set %d gave no posterior: %v", i+1, err))
		result.Failed++
	}
	return result, nil
}

// replicateConfig returns the config with a seed of its own, and without the start, which suits the real data only.
func replicateConfig(c *config.Config, i int) *config.Config {
	own := *c
	own.Seed = seedtree.Derive(c.Seed, seedtree.Calibration, uint64(i))
	own.Parameters = slices.Clone(c.Parameters)
	for k := range own.Parameters {
		own.Parameters[k].Start = nil
	}
	own.Size.PilotAt = nil
	return &own
}

// replicate simulates a data set, and returns the rank of each true parameter in its posterior.
func replicate(ctx context.Context, p *problem.Problem, m method.Method) (ranks []float64, err error) {
	truth, data, err := drawDataSet(ctx, p)
	if err != nil {
		return nil, err
	}
	p.Observation.Values = data
	history, err := sampleBriefly(ctx, p, m)
	if err != nil {
		return nil, err
	}
	draws := history.Draws(math.MaxInt)
	rng := p.Random(seedtree.Calibration, tiesBranch)
	for j, x := range truth {
		ranks = append(ranks, rankAmong(x, draws.Pooled(j), rng))
	}
	return ranks, nil
}

// drawDataSet draws θ from the prior, and from θ the summaries of as many data sets as were observed. After
// an invalid simulation it draws all again, which conditions them on valid simulations, as the posterior is.
func drawDataSet(ctx context.Context, p *problem.Problem) (theta, summaries []float64, err error) {
	theta = make([]float64, len(p.Prior.Names()))
	rng := p.Random(seedtree.Calibration)
	for range dataTries {
		if err := p.Prior.Draw(theta, rng); err != nil {
			return nil, nil, err
		}
		data, err := p.Scheduler.Simulate(ctx, [][]float64{theta}, p.Observation.Count, rng.Uint64())
		if err != nil {
			return nil, nil, err
		}
		if simulate.DropInvalid(data) == 0 {
			return theta, data.Data, nil
		}
	}
	if count := p.Observation.Count; count > 1 {
		return nil, nil, fmt.Errorf("no draw from the prior gave %d valid simulations in a row, one for each data set", count)
	}
	return nil, nil, errors.New("no simulation from the prior is valid")
}

// rankAmong returns the rank of x among the draws, scaled to lie strictly between 0 and 1.
// It takes a random place among the draws that equal it, or an integer's ranks could not be uniform.
func rankAmong(x float64, draws []float64, rng *rand.Rand) float64 {
	below, equal := 0, 0
	for _, draw := range draws {
		if draw < x {
			below++
		} else if draw == x {
			equal++
		}
	}
	return (float64(below+rng.IntN(equal+1)) + 0.5) / float64(len(draws)+1)
}
