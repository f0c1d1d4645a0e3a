// Package samplertest tests a sampler without a simulator, on a posterior that is known.
package samplertest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// A Target is a [core.Target] with a known log-likelihood, which notes all that a sampler asks of it.
type Target struct {
	Joint  core.Prior
	LogLik func(theta []float64) float64
	// NoiseSD is the SD of the normal noise in a log estimate, to which each seed adds an equal share.
	// The estimate of the likelihood itself is unbiased.
	NoiseSD  float64
	RootSeed uint64
	From     []float64 // the starting point
	Budget   int       // how many estimates may be made in all
	// Diagnose answers Convergence, given the number of draws per chain.
	Diagnose func(kept int) (ess, rhat float64)
	Fault    error // if set, what Estimate and Record return

	Estimates    []core.Point   // all that were made, in order
	Draws        [][]core.Point // by chain
	RefreshSeeds []uint64
}

// NewTarget returns a target with no noise and no limit. Each prior is written as in a config.
func NewTarget(tb testing.TB, logLik func(theta []float64) float64, priors ...string) *Target {
	tb.Helper()
	var parameters []prior.Parameter
	for i, text := range priors {
		parameters = append(parameters, prior.Parameter{Name: fmt.Sprint("p", i+1), Prior: text})
	}
	joint, err := prior.New(parameters, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return &Target{Joint: joint, LogLik: logLik, RootSeed: 1, Budget: math.MaxInt32}
}

// Prior implements [core.Target].
func (t *Target) Prior() core.Prior { return t.Joint }

// Seed implements [core.Target].
func (t *Target) Seed() uint64 { return t.RootSeed }

// Start implements [core.Target].
func (t *Target) Start() []float64 { return t.From }

// Affords implements [core.Target].
func (t *Target) Affords() int64 { return int64(t.Budget - len(t.Estimates)) }

// Estimate implements [core.Target]. A real simulator may fail outside the prior, so this one does.
func (t *Target) Estimate(_ context.Context, points []*core.Point) error {
	if t.Fault != nil {
		return t.Fault
	}
	if int64(len(points)) > t.Affords() {
		return errors.New("the sampler overspent its budget")
	}
	for _, point := range points {
		if math.IsInf(t.Joint.LogDensity(point.Theta), 0) {
			return fmt.Errorf("the sampler asked for an estimate outside the prior, at %v", point.Theta)
		}
		point.LogLik = t.LogLik(point.Theta) + t.noise(point.Seeds)
		t.Estimates = append(t.Estimates, clone(point))
	}
	return nil
}

// noise is N(−σ²/2, σ²), whose exponential has mean one.
func (t *Target) noise(seeds []uint64) float64 {
	sum := 0.0
	for _, seed := range seeds {
		sum += seedtree.Random(seed).NormFloat64()
	}
	return t.NoiseSD*sum/math.Sqrt(float64(len(seeds))) - t.NoiseSD*t.NoiseSD/2
}

// Record implements [core.Target].
func (t *Target) Record(ctx context.Context, points []*core.Point) error {
	return t.Estimate(ctx, points)
}

// Refresh implements [core.Target].
func (t *Target) Refresh(_ *core.Point, seed uint64) error {
	t.RefreshSeeds = append(t.RefreshSeeds, seed)
	return nil
}

// Keep implements [core.Target]. It refuses a draw that is out of turn.
func (t *Target) Keep(chain, iteration int, point *core.Point) error {
	if chain == len(t.Draws)+1 {
		t.Draws = append(t.Draws, nil)
	}
	if chain < 1 || chain > len(t.Draws) || iteration != len(t.Draws[chain-1])+1 {
		return fmt.Errorf("draw %d of chain %d is out of turn", iteration, chain)
	}
	t.Draws[chain-1] = append(t.Draws[chain-1], clone(point))
	return nil
}

// Discard implements [core.Target].
func (t *Target) Discard() error {
	t.Draws = nil
	return nil
}

// Convergence implements [core.Target].
func (t *Target) Convergence() (ess, rhat float64, err error) {
	if t.Diagnose == nil {
		return 0, 0, errors.New("the sampler checked convergence when it had no need to")
	}
	ess, rhat = t.Diagnose(len(t.Draws[0]))
	return ess, rhat, nil
}

func clone(p *core.Point) core.Point {
	return core.Point{Theta: slices.Clone(p.Theta), Seeds: slices.Clone(p.Seeds), LogLik: p.LogLik}
}
