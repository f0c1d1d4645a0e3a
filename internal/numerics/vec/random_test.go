package vec

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestVariatesMatchTwins(t *testing.T) {
	edges := []float64{0x1p-53, 1e-9, 0.25, 0.5, 0.75, 1 - 0x1p-53}
	eachLevel(t, func(t *testing.T) {
		for n := range 200 {
			var got, want [2][]float64
			reset := func() {
				for k := range got {
					got[k], want[k] = make([]float64, n), make([]float64, n)
					uniform(got[k], uint64(n+1000*k))
					uniformGo(want[k], uint64(n+1000*k))
				}
			}
			compare := func(name string, relative, absolute float64) {
				for k := range got {
					for i := range n {
						if !near(got[k][i], want[k][i], relative, absolute) {
							t.Fatalf("%s, %d of %d: %g, twin %g", name, i, n, got[k][i], want[k][i])
						}
					}
				}
			}
			reset()
			compare("uniform", 0, 0)
			alpha := 0.1 + 1.9*float64(n)/199
			skew := math.Atan(0.5*math.Tan(math.Pi*alpha/2)) / math.Pi
			stable(got[0], got[1], alpha, skew, 1/alpha, 1/alpha-1)
			stableGo(want[0], want[1], alpha, skew, 1/alpha, 1/alpha-1)
			compare("stable", 1e-9, 1e-12)
			reset()
			for k := range min(n, 1) * 2 {
				got[k][0], want[k][0] = edges[n/(1+5*k)%6], edges[n/(1+5*k)%6]
			}
			boxMuller(got[0], got[1])
			boxMullerGo(want[0], want[1])
			compare("normal", 0, 2e-14)
		}
	})
}

// The empirical characteristic function of n draws has an error of SD at most 1/√n.
func checkCharacteristic(t *testing.T, name string, x []float64, want func(u float64) complex128) {
	t.Helper()
	for _, u := range []float64{0.3, 1, 2} {
		var mean complex128
		for _, v := range x {
			mean += cmplx.Rect(1/float64(len(x)), u*v)
		}
		if !(cmplx.Abs(mean-want(u)) < 4/math.Sqrt(float64(len(x)))) {
			t.Errorf("%s at %g: %v, want %v", name, u, mean, want(u))
		}
	}
}

func TestVariatesHaveTheirLaws(t *testing.T) {
	x, scratch := make([]float64, 200001), make([]float64, 200001)
	stream := Stream(1)
	stream.Normal(x)
	checkCharacteristic(t, "normal", x, func(u float64) complex128 { return complex(math.Exp(-u*u/2), 0) })
	for _, p := range [][2]float64{{2, 0}, {1.7, 0}, {1.2, 0.5}, {1, 0.5}, {1.00001, -1}, {0.7, 1}} {
		alpha, beta := p[0], p[1]
		stream.Uniform(x)
		stream.Uniform(scratch)
		Stable(x, scratch, alpha, beta)
		checkCharacteristic(t, "stable", x, func(u float64) complex128 { // Nolan's S0
			twist := math.Tan(math.Pi*alpha/2) * (math.Pow(u, 1-alpha) - 1)
			if alpha == 1 {
				twist = 2 / math.Pi * math.Log(u)
			}
			return cmplx.Exp(complex(-math.Pow(u, alpha), 0) * complex(1, beta*twist))
		})
	}
}
