package conditional

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// shrinkTogether removes noise from many vectors, each a signal plus standard normal noise, by empirical Bayes.
//
// A signal is taken to be either zero or a draw from a normal. The share that are not zero, and that
// normal's covariance, are estimated from all the vectors by EM. So the result keeps only the vectors that
// stand out, and only along the directions that they have in common.
func shrinkTogether(vectors [][]float64) [][]float64 {
	const iterations = 25
	size := len(vectors[0])
	// The first guess is that a vector holds a signal if it is three SDs longer than noise.
	chances := make([]float64, len(vectors))
	for i, v := range vectors {
		if vec.Dot(v, v) > float64(size)+3*math.Sqrt(2*float64(size))+2 {
			chances[i] = 1
		}
	}
	var directions []direction
	for range iterations {
		var count float64
		directions, count = signalDirections(vectors, chances)
		if directions == nil {
			break
		}
		logOdds := math.Log((count + 0.5) / (float64(len(vectors)) - count + 0.5))
		for i, v := range vectors {
			logRatio := logOdds
			for _, d := range directions {
				along := vec.Dot(d.unit, v)
				logRatio += (along*along*(1-1/d.variance) - math.Log(d.variance)) / 2
			}
			chances[i] = 1 / (1 + math.Exp(-logRatio))
		}
	}

	shrunken := make([][]float64, len(vectors))
	for i, v := range vectors {
		shrunken[i] = make([]float64, size)
		for _, d := range directions {
			vec.AddScaled(shrunken[i], shrunken[i], d.unit, chances[i]*vec.Dot(d.unit, v)*(1-1/d.variance))
		}
	}
	return shrunken
}

// A direction is one along which the vectors that hold a signal vary by more than their noise.
type direction struct {
	unit     []float64
	variance float64 // with the noise's 1
}

// signalDirections also returns how many vectors the chances add up to.
func signalDirections(vectors [][]float64, chances []float64) (directions []direction, count float64) {
	size := len(vectors[0])
	scatter := make([]float64, size*size)
	for i, v := range vectors {
		if chances[i] < 1e-6 {
			continue
		}
		count += chances[i]
		for k, x := range v {
			row := scatter[k*size : (k+1)*size]
			vec.AddScaled(row, row, v, chances[i]*x)
		}
	}
	var eigen mat.EigenSym
	if count < 0.5 || !eigen.Factorize(mat.NewSymDense(size, scatter), true) {
		return nil, count
	}
	var units mat.Dense
	eigen.VectorsTo(&units)
	// Noise alone gives eigenvalues up to the edge of the Marchenko–Pastur law.
	edge := math.Pow(1+math.Sqrt(float64(size)/count), 2)
	for k, value := range eigen.Values(nil) {
		if value/count > edge {
			directions = append(directions, direction{unit: mat.Col(nil, k, &units), variance: value / count})
		}
	}
	return directions, count
}
