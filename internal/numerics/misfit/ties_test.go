package misfit

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
)

func TestAmongTies(t *testing.T) {
	poisson := func(mean float64, rng *rand.Rand) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	// Each summary j is a function of a normal that all of them share.
	for name, c := range map[string]struct {
		summary func(j int, shared float64, rng *rand.Rand) float64
		want    string
	}{
		"independent counts": {
			summary: func(_ int, _ float64, rng *rand.Rand) float64 { return poisson(2, rng) },
		},
		"censored normals, which is the copula itself": {
			summary: func(_ int, shared float64, rng *rand.Rand) float64 { return max(0, 2*shared+rng.NormFloat64()) },
		},
		"counts with a random effect": {
			summary: func(_ int, shared float64, rng *rand.Rand) float64 { return poisson(2*math.Exp(shared/2), rng) },
		},
		"continuous summaries, which have a check of their own": {
			summary: func(j int, shared float64, rng *rand.Rand) float64 {
				return math.Pow(shared, float64(j)) + rng.Float64()
			},
		},
		"a hidden class": {
			summary: func(_ int, shared float64, rng *rand.Rand) float64 { return poisson(4+math.Copysign(2.5, shared), rng) },
			want:    "hidden class",
		},
		"a count that is high when another summary is extreme": {
			summary: func(j int, shared float64, rng *rand.Rand) float64 {
				return []float64{shared, poisson(0.1+3*shared*shared, rng), rng.Float64()}[min(j, 2)]
			},
			want: "summaries a and b",
		},
	} {
		t.Run(name, func(t *testing.T) {
			names := strings.Fields("a b c d e f g h")
			rng := rand.New(rand.NewPCG(3, 4))
			sims := core.NewBatch(1000, len(names))
			for i := range sims.Rows {
				shared := rng.NormFloat64()
				for j := range names {
					sims.Row(i)[j] = c.summary(j, shared, rng)
				}
			}
			warning, err := AmongTies(t.Context(), sims, names)
			if err != nil || !strings.Contains(warning.String(), c.want) || (warning == nil) != (c.want == "") {
				t.Errorf("got %q and %v, want %q", warning, err, c.want)
			}
		})
	}
}
