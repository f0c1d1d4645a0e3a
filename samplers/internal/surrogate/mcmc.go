package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// A chain is Metropolis on the unbounded scale, for the prior times the surrogate likelihood to a power.
//
// Its steps are differences between members of the surface's population, as in differential evolution
// (ter Braak 2006). They have the posterior's shape with no tuning, and at full length they hop between modes.
type chain struct {
	surface           *surface
	power             float64
	rng               *rand.Rand
	current, proposal position
}

type position struct {
	u, theta   []float64
	logDensity float64
}

// newChain starts a chain at a random member of the population.
func newChain(s *surface, power float64, rng *rand.Rand) *chain {
	c := &chain{surface: s, power: power, rng: rng}
	start := c.randomMember()
	dim := len(start)
	c.current = position{u: slices.Clone(start), theta: make([]float64, dim)}
	c.proposal = position{u: make([]float64, dim), theta: make([]float64, dim)}
	c.evaluate(&c.current)
	return c
}

func (c *chain) randomMember() []float64 {
	return c.surface.population[c.rng.IntN(len(c.surface.population))]
}

// evaluate completes a position from its u.
func (c *chain) evaluate(p *position) {
	logJacobian := c.surface.prior.Bound(p.theta, p.u)
	logPrior := c.surface.prior.LogDensity(p.theta)
	if math.IsInf(logPrior, 0) {
		p.logDensity = math.Inf(-1)
		return
	}
	p.logDensity = logJacobian + logPrior + c.power*c.surface.at(p.theta)
}

// run warms the chain up, and then returns length draws that are thin steps apart.
// Once ctx is cancelled the chain stands still, so the caller must check ctx before it trusts them.
func (c *chain) run(ctx context.Context, length, thin int) [][]float64 {
	// The chain starts at a good point and has nothing to tune, so this is ample.
	const warmup = 301
	c.advance(ctx, warmup)
	draws := make([][]float64, length)
	for i := range draws {
		c.advance(ctx, thin)
		draws[i] = slices.Clone(c.current.theta)
	}
	return draws
}

func (c *chain) advance(ctx context.Context, steps int) {
	if ctx.Err() != nil {
		return
	}
	for range steps {
		c.propose()
		logUniform := -c.rng.ExpFloat64()
		if c.proposal.logDensity-c.current.logDensity > logUniform {
			c.current, c.proposal = c.proposal, c.current
		}
	}
}

// propose adds a multiple of the difference between two members, with a relative jitter in each coordinate.
// The members are as likely in either order, so the proposal is symmetric.
func (c *chain) propose() {
	// A hop must land in the other mode, so it has little jitter. A local step has much, to vary its direction.
	const hopJitter, localJitter = 0.02, 0.3
	a := c.randomMember()
	b := c.randomMember()
	scale, jitter := 1.0, hopJitter
	if c.rng.IntN(3) > 0 { // two steps in three are local, and from e⁻³ of the difference to all of it
		scale = math.Exp(-3 * c.rng.Float64() * c.rng.Float64())
		jitter = localJitter
	}
	for k, u := range c.current.u {
		c.proposal.u[k] = u + scale*(a[k]-b[k])*(1+jitter*c.rng.NormFloat64())
	}
	c.evaluate(&c.proposal)
}

// drawTempered returns n nearly independent draws from the prior times the surrogate likelihood to a power.
func drawTempered(ctx context.Context, s *surface, n int, power float64, rng *rand.Rand) [][]float64 {
	// Many short chains reach every mode that the population is in, even if they seldom hop.
	const drawsPerChain, thin = 4, 60
	var draws [][]float64
	for len(draws) < n {
		length := min(drawsPerChain, n-len(draws))
		draws = append(draws, newChain(s, power, rng).run(ctx, length, thin)...)
	}
	return draws
}
