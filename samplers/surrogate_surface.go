package samplers

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/gp"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Estimates further than this below the best say little about the peak, and are very noisy.
const usefulDepth = 25.0

// No extrapolation may rise further than this above the fitted values.
const headroom = 2.0

// The process is fitted to at most this many estimates, and its shape to fewer, since the cost is cubic.
const (
	mostFitted = 1200
	mostShaped = 300
)

// A surface is the surrogate log-likelihood, relative to peak. It is −Inf wherever the
// nearest estimate was too low to fit, so the process never speaks for such a region.
type surface struct {
	prior   core.Prior
	process *gp.Process
	frame   frame
	peak    float64
	top     float64     // the highest fitted value
	fitted  [][]float64 // the θ of the process's points
	leaders [][]float64 // the best of them, on the unbounded scale

	places  [][]float64 // of every estimate, by dimension; the useful ones come first
	useful  int
	heights []float64 // the fitted values at the useful ones
	// While exploring, a rise far from the estimates is worth a visit. In the final
	// posterior it has not been confirmed, so it may be little above the nearest estimate.
	final              bool
	distances, scratch []float64
}

// A frame takes θ to the process's inputs: each parameter as it is or on the unbounded scale, then whitened.
type frame struct {
	prior   core.Prior
	natural []bool
	mean    []float64
	factor  [][]float64
	x       []float64
}

func newFrame(prior core.Prior, natural []bool, thetas [][]float64) frame {
	f := frame{prior: prior, natural: natural, x: make([]float64, len(natural))}
	mean, covariance := stats.Covariance(f.all(thetas))
	for k := range covariance {
		covariance[k][k] = covariance[k][k]*(1+1/float64(len(thetas))) + 1e-300
	}
	f.mean, f.factor = mean, stats.LowerFactor(covariance)
	return f
}

// of returns storage that the next call reuses.
func (f *frame) of(theta []float64) []float64 {
	f.prior.Unbound(f.x, theta)
	for k, natural := range f.natural {
		if natural {
			f.x[k] = theta[k]
		}
	}
	if f.factor != nil {
		vec.AddScaled(f.x, f.x, f.mean, -1)
		linalg.Solve(f.factor, f.x)
	}
	return f.x
}

func (f *frame) all(thetas [][]float64) (x [][]float64) {
	for _, theta := range thetas {
		x = append(x, slices.Clone(f.of(theta)))
	}
	return x
}

// coefficients is the size of a quadratic.
func coefficients(dim int) int { return (dim + 1) * (dim + 2) / 2 }

// squash leaves useful depths alone and draws the others in.
func squash(y float64) float64 {
	if y > -usefulDepth {
		return y
	}
	return -usefulDepth * (1 + math.Log(-y/usefulDepth))
}

// fitSurface returns nil while too few estimates are finite.
func fitSurface(ctx context.Context, prior core.Prior, thetas [][]float64, values []float64, final bool) (*surface, error) {
	dim, order := len(prior.Names()), make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	s := &surface{prior: prior, final: final}
	// Early on, few estimates are near the best, and lower ones must show the way.
	for _, i := range order {
		if math.IsInf(values[i], 0) || values[i] < values[order[0]]-usefulDepth && s.useful >= 3*coefficients(dim) {
			break
		}
		s.useful++
	}
	if s.useful < 2 {
		return nil, nil
	}
	s.peak = values[order[0]]
	var y []float64
	for _, i := range every(order[:s.useful], mostFitted) {
		s.fitted, y = append(s.fitted, thetas[i]), append(y, squash(values[i]-s.peak))
	}
	if err := s.fit(ctx, y); err != nil {
		return nil, err
	}
	s.places = make([][]float64, dim)
	for _, i := range order {
		for k, v := range s.frame.of(thetas[i]) {
			s.places[k] = append(s.places[k], v)
		}
		if len(s.heights) < s.useful {
			s.heights = append(s.heights, s.process.Mean(s.frame.of(thetas[i])))
		}
	}
	s.distances, s.scratch = vec.Aligned(len(order)), vec.Aligned(len(order))
	unbounded := frame{prior: prior, x: make([]float64, dim)}
	s.leaders = unbounded.all(s.fitted[:min(len(s.fitted), max(3*coefficients(dim), len(s.fitted)*2/3))])
	return s, nil
}

// every returns at most n items, evenly spaced.
func every[T any](items []T, n int) (chosen []T) {
	n = min(n, len(items))
	for i := range n {
		chosen = append(chosen, items[i*len(items)/n])
	}
	return chosen
}

