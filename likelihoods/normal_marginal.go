package likelihoods

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// normalPart is the marginal that the gaussian, unbiased and robust likelihoods imply for
// every summary. They offer it to the report as a [core.MarginalProvider].
var normalPart = core.Part[core.Marginal]{Name: "normal", Value: normalMarginal{}}

// Treatment implements [ties.Judge] for each of those likelihoods.
func (*gaussian) Treatment(int) ties.Treatment { return ties.AsDensity }
func (*unbiased) Treatment(int) ties.Treatment { return ties.AsDensity }
func (*robust) Treatment(int) ties.Treatment   { return ties.AsDensity }

type normalMarginal struct{}

func (normalMarginal) Fit(sorted []float64, _ float64, _ core.Density) (core.Density, error) {
	sd := stats.SD(sorted)
	if !(sd > 0) {
		return nil, core.ErrConstant
	}
	return normalDensity{mean: stat.Mean(sorted, nil), sd: sd}, nil
}

type normalDensity struct{ mean, sd float64 }

func (d normalDensity) At(x float64) (logPDF, score float64) {
	score = (x - d.mean) / d.sd
	return stats.LogPhi(score) - math.Log(d.sd), score
}
