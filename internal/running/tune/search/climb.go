package search

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/cmaes"
)

// A climb is one run of CMA-ES on the unbounded scale.
type climb struct {
	population *population // lends its likelihood, seed and generator; its members do not change
	strategy   *cmaes.Strategy
	medians    []float64 // the median log posterior of each generation that it learnt from
}

func newClimb(p *population, origin candidate, sd []float64) *climb {
	return &climb{population: p, strategy: cmaes.New(origin.u, sd)}
}

func (c *climb) dim() int { return c.population.space.dim() }

func (c *climb) affordable() bool {
	return c.population.likelihood.Affords() >= c.strategy.GenerationSize()
}

// run climbs, and returns the region where it ended.
func (c *climb) run(ctx context.Context) (region, error) {
	if err := c.ascend(ctx); err != nil {
		return nil, err
	}
	widening, err := c.wideningToSpanMode(ctx)
	if err != nil {
		return nil, err
	}
	return c.draw(c.population.capacity(), widening), nil
}

// ascend makes generations until they stop improving.
func (c *climb) ascend(ctx context.Context) error {
	// A few such cuts bring most of a generation inside a small region of finite likelihood.
	const stepCut = 0.6
	mostGenerations := 100 * (c.dim() + 1)
	for count := 0; count < mostGenerations && c.affordable() && !c.levelledOff(); count++ {
		points, median, err := c.generation(ctx, 1)
		if err != nil {
			return err
		}
		if math.IsInf(median, 0) { // too few to learn from, so close in on the best, if there is one
			c.strategy.StepSize *= stepCut
			if len(points) > 0 {
				c.strategy.Mean = points[0].u
			}
			continue
		}
		c.strategy.Update(positions(points))
		c.medians = append(c.medians, median)
	}
	return nil
}

// levelledOff compares the latest window of generations with the window before it.
// CMA-ES makes slower progress in more dimensions, so the window is longer there.
func (c *climb) levelledOff() bool {
	// The fall in a normal log density at one SD from the mode.
	const leastGain = 0.5
	window := 3 + 2*c.dim()
	if len(c.medians) < 2*window {
		return false
	}
	recent := c.medians[len(c.medians)-2*window:]
	return stat.Mean(recent[window:], nil)-stat.Mean(recent[:window], nil) < leastGain
}

// wideningToSpanMode undoes the climb's convergence, which leaves its distribution far narrower than the
// posterior. It returns the largest multiple of the SDs at which a generation is still plausible.
func (c *climb) wideningToSpanMode(ctx context.Context) (float64, error) {
	// Ten trials cover the range.
	const growth, mostWidening = 1.6, 100
	widening := 1.0
	if len(c.medians) == 0 {
		return widening, nil
	}
	// Draws from a normal posterior lie about dim/2 below its mode. This allows twice that, and one for noise.
	lowestPlausible := c.medians[len(c.medians)-1] - 1 - float64(c.dim())
	for widening < mostWidening && c.affordable() {
		_, median, err := c.generation(ctx, widening*growth)
		if err != nil {
			return 0, err
		}
		if median < lowestPlausible {
			break
		}
		widening *= growth
	}
	return widening, nil
}

// generation draws and evaluates one. It returns the possible points, best first, and the median log posterior.
func (c *climb) generation(ctx context.Context, widening float64) (points []candidate, median float64, err error) {
	points = c.draw(c.strategy.GenerationSize(), widening)
	if err := c.population.evaluate(ctx, points, c.population.seed); err != nil {
		return nil, 0, err
	}
	points = ranked(points)
	half := c.strategy.Parents()
	if len(points) < half {
		return points, math.Inf(-1), nil
	}
	return points, points[half-1].logPosterior, nil
}

// draw returns up to n points inside the prior, from the climb's distribution with its SDs multiplied by widening.
func (c *climb) draw(n int, widening float64) []candidate {
	var points []candidate
	for try := 0; try < triesPerPoint*n && len(points) < n; try++ {
		point := c.population.space.atUnbounded(c.strategy.Draw(widening, c.population.rng))
		if point.logPrior > math.Inf(-1) {
			points = append(points, point)
		}
	}
	return points
}
