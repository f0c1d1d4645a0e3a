package marginals_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/marginals"
	"github.com/synthlik/synthlik/transforms"
)

// In the long tail of a lognormal, a transform brings the estimate close to the true log density of −7.0.
func ExampleTKDE() {
	rng := rand.New(rand.NewPCG(1, 1))
	sample := make([]float64, 500)
	for i := range sample {
		sample[i] = math.Exp(rng.NormFloat64())
	}
	slices.Sort(sample)

	const x = 14
	for _, marginal := range []core.Marginal{marginals.KDE(), marginals.TKDE(transforms.Johnson())} {
		density, err := marginal.Fit(sample, x, nil)
		if err != nil {
			log.Fatal(err)
		}
		logPDF, _ := density.At(x)
		fmt.Printf("%.1f\n", logPDF)
	}
	// Output:
	// -15.5
	// -6.8
}
