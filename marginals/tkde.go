package marginals

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/transforms" // the default chain and auto name them
)

func init() {
	core.Register(core.Marginals, "tkde", "a chain of fitted transforms, then a kernel density estimate",
		tkdeOptions{Transforms: []core.Part[core.Transform]{{Name: "hpt"}}, smoothing: defaultSmoothing}, newTKDE)
}

type tkdeOptions struct {
	Transforms []core.Part[core.Transform] `key:"transforms" doc:"applied in order, each fitted on the output of the one before"`

	smoothing // embedded so that its keys stand beside transforms in a config
}

// tkde is a kernel density estimate of g(x), times g′(x), where g is a chain of fitted maps.
type tkde struct {
	chain     []core.Part[core.Transform]
	bandwidth func(sorted []float64) float64
	smoothing smoothing
	fixed     bool // the bandwidth is a number, and no transform rescales it
}

func newTKDE(o tkdeOptions) (core.Marginal, error) {
	bandwidth, err := bandwidthRule(o.smoothing)
	if err != nil {
		return nil, err
	}
	_, isRule := o.Bandwidth.(string)
	return &tkde{chain: o.Transforms, bandwidth: bandwidth, smoothing: o.smoothing, fixed: !isRule && len(o.Transforms) == 0}, nil
}

// Chain implements [chain.Marginal].
func (t *tkde) Chain() (chain.Chain, error) {
	switch {
	case t.smoothing.Adjust != defaultSmoothing.Adjust:
		return chain.Chain{}, chain.Refuse("adjust", "remove it")
	case t.smoothing.Bandwidth != defaultSmoothing.Bandwidth:
		return chain.Chain{}, chain.Refuse("bandwidth", "remove it")
	}
	return chain.Chain{Transforms: t.chain, Given: true}, nil
}

// Treatment implements [ties.Judge]. A kernel of fixed width gives an atom a height in proportion to
// its probability, for as long as the sample is not constant.
func (t *tkde) Treatment(int) ties.Treatment {
	if t.fixed {
		return ties.Unknown
	}
	return ties.AsDensity
}

// A bandwidth under this is as good as zero: its reciprocal is about to overflow.
const leastBandwidth = 1e-300

func (t *tkde) Fit(sorted []float64, observed float64, reuse core.Density) (core.Density, error) {
	d, ok := reuse.(*tkdeDensity)
	if !ok {
		d = &tkdeDensity{}
	}
	// Maps past the end of a shorter chain stay in the slice's capacity, for a later fit to recycle.
	d.maps = slices.Grow(d.maps[:0], len(t.chain))[:len(t.chain)]

	for i, transform := range t.chain {
		if sorted[0] == sorted[len(sorted)-1] {
			return nil, core.ErrConstant
		}
		m, err := transform.Value.Fit(sorted, observed, d.maps[i])
		if err != nil {
			return nil, err
		}
		d.maps[i] = m

		// A map's input and output must not overlap, so two buffers take turns.
		d.buffers[i%2] = vec.Resize(d.buffers[i%2], len(sorted))
		m.Apply(d.buffers[i%2], nil, sorted)
		sorted = d.buffers[i%2]
		if !vec.Finite(sorted) {
			return nil, &core.DegenerateError{Reason: "overflows under the transform " + transform.Name}
		}
		if i+1 < len(t.chain) {
			observed = d.observedAfter(m, observed)
		}
	}

	d.inner = kde{sorted: sorted, h: t.bandwidth(sorted)}
	if !(d.inner.h > leastBandwidth) {
		return nil, core.ErrConstant
	}
	return d, nil
}

// A tkdeDensity is a fitted tkde. It is a [core.TransformedDensity].
type tkdeDensity struct {
	maps  []core.Map
	inner kde

	// Storage that each fit reuses.
	buffers        [2][]float64
	x, y, logSlope [1]float64 // for mapping one point; as local variables they would be allocated
}

func (d *tkdeDensity) At(x float64) (logPDF, score float64) {
	y, logSlope := d.Transformed(x)
	logPDF, score = d.inner.At(y)
	return logPDF + logSlope, score
}

// Transformed returns where the chain takes x, and the log of its slope there.
func (d *tkdeDensity) Transformed(x float64) (y, logSlope float64) {
	for _, m := range d.maps {
		next, ownLogSlope := d.applyTo(m, x)
		if math.IsInf(next, 0) {
			return next, math.Inf(-1)
		}
		x = next
		logSlope += ownLogSlope
	}
	return x, logSlope
}

// Inner returns the density of the transformed sample, or nil if there is no transform.
func (d *tkdeDensity) Inner() core.Density {
	if len(d.maps) == 0 {
		return nil
	}
	return &d.inner
}

// applyTo maps one point.
func (d *tkdeDensity) applyTo(m core.Map, x float64) (y, logSlope float64) {
	d.x[0] = x
	m.Apply(d.y[:], d.logSlope[:], d.x[:])
	return d.y[0], d.logSlope[0]
}

// observedAfter returns the observation that the transform after m must hold in its domain.
// It is NaN, for none, if m takes it to infinity: its density is then zero whatever follows.
func (d *tkdeDensity) observedAfter(m core.Map, observed float64) float64 {
	if math.IsNaN(observed) {
		return observed
	}
	y, _ := d.applyTo(m, observed)
	if math.IsInf(y, 0) {
		return math.NaN()
	}
	return y
}
