// Package seedtree derives all of a run's randomness from its one seed.
//
// Each use of randomness has a path in a tree whose root is that seed. The seed at a path
// does not depend on what else was drawn, or in which order. Stored runs rely on the paths
// and on Derive, so neither may change.
package seedtree

import (
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// The branches directly under a run's seed. Add new ones at the end.
const (
	Sampler     uint64 = iota + 1 // everything that the sampler draws
	Probe                         // the checks of the simulator before a run
	Pilot                         // the pilot simulations that a likelihood is prepared with
	Search                        // the search for the mode
	Noise                         // the measurements of the likelihood's noise
	Review                        // the checks after sampling
	Command                       // the commands that simulate without a run
	Calibration                   // the data sets of `calibrate`
	Training                      // the simulations that a sampler learns from
	PriorTable                    // the table of `simulate --prior`
	AfterTable                    // with a table's digest, the root of Sampler and Training in a run that starts from it
	Survey                        // the simulations at draws from the prior that a likelihood is prepared with
	Prediction                    // the draws that `predict` takes, and their simulations
	Evidence                      // the estimates and the draws from the prior that the log evidence takes
)

// Derive returns the seed that lies under seed at the given path.
func Derive(seed uint64, path ...uint64) uint64 {
	for _, branch := range path {
		parent := vec.Stream(seed)
		seed = vec.Mix(parent.Uint64() ^ vec.Mix(branch))
	}
	return seed
}

// Random returns a generator for the seed at the given path.
func Random(seed uint64, path ...uint64) *rand.Rand {
	return rand.New(new(vec.Stream(Derive(seed, path...))))
}
