package compare_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/compare"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/marginals"
)

// halve is x/2, with whatever log derivative it is given.
type halve struct{ logSlope float64 }

func (h halve) Fit([]float64, float64, core.Map) (core.Map, error) { return h, nil }

func (h halve) Apply(y, logSlope, x []float64) {
	for i := range x {
		y[i] = x[i] / 2
		if logSlope != nil {
			logSlope[i] = h.logSlope
		}
	}
}

func scoreErrors(t *testing.T, marginal core.Part[core.Marginal], truth compare.Truth, n int) []error {
	_, onTruth := truth.Error(t.Context(), marginal, n, 2, 1)
	_, heldOut := compare.HeldOut(t.Context(), marginal, truth.Draw(n, 1), 1)
	return []error{onTruth, heldOut}
}

// Twice the density is nowhere below the truth, and would score a total variation of nearly 0.
func TestAnInflatedDensityIsNotScored(t *testing.T) {
	inflated := Must(core.Marginals.New(marginals.TKDE(halve{logSlope: 0})))
	for _, err := range scoreErrors(t, inflated, compare.SinhArcsinh(0, 1), 200) {
		Mentions(t, fmt.Sprint(err), "its CDF has a slope", "log derivative")
	}
}

func TestSoundDensitiesAreScored(t *testing.T) {
	candidates := map[string]core.Part[core.Marginal]{"halve": Must(core.Marginals.New(marginals.TKDE(halve{logSlope: -math.Ln2})))}
	for _, chain := range []string{
		"", "hpt", "log-right, hpt", "log-left, hpt", "johnson", "shifted-power", "champernowne", `{name: formula, map: "cbrt(x)"}`,
	} {
		candidates[chain] = Part(core.Marginals, "{name: tkde, transforms: ["+chain+"]}")
	}
	for name, marginal := range candidates {
		for _, truth := range compare.PaperDensities {
			for _, n := range []int{10, 201} {
				for _, err := range scoreErrors(t, marginal, truth, n) {
					if err != nil {
						t.Errorf("[%s] on %d from %s: %v", name, n, truth.Name, err)
					}
				}
			}
		}
	}
}
