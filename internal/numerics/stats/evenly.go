package stats

// Evenly returns at most count of the numbers below n, evenly spaced.
func Evenly(n, count int) []int {
	chosen := make([]int, min(n, count))
	for i := range chosen {
		chosen[i] = i * n / len(chosen)
	}
	return chosen
}
