package emulator

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/smc"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// fitRound fits the simulations in the region. It then returns the final draws, or plans the next round.
func (s snapshot) fitRound(ctx context.Context, rng *rand.Rand) (next snapshot, draws *sample, err error) {
	s.Fits++
	var chosen selection
	s.Region, chosen = s.selectForFit(rng)
	switch {
	case countTrue(chosen.valid) < s.leastToFit():
		next, err = s.seekValid(ctx, chosen.onlyValid(), rng)
		return next, nil, err
	case s.isNarrowingOnTable(chosen):
		next, err = s.narrowOnTable(ctx, chosen, rng)
		return next, nil, err
	}

	mayBeLast := s.mayStop()
	f, flattened, err := s.fit(ctx, chosen, mayBeLast, rng)
	if err != nil {
		return s, nil, err
	}
	d, posterior, err := s.design(ctx, f, flattened, rng)
	if err != nil {
		return s, nil, err
	}
	s.Settled = d.settled
	s.Rounds, s.Latest = s.recorded(ctx, f, posterior)
	if mayBeLast {
		s.Checks = s.check(ctx, f, d, posterior.Points())
		if s.left() == 0 || s.Checks.allowStopping(s.dim()) {
			s.Evidence = new(s.estimateEvidence(ctx, f, posterior.Points()))
			draws, err = collect(posterior, s.options.Draws, repeatsInDraws)
			return s, draws, err
		}
	}
	s.Region, s.Pending = d.region, thetasOf(s.prior, d.points).Data
	if recentred, changed := s.recentred(posterior.Points()); changed {
		recentred.Region = regionAround(recentred.fromScale(s.prior, d.flattened, rng), rng)
		recentred.Latest.Points = recentred.fromScale(s.prior, s.Latest.Points, rng)
		return recentred, nil, nil
	}
	return s, nil, nil
}

// selectForFit returns the region and the simulations in it. It first widens a region that has
// too few valid ones, as it may when a round was cut short or went where the simulator fails.
func (s snapshot) selectForFit(rng *rand.Rand) (region, selection) {
	all := s.selectAll(rng)
	chosen := all.within(s.Region)
	if s.Region.Outline == nil || countTrue(chosen.valid) >= 2*s.leastToFit() || countTrue(all.valid) == 0 {
		return s.Region, chosen
	}
	wider := s.Region.widenedToHold(all.onlyValid().points.unbounded, 2*s.leastToFit())
	return wider, all.within(wider)
}

// A fitted is a round's likelihood, with what it came from.
type fitted struct {
	likelihood *likelihood
	chosen     selection
	outline    normalmix.Mixture // of those simulations, from which each cloud starts
}

// fit fits a model to the chosen simulations, and puts the observation to it. It also returns a cloud from the flattened posterior.
func (s snapshot) fit(ctx context.Context, chosen selection, thorough bool, rng *rand.Rand) (f fitted, flattened *smc.Cloud, err error) {
	model, err := s.fitModel(ctx, chosen, thorough, rng)
	if err != nil {
		return f, nil, err
	}
	f = fitted{chosen: chosen, outline: s.Region.Outline}
	_, observed := s.target.Observed()
	if f.likelihood, err = model.observe(ctx, observed); err != nil {
		return f, nil, err
	}
	if f.outline == nil {
		f.outline = normalmix.Fit(s.scattered(chosen.points.pick(stats.Evenly(len(chosen.rows), particles)), rng), 4, rng)
	}
	size := particles
	if thorough {
		size = finalParticles
	}
	flattened, err = cloudAt(s.posterior(ctx, f.likelihood), s.designPower(), f.outline, size, rng)
	return f, flattened, err
}

// seekValid plans a round while too few simulations are valid to fit. Once a few are, it looks widely around them.
func (s snapshot) seekValid(ctx context.Context, valid selection, rng *rand.Rand) (snapshot, error) {
	const mostInVain = 10_000
	switch {
	case len(valid.rows) == 0 && (s.left() == 0 || s.Made >= mostInVain && !s.options.MaxSimulations.Given):
		return s, notice.New("no-valid-simulations", "none of the %d simulations is valid (free of NaN and Inf) and within the priors", s.Made).
			At("sampler").Advise("mend the simulator, or narrow the priors to where it works").Refusal()
	case s.left() == 0 && len(valid.rows) == s.Made:
		return s, notice.New("small-table", "%d simulations are too few: a fit needs %d, and a good one thousands", s.Made, s.leastToFit()).
			At("sampler").Advise("give a larger table, or a simulator and a budget").Refusal()
	case s.left() == 0:
		return s, notice.New("few-valid-simulations",
			"only %d of the %d simulations are valid (free of NaN and Inf) and within the priors, and a fit needs %d",
			len(valid.rows), s.Made, s.leastToFit()).
			At("sampler").Advise("mend the simulator, narrow the priors, or raise %s", notice.Budget.As("max_simulations")).Refusal()
	}
	size := min(max(s.leastRound(), s.Made/3), s.left())
	if len(valid.rows) < 2*s.dim()+2 {
		return s.planFromPrior(size, rng)
	}
	const reach = 2.5 // in SDs of the valid simulations
	around := normalmix.Fit(s.scattered(valid.points, rng), 1, rng).Widened(reach)
	s.Region = regionAround(around.Sample(particles, rng), rng)
	cloud, err := cloudAt(s.priorIn(ctx, s.Region), 1, s.Region.Outline, particles, rng)
	if err != nil {
		return s, err
	}
	design, err := collect(cloud, size, repeatsInDesign)
	if err != nil {
		return s, err
	}
	s.Pending = thetasOf(s.prior, design.Points).Data
	return s, nil
}
