package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

const mvnormalName = "mvnormal"

// An mvnormal is the factor of a vector x = mean + L·z, where z is standard normal and LLᵀ is the covariance.
// An element's u is its z, unless it is centred.
type mvnormal struct {
	first      int
	means      []quantity
	covariance [][]quantity
	varies     bool // the covariance depends on other parameters
	marginals  []*Marginal

	// At the latest values:
	mean, z []float64
	matrix  [][]float64
	lower   [][]float64 // L
}

func (j *Joint) mvnormalNode(e entry) ([]node, error) {
	if e.Lower != nil || e.Upper != nil {
		return nil, errCannotTruncate
	}
	f := &mvnormal{
		first:  e.first,
		mean:   make([]float64, e.size),
		z:      make([]float64, e.size),
		matrix: linalg.Resize(nil, e.size, e.size),
	}
	var err error
	if f.means, err = j.quantities(e, "mean", e.call.arguments["mean"]); err != nil {
		return nil, err
	}
	if f.covariance, err = j.covarianceOf(e); err != nil {
		return nil, err
	}
	parents := parentsOf(slices.Concat(f.covariance...)...)
	f.varies = parents != nil
	if !f.varies {
		if err := f.factorise(j.point.values); err != nil {
			return nil, fmt.Errorf("the covariance in %q %w", e.Prior, err)
		}
	}
	parents = append(parents, parentsOf(f.means...)...)
	for k, mean := range f.means {
		m := conditionalOn(-inf, inf)
		if parents == nil {
			m = families["normal"].build([]float64{mean.at(j.point.values), math.Sqrt(f.matrix[k][k])})
			m.mass = 1
		}
		f.marginals = append(f.marginals, m)
	}
	return []node{{factor: f, first: e.first, marginals: f.marginals, parents: parents}}, nil
}

func (j *Joint) covarianceOf(e entry) ([][]quantity, error) {
	rows := e.call.arguments["covariance"].items
	misfits := func(row argument) bool { return len(row.items) != e.size }
	if len(rows) != e.size || slices.ContainsFunc(rows, misfits) {
		return nil, notice.New("bad-prior",
			"the covariance in %q must be a list of rows, with a row and a column for each element of %s, which has %d", e.Prior, e.Name, e.size).
			Advise("write one such as mvnormal([0, 0], [[1, 0.5], [0.5, 1]])").Err()
	}
	covariance := make([][]quantity, e.size)
	for k, row := range rows {
		var err error
		if covariance[k], err = j.quantities(e, "each entry of the covariance", row); err != nil {
			return nil, err
		}
	}
	return covariance, nil
}

var (
	errAsymmetric = notice.New("bad-prior", "is not symmetric").Advise("make each row the same as the matching column").Err()
	errIndefinite = notice.New("bad-prior", "is not positive definite").
			Advise("give positive variances on the diagonal, and smaller covariances").Err()
)

// factorise sets L. Its errors complete "the covariance ...".
func (f *mvnormal) factorise(values []float64) error {
	// The two halves of a matrix that was computed elsewhere may differ by rounding, up to this correlation.
	const tolerance = 1e-9
	// An element that the others fix to within this share of its SD differs from them only by rounding.
	const leastShare = 1e-7
	for k, row := range f.matrix {
		if !evaluate(row, f.covariance[k], values) {
			return errIndefinite
		}
		for i := range k {
			if math.Abs(row[i]-f.matrix[i][k]) > tolerance*math.Sqrt(math.Abs(row[k]*f.matrix[i][i])) {
				return errAsymmetric
			}
		}
	}
	f.lower = stats.LowerFactor(f.matrix)
	if f.lower == nil {
		return errIndefinite
	}
	for k, row := range f.lower {
		if row[k] < leastShare*math.Sqrt(f.matrix[k][k]) {
			return errIndefinite
		}
	}
	return nil
}

// prepare sets the mean and L, and reports whether the arguments are valid.
func (f *mvnormal) prepare(values []float64) bool {
	if !evaluate(f.mean, f.means, values) || (f.varies && f.factorise(values) != nil) {
		return false
	}
	for k, mean := range f.mean {
		if !resolvable(mean, f.lower[k][k]) {
			return false
		}
	}
	return true
}

// givenEarlier returns the mean and the SD of element k, given the z of those before it.
func (f *mvnormal) givenEarlier(k int) (mean, sd float64) {
	return f.mean[k] + floats.Dot(f.lower[k][:k], f.z[:k]), f.lower[k][k]
}

// standardise sets element k's z from its value, and returns the log of its SD.
func (f *mvnormal) standardise(k int, values []float64) (logSD float64) {
	mean, sd := f.givenEarlier(k)
	f.z[k] = (values[f.first+k] - mean) / sd
	return math.Log(sd)
}

func (f *mvnormal) logDensity(values []float64) (sum float64) {
	if !f.prepare(values) {
		return -inf
	}
	for k := range f.z {
		sum -= f.standardise(k, values)
		sum += stats.LogPhi(f.z[k])
	}
	return sum
}

func (f *mvnormal) draw(values []float64, rng *rand.Rand) bool {
	if !f.prepare(values) {
		return false
	}
	copy(values[f.first:], f.mean)
	stats.AddNormal(values[f.first:], f.lower, rng)
	return true
}

func (f *mvnormal) bound(p *point) (logJacobian float64) {
	valid := f.prepare(p.values)
	for k, m := range f.marginals {
		place := f.first + k
		var logSlope float64
		if valid && !p.centred[place] {
			mean, sd := f.givenEarlier(k)
			p.values[place], logSlope = mean+sd*p.u[place], math.Log(sd)
		} else {
			p.values[place], logSlope = m.bound(p.u[place])
		}
		logJacobian += logSlope
		if valid {
			f.standardise(k, p.values)
		}
	}
	return logJacobian
}

func (f *mvnormal) unbound(p *point, _ *rand.Rand) {
	valid := f.prepare(p.values)
	for k, m := range f.marginals {
		place := f.first + k
		if valid {
			f.standardise(k, p.values)
		}
		if valid && !p.centred[place] {
			p.u[place] = f.z[k]
		} else {
			p.u[place] = m.unbound(p.values[place])
		}
	}
}
