package emulator

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

// A Model is q(s | θ, valid) × P(valid | θ), within a region. It is fitted to simulations alone and never changes,
// so it serves any observation, and any number of goroutines at once.
type Model struct {
	Parameters []string
	Centred    []bool // as in progress
	Region     region
	Frame      frame
	Summaries  *ensemble.Ensemble
	Validity   *ensemble.Ensemble // nil if next to no simulation is invalid

	// scale gives the unbounded and the tamed θ, which the region and the frame take. A prior is for one goroutine at a time.
	scale      prior.Sampled
	usingScale sync.Mutex
}

// leastToFit is the fewest valid simulations that a fit is tried on.
func (s snapshot) leastToFit() int { return 20 + 2*s.dim() }

// fitModel fits the simulations that were selected from the region.
func (s snapshot) fitModel(ctx context.Context, chosen selection, thorough bool, rng *rand.Rand) (*Model, error) {
	valid := chosen.onlyValid()
	m := &Model{
		Parameters: s.prior.Names(), Centred: s.Centred, scale: s.prior,
		Region: s.Region, Frame: newFrame(valid.points, s.prior.MayBeRedundant),
	}
	sims := ensemble.Simulations{Inputs: m.Frame.inputs(valid.points), Rows: valid.rows, Transforms: s.target.Transforms}
	_, sims.Summaries = s.target.Simulations()
	sims.Names, _ = s.target.Observed()
	var err error
	if m.Summaries, err = ensemble.Fit(ctx, sims, thorough, rng); err != nil {
		return nil, err
	}
	chosen = chosen.where(m.Frame.covers(chosen.points))
	const leastInvalid = 3 // fewer say nothing of where they occur
	if len(chosen.rows)-len(valid.rows) >= leastInvalid {
		m.Validity, err = ensemble.FitValidity(ctx, m.Frame.inputs(chosen.points), chosen.valid, rng)
	}
	return m, err
}

// LogDensities returns the log density of some summaries at each row of thetas, up to a term that does not depend on θ.
// They may be those of several independent data sets, one after another. It is −Inf where the model is
// not to be believed, which is outside its region or the prior that it was fitted under.
func (m *Model) LogDensities(ctx context.Context, summaries []float64, thetas *core.Batch) ([]float64, error) {
	if thetas.Cols != len(m.Parameters) {
		return nil, fmt.Errorf("the emulator has %d parameters, and was given %d", len(m.Parameters), thetas.Cols)
	}
	l, err := m.observe(ctx, summaries)
	if err != nil {
		return nil, err
	}
	m.usingScale.Lock()
	points, logPriors := pointsOfThetas(m.scale, thetas)
	m.usingScale.Unlock()
	places, inputs := l.locate(points, logPriors)
	logDensities := impossible(thetas.Rows)
	for k, logDensity := range l.at(ctx, inputs) {
		logDensities[places[k]] = logDensity
	}
	return logDensities, context.Cause(ctx)
}
