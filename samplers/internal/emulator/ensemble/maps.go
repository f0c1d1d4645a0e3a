package ensemble

import (
	"encoding/gob"
	"math"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A scoreMap takes a summary's values to scores, which are centred and of order one over the simulations that it
// was fitted to. It is increasing and finite on the whole line. It is plain data, which is saved with the ensemble.
type scoreMap interface {
	// column returns the scores of some values, with their cells if the summary has an atom.
	column(values []float64) conditional.Column
	// logSlope also returns its variance, if it is an estimate.
	logSlope(x float64) (logSlope, variance float64)
}

func init() { gob.RegisterName("smooth", &smoothMap{}) }

// A smoothMap centres and scales a summary, perhaps after some transforms. It then draws in the scores that are very far out.
type smoothMap struct {
	Transforms    *curve // nil if there are none
	Centre, Scale float64
}

// farScore is where a smoothMap begins to draw scores in.
const farScore = 6

// newSmoothMap takes the sample as the transforms leave it. It goes by quantiles, since one extreme simulation could set an SD.
func newSmoothMap(sorted []float64) *smoothMap {
	m := &smoothMap{Centre: stats.Median(sorted), Scale: stats.Quantile(sorted, 0.9)/2.56 - stats.Quantile(sorted, 0.1)/2.56}
	if m.Scale == 0 {
		m.Scale = stats.SD(sorted)
	}
	return m
}

// at returns the score of x, and the map's slope there in units of 1/Scale.
func (m *smoothMap) at(x float64) (score, slope float64) {
	slope = 1
	if m.Transforms != nil {
		x, slope = m.Transforms.at(x)
	}
	score = (x - m.Centre) / m.Scale
	if excess := min(math.Abs(score)-farScore, math.MaxFloat64); excess > 0 {
		drawnIn := math.Log1p(excess)
		return math.Copysign(farScore+math.Log1p(drawnIn), score), slope / (1 + excess) / (1 + drawnIn)
	}
	return score, slope
}

func (m *smoothMap) column(values []float64) conditional.Column {
	scores := make([]float64, len(values))
	for i, x := range values {
		scores[i], _ = m.at(x)
	}
	return conditional.Column{Values: scores}
}

func (m *smoothMap) logSlope(x float64) (logSlope, variance float64) {
	_, slope := m.at(x)
	return math.Log(slope) - math.Log(m.Scale), 0
}
