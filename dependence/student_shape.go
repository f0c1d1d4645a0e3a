package dependence

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// studentShape is the copula of a multivariate t with ν degrees of freedom and the correlation matrix R:
//
//	c = t(x; R) / Π t(xⱼ),  where xⱼ is the t quantile of Φ(ηⱼ)
type studentShape struct {
	df        float64
	quantiles []float64 // at scores of 0, 1/quantilesPerUnit, and so on

	factor [][]float64 // the Cholesky factor of R

	// Storage that each call reuses.
	x, scratch         [][]float64
	distances, weights []float64
	point              []float64
	product            linalg.Product
}

// The table of quantiles is fine enough to interpolate to a thousandth, and covers the scores of any sample.
const quantilesPerUnit, largestTabulated = 64, 6

func newStudentShape(df float64) *studentShape {
	s := &studentShape{df: df}
	for i := range largestTabulated*quantilesPerUnit + 1 {
		s.quantiles = append(s.quantiles, stats.StudentQuantile(df, float64(i)/quantilesPerUnit))
	}
	return s
}

// fit starts R at the correlations of the scores, and takes a few steps of the EM algorithm.
// Each weights a simulation by 1/(ν + xᵀR⁻¹x), and rescales the weighted covariance to correlations.
func (s *studentShape) fit(ctx context.Context, z [][]float64) error {
	const steps = 3 // more change a correlation by far less than its noise
	s.setQuantiles(z)
	if err := s.factorise(s.product.Symmetric(ctx, z, z)); err != nil {
		return err
	}
	for range steps {
		s.setDistances()
		s.weights = vec.Resize(s.weights, len(s.distances))
		for i, distance := range s.distances {
			s.weights[i] = 1 / (s.df + distance)
		}
		for j, x := range s.x {
			vec.Multiply(s.scratch[j], x, s.weights)
		}
		if err := s.factorise(s.product.Symmetric(ctx, s.scratch, s.x)); err != nil {
			return err
		}
	}
	return nil
}

// setQuantiles sets x to the t quantiles of the simulations' scores.
func (s *studentShape) setQuantiles(z [][]float64) {
	s.x = linalg.Resize(s.x, len(z), len(z[0]))
	s.scratch = linalg.Resize(s.scratch, len(z), len(z[0]))
	for j, scores := range z {
		for i, score := range scores {
			place := math.Abs(score) * quantilesPerUnit
			below := min(int(place), len(s.quantiles)-2)
			size := s.quantiles[below] + (place-float64(below))*(s.quantiles[below+1]-s.quantiles[below])
			s.x[j][i] = math.Copysign(size, score)
		}
	}
}

// factorise sets factor from the lower triangle of any multiple of a covariance matrix.
func (s *studentShape) factorise(covariance [][]float64) error {
	s.factor = linalg.Resize(s.factor, len(covariance), len(covariance))
	for i, row := range covariance {
		for j := range i + 1 {
			s.factor[i][j] = row[j] / math.Sqrt(row[i]*covariance[j][j])
		}
	}
	return linalg.Cholesky(s.factor)
}

// setDistances sets xᵀR⁻¹x for each simulation.
func (s *studentShape) setDistances() {
	s.distances = vec.Resize(s.distances, len(s.x[0]))
	clear(s.distances)
	for j, row := range s.factor {
		solved := s.scratch[j]
		copy(solved, s.x[j])
		for k, entry := range row[:j] {
			vec.AddScaled(solved, solved, s.scratch[k], -entry)
		}
		vec.Affine(solved, solved, 0, 1/row[j])
		vec.AddProduct(s.distances, solved, solved, 1)
	}
}

func (s *studentShape) at(eta []float64) float64 {
	s.point = s.point[:0]
	for _, score := range eta {
		s.point = append(s.point, stats.StudentQuantile(s.df, score))
	}
	return s.logDensity(s.point)
}

// logDensity is log c at some t quantiles, which it overwrites.
func (s *studentShape) logDensity(x []float64) float64 {
	d := float64(len(x))
	logMarginals := d * s.logConstant(1)
	for _, value := range x {
		logMarginals -= (s.df + 1) / 2 * math.Log1p(value*value/s.df)
	}
	logRootDet := linalg.Solve(s.factor, x)
	return s.logConstant(d) - logRootDet - (s.df+d)/2*math.Log1p(vec.Dot(x, x)/s.df) - logMarginals
}

// logConstant is that of the t density in d dimensions, without the power of νπ, which cancels from the copula.
func (s *studentShape) logConstant(d float64) float64 {
	above, _ := math.Lgamma((s.df + d) / 2)
	below, _ := math.Lgamma(s.df / 2)
	return above - below
}

// meanLogDensity fits some scores, and returns the mean of log c over them.
func (s *studentShape) meanLogDensity(ctx context.Context, z [][]float64) (float64, error) {
	if err := s.fit(ctx, z); err != nil {
		return 0, err
	}
	sum, point := 0.0, make([]float64, len(z))
	for i := range z[0] {
		for j, x := range s.x {
			point[j] = x[i]
		}
		sum += s.logDensity(point)
	}
	return sum / float64(len(z[0])), nil
}
