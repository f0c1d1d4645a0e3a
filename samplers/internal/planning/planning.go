// Package planning has what the samplers' Plan methods share.
package planning

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// BestNoise is the SD of the log-likelihood near which pseudo-marginal sampling is most efficient.
// A quieter estimate costs more simulations than it saves in steps, and a noisier one makes a chain stick.
const BestNoise = 1.5

// CheckStarts checks that each point of a `starts` option is one that the prior allows.
func CheckStarts(starts [][]float64, prior core.Prior) error {
	names := prior.Names()
	for i, start := range starts {
		if len(start) != len(names) || math.IsInf(prior.LogDensity(start), 0) {
			key := fmt.Sprintf("starts[%d]", i)
			return notice.New("bad-start", "is outside the prior").At(key).Advise("give values of %v that it allows", names).Refusal()
		}
	}
	return nil
}
