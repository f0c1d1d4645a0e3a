package surrogate

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/gp"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A fit's cost is cubic in its points. So the process is conditioned on at most mostFitted estimates,
// and its frame and shape, which take many fits to choose, are chosen on at most mostForSelection.
const (
	mostFitted       = 1200
	mostForSelection = 300
)

// A regression is a Gaussian process with the frame of its inputs.
type regression struct {
	frame   *frame
	process *gp.Process
}

// mean is the process's posterior mean at θ.
func (r regression) mean(theta []float64) float64 { return r.process.Mean(r.frame.input(theta)) }

// A trainingSet is the estimates that a regression is fitted to.
type trainingSet struct {
	prior  core.Prior
	thetas [][]float64
	y      []float64 // relative to the best estimate
	depth  []float64 // how far below the peak each point is thought to be, which sets its noise
}

// fitRegression chooses each parameter's scale and the process's shape by the evidence. It returns the
// regression and its highest value at the points.
//
// An estimate's noise depends on its true depth, which is unknown. So depths are taken first from the
// estimates themselves, and then from each better fit.
func fitRegression(ctx context.Context, set *trainingSet, use purpose) (fit regression, peak float64, err error) {
	set.setDepths(set.y, 0)
	allUnbounded := make([]bool, len(set.thetas[0]))
	fit, err = set.regress(ctx, allUnbounded, gp.SmoothShape, mostForSelection)
	if err != nil {
		return regression{}, 0, err
	}
	set.setDepthsFrom(fit)

	fit, err = set.chooseScales(ctx)
	if err != nil {
		return regression{}, 0, err
	}
	fit, err = set.chooseShape(ctx, fit)
	if err != nil {
		return regression{}, 0, err
	}
	set.setDepthsFrom(fit)

	fit, err = set.regress(ctx, fit.frame.natural, fit.process.Shape, mostFitted)
	if err != nil {
		return regression{}, 0, err
	}
	if use == forPosterior {
		err = fit.process.DiscountOutliersAndLowValues()
	} else {
		err = fit.process.DiscountOutliers()
	}
	if err != nil {
		return regression{}, 0, err
	}
	return fit, slices.Max(set.fittedValues(fit)), nil
}

// regress conditions a process of the given shape on at most so many of the points.
func (t *trainingSet) regress(ctx context.Context, natural []bool, shape gp.Shape, most int) (regression, error) {
	if err := context.Cause(ctx); err != nil {
		return regression{}, err
	}
	frame := newFrame(t.prior, natural, t.thetas)
	data := gp.Data{
		X:     frame.inputs(evenlySpaced(t.thetas, most)),
		Y:     evenlySpaced(t.y, most),
		Depth: evenlySpaced(t.depth, most),
	}
	process, err := gp.New(data, shape)
	return regression{frame: frame, process: process}, err
}

// chooseScales starts with every parameter on the unbounded scale, and moves each in turn to its natural
// scale if that raises the evidence. The log-likelihood may be nearly quadratic on either.
func (t *trainingSet) chooseScales(ctx context.Context) (regression, error) {
	dim := len(t.thetas[0])
	best, err := t.regress(ctx, make([]bool, dim), gp.SmoothShape, mostForSelection)
	if err != nil {
		return regression{}, err
	}
	for k := range dim {
		natural := slices.Clone(best.frame.natural)
		natural[k] = true
		other, err := t.regress(ctx, natural, gp.SmoothShape, mostForSelection)
		if err == nil && other.process.Evidence > best.process.Evidence {
			best = other
		}
	}
	return best, nil
}

// chooseShape optimises the shape from the smooth fit and from a rugged one, because a rugged surface can
// also be explained, badly, as a smooth one with much noise. It refines the better one without its outliers.
func (t *trainingSet) chooseShape(ctx context.Context, smooth regression) (regression, error) {
	if err := smooth.process.Optimise(); err != nil {
		return regression{}, err
	}
	best := smooth
	rugged, err := t.optimiseFromRugged(ctx, smooth.frame.natural)
	if err == nil && rugged.process.Evidence > smooth.process.Evidence {
		best = rugged
	}
	if err := best.process.DiscountOutliers(); err != nil {
		return regression{}, err
	}
	return best, best.process.Optimise()
}

func (t *trainingSet) optimiseFromRugged(ctx context.Context, natural []bool) (regression, error) {
	fit, err := t.regress(ctx, natural, gp.RuggedShape, mostForSelection)
	if err != nil {
		return regression{}, err
	}
	return fit, fit.process.Optimise()
}

func (t *trainingSet) fittedValues(fit regression) []float64 {
	values := make([]float64, len(t.thetas))
	for i, theta := range t.thetas {
		values[i] = fit.mean(theta)
	}
	return values
}

func (t *trainingSet) setDepthsFrom(fit regression) {
	values := t.fittedValues(fit)
	t.setDepths(values, slices.Max(values))
}

// setDepths sets each depth to peak − value.
func (t *trainingSet) setDepths(values []float64, peak float64) {
	t.depth = make([]float64, len(values))
	vec.Affine(t.depth, values, peak, -1)
}

// evenlySpaced returns at most n of the items.
func evenlySpaced[T any](items []T, n int) []T {
	chosen := make([]T, min(n, len(items)))
	for i := range chosen {
		chosen[i] = items[i*len(items)/len(chosen)]
	}
	return chosen
}
