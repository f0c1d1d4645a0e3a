package emulator

import (
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// recentred centres the parameters of a hierarchy that a cloud shows to be pinned down, and reports whether there
// were any. The result is then on another unbounded scale, so the caller must carry its points over and draw its region again.
func (s snapshot) recentred(cloud [][]float64) (next snapshot, changed bool) {
	const enough = 200 // points, to compare two SDs
	some := thetasOf(s.prior, pickPoints(cloud, stats.Evenly(len(cloud[0]), enough)))
	centred := s.prior.ChooseCentring(slices.Collect(slices.Chunk(some.Data, some.Cols)))
	if centred == nil {
		return s, false
	}
	s.Centred, s.prior = centred, prior.Recentre(s.prior, centred)
	return s, true
}

// fromScale carries points from an earlier unbounded scale to the present one.
func (s snapshot) fromScale(old prior.Sampled, points [][]float64, rng *rand.Rand) [][]float64 {
	thetas := thetasOf(old, points)
	natural := make([][]float64, thetas.Cols)
	for k := range natural {
		natural[k] = thetas.Column(nil, k)
	}
	return s.scattered(pointSet{natural: natural}, rng)
}
