package emulator

import (
	"fmt"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/smc"
)

// The sizes of a cloud. The final one is larger, so that it gets the weights of the modes right.
const (
	particles      = 16 * network.Batch
	finalParticles = 36 * network.Batch
)

// Between two helpings from a cloud, at most this share of its particles stays put.
// A repeated θ is harmless in a design, but would be a flaw in the draws.
const (
	repeatsInDesign = 0.25
	repeatsInDraws  = 0.02
)

// A sample is some points on the unbounded scale, stored by coordinate, with their log likelihoods.
type sample struct {
	Points  [][]float64
	LogLiks []float64
}

// cloudAt returns a cloud from the prior times the likelihood to a power. It starts from an outline of the likelihood's region.
func cloudAt(target smc.Target, power float64, outline normalmix.Mixture, size int, rng *rand.Rand) (*smc.Cloud, error) {
	// A start that is a little too wide is safer than one that is too narrow.
	cloud, err := smc.New(target, outline.Widened(1+0.5/float64(len(outline[0].Mean))), size, rng)
	if err != nil {
		return nil, fmt.Errorf("the emulator's posterior cannot be sampled: %w", err)
	}
	return cloud, cloud.Temper(power)
}

// collect takes count points from a cloud, which it moves before each helping.
func collect(cloud *smc.Cloud, count int, repeats float64) (*sample, error) {
	const refits = 2 // by then the proposal is as good as it will get
	taken := &sample{Points: make([][]float64, len(cloud.Points()))}
	for helpings := 0; len(taken.LogLiks) < count; helpings++ {
		if helpings < refits {
			cloud.Refit()
		}
		if err := cloud.Move(repeats); err != nil {
			return nil, err
		}
		size := min(count-len(taken.LogLiks), len(cloud.LogLiks()))
		for k, values := range cloud.Points() {
			taken.Points[k] = append(taken.Points[k], values[:size]...)
		}
		taken.LogLiks = append(taken.LogLiks, cloud.LogLiks()[:size]...)
	}
	return taken, nil
}
