package conditional

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Basis is a set of polynomials of the inputs that are orthonormal over some simulations: each has mean
// square one, and the first is the constant. A regression coefficient is then just a mean of products.
type Basis struct {
	Monomials [][]int     // the inputs that each one multiplies together
	Mixing    [][]float64 // polynomial f is Σ Mixing[f][k]·monomial k, over k ≤ f
	// Values holds each polynomial at the simulations that the basis was made for.
	Values [][]float64
}

const (
	mostPolynomials      = 48
	pointsPerPolynomial  = 12
	polynomialInputLimit = 4 // an input is cut off this many SDs out, where a cubic would run away
)

// NewBasis returns the richest basis, up to a cubic, that the simulations can support.
func NewBasis(inputs [][]float64, points []int) *Basis {
	var linear, squares, crossed, cubic [][]int
	for i := range inputs {
		linear = append(linear, []int{i})
		squares = append(squares, []int{i, i})
		for j := range i + 1 {
			if j < i {
				crossed = append(crossed, []int{i, j})
			}
			for k := range j + 1 {
				cubic = append(cubic, []int{i, j, k})
			}
		}
	}
	monomials := append([][]int{{}}, linear...)
	for _, more := range [][][]int{squares, crossed, cubic} {
		if len(monomials)+len(more) > min(mostPolynomials, len(points)/pointsPerPolynomial) {
			break
		}
		monomials = append(monomials, more...)
	}
	return orthonormalise(monomials, inputs, points)
}

// orthonormalise is Gram–Schmidt. It drops a monomial that the earlier ones already span.
func orthonormalise(monomials [][]int, inputs [][]float64, points []int) *Basis {
	b, n := &Basis{}, float64(len(points))
	limited := make([][]float64, len(inputs))
	for k, values := range inputs {
		limited[k] = vec.Pick(values, points)
		vec.Clamp(limited[k], limited[k], -polynomialInputLimit, polynomialInputLimit)
	}
	for _, monomial := range monomials {
		values := slices.Repeat([]float64{1}, len(points))
		for _, k := range monomial {
			vec.Multiply(values, values, limited[k])
		}
		mixing := make([]float64, len(b.Values)+1)
		mixing[len(b.Values)] = 1
		for f, earlier := range b.Values {
			overlap := vec.Dot(values, earlier) / n
			vec.AddScaled(values, values, earlier, -overlap)
			vec.AddScaled(mixing, mixing[:f+1], b.Mixing[f], -overlap)
		}
		size := math.Sqrt(vec.Dot(values, values) / n)
		if size < 1e-4 {
			continue
		}
		vec.Affine(values, values, 0, 1/size)
		vec.Affine(mixing, mixing, 0, 1/size)
		b.Monomials, b.Mixing, b.Values = append(b.Monomials, monomial), append(b.Mixing, mixing), append(b.Values, values)
	}
	return b
}

// Size is the number of polynomials.
func (b *Basis) Size() int { return len(b.Monomials) }

// Residuals overwrites y with its residuals after regression on the basis.
func (b *Basis) Residuals(y []float64) {
	for _, values := range b.Values {
		vec.AddScaled(y, y, values, -vec.Dot(y, values)/float64(len(y)))
	}
}

// evaluate sets a row of dst for each polynomial, from a row for each input. scratch is one row.
func (b *Basis) evaluate(dst, inputs network.Rows, scratch []float64) {
	for f, monomial := range b.Monomials {
		network.Fill(dst.Row(f), 1)
		for _, k := range monomial {
			vec.Clamp(scratch, inputs.Row(k), -polynomialInputLimit, polynomialInputLimit)
			vec.Multiply(dst.Row(f), dst.Row(f), scratch)
		}
	}
	// Going backwards leaves the earlier monomials in place for as long as they are needed.
	for f, mixing := range slices.Backward(b.Mixing) {
		row := dst.Row(f)
		vec.Affine(row, row, 0, mixing[f])
		for k, weight := range mixing[:f] {
			vec.AddScaled(row, row, dst.Row(k), weight)
		}
	}
}

// Products regresses the product of every two scores on the basis. scores holds each summary at the basis's
// simulations. The result has the coefficients of pair (i, j), for j ≤ i, at [Pair](i, j).
func (b *Basis) Products(scores [][]float64) [][]float64 {
	pairs, n := Pair(len(scores), 0), len(b.Values[0])
	width := vec.RoundUp(b.Size(), vec.ColumnUnit)
	totals := make([]float64, pairs*width)
	products, sums := network.NewRows(vec.RoundUp(len(scores), vec.RowUnit)), vec.Aligned(vec.RoundUp(len(scores), vec.RowUnit)*width)
	polynomials := vec.Aligned(network.Batch * width)
	for from := 0; from < n; from += network.Batch {
		to := min(from+network.Batch, n)
		for f, values := range b.Values {
			for i, value := range values[from:to] {
				polynomials[i*width+f] = value
			}
		}
		for i, left := range scores {
			for j, right := range scores[:i+1] {
				vec.Multiply(products.Row(j), left[from:to], right[from:to])
			}
			rows := vec.Strided{Data: products, RowStep: network.Batch, ColumnStep: 1}
			vec.Product(sums[:vec.RoundUp(i+1, vec.RowUnit)*width], rows, polynomials[:(to-from)*width], width)
			own := totals[Pair(i, 0)*width : Pair(i+1, 0)*width]
			vec.AddScaled(own, own, sums, 1/float64(n))
		}
	}
	coefficients := make([][]float64, pairs)
	for pair := range coefficients {
		coefficients[pair] = totals[pair*width:][:b.Size()]
	}
	return coefficients
}

// Pair numbers the entries of a lower triangle row by row, with the diagonal.
func Pair(i, j int) int { return i*(i+1)/2 + j }
