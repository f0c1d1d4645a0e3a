package marginals

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/transforms" // the default chain and auto name them
)

func init() {
	core.Register(core.Marginals, "tkde", "a chain of fitted transforms, then a kernel density estimate",
		tkdeOptions{[]core.Part[core.Transform]{{Name: "hpt"}}, defaultSmoothing}, newTKDE)
}

type tkdeOptions struct {
	Transforms []core.Part[core.Transform] `key:"transforms" doc:"applied in order, each fitted on the output of the one before"`
	smoothing
}

type tkde struct {
	chain     []core.Part[core.Transform]
	bandwidth func(sorted []float64) float64
}

func newTKDE(o tkdeOptions) (core.Marginal, error) {
	bandwidth, err := o.rule()
	return &tkde{o.Transforms, bandwidth}, err
}

type tkdeDensity struct {
	kde
	maps       []core.Map
	links      int // how many of maps are in use
	buffers    [2][]float64
	x, y, step [1]float64
}

func (t *tkde) Fit(sorted []float64, observed float64, reuse core.Density) (core.Density, error) {
	d, ok := reuse.(*tkdeDensity)
	if !ok {
		d = &tkdeDensity{}
	}
	for d.links = len(t.chain); len(d.maps) < d.links; {
		d.maps = append(d.maps, nil)
	}
	for i, link := range t.chain {
		if sorted[0] == sorted[len(sorted)-1] {
			return nil, core.ErrConstant
		}
		m, err := link.Value.Fit(sorted, observed, d.maps[i])
		if err != nil {
			return nil, err
		}
		d.maps[i], d.buffers[i%2] = m, vec.Resize(d.buffers[i%2], len(sorted))
		m.Apply(d.buffers[i%2], nil, sorted)
		if sorted = d.buffers[i%2]; !vec.Finite(sorted) {
			return nil, &core.DegenerateError{Reason: "overflows under the transform " + link.Name}
		}
		if i+1 < d.links && !math.IsNaN(observed) {
			if observed, _ = d.apply(m, observed); math.IsInf(observed, 0) {
				observed = math.NaN() // its density is zero, whatever follows
			}
		}
	}
	if d.kde = (kde{sorted, t.bandwidth(sorted)}); !(d.h > 1e-300) {
		return nil, core.ErrConstant
	}
	return d, nil
}

func (d *tkdeDensity) apply(m core.Map, x float64) (y, logSlope float64) {
	d.x[0] = x
	m.Apply(d.y[:], d.step[:], d.x[:])
	return d.y[0], d.step[0]
}

// Transformed returns where the chain takes x, and the log of its slope there.
func (d *tkdeDensity) Transformed(x float64) (y, logSlope float64) {
	for _, m := range d.maps[:d.links] {
		var step float64
		if x, step = d.apply(m, x); math.IsInf(x, 0) {
			return x, math.Inf(-1)
		}
		logSlope += step
	}
	return x, logSlope
}

func (d *tkdeDensity) At(x float64) (logPDF, score float64) {
	y, logSlope := d.Transformed(x)
	logPDF, score = d.kde.At(y)
	return logPDF + logSlope, score
}

// Inner returns the density of the transformed sample, or nil if there is no transform.
func (d *tkdeDensity) Inner() core.Density {
	if d.links == 0 {
		return nil
	}
	return &d.kde
}
