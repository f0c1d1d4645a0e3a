package emulator

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// designPower flattens the likelihood for a design, which is then up to 1.8 times as wide as the posterior.
// With many parameters so wide a design would have hardly a point in the posterior, so it is flattened less.
func (s *sampling) designPower() float64 {
	const low, high = 0.3, 0.4 // for up to 4 parameters, and from 10
	return low + (high-low)*min(max(float64(s.dim()-4)/6, 0), 1)
}

// isSlight reports whether a narrowing of the region, as the log of a ratio of volumes, is no more than noise or fine detail.
func (s *sampling) isSlight(narrowing float64) bool { return narrowing < 0.5+0.1*float64(s.dim()) }

// fitRound fits the simulations in the region. It then returns the final draws, or plans the next round.
func (s *sampling) fitRound(ctx context.Context, rng *rand.Rand) (*sample, error) {
	p := &s.progress
	p.Fits++
	chosen := s.selectForFit(rng)
	if countTrue(chosen.valid) < s.leastToFit() {
		return nil, s.seekValid(ctx, chosen, rng)
	}
	// A table was not made for this observation, so the region is first narrowed on the rows that it has.
	onTable := s.options.Table != "" && len(p.Rounds) == 0 && !p.Settled && len(chosen.rows) > 2*s.leastOnTable()
	mayBeLast := s.mayStop() && !onTable
	l, err := s.fit(ctx, chosen, mayBeLast, rng)
	if err != nil {
		return nil, err
	}

	size, outline := particles, p.Region.Outline
	if mayBeLast {
		size = finalParticles
	}
	if outline == nil {
		outline = normalmix.Fit(s.scattered(chosen.points.pick(stats.Evenly(len(chosen.rows), particles)), rng), 4, rng)
	}
	cloud, err := s.cloudAt(ctx, l, s.designPower(), outline, size, rng)
	if err != nil {
		return nil, err
	}
	if onTable && s.recentre(cloud.Points()) {
		return nil, s.restartOnTable(rng)
	}
	flattened := cloud.Points() // collect moves these among themselves, and Temper makes new ones
	next := regionAround(flattened, rng)
	if onTable {
		s.narrowOnTable(next, chosen)
		return nil, nil
	}
	narrowing := logVolume(outline, rng) - logVolume(next.Outline, rng)

	var design *sample
	if s.left() > 0 {
		p.Settled = s.isSlight(narrowing)
		if design, err = collect(cloud, s.nextRound(), repeatsInDesign); err != nil {
			return nil, err
		}
	}
	if err := cloud.Temper(1); err != nil {
		return nil, err
	}
	s.record(ctx, l, cloud, len(chosen.rows))
	neglected := s.findNeglected(ctx, l, chosen, outline, flattened, cloud.Points(), rng)
	if mayBeLast {
		p.Checks = s.check(ctx, l, cloud, chosen, narrowing)
		p.Checks.Lost = neglected.lost
		if design == nil || p.Checks.allowStopping(s.dim()) {
			p.Evidence = new(s.estimateEvidence(ctx, l, cloud.Points()))
			return collect(cloud, s.options.Draws, repeatsInDraws)
		}
	}
	if neglected.clouds != nil {
		flattened, design.Points = neglected.mixedInto(flattened), neglected.mixedInto(design.Points)
		next = regionAround(flattened, rng)
	}
	p.Region, p.Pending = next, thetasOf(s.prior, design.Points).Data
	old := s.prior
	if s.recentre(cloud.Points()) {
		p.Region = regionAround(s.fromScale(old, flattened, rng), rng)
		p.Latest.Points = s.fromScale(old, p.Latest.Points, rng)
	}
	return nil, context.Cause(ctx)
}

// selectForFit returns the simulations in the region. It first widens a region that has
// too few valid ones, as it may when a round was cut short or went where the simulator fails.
func (s *sampling) selectForFit(rng *rand.Rand) selection {
	p := &s.progress
	chosen := s.selectIn(p.Region, rng)
	if p.Region.Outline == nil || countTrue(chosen.valid) >= 2*s.leastToFit() {
		return chosen
	}
	if valid := s.selectIn(region{}, rng).onlyValid(); len(valid.rows) > 0 {
		p.Region = p.Region.widenedToHold(valid.points.unbounded, 2*s.leastToFit())
	}
	return s.selectIn(p.Region, rng)
}

// leastOnTable is how many of a table's rows a region keeps, since no round may come to fill it.
func (s *sampling) leastOnTable() int { return 300 + 50*s.dim() }

// narrowOnTable moves to the next region, by a step that leaves enough rows in it for a sound fit.
func (s *sampling) narrowOnTable(next region, chosen selection) {
	valid := chosen.onlyValid()
	next = next.widenedToHold(valid.points.unbounded, max(len(valid.rows)/5, s.leastOnTable()))
	if kept := countTrue(next.holds(valid.points.unbounded)); 3*kept < 2*len(valid.rows) {
		s.progress.Region = next
		return
	}
	s.progress.Settled = true
}

// seekValid plans a round while too few simulations are valid to fit. Once a few are, it looks widely around them.
func (s *sampling) seekValid(ctx context.Context, chosen selection, rng *rand.Rand) error {
	p, valid := &s.progress, chosen.onlyValid()
	const mostInVain = 10_000
	switch {
	case len(valid.rows) == 0 && (s.left() == 0 || p.Made >= mostInVain && !s.options.MaxSimulations.Given):
		return core.Invalid("sampler", "none of the %d simulations is valid (free of NaN and Inf) and within the priors; "+
			"mend the simulator, or narrow the priors to where it works", p.Made)
	case s.left() == 0 && len(valid.rows) == p.Made:
		return core.Invalid("sampler", "%d simulations are too few: a fit needs %d, and a good one thousands; "+
			"give a larger table, or a simulator and a budget", p.Made, s.leastToFit())
	case s.left() == 0:
		return core.Invalid("sampler", "only %d of the %d simulations are valid (free of NaN and Inf) and within the priors, and a fit needs %d; "+
			"mend the simulator, narrow the priors, or raise max_simulations", len(valid.rows), p.Made, s.leastToFit())
	}
	size := min(max(s.leastRound(), p.Made/3), s.left())
	if len(valid.rows) < 2*s.dim()+2 {
		return s.designFromPrior(size, rng)
	}
	const reach = 2.5 // in SDs of the valid simulations
	around := normalmix.Fit(s.scattered(valid.points, rng), 1, rng).Widened(reach)
	next := regionAround(around.Sample(particles, rng), rng)
	cloud, err := s.cloudAt(ctx, &likelihood{region: next}, 1, next.Outline, particles, rng)
	if err != nil {
		return err
	}
	design, err := collect(cloud, size, repeatsInDesign)
	if err != nil {
		return err
	}
	p.Region, p.Pending = next, thetasOf(s.prior, design.Points).Data
	return nil
}
