package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// weakestDirections finds the least eigenvector v of the correlation matrix R(θ) at some outlying θ, and returns each
// vᵀR(θ)v as a polynomial. The least of those is close to R's least eigenvalue at any θ, and costs next to nothing.
func weakestDirections(coefficients []float64, basis *Basis, d int) []float64 {
	const directions = 24
	size := basis.Size()
	polynomials := make([]float64, directions*size)
	r, at := mat.NewSymDense(d, nil), make([]float64, size)
	for k, point := range outlyingPoints(basis, directions) {
		for f, values := range basis.Values {
			at[f] = values[point]
		}
		for i := range d {
			r.SetSym(i, i, 1)
		}
		eachPair(d, func(i, j, _ int) { r.SetSym(i, j, vec.Dot(at, coefficients[Pair(i, j)*size:])) })
		polynomial := polynomials[k*size : (k+1)*size]
		polynomial[0] = 1
		var eigen mat.EigenSym
		if !eigen.Factorize(r, true) {
			continue
		}
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		eachPair(d, func(i, j, _ int) {
			vec.AddScaled(polynomial, polynomial, coefficients[Pair(i, j)*size:], 2*vectors.At(i, 0)*vectors.At(j, 0))
		})
	}
	return polynomials
}

// outlyingPoints picks simulations so that each is the farthest from those before it.
func outlyingPoints(basis *Basis, count int) []int {
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(basis.Values[0]))
	distances, offsets := make([]float64, len(nearest)), make([]float64, len(nearest))
	chosen := []int{0}
	for len(chosen) < count {
		clear(distances)
		for f, values := range basis.Values {
			if len(basis.Monomials[f]) == 1 {
				vec.Affine(offsets, values, values[chosen[len(chosen)-1]], 1)
				vec.AddProduct(distances, offsets, offsets, 1)
			}
		}
		for i, distance := range distances {
			nearest[i] = min(nearest[i], distance)
		}
		chosen = append(chosen, slices.Index(nearest, slices.Max(nearest)))
	}
	return chosen
}

// shrinkage returns, for each θ of the batch, what to multiply the correlations by so that no eigenvalue is below
// the floor. Estimated correlations are not quite consistent, and would otherwise be far too sure where they are strong.
func (p *copulaPass) shrinkage() []float64 {
	c, factors := p.copula, p.scratch.Row(2)
	vec.Product(p.eigenvalues, vec.Strided{Data: c.Weakest, RowStep: c.Basis.Size(), ColumnStep: 1}, p.polynomials, network.Batch)
	vec.Affine(p.eigenvalues, p.eigenvalues, 1, -1) // how far each is below one
	network.Fill(factors, 1-c.Floor)
	for k := range len(p.eigenvalues) / network.Batch {
		vec.Maximum(factors, factors, p.eigenvalues.Row(k))
	}
	for lane, shortfall := range factors {
		factors[lane] = (1 - c.Floor) / shortfall
	}
	return factors
}
