package vec

// Gather sets dst[i] to x[chosen[i]].
func Gather(dst, x []float64, chosen []int) {
	for i, from := range chosen {
		dst[i] = x[from]
	}
}

// Pick is [Gather] into a new slice.
func Pick(x []float64, chosen []int) []float64 {
	picked := make([]float64, len(chosen))
	Gather(picked, x, chosen)
	return picked
}
