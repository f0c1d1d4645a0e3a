package emulator

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/smc"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

const (
	particles      = 16 * network.Batch
	finalParticles = 36 * network.Batch
)

var PowerLow, PowerHigh = 0.3, 0.4

// designPower flattens the likelihood for a design, which is then up to 1.8 times as wide as the posterior.
// With many parameters so wide a design would have hardly a point in the posterior, so it is flattened less.
func (s *sampling) designPower() float64 {
	return PowerLow + (PowerHigh-PowerLow)*min(max(float64(s.dim()-4)/6, 0), 1)
}

// fitRound fits the simulations in the region. It then writes the draws, or plans the next round.
func (s *sampling) fitRound(ctx context.Context, rng *rand.Rand) error {
	p := &s.progress
	p.Fits++
	chosen := s.selectIn(p.Region, rng)
	if countTrue(chosen.valid) < s.leastToFit() {
		return s.seekValid(ctx, chosen, rng)
	}
	// A table was not made for this observation, so the region is first narrowed on the rows that it has.
	narrowing := len(p.Rounds) == 0 && p.Made > 2*s.leastRound() && !p.Settled && s.options.Table != ""
	last := s.mayStop() && !narrowing
	l, err := s.fit(ctx, chosen, last, rng)
	if err != nil {
		return err
	}
	size := particles
	if last {
		size = finalParticles
	}
	cloud, logVolume, err := s.cloudIn(ctx, l, chosen, size, rng)
	if err != nil {
		return err
	}
	if err := cloud.Temper(s.designPower()); err != nil {
		return err
	}
	next, nextLogVolume := regionAround(cloud.Points(), rng)
	if narrowing {
		s.narrowOnTable(next, chosen)
		return nil
	}

	var design [][]float64
	settled := logVolume-nextLogVolume < SettledLevel+SettledSlope*float64(s.dim())
	if s.left() > 0 {
		p.Settled = settled
		if design, _, err = collect(cloud, s.nextRound(), 0.25); err != nil {
			return err
		}
	}
	if err := cloud.Temper(1); err != nil {
		return err
	}
	s.record(ctx, l, cloud, len(chosen.rows))
	if last {
		p.Checks = s.check(ctx, l, cloud, logVolume-nextLogVolume)
		if design == nil || p.Checks.steady() {
			return s.write(cloud)
		}
	}
	p.Region, p.Pending = next, thetasOf(s.prior, design).Data
	return nil
}

var SettledLevel, SettledSlope = 0.5, 0.1

// cloudIn starts a cloud that covers the simulations' region, and returns the log of its volume.
func (s *sampling) cloudIn(ctx context.Context, l *likelihood, chosen selection, size int, rng *rand.Rand) (*smc.Cloud, float64, error) {
	start := l.region.Outline
	if start == nil {
		start = normalmix.Fit(pickPoints(chosen.points.unbounded, evenly(len(chosen.rows), particles)), 4, rng)
	}
	logVolume := -stats.Median(stats.Sorted(start.LogDensities(start.Sample(particles, rng))))
	cloud, err := smc.New(s.posterior(ctx, l), start.Widened(1+0.5/float64(s.dim())), size, rng)
	if err != nil {
		return nil, 0, fmt.Errorf("the emulator's posterior cannot be sampled: %w", err)
	}
	return cloud, logVolume, nil
}

// narrowOnTable moves to the next region, but keeps enough of the table's rows in it for a sound fit.
func (s *sampling) narrowOnTable(next region, chosen selection) {
	valid := chosen.onlyValid()
	next = next.widenedToHold(valid.points.unbounded, max(len(valid.rows)/5, 300+50*s.dim()))
	if kept := countTrue(next.holds(valid.points.unbounded)); 3*kept < 2*len(valid.rows) {
		s.progress.Region = next
		return
	}
	s.progress.Settled = true
}

// seekValid plans a round while too few simulations are valid to fit. Once a few are, it looks widely around them.
func (s *sampling) seekValid(ctx context.Context, chosen selection, rng *rand.Rand) error {
	p, valid := &s.progress, chosen.onlyValid()
	if s.left() == 0 {
		return core.Invalid("sampler", "only %d of the %d simulations are valid (free of NaN and Inf) and within the priors, and a fit needs %d; "+
			"mend the simulator, narrow the priors, or raise max_simulations", len(valid.rows), p.Made, s.leastToFit())
	}
	size := min(max(s.leastRound(), p.Made/3), s.left())
	if len(valid.rows) < 2*s.dim()+2 {
		return s.designFromPrior(size, rng)
	}
	const reach = 2.5 // in SDs of the valid simulations
	around := normalmix.Fit(valid.points.unbounded, 1, rng).Widened(reach)
	next, _ := regionAround(around.Sample(particles, rng), rng)
	cloud, _, err := s.cloudIn(ctx, &likelihood{region: next}, chosen, particles, rng)
	if err != nil {
		return err
	}
	if err := cloud.Temper(1); err != nil {
		return err
	}
	design, _, err := collect(cloud, size, 0.25)
	if err != nil {
		return err
	}
	p.Region, p.Pending = next, thetasOf(s.prior, design).Data
	return nil
}

// collect returns count points from a cloud, with their log likelihoods. Before
// each helping it moves the cloud until at most the given share of it has stayed put.
func collect(cloud *smc.Cloud, count int, mayStay float64) (points [][]float64, logLiks []float64, err error) {
	points = make([][]float64, len(cloud.Points()))
	for len(logLiks) < count {
		if len(logLiks) < 2*len(cloud.LogLiks()) {
			cloud.Refit()
		}
		if err := cloud.Move(mayStay); err != nil {
			return nil, nil, err
		}
		helping := min(count-len(logLiks), len(cloud.LogLiks()))
		for k, values := range cloud.Points() {
			points[k] = append(points[k], values[:helping]...)
		}
		logLiks = append(logLiks, cloud.LogLiks()[:helping]...)
	}
	return points, logLiks, nil
}

// write replaces the run's draws. They are nearly independent, so they are written as one chain.
func (s *sampling) write(cloud *smc.Cloud) error {
	points, logLiks, err := collect(cloud, s.options.Draws, 0.02)
	if err != nil {
		return err
	}
	s.progress.Written = 0
	if err := s.target.Discard(); err != nil {
		return err
	}
	thetas := thetasOf(s.prior, points)
	for i, logLik := range logLiks {
		if err := s.target.Keep(1, i+1, &core.Point{Theta: thetas.Row(i), LogLik: logLik}); err != nil {
			return err
		}
	}
	s.progress.Written = s.progress.Made
	return nil
}