// fit chooses each parameter's scale and the process's shape by the evidence. The noise
// depends on depth, which is taken first from the estimates and then from the fit.
func (s *surface) fit(ctx context.Context, y []float64) (err error) {
	depth := make([]float64, len(y))
	vec.Affine(depth, y, 0, -1)
	build := func(natural []bool, most int, shape gp.Shape) (frame, *gp.Process, error) {
		f := newFrame(s.prior, natural, s.fitted)
		p, err := gp.New(gp.Data{X: f.all(every(s.fitted, most)), Y: every(y, most), Depth: every(depth, most)}, shape)
		return f, p, cmp.Or(context.Cause(ctx), err)
	}
	redepth := func() {
		for i, theta := range s.fitted {
			depth[i] = s.process.Mean(s.frame.of(theta))
		}
		s.top = slices.Max(depth)
		vec.Affine(depth, depth, s.top, -1)
	}
	if s.frame, s.process, err = build(make([]bool, len(s.fitted[0])), mostShaped, gp.FirstShape); err != nil {
		return err
	}
	redepth()
	if s.frame, s.process, err = build(s.frame.natural, mostShaped, gp.FirstShape); err != nil {
		return err
	}
	for k := range s.frame.natural {
		natural := slices.Clone(s.frame.natural)
		natural[k] = true
		if f, p, err := build(natural, mostShaped, s.process.Shape); err == nil && p.Evidence > s.process.Evidence {
			s.frame, s.process = f, p
		}
	}
	// A rugged surface can also be explained, badly, as a smooth one with much noise.
	if err := s.process.Optimise(); err != nil {
		return err
	}
	if _, rugged, err := build(s.frame.natural, mostShaped, gp.RuggedShape); err == nil && rugged.Optimise() == nil && rugged.Evidence > s.process.Evidence {
		s.process = rugged
	}
	if err := cmp.Or(s.process.Discount(false), s.process.Optimise()); err != nil {
		return err
	}
	redepth()
	if s.frame, s.process, err = build(s.frame.natural, mostFitted, s.process.Shape); err != nil {
		return err
	}
	err = s.process.Discount(s.final)
	redepth()
	return err
}

func (s *surface) at(theta []float64) float64 {
	x := s.frame.of(theta)
	if ceiling := s.ceiling(x); !math.IsInf(ceiling, 0) {
		return min(s.unbiased(s.process.Mean(x)), ceiling)
	}
	return math.Inf(-1)
}

// unbiased turns the mean of the log estimate into the log of its mean, which is what
// metropolis targets: for normal noise they differ by half its variance. Noise grows with
// depth, so without this the final posterior is too narrow. The cap allows for misfit that passed as noise.
func (s *surface) unbiased(mean float64) float64 {
	if !s.final {
		return mean
	}
	depth := max(s.top-mean, 0)
	here, atTop := s.process.Noise(depth), s.process.Noise(0)
	return mean + min((here*here-atTop*atTop)/2, depth/5)
}

// ceiling limits the process at x by the nearest estimate.
func (s *surface) ceiling(x []float64) float64 {
	clear(s.distances)
	for k, column := range s.places {
		vec.Affine(s.scratch, column, x[k], 1)
		vec.Multiply(s.scratch, s.scratch, s.scratch)
		vec.AddScaled(s.distances, s.distances, s.scratch, 1)
	}
	nearest := floats.MinIdx(s.distances)
	if nearest >= s.useful {
		return math.Inf(-1)
	}
	if s.final {
		return min(s.top, s.heights[nearest]+float64(len(x))/2) + headroom
	}
	return s.top + headroom
}

// walk runs a Metropolis chain on the prior times the surface to a power. Its steps are
// differences between leading estimates, so they have the right shape, and at full length hop between modes.
func (s *surface) walk(ctx context.Context, length, thin int, power float64, rng *rand.Rand) (draws [][]float64) {
	const warmup = 300
	dim := len(s.leaders[0])
	logDensity := func(theta, u []float64) float64 {
		logJacobian := s.prior.Bound(theta, u)
		if logPrior := s.prior.LogDensity(theta); !math.IsInf(logPrior, 0) {
			return logJacobian + logPrior + power*s.at(theta)
		}
		return math.Inf(-1)
	}
	pick := func() []float64 { return s.leaders[rng.IntN(len(s.leaders))] }
	u, theta, nextU, next := slices.Clone(pick()), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	here := logDensity(theta, u)
	for i := -warmup; len(draws) < length; i++ {
		a, b, reach, blur := pick(), pick(), 1.0, 0.02
		if rng.IntN(3) > 0 {
			reach, blur = math.Exp(-3*rng.Float64()*rng.Float64()), 0.3
		}
		for k := range u {
			nextU[k] = u[k] + reach*(a[k]-b[k])*(1+blur*rng.NormFloat64())
		}
		if ctx.Err() == nil { // else the draws are dropped, so finish quickly
			if there := logDensity(next, nextU); there-here > -rng.ExpFloat64() {
				u, theta, here, nextU, next = nextU, next, there, u, theta
			}
		}
		if i > 0 && i%thin == 0 {
			draws = append(draws, slices.Clone(theta))
		}
	}
	return draws
}

// sample returns nearly independent draws, from several chains.
func (s *surface) sample(ctx context.Context, n int, power float64, rng *rand.Rand) (draws [][]float64) {
	for len(draws) < n {
		draws = append(draws, s.walk(ctx, min(4, n-len(draws)), 60, power, rng)...)
	}
	return draws
}
