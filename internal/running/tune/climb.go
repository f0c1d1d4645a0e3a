package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A climb is one run of CMA-ES (Hansen 2016) on the unbounded scale. It keeps no lucky value, so noise
// cannot trap it, and it learns long narrow ridges. gonum's cannot evaluate a generation in one batch.
type climb struct {
	*search
	mean       []float64
	step       float64
	covariance [][]float64
	factor     [][]float64

	weights, stepPath, shapePath []float64
	effective                    float64 // the number of parents that the weights amount to
}

func (s *search) newClimb(from, spread []float64) *climb {
	dim := len(from)
	c := &climb{search: s, mean: slices.Clone(from), step: 1, stepPath: make([]float64, dim), shapePath: make([]float64, dim)}
	for k, sd := range spread {
		c.covariance = append(c.covariance, make([]float64, dim))
		c.covariance[k][k] = sd * sd
	}
	c.factor = stats.LowerFactor(c.covariance)
	for parents, i := 4+dim, 0; i < parents; i++ {
		c.weights = append(c.weights, math.Log((float64(parents)+0.5)/float64(i+1)))
	}
	floats.Scale(1/floats.Sum(c.weights), c.weights)
	c.effective = 1 / floats.Dot(c.weights, c.weights)
	return c
}

// sample returns up to n points inside the prior, from the climb's distribution with its step times widen.
func (c *climb) sample(n int, widen float64) (points []candidate) {
	for try := 0; len(points) < n && try < 100*n; try++ {
		u := make([]float64, len(c.mean))
		stats.AddNormal(u, c.factor, c.rng)
		if point := c.from(floats.AddScaledTo(u, c.mean, widen*c.step, u)); point.prior > math.Inf(-1) {
			points = append(points, point)
		}
	}
	return points
}

// generation returns the finite points of a fresh one, best first, and its median value.
func (c *climb) generation(ctx context.Context, widen float64) (points []candidate, median float64, err error) {
	n := 2 * len(c.weights)
	points = c.sample(n, widen)
	if err := c.evaluate(ctx, points, 1, c.seed); err != nil {
		return nil, 0, err
	}
	points = slices.DeleteFunc(points, candidate.impossible)
	if slices.SortStableFunc(points, byValue); len(points) < n/2 {
		return points, math.Inf(-1), nil
	}
	return points, points[n/2-1].value, nil
}

func (c *climb) affordable() bool { return c.affords() >= 2*len(c.weights) }

// run climbs until the generations stop improving, and returns a widening that spans the posterior there.
func (c *climb) run(ctx context.Context) (widen float64, err error) {
	dim := len(c.mean)
	var medians []float64
	for window, count := 3+2*dim, 0; count < 100*(dim+1) && c.affordable(); count++ {
		points, median, err := c.generation(ctx, 1)
		if err != nil {
			return 0, err
		}
		if math.IsInf(median, 0) { // most of it is impossible: draw in around what is not
			if c.step *= 0.6; len(points) > 0 {
				c.mean = points[0].u
			}
			continue
		}
		c.update(points)
		if medians = append(medians, median); len(medians) >= 2*window {
			recent := medians[len(medians)-2*window:]
			if stat.Mean(recent[window:], nil)-stat.Mean(recent[:window], nil) < 0.5 {
				break
			}
		}
	}
	for widen = 1; len(medians) > 0 && widen < 100 && c.affordable(); widen *= 1.6 {
		if _, median, err := c.generation(ctx, widen*1.6); err != nil || median < medians[len(medians)-1]-1-float64(dim) {
			return widen, err
		}
	}
	return widen, nil
}

// update uses Hansen's default learning rates.
func (c *climb) update(ranked []candidate) {
	n, mu := float64(len(c.mean)), c.effective
	stepRate, pathRate := (mu+2)/(n+mu+5), (4+mu/n)/(n+4+2*mu/n)
	rankOne := 2 / ((n+1.3)*(n+1.3) + mu)
	rankMu := min(1-rankOne, 2*(mu-1.75+1/mu)/((n+2)*(n+2)+mu))
	moves, shift := make([][]float64, len(c.weights)), make([]float64, len(c.mean))
	for i, w := range c.weights {
		moves[i] = floats.SubTo(make([]float64, len(shift)), ranked[i].u, c.mean)
		floats.Scale(1/c.step, moves[i])
		floats.AddScaled(shift, w, moves[i])
	}
	c.mean = floats.AddScaledTo(make([]float64, len(shift)), c.mean, c.step, shift)
	floats.Scale(1-pathRate, c.shapePath)
	floats.AddScaled(c.shapePath, math.Sqrt(pathRate*(2-pathRate)*mu), shift)
	linalg.Solve(c.factor, shift)
	floats.Scale(1-stepRate, c.stepPath)
	floats.AddScaled(c.stepPath, math.Sqrt(stepRate*(2-stepRate)*mu), shift)
	usualLength := math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n))
	c.step *= math.Exp(min(1, stepRate/(1+stepRate)*(floats.Norm(c.stepPath, 2)/usualLength-1)))
	for i, row := range c.covariance {
		floats.Scale(1-rankOne-rankMu, row)
		floats.AddScaled(row, rankOne*c.shapePath[i], c.shapePath)
		for k, move := range moves {
			floats.AddScaled(row, rankMu*c.weights[k]*move[i], move)
		}
	}
	if factor := stats.LowerFactor(c.covariance); factor != nil {
		c.factor = factor
	}
}
