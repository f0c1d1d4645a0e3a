package likelihoods_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/dependence"
	"github.com/synthlik/synthlik/likelihoods"
	"github.com/synthlik/synthlik/marginals"
	"github.com/synthlik/synthlik/transforms"
)

// A transform of your own needs no registering. The summaries are lognormal, and the true log density is −2.3.
func ExampleSemiparametric() {
	rng := rand.New(rand.NewPCG(1, 1))
	sims := core.NewBatch(2000, 2)
	for i := range sims.Data {
		sims.Data[i] = math.Exp(rng.NormFloat64())
	}

	mine := transforms.Family{ // asinh(x/b), with log b as its parameter
		Parameters: []transforms.Parameter{{Lower: -5, Upper: 5}},
		Apply: func(p, y, logSlope, x []float64) {
			b := math.Exp(p[0])
			for i := range x {
				y[i], logSlope[i] = math.Asinh(x[i]/b), -math.Log(math.Hypot(b, x[i]))
			}
		},
	}
	likelihood := likelihoods.Semiparametric(marginals.TKDE(mine, transforms.HPT()), dependence.GaussianCopula())
	logLik, err := likelihood.Estimate(context.Background(), sims, []float64{0.5, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", logLik)
	// Output: -2.3
}
