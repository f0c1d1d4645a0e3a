package synthlik_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/dependence"
	"github.com/synthlik/synthlik/likelihoods"
	"github.com/synthlik/synthlik/marginals"
	"github.com/synthlik/synthlik/sdk"
	"github.com/synthlik/synthlik/transforms"
)

// A program can run a config with a simulator of its own.
func ExampleRun() {
	simulator := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64()}
	})
	result, err := synthlik.Run(context.Background(), "tests/library/testdata/normal.yaml", synthlik.Options{Simulator: simulator})
	if err != nil {
		log.Fatal(err)
	}
	mu := result.Parameters[0]
	fmt.Printf("%s = %.0f ± %.0f\n", mu.Name, mu.Mean, mu.SD)
	// Output: mu = 3 ± 1
}

// A run needs no files. The simulator and the likelihood may be Go values.
func ExampleRunConfig() {
	simulator := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{math.Exp(theta[0] + rng.NormFloat64())}
	})
	result, err := synthlik.RunConfig(context.Background(), map[string]any{
		"simulator":  simulator,
		"observed":   map[string]any{"summaries": []float64{20}},
		"parameters": []map[string]any{{"name": "mu", "prior": "uniform(-10, 10)"}},
		"likelihood": likelihoods.Semiparametric(marginals.TKDE(transforms.Johnson()), dependence.GaussianCopula()),
	}, synthlik.Options{})
	if err != nil {
		log.Fatal(err)
	}
	mu := result.Parameters[0]
	fmt.Printf("%s = %.0f ± %.0f\n", mu.Name, mu.Mean, mu.SD)
	// Output: mu = 3 ± 1
}

// A custom binary registers its parts, and then has every command. Its main function
// is just synthlik.Main(), which is Execute on the program's own arguments.
func ExampleExecute() {
	core.Register(core.Transforms, "squeeze", "asinh(x/b)", struct{}{}, func(struct{}) (core.Transform, error) {
		return transforms.Family{
			Parameters: []transforms.Parameter{{Lower: -5, Upper: 5}}, // log b
			Apply: func(p, y, logSlope, x []float64) {
				for i, b := 0, math.Exp(p[0]); i < len(x); i++ {
					y[i], logSlope[i] = math.Asinh(x[i]/b), -math.Log(math.Hypot(b, x[i]))
				}
			},
		}, nil
	})
	synthlik.Execute([]string{"compare", "marginals", "--marginal", "kde", "--marginal", "{name: tkde, transforms: [squeeze]}"}, os.Stdout, os.Stderr)
	// Output:
	// Total variation at n = 500, over 40 samples of each density ε,δ (lower is better)
	//
	// marginal                             mean   1.3,0.6  0,0.35  5,1    bimodal  0,0.1  5,0.4
	// {name: tkde, transforms: [squeeze]}  0.117  0.133    0.049   0.102  0.098    0.075  0.247
	// kde                                  0.214  0.161    0.099   0.108  0.098    0.498  0.317
}
