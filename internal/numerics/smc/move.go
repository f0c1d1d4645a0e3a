package smc

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

const (
	mostComponents = 16
	mostSweeps     = 16
	// A global proposal is a little wider than the cloud, so that it does not leave particles stuck in the tails.
	widening = 1.1
)

// Refit fits the proposal to the particles as they are.
func (c *Cloud) Refit() {
	dim := float64(len(c.particles.points))
	c.proposal = normalmix.Fit(c.particles.points, mostComponents, c.rng).Widened(math.Pow(widening, min(1, 4/dim)))
}

// Move makes Metropolis–Hastings moves until at most the given share of the particles has not jumped. A jump is
// a global move, a fresh draw from the proposal, which can cross between modes. Local moves serve where that fits badly.
func (c *Cloud) Move(mayStay float64) error {
	size := len(c.particles.logLiks)
	jumped, stayed := make([]bool, size), size
	for sweep := 1; sweep <= mostSweeps && float64(stayed) > mayStay*float64(size); sweep++ {
		accepted, err := c.moveGlobally()
		if err != nil {
			return err
		}
		for _, i := range accepted {
			if !jumped[i] {
				jumped[i], stayed = true, stayed-1
			}
		}
		if sweep%3 == 0 || 5*len(accepted) < size {
			if err := c.moveLocally(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Cloud) moveGlobally() (accepted []int, err error) {
	points := c.proposal.Sample(len(c.particles.logLiks), c.rng)
	there, here := c.proposal.LogDensities(points), c.proposal.LogDensities(c.particles.points)
	return c.decide(points, func(i int) float64 { return here[i] - there[i] })
}

// moveLocally takes a step in the shape of a component that is picked at random, so the proposal is symmetric.
func (c *Cloud) moveLocally() error {
	dim, size := len(c.particles.points), len(c.particles.logLiks)
	points, step := linalg.Resize(nil, dim, size), make([]float64, dim)
	for i := range size {
		clear(step)
		stats.AddNormal(step, c.proposal.Pick(c.rng).Factor, c.rng)
		for k, values := range c.particles.points {
			points[k][i] = values[i] + c.reach*step[k]
		}
	}
	accepted, err := c.decide(points, func(int) float64 { return 0 })
	const bestAcceptance = 0.35
	c.reach *= math.Exp(2 * (float64(len(accepted))/float64(size) - bestAcceptance))
	return err
}

// decide applies the Metropolis–Hastings rule, given the log ratio of the reverse proposal to the forward one.
func (c *Cloud) decide(points [][]float64, logReverse func(i int) float64) (accepted []int, err error) {
	proposed, err := c.evaluate(points)
	if err != nil {
		return nil, err
	}
	for i := range proposed.logLiks {
		logRatio := c.density.at(&proposed, i) - c.density.at(&c.particles, i) + logReverse(i)
		if logRatio > -c.rng.ExpFloat64() {
			c.particles.set(i, &proposed, i)
			accepted = append(accepted, i)
		}
	}
	return accepted, nil
}
