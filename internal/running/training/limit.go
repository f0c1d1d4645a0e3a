package training

import "github.com/synthlik/synthlik/internal/running/simulate"

// LeastSpare is the fewest simulations, beyond a table's rows, that are worth starting a
// simulator for. It covers the most that [Probe] and the reserve of so small a run can take.
const LeastSpare = 30

// WitnessReserve is how many of the simulations beyond a table's rows are held back, so that
// resumed runs can check that the simulator is unchanged. Each such check takes one.
func WitnessReserve(spare int) int {
	const (
		oneIn = 250 // which keeps the reserve under half a percent
		least = 2
		most  = 20
	)
	return min(max(spare/oneIn, least), most)
}

// GuardAllowance is how many of those simulations may go on the search for workers
// that interfere, when so many are used already, and so many of those are from the reserve.
func GuardAllowance(spare, used, witnesses int) simulate.Allowance {
	const (
		oneIn   = 100
		least   = 12 // which makes a pair alone, and then five times together
		most    = 40
		toProve = 40 // more, once the simulator has failed to repeat a result
	)
	reserve := max(WitnessReserve(spare)-witnesses, 0)
	room := max(spare-used-reserve, 0) / 2 // the sampler keeps the other half
	usual := min(max(spare/oneIn, least), most, room)
	return simulate.Allowance{Quiet: reserve / 2, Usual: usual, Most: min(usual+toProve, room)}
}
