package conditional

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// LogConstant is what [Evaluator.LogDensities] leaves out. With it, that is a density of the values of
// the continuous columns, and a probability of the cells of the others.
func (m *Model) LogConstant() (sum float64) {
	for j, column := range m.data.Columns {
		if !column.hasCells() {
			sum -= math.Log(m.trend.sds[j]) + stats.LogRoot2Pi
		}
	}
	return sum
}
