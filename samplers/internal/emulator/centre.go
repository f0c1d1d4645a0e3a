package emulator

import (
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// recentre centres the parameters of a hierarchy that a cloud shows to be pinned down, and reports whether there
// were any. The unbounded scale has then changed, and the caller must carry its points over and draw the region again.
func (s *sampling) recentre(cloud [][]float64) bool {
	const enough = 200 // points, to compare two SDs
	some := thetasOf(s.prior, pickPoints(cloud, stats.Evenly(len(cloud[0]), enough)))
	centred := s.prior.ChooseCentring(slices.Collect(slices.Chunk(some.Data, some.Cols)))
	if centred == nil {
		return false
	}
	s.progress.Centred, s.prior = centred, prior.Recentre(s.prior, centred)
	return true
}

// fromScale carries points from an earlier unbounded scale to the present one.
func (s *sampling) fromScale(old prior.Sampled, points [][]float64, rng *rand.Rand) [][]float64 {
	thetas := thetasOf(old, points)
	natural := make([][]float64, thetas.Cols)
	for k := range natural {
		natural[k] = thetas.Column(nil, k)
	}
	return s.scattered(pointSet{natural: natural}, rng)
}

// restartOnTable begins the narrowing on a table again, which costs no simulations.
func (s *sampling) restartOnTable(rng *rand.Rand) (err error) {
	s.progress.Region = region{}
	if s.progress.Unexplored > 0 {
		s.progress.Region, _, err = s.outlineOfTable(rng)
	}
	return err
}
