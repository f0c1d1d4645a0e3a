// Package samplers registers the built-in samplers. Each has a folder of its own under internal.
package samplers

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/samplers/internal/emulator"
	"github.com/synthlik/synthlik/samplers/internal/metropolis"
	"github.com/synthlik/synthlik/samplers/internal/surrogate"
)

func init() {
	core.Register(core.Samplers, "metropolis", "pseudo-marginal Metropolis–Hastings, with jumps between modes",
		metropolis.Defaults, metropolis.New)
	core.Register(core.Samplers, "emulator", "fits the summaries' distribution as a function of the parameters, from one simulation at each of many points",
		emulator.Defaults, emulator.New)
	core.Register(core.Samplers, "surrogate", "samples a Gaussian process that is fitted to a few hundred estimates",
		surrogate.Defaults, surrogate.New)
}
