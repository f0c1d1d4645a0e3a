package transforms_test

import (
	"fmt"
	"log"
	"math"

	"github.com/synthlik/synthlik/transforms"
)

// A transform is fitted to a sorted sample. This one draws in the long right tail.
func ExampleHPT() {
	sample := []float64{0.2, 0.4, 0.5, 0.7, 1, 1.4, 2.1, 4, 30}
	g, err := transforms.HPT().Fit(sample, math.NaN(), nil)
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float64, 3)
	g.Apply(y, nil, []float64{1, 4, 30})
	fmt.Printf("%.1f\n", y)
	// Output: [0.0 1.3 2.6]
}
