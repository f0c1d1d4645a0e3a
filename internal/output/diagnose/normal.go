package diagnose

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// NormalMarginal is the marginal that the Gaussian likelihoods imply.
var NormalMarginal = core.Part[core.Marginal]{Name: "normal", Value: normal{}}

type normal struct{ mean, sd float64 }

func (normal) Fit(sorted []float64, _ float64, _ core.Density) (core.Density, error) {
	if sd := stats.SD(sorted); sd > 0 {
		return normal{stat.Mean(sorted, nil), sd}, nil
	}
	return nil, core.ErrConstant
}

func (n normal) At(x float64) (logPDF, score float64) {
	score = (x - n.mean) / n.sd
	return stats.LogPhi(score) - math.Log(n.sd), score
}
