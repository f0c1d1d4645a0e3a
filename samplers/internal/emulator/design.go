package emulator

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/smc"
)

// designPower flattens the likelihood for a design, which is then up to 1.8 times as wide as the posterior.
// With many parameters so wide a design would have hardly a point in the posterior, so it is flattened less.
func (s snapshot) designPower() float64 {
	const low, high = 0.3, 0.4 // for up to 4 parameters, and from 10
	return low + (high-low)*min(max(float64(s.dim()-4)/6, 0), 1)
}

// isSlight reports whether a narrowing of the region, as the log of a ratio of volumes, is no more than noise or fine detail.
func (s snapshot) isSlight(narrowing float64) bool { return narrowing < 0.5+0.1*float64(s.dim()) }

// A design is where the next round should simulate, on the unbounded scale.
type design struct {
	points    [][]float64 // nil if the budget is spent
	flattened [][]float64 // the cloud that they are from
	region    region      // around that

	narrowing float64  // as in checks
	settled   bool     // as in progress
	lost      []string // as in checks
}

// design takes the next round from a cloud of the flattened posterior. It uses that
// cloud up, and returns it as one of the posterior, which shows what the flattening has neglected.
func (s snapshot) design(ctx context.Context, f fitted, cloud *smc.Cloud, rng *rand.Rand) (d design, posterior *smc.Cloud, err error) {
	d.flattened = cloud.Points() // collect moves these among themselves, and Temper makes new ones
	d.region = regionAround(d.flattened, rng)
	d.narrowing, d.settled = logVolume(f.outline, rng)-logVolume(d.region.Outline, rng), s.Settled
	if s.left() > 0 {
		d.settled = s.isSlight(d.narrowing)
		taken, err := collect(cloud, s.nextRound(d.settled), repeatsInDesign)
		if err != nil {
			return d, nil, err
		}
		d.points = taken.Points
	}
	if err := cloud.Temper(1); err != nil {
		return d, nil, err
	}
	neglected := s.findNeglected(ctx, f, d.flattened, cloud.Points(), rng)
	d.lost = neglected.lost
	if neglected.clouds != nil && d.points != nil {
		d.flattened, d.points = neglected.mixedInto(d.flattened), neglected.mixedInto(d.points)
		d.region = regionAround(d.flattened, rng)
	}
	return d, cloud, nil
}

// planFromPrior takes the next round from the prior.
func (s snapshot) planFromPrior(size int, rng *rand.Rand) (snapshot, error) {
	thetas := core.NewBatch(size, s.dim())
	for i := range size {
		if err := s.prior.Draw(thetas.Row(i), rng); err != nil {
			return s, err
		}
		s.rare.try(s.prior, thetas.Row(i), rng)
	}
	s.Pending = thetas.Data
	return s, nil
}
