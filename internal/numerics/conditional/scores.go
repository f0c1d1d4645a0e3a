package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// scores holds the normal scores Φ⁻¹(F(s | θ)) of a batch, with a row for each summary.
// A summary with cells has the scores of its cell's ends, and their mean as its value.
type scores struct {
	values, lowers, uppers network.Rows
	scratch                network.Rows
}

const (
	// A score is cut off here, where F no longer differs from 0 or 1 by many digits.
	scoreLimit = 7
	// A cell that is cut off keeps this width.
	narrowestCell = 1e-6
)

func newScores(d int) *scores {
	return &scores{values: network.NewRows(d), lowers: network.NewRows(d), uppers: network.NewRows(d), scratch: network.NewRows(2)}
}

// set takes the scores of the one summary of m, which w has just evaluated.
func (s *scores) set(m mixture, at *state, w *workspace) {
	j := m.First
	if !w.columns[j].hasCells() {
		s.scoreOf(s.values.Row(j), w.values, m, at)
		return
	}
	lower, upper := s.lowers.Row(j), s.uppers.Row(j)
	s.scoreOf(lower, w.lowers, m, at)
	s.scoreOf(upper, w.uppers, m, at)
	vec.Affine(upper, upper, -narrowestCell, 1)
	vec.NormalCell(s.scratch.Row(0), s.values.Row(j), s.scratch.Row(1), lower, upper)
}

func (s *scores) scoreOf(dst, x []float64, m mixture, at *state) {
	z := s.scratch.Row(0)
	clear(dst)
	for k := range m.Components {
		vec.AddScaled(z, x, at.means.Row(k), -1)
		vec.Multiply(z, z, at.inverseSDs.Row(k))
		if len(m.Components) == 1 {
			vec.Clamp(dst, z, -scoreLimit, scoreLimit)
			return
		}
		vec.Clamp(z, z, -2*scoreLimit, 2*scoreLimit)
		vec.NormalCDF(z, z)
		vec.AddProduct(dst, z, at.weights.Row(k), 1)
	}
	for i, probability := range dst {
		dst[i] = stats.Probit(min(probability, 1))
	}
	vec.Clamp(dst, dst, -scoreLimit, scoreLimit)
}
