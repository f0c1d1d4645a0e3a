package dependence

import (
	"context"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// findMixtureMisfit returns a sentence on how the continuous summaries depart from a mixture of this size, or "" if they hardly do.
// The mixture is fitted to as many simulations as an estimate will have, or to all if that is 0.
func findMixtureMisfit(ctx context.Context, sims *core.Batch, names []string, size, estimateRows int) (string, error) {
	z, columns, err := continuousScores(ctx, sims)
	if err != nil || len(z) < 2 {
		return "", err
	}
	rows := sims.Rows
	if estimateRows > rows && rows < leastRowsFor(size, len(z)) {
		return "", nil // a fit to so few would say little of an estimate's
	}
	if estimateRows > 0 {
		rows = min(rows, estimateRows)
	}
	fitted := mixtureShape{size: size}
	if err := fitted.fit(ctx, firstRows(z, rows)); err != nil {
		return "", blame.Among(err, columns)
	}
	n := rowsToCheck(z)
	a, b, found := misfit.WorstPair(len(z), float64(n), newMixtureCheck(fitted.mixture, firstRows(z, n)).divergence)
	if !found {
		return "", nil
	}
	return fmt.Sprintf("summaries %s and %s depend on each other in a way that it does not follow.", names[columns[a]], names[columns[b]]), nil
}

// A mixtureCheck compares two summaries with a mixture's copula. Under that, the first one's CDF,
// and the second one's given the first, are independent and uniform. So a grid of them is evenly filled.
type mixtureCheck struct {
	mixture   normalmix.Mixture
	marginals [][]normal
	z, x      [][]float64 // the normal scores, and the mixture's quantiles at them
}

func newMixtureCheck(mixture normalmix.Mixture, z [][]float64) *mixtureCheck {
	c := &mixtureCheck{mixture: mixture, z: z}
	for j, scores := range z {
		marginal, x := appendMarginal(nil, mixture, j), make([]float64, len(scores))
		for i, score := range scores {
			x[i], _ = quantile(marginal, score)
		}
		c.marginals, c.x = append(c.marginals, marginal), append(c.x, x)
	}
	return c
}

// divergence is that of the grid of summaries a and b, where a < b.
func (c *mixtureCheck) divergence(a, b int) float64 {
	correlations := make([]float64, len(c.mixture))
	for k, component := range c.mixture {
		covariance := vec.Dot(component.Factor[a][:a+1], component.Factor[b][:a+1])
		correlations[k] = covariance / (c.marginals[a][k].sd * c.marginals[b][k].sd)
	}
	var counts grid
	for i, score := range c.z[a] {
		// Given the first summary, each component is weighted by its density there.
		var below, total float64
		for k, rho := range correlations {
			first, second := c.marginals[a][k], c.marginals[b][k]
			u, v := (c.x[a][i]-first.mean)/first.sd, (c.x[b][i]-second.mean)/second.sd
			weight := first.weight * math.Exp(stats.LogPhi(u)) / first.sd
			below += weight * stats.NormalCDF((v-rho*u)/math.Sqrt(1-rho*rho))
			total += weight
		}
		if given := below / total; !math.IsNaN(given) {
			counts[cellOf(stats.NormalCDF(score))][cellOf(given)]++
		}
	}
	return counts.divergence(len(c.z[a]))
}
