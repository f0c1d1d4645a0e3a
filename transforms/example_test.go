package transforms_test

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/sdk/conformance"
	"github.com/synthlik/synthlik/transforms"
)

// A new transform is its map and its log derivative.
func ExampleFamily() {
	signedPower := transforms.Family{ // sgn(x)((1 + |x|)^λ − 1)/λ
		Parameters: []transforms.Parameter{{Start: 0.5, Lower: 0.01, Upper: 2}},
		Apply: func(p, y, logSlope, x []float64) {
			for i := range x {
				size := math.Log1p(math.Abs(x[i]))
				y[i], logSlope[i] = math.Copysign(math.Expm1(p[0]*size)/p[0], x[i]), (p[0]-1)*size
			}
		},
	}
	fmt.Println(conformance.Transform(signedPower))
	// Output: <nil>
}

func ExampleMaximise() {
	// The rate of an exponential sample whose mean is 4.
	best, _, _ := transforms.Maximise(func(p []float64) float64 { return p[0] - 4*math.Exp(p[0]) }, transforms.Parameter{Lower: -10, Upper: 10})
	fmt.Printf("%.2f\n", math.Exp(best[0]))
	// Output: 0.25
}
