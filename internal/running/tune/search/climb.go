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
	since      int       // how many of those came before it last closed in
	best       candidate
	reached    *peak // a known peak at which it was cut short, or nil
}

func newClimb(p *population, origin candidate, sd []float64) *climb {
	return &climb{population: p, strategy: cmaes.New(origin.u, sd), best: origin}
}

func (c *climb) dim() int { return c.population.space.dim() }

func (c *climb) affordable() bool {
	return c.population.likelihood.Affords() >= c.strategy.GenerationSize()
}

// height is the log posterior that the climb has reached.
func (c *climb) height() float64 { return c.medians[len(c.medians)-1] }

// region returns points around the end of the climb, or none if it never found a finite likelihood to learn from.
func (c *climb) region(ctx context.Context) (region, error) {
	if len(c.medians) == 0 {
		return nil, nil
	}
	widening, err := c.wideningToSpanMode(ctx)
	if err != nil {
		return nil, err
	}
	points, space := c.draw(c.population.capacity(), widening), c.population.space
	if space.held != nil { // the climb has narrowed within the held value's stretch of the scale, but all of that is alike
		for i, point := range points {
			points[i] = space.scattered(point.theta, c.population.rng)
		}
	}
	return points, nil
}

// ascend climbs until it stops improving, or reaches one of the known peaks, which may be nil.
func (c *climb) ascend(ctx context.Context, known *peakList) error {
	for {
		if err := c.levelOff(ctx, known); err != nil || c.reached != nil || len(c.medians) == 0 {
			return err
		}
		closedIn, err := c.closeIn(ctx)
		if err != nil || !closedIn {
			return err
		}
		c.since = len(c.medians)
	}
}

// closeIn is for a climb that has levelled off because it straddles several modes, so that its best point is far
// above its median. It tries ever shorter steps around that point. If none is better, the point was only lucky.
func (c *climb) closeIn(ctx context.Context) (closedIn bool, err error) {
	const stepCut, mostCuts = 0.25, 4
	gap := c.best.logPosterior - c.height()
	if gap < 2+float64(c.dim())/2 {
		return false, nil
	}
	before := *c.strategy
	c.strategy.Mean = c.best.u
	for cut := 0; cut < mostCuts && c.affordable(); cut++ {
		c.strategy.StepSize *= stepCut
		_, median, err := c.generation(ctx, 1)
		if err != nil {
			return false, err
		}
		if median > c.height()+0.75*gap {
			c.medians = append(c.medians, median)
			return true, nil
		}
	}
	*c.strategy = before
	return false, nil
}

// levelOff makes generations until they stop improving.
func (c *climb) levelOff(ctx context.Context, known *peakList) error {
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
		if points[0].logPosterior > c.best.logPosterior {
			c.best = points[0]
		}
		if known == nil {
			continue
		}
		c.reached = known.holding(c.strategy.Mean, median)
		if c.reached != nil {
			return nil
		}
	}
	return nil
}

// levelledOff compares the latest window of generations with the window before it.
// CMA-ES makes slower progress in more dimensions, so the window is longer there.
func (c *climb) levelledOff() bool {
	// The fall in a normal log density at one SD from the mode.
	const leastGain = 0.5
	window := 3 + 2*c.dim()
	if len(c.medians)-c.since < 2*window {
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
	// Draws from a normal posterior lie about dim/2 below its mode. This allows twice that, and one for noise.
	lowestPlausible := c.height() - 1 - float64(c.dim())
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
