package compare

import (
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/diagnose"
)

// Plots show a marginal's fit to one sample.
type Plots struct {
	// Before is in the sample's own units. Its reference is the true density, if that is known.
	Before *diagnose.Plot
	// After is nil unless the marginal transforms the whole sample. Its reference is the normal that a transform aims at.
	After *diagnose.Plot
	// Parameters are the fitted values of any formulas.
	Parameters string
}

const (
	plotBins   = 30  // so a sample of 500 has a few dozen values in a middle bin
	plotPoints = 121 // about one for each pixel
)

// Draw fits a marginal to a sample, and plots it. trueLogPDF may be nil.
func Draw(ctx context.Context, marginal core.Part[core.Marginal], sample []float64, trueLogPDF func(float64) float64) (Plots, error) {
	density, err := Fit(ctx, marginal, sample, "", nil)
	if err != nil {
		return Plots{}, err
	}
	sorted := stats.Sorted(sample)
	plots := Plots{Before: plotOf(sorted, density, trueLogPDF)}

	chain, ok := density.(core.TransformedDensity)
	if !ok || chain.Inner() == nil {
		return plots, nil
	}
	transformed := diagnose.TransformAll(chain, sorted)
	mean, sd := stat.MeanStdDev(transformed, nil)
	plots.After = plotOf(transformed, chain.Inner(), distuv.Normal{Mu: mean, Sigma: sd}.LogProb)
	plots.Parameters, err = fittedParameters(marginal, sorted)
	return plots, err
}

// plotOf returns nil if the sample has no width to draw.
func plotOf(sorted []float64, density core.Density, reference func(float64) float64) *diagnose.Plot {
	p := diagnose.NewPlot(sorted, sorted[0], plotBins) // there is no observation to cover
	if p == nil {
		return nil
	}
	p.AddDensity(density, plotPoints)
	if reference != nil {
		p.Reference = p.Heights(plotPoints, reference)
	}
	return p
}

// fittedParameters fits a tkde's transforms again, since its density keeps them to itself, and lists
// what the maps say of themselves. A fit depends on its sample alone, so they are the same maps.
func fittedParameters(marginal core.Part[core.Marginal], sorted []float64) (string, error) {
	if marginal.Name != "tkde" {
		return "", nil
	}
	options, _ := core.Encode(marginal.Options).(map[string]any)
	specs, _ := options["transforms"].([]any)
	var lists []string
	for _, spec := range specs {
		transform, err := core.Transforms.New(spec)
		if err != nil {
			return "", err
		}
		m, err := transform.Value.Fit(sorted, math.NaN(), nil)
		if err != nil {
			return "", err
		}
		if described, ok := m.(fmt.Stringer); ok && described.String() != "" {
			lists = append(lists, described.String())
		}
		transformed := make([]float64, len(sorted))
		m.Apply(transformed, nil, sorted)
		sorted = transformed
	}
	return strings.Join(lists, "; "), nil
}
