package dependence_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/dependence"
	"github.com/synthlik/synthlik/likelihoods"
	"github.com/synthlik/synthlik/marginals"
)

// The two summaries move together, so the copula finds (1, −1) far less likely than (1, 1).
// The true log densities are −1.9 and −6.3.
func ExampleGaussianCopula() {
	rng := rand.New(rand.NewPCG(1, 1))
	sims := core.NewBatch(5000, 2)
	for i := range sims.Rows {
		row := sims.Row(i)
		row[0] = rng.NormFloat64()
		row[1] = 0.8*row[0] + 0.6*rng.NormFloat64()
	}

	likelihood := likelihoods.Semiparametric(marginals.KDE(), dependence.GaussianCopula())
	for _, observed := range [][]float64{{1, 1}, {1, -1}} {
		logLik, err := likelihood.Estimate(context.Background(), sims, observed)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f\n", logLik)
	}
	// Output:
	// -1.8
	// -6.2
}
