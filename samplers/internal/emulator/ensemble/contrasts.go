package ensemble

import (
	"cmp"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A fold is a split of the simulations.
type fold struct {
	training, heldOut []int
	// groups holds some of the held-out simulations, in sets whose θ are near each other. Given
	// one's summaries, the chance that each θ of its group is its own is in proportion to the true
	// likelihood, whatever the design. So a group is a small inference problem with a known answer.
	groups [][]int
}

// splitFolds returns the first count of the folds into which the simulations are dealt.
func splitFolds(inputs [][]float64, count int) []fold {
	const mostContrasted = 16 * network.Batch
	n := len(inputs[0])
	share := min(max(n/400, 5), 10) // one in this many is held out
	folds := make([]fold, min(count, share))
	for k := range folds {
		f := &folds[k]
		for i := range n {
			if i*share/n == k {
				f.heldOut = append(f.heldOut, i)
			} else {
				f.training = append(f.training, i)
			}
		}
		f.groups = neighbours(slices.Clone(f.heldOut[:min(len(f.heldOut), mostContrasted)]), inputs)
	}
	return folds
}

// neighbours cuts points into groups of at most a batch, each time across their widest coordinate.
func neighbours(points []int, inputs [][]float64) [][]int {
	if len(points) <= network.Batch {
		return [][]int{points}
	}
	var widest []float64
	width := -1.0
	for _, values := range inputs {
		var sum, squares float64
		for _, i := range points {
			sum, squares = sum+values[i], squares+values[i]*values[i]
		}
		if spread := squares - sum*sum/float64(len(points)); spread > width {
			widest, width = values, spread
		}
	}
	slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(widest[a], widest[b]) })
	groups := (len(points) + network.Batch - 1) / network.Batch
	cut := len(points) * (groups / 2) / groups
	return append(neighbours(points[:cut], inputs), neighbours(points[cut:], inputs)...)
}

// A contrast is a model's verdict on one held-out simulation.
type contrast struct {
	own float64 // the log density of its summaries at its own θ
	// others is that at each θ of its group, less own. Its own θ is at place.
	others []float64
	place  int
}

// A difference of log densities is cut off here, so that it stays finite.
const contrastLimit = 1000

func contrastsOf(m model, d data, groups [][]int) []contrast {
	var contrasts []contrast
	evaluator, inputs := m.evaluator(d.summaries), network.NewRows(len(d.inputs))
	for _, group := range groups {
		conditional.EachBatch(group, func(batch []int, _ int) { conditional.Data{Inputs: d.inputs}.Gather(inputs, batch) })
		evaluator.SetInputs(inputs)
		for place, point := range group {
			logDensities := evaluator.LogDensities(point)[:len(group)]
			c := contrast{own: logDensities[place], others: make([]float64, len(group)), place: place}
			vec.Affine(c.others, logDensities, c.own, 1)
			vec.Clamp(c.others, c.others, -contrastLimit, contrastLimit)
			if !vec.Finite(c.others) {
				c.own = math.Inf(-1)
				clear(c.others)
			}
			contrasts = append(contrasts, c)
		}
	}
	return contrasts
}

// combine sets chances to each θ's share of the group's posterior for held-out simulation i,
// when the log likelihood is the weighted sum of those of several models.
func combine(chances []float64, byModel [][]contrast, weights []float64, i int) []float64 {
	chances = chances[:len(byModel[0][i].others)]
	clear(chances)
	for m, weight := range weights {
		vec.AddScaled(chances, chances, byModel[m][i].others, weight)
	}
	vec.Affine(chances, chances, slices.Max(chances), 1)
	vec.Clamp(chances, chances, -60, 0)
	vec.Exp(chances, chances)
	total, _ := vec.Moments(chances, 0, 1)
	vec.Affine(chances, chances, 0, 1/total)
	return chances
}
