package training

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A Neighbourhood finds the simulations that lie nearest to some draws from a posterior. They stand
// in for simulations at the draws themselves, so that checking the model costs none.
type Neighbourhood struct {
	set    *Set
	draws  [][]float64
	places *core.Batch // each simulation's θ; these and the draws are whitened by the posterior's covariance
}

// Around returns the neighbourhood of some draws. It leaves out any simulations after a gap.
func (s *Set) Around(draws [][]float64) *Neighbourhood {
	whiten := whitener(draws)
	thetas, _ := s.Unbroken()
	n := &Neighbourhood{set: s, places: core.NewBatch(thetas.Rows, thetas.Cols)}
	for i := range thetas.Rows {
		whiten(n.places.Row(i), thetas.Row(i))
	}
	for _, draw := range draws {
		whitened := make([]float64, len(draw))
		whiten(whitened, draw)
		n.draws = append(n.draws, whitened)
	}
	return n
}

// whitener returns the map under which the draws have the identity for their covariance.
// If they are collinear it only standardises them.
func whitener(draws [][]float64) func(dst, theta []float64) {
	mean, covariance := stats.Covariance(draws)
	sds := make([]float64, len(mean))
	for k := range sds {
		sds[k] = math.Sqrt(covariance[k][k])
		if !(sds[k] > 0) {
			sds[k] = 1
		}
	}
	factor := linalg.Resize(nil, len(sds), len(sds))
	for i, row := range factor {
		for j := range row {
			row[j] = covariance[i][j] / sds[i] / sds[j]
		}
	}
	collinear := linalg.Cholesky(factor) != nil
	return func(dst, theta []float64) {
		for k, x := range theta {
			dst[k] = (x - mean[k]) / sds[k]
		}
		if !collinear {
			linalg.Solve(factor, dst)
		}
	}
}

// nearest returns the number of the simulation nearest to a draw, among those that are not passed over, or −1.
func (n *Neighbourhood) nearest(draw []float64, passedOver []bool) int {
	best, least := -1, math.Inf(1)
	for i, skip := range passedOver {
		if skip {
			continue
		}
		var distance float64
		for k, x := range n.places.Row(i) {
			distance += (x - draw[k]) * (x - draw[k])
		}
		if distance < least {
			best, least = i, distance
		}
	}
	return best
}

// InvalidShare is the share of the draws whose nearest simulation is invalid. A simulation may
// serve several draws, so that where there are few the share is not made up from distant ones.
func (n *Neighbourhood) InvalidShare() float64 {
	if n.set.InvalidFrom(0) == 0 {
		return 0
	}
	none := make([]bool, n.places.Rows)
	invalid := 0
	for _, draw := range n.draws {
		if i := n.nearest(draw, none); i >= 0 && !n.set.valid(i) {
			invalid++
		}
	}
	return float64(invalid) / float64(len(n.draws))
}

const (
	// Designs are wider than the posterior, so only about one simulation in this many is near it.
	nearOneIn = 5
	// Fewer simulations than this have no 5% and 95% points.
	leastPredictive = 20
)

// Predictive returns the summaries of the nearest valid simulation to each draw, and uses none twice.
// It takes fewer draws if there are not enough simulations near them.
func (n *Neighbourhood) Predictive() *core.Batch {
	passedOver := make([]bool, n.places.Rows)
	valid := 0
	for i := range passedOver {
		passedOver[i] = !n.set.valid(i)
		if !passedOver[i] {
			valid++
		}
	}
	count := min(len(n.draws), max(leastPredictive, valid/nearOneIn))
	predictive := &core.Batch{Cols: n.set.summaries.Cols}
	for k := range count {
		i := n.nearest(n.draws[k*len(n.draws)/count], passedOver)
		if i < 0 {
			break
		}
		passedOver[i] = true
		predictive.Data = append(predictive.Data, n.set.summaries.Row(i)...)
		predictive.Rows++
	}
	return predictive
}
