package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	shapes := map[string]func() float64{
		"normal":    rng.NormFloat64,
		"heavy":     func() float64 { return math.Sinh(100 * rng.NormFloat64()) },
		"ties":      func() float64 { return math.Round(rng.NormFloat64()) },
		"constant":  func() float64 { return 3 },
		"last bits": func() float64 { return 1 + float64(rng.IntN(5000))*0x1p-52 },
		"subnormal": func() float64 { return float64(rng.IntN(999)-500) * 5e-324 },
		"largest":   func() float64 { return (2*rng.Float64() - 1) * math.MaxFloat64 },
	}
	sizes := []int{500, 750, 1025, 2000, 9000, 20000}
	for n := range 300 {
		sizes = append(sizes, n)
	}
	eachLevel(t, func(t *testing.T) {
		var sorter Sorter
		networked := 0
		for name, draw := range shapes {
			for _, n := range sizes {
				x, sorted, order := make([]float64, n), make([]float64, n), make([]int32, n)
				for i := range x {
					x[i] = draw()
				}
				want := slices.Sorted(slices.Values(x))
				// Sort would mend a wrong network, slowly, so look at the network alone too.
				if name == "normal" && n > 0 && sorter.network.rank(order, x) {
					networked++
					for i, at := range order {
						if x[at] != want[i] {
							t.Fatalf("the network misplaces %d of %d", i, n)
						}
					}
				}
				ties := sorter.Sort(sorted, order, x)
				if !slices.Equal(sorted, want) || ties != (len(slices.Compact(want)) < n) {
					t.Fatalf("%s, n = %d: wrong order or ties", name, n)
				}
				for i, at := range order {
					if x[at] != sorted[i] {
						t.Fatalf("%s, n = %d: wrong position at %d", name, n, i)
					}
					x[at] = math.NaN()
				}
			}
		}
		if level != pureGo && networked == 0 {
			t.Error("the network refused every sample")
		}
	})
}
