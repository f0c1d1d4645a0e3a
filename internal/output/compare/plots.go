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
)

// Plots show a marginal's fit to one sample.
type Plots struct {
	// Before is in the sample's own units. Its reference is the true density, if that is known.
	Before *Plot
	// After is nil unless the marginal transforms the whole sample. Its reference is the normal that a transform aims at.
	After *Plot
	// Parameters are the fitted values of any formulas.
	Parameters string
}

// A Plot has heights at even steps from From to To. They are densities times that width, and so free of units.
type Plot struct {
	From, To  float64
	Histogram []float64 // one for each bin
	Density   []float64
	Reference []float64 // may be nil
}

const (
	plotBins   = 30  // so a sample of 500 has a few dozen values in a middle bin
	plotPoints = 121 // about one for each pixel
	plotReach  = 4   // spreads from the median; a heavy tail would otherwise leave the body in one bin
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
	transformed := make([]float64, len(sorted))
	for i, x := range sorted {
		transformed[i], _ = chain.Transformed(x)
	}
	mean, sd := stat.MeanStdDev(transformed, nil)
	plots.After = plotOf(transformed, chain.Inner(), distuv.Normal{Mu: mean, Sigma: sd}.LogProb)
	plots.Parameters, err = fittedParameters(marginal, sorted)
	return plots, err
}

// plotOf returns nil if the sample has no width to draw.
func plotOf(sorted []float64, density core.Density, reference func(float64) float64) *Plot {
	median, reach := stats.Median(sorted), plotReach*stats.Spread(sorted)
	from := max(sorted[0], median-reach)
	to := min(sorted[len(sorted)-1], median+reach)
	margin := (to - from) / 20
	p := &Plot{From: from - margin, To: to + margin, Histogram: make([]float64, plotBins)}
	width := p.To - p.From
	if !(width > 0) || math.IsInf(width, 0) {
		return nil
	}

	for _, x := range sorted {
		bin := (x - p.From) / width * plotBins
		if bin >= 0 && bin < plotBins {
			p.Histogram[int(bin)] += plotBins / float64(len(sorted))
		}
	}
	for i := range plotPoints {
		x := p.From + width*float64(i)/(plotPoints-1)
		logPDF, _ := density.At(x)
		p.Density = append(p.Density, math.Exp(logPDF+math.Log(width)))
		if reference != nil {
			p.Reference = append(p.Reference, math.Exp(reference(x)+math.Log(width)))
		}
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
