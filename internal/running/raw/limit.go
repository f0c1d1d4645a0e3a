package raw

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
