package core

// The interfaces in this file are optional. They let the report draw what a part fits,
// and have no effect on the posterior.

// A MarginalProvider is a [Likelihood] that can say which density it fits to each summary.
// The report draws that density over a histogram of the simulations. For any other
// likelihood it draws the histogram alone.
type MarginalProvider interface {
	// MarginalOf returns the marginal of summary j, counted from 0 among the summaries in
	// use. It is called on the prepared likelihood. The part's Name labels the plot, and
	// need not be registered. The zero Part means that this summary has no marginal to draw.
	MarginalOf(j int) Part[Marginal]
}

// A TransformedDensity is a [Density] that was fitted after an increasing map g, so that
// its log density at x is the inner log density at g(x), plus log g′(x). The report draws
// the summary on both scales.
type TransformedDensity interface {
	Density
	// Transformed returns g(x) and log g′(x). Outside g's domain they are ±Inf and −Inf.
	Transformed(x float64) (y, logSlope float64)
	// Inner returns the density of the transformed sample, or nil if this fit has no map.
	Inner() Density
}
