// Package smc samples a density that is cheap to evaluate, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).
//
// A cloud of particles is carried from a start that can be drawn from to the target, through densities in between.
// Unlike a chain, it keeps every mode, with its weight. Points are stored by coordinate, as in package normalmix.
package smc

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Target gives the log prior and the log likelihood of many points at once. Where the first is −Inf, the second is ignored.
type Target func(points [][]float64) (logPriors, logLiks []float64, err error)

// A Cloud is a set of equally weighted particles.
type Cloud struct {
	particles particles
	target    Target
	start     normalmix.Mixture
	rng       *rand.Rand

	density  density           // the one that the particles are from
	proposal normalmix.Mixture // fitted to them
	reach    float64           // of a local move, in the SDs of one of the proposal's components
}

// A density is start^Start · prior^Prior · likelihood^Likelihood.
type density struct{ start, prior, likelihood float64 }

type particles struct {
	points                        [][]float64
	logStarts, logPriors, logLiks []float64
}

func (d density) at(p *particles, i int) float64 {
	if math.IsInf(p.logPriors[i], -1) {
		return math.Inf(-1)
	}
	return d.start*p.logStarts[i] + d.prior*p.logPriors[i] + d.likelihood*p.logLiks[i]
}

func (d density) towards(end density, share float64) density {
	between := func(a, b float64) float64 { return a*(1-share) + b*share }
	return density{
		start:      between(d.start, end.start),
		prior:      between(d.prior, end.prior),
		likelihood: between(d.likelihood, end.likelihood),
	}
}

// ErrEmpty says that no particle was found where the target has any density.
var ErrEmpty = errors.New("the density is zero at every point that was tried")

// New draws size particles from start, which should be at least as wide as the target.
// Draws at which the prior is zero are replaced, so narrow constraints cost only time.
func New(target Target, start normalmix.Mixture, size int, rng *rand.Rand) (*Cloud, error) {
	const mostTries = 200
	dim := len(start[0].Mean)
	c := &Cloud{target: target, start: start, rng: rng, density: density{start: 1}, reach: 2.38 / math.Sqrt(float64(dim))}
	c.particles = newParticles(dim, size)
	found := 0
	for try := 0; try < mostTries && found < size; try++ {
		drawn, err := c.evaluate(start.Sample(size, rng))
		if err != nil {
			return nil, err
		}
		for i := 0; i < size && found < size; i++ {
			if !math.IsInf(drawn.logPriors[i], -1) {
				c.particles.set(found, &drawn, i)
				found++
			}
		}
	}
	if found == 0 {
		return nil, ErrEmpty
	}
	for i := found; i < size; i++ {
		c.particles.set(i, &c.particles, i%found)
	}
	return c, nil
}

func newParticles(dim, size int) particles {
	return particles{
		points:    linalg.Resize(nil, dim, size),
		logStarts: make([]float64, size),
		logPriors: make([]float64, size),
		logLiks:   make([]float64, size),
	}
}

func (p *particles) set(i int, from *particles, j int) {
	for k, values := range p.points {
		values[i] = from.points[k][j]
	}
	p.logStarts[i], p.logPriors[i], p.logLiks[i] = from.logStarts[j], from.logPriors[j], from.logLiks[j]
}

func (c *Cloud) evaluate(points [][]float64) (particles, error) {
	logPriors, logLiks, err := c.target(points)
	if err != nil {
		return particles{}, err
	}
	for i, logLik := range logLiks {
		if total := logPriors[i] + logLik; math.IsNaN(total) || math.IsInf(total, 0) {
			logPriors[i] = math.Inf(-1)
		}
	}
	return particles{points: points, logStarts: c.start.LogDensities(points), logPriors: logPriors, logLiks: logLiks}, nil
}

// Points returns the particles. Later calls on the cloud change them.
func (c *Cloud) Points() [][]float64 { return c.particles.points }

// LogLiks returns the log likelihood of each particle. Later calls on the cloud change them.
func (c *Cloud) LogLiks() []float64 { return c.particles.logLiks }

// Temper carries the cloud to prior × likelihood^power.
func (c *Cloud) Temper(power float64) error {
	// After this many stages the rest of the way is taken at once. Only a likelihood
	// that is absurdly steep, as it is far from any simulation, needs so many.
	const mostStages = 60
	end := density{prior: 1, likelihood: power}
	for stage := 1; c.density != end; stage++ {
		next := end
		if stage < mostStages {
			next = c.nextDensity(end)
		}
		weights, _ := c.weights(next)
		c.resample(weights)
		c.density = next
		c.Refit()
		if err := c.Move(0.25); err != nil {
			return err
		}
	}
	return nil
}

// nextDensity goes as far towards end as leaves the weights worth 40% of the particles.
func (c *Cloud) nextDensity(end density) density {
	enough := func(share float64) bool {
		_, effective := c.weights(c.density.towards(end, share))
		return effective > 0.4*float64(len(c.particles.logLiks))
	}
	if enough(1) {
		return end
	}
	low, high := -40.0, 0.0 // the logs of shares of the way
	for range 12 {
		if middle := (low + high) / 2; enough(math.Exp(middle)) {
			low = middle
		} else {
			high = middle
		}
	}
	return c.density.towards(end, math.Exp(low))
}

// weights returns the particles' importance weights under another density, which sum to one, and their effective number.
func (c *Cloud) weights(next density) (weights []float64, effective float64) {
	weights = make([]float64, len(c.particles.logLiks))
	top := math.Inf(-1)
	for i := range weights {
		weights[i] = next.at(&c.particles, i) - c.density.at(&c.particles, i)
		top = max(top, weights[i])
	}
	vec.Affine(weights, weights, top, 1)
	vec.Clamp(weights, weights, -200, 0)
	vec.Exp(weights, weights)
	total, squares := vec.Moments(weights, 0, 1)
	vec.Affine(weights, weights, 0, 1/total)
	return weights, total * total / squares
}

// resample is systematic, which adds the least noise. The copies are then shuffled, so that any stretch of the cloud is a fair sample.
func (c *Cloud) resample(weights []float64) {
	size := len(weights)
	copies := newParticles(len(c.particles.points), size)
	parent, reached, offset := 0, weights[0], c.rng.Float64()
	for i, place := range c.rng.Perm(size) {
		for reached < (float64(i)+offset)/float64(size) && parent < size-1 {
			parent++
			reached += weights[parent]
		}
		copies.set(place, &c.particles, parent)
	}
	c.particles = copies
}
