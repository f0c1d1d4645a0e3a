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
	return &scores{values: network.NewRows(d), lowers: network.NewRows(d), uppers: network.NewRows(d), scratch: network.NewRows(5)}
}

// set takes the scores of the one summary of m, which e has just evaluated.
func (s *scores) set(e *mixtures, m mixture) {
	j := m.first
	if !e.data.Columns[j].hasCells() {
		s.scoreOf(s.values.Row(j), e.values, e, m)
		return
	}
	lower, upper := s.lowers.Row(j), s.uppers.Row(j)
	s.scoreOf(lower, e.lowers, e, m)
	s.scoreOf(upper, e.uppers, e, m)
	vec.Affine(upper, upper, -narrowestCell, 1)
	vec.NormalCell(s.scratch.Row(0), s.values.Row(j), s.scratch.Row(1), lower, upper)
}

func (s *scores) scoreOf(dst, x []float64, e *mixtures, m mixture) {
	z, bottom, logMass, unused := s.scratch.Row(0), s.scratch.Row(1), s.scratch.Row(2), s.scratch.Row(3)
	network.Fill(bottom, -Unbounded)
	clear(dst)
	for _, c := range m.components {
		t := c.terms[0]
		vec.AddScaled(z, x, e.means.Row(t.index), -1)
		vec.Multiply(z, z, e.inverseSDs.Row(t.index))
		if len(m.components) == 1 {
			vec.Clamp(dst, z, -scoreLimit, scoreLimit)
			return
		}
		vec.Clamp(z, z, -10, 10)
		vec.NormalCell(logMass, unused, unused, bottom, z)
		vec.AddScaled(logMass, logMass, e.logWeights.Row(c.index), 1)
		vec.Clamp(logMass, logMass, negligible, 0)
		vec.Exp(logMass, logMass)
		vec.AddScaled(dst, dst, logMass, 1)
	}
	for i, probability := range dst {
		dst[i] = stats.Probit(min(probability, 1))
	}
	vec.Clamp(dst, dst, -scoreLimit, scoreLimit)
}
