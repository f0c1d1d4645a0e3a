package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// A rank is precise enough once this many effective draws are behind it.
const calibrationESS = 100

// Calibrate is simulation-based calibration (Talts et al. 2018): it draws θ from the prior
// and data from the simulator, infers θ as a run would, and records where the truth ranks.
func Calibrate(ctx context.Context, c *config.Config, replicates int, o Options) (*diagnose.Calibration, error) {
	o.fill()
	if _, err := planOf(c); err != nil {
		return nil, err
	}
	p, err := problem.Open(ctx, c, o.Options)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	p.Observation.Values = make([]float64, len(p.Observation.Names))
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	result := &diagnose.Calibration{Names: p.Prior.Names()}
	for i := range replicates {
		o.Progress(Progress{Phase: fmt.Sprintf("data set %d of %d", i+1, replicates), Done: float64(i) / float64(replicates)})
		own := *c
		own.Seed, own.Parameters = seedtree.Derive(c.Seed, seedtree.Calibration, uint64(i)), slices.Clone(c.Parameters)
		for k := range own.Parameters {
			own.Parameters[k].Start = nil // it suits the real data only
		}
		ranks, err := replicate(ctx, p.Another(&own), verdict)
		if _, hopeless := errors.AsType[*core.InputError](err); hopeless && (result.Ranks != nil || result.Failed < 4) {
			p.Log.Warn(fmt.Sprintf("Data set %d gave no posterior: %v", i+1, err))
			result.Failed++
			continue
		} else if err != nil {
			return nil, err
		}
		result.Ranks = append(result.Ranks, ranks)
	}
	return result, nil
}

func replicate(ctx context.Context, p *problem.Problem, verdict simulate.Verdict) (ranks []float64, err error) {
	truth, rng := make([]float64, len(p.Prior.Marginals)), p.Random(seedtree.Calibration)
	// Drawing θ again with the data conditions the pair on a valid simulation, as the posterior is.
	for try := 0; p.Observation.Values == nil; try++ {
		if try == 10_000 {
			return nil, errors.New("no simulation from the prior is valid")
		}
		if err := p.Prior.Draw(truth, rng); err != nil {
			return nil, err
		}
		data, err := p.Scheduler.Simulate(ctx, [][]float64{truth}, 1, rng.Uint64())
		if err != nil {
			return nil, err
		}
		if simulate.DropInvalid(data) == 0 {
			p.Observation.Values = data.Data
		}
	}
	tuned, err := tuneProblem(ctx, p, tune.Options{Reproducible: verdict.Reproducible, Phase: func(string) {}})
	if err != nil {
		return nil, err
	}
	draws, err := sampleBriefly(ctx, p, tuned.Config)
	if err != nil {
		return nil, err
	}
	for j, x := range truth {
		column, below := draws.Pooled(j), 0
		for _, draw := range column {
			if draw < x {
				below++
			}
		}
		ranks = append(ranks, (float64(below)+0.5)/float64(len(column)+1))
	}
	return ranks, nil
}

func sampleBriefly(ctx context.Context, p *problem.Problem, c *config.Config) (*rundir.Draws, error) {
	t, err := newTarget(ctx, p, c)
	if err != nil {
		return nil, err
	}
	kept := &memory{}
	t.recorder, ctx = kept, p.Context(ctx)
	sampling, err := c.Sampler.Value.Start(t, nil)
	for done, nextCheck := false, 10*calibrationESS; !done && err == nil; {
		if done, err = sampling.Step(ctx); !done && err == nil && kept.Count >= nextCheck {
			ess, rhat := diagnose.Worst(&kept.Draws, len(kept.Values))
			done, nextCheck = ess >= calibrationESS && rhat < 1.05 || kept.Count > rundir.MaxDraws/2, kept.Count*5/4
		}
	}
	if err == nil && kept.Count == 0 {
		err = core.Invalid("sampler", "its limits allow no draws")
	}
	return &kept.Draws, err
}

// memory records draws without a run directory.
type memory struct{ rundir.Draws }

func (m *memory) Keep(chain, _ int, point *core.Point) error {
	if m.Count++; m.Values == nil {
		m.Values = make([][][]float64, len(point.Theta))
	}
	for j, x := range point.Theta {
		for len(m.Values[j]) < chain {
			m.Values[j] = append(m.Values[j], nil)
		}
		m.Values[j][chain-1] = append(m.Values[j][chain-1], x)
	}
	return nil
}

func (m *memory) Discard() error {
	m.Draws = rundir.Draws{}
	return nil
}

func (m *memory) read() (*rundir.Draws, error) { return &m.Draws, nil }
