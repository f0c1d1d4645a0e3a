package ensemble

import "github.com/synthlik/synthlik/internal/notice"

// These are the settings that the emulator's remedies name, here and in package emulator.
var (
	Budget      = notice.Setting("sampler.max_simulations")
	Exclude     = notice.Setting("exclude").As("`exclude`")
	RaiseBudget = notice.Phrasef("Raise %s and continue with %s", Budget, notice.Setting("--resume"))
)
