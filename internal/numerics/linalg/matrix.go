// Package linalg is the small dense linear algebra of an estimate, on the vector kernels.
// A matrix is a slice of rows.
package linalg

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const (
	cacheLine = 8 // in float64s
	tile      = 4 // vec.Tile fills this many rows and columns
)

// Resize returns a matrix of the given shape, with rows that start on cache
// lines. It is m, with its content, if that has the shape or room for it.
func Resize(m [][]float64, rows, cols int) [][]float64 {
	if cap(m) < rows || rows == 0 || cap(m[:1][0]) < cols {
		stride := (cols + cacheLine - 1) / cacheLine * cacheLine
		data := vec.Aligned(rows * stride)
		m = make([][]float64, rows)
		for i := range m {
			m[i] = data[i*stride : i*stride+cols : (i+1)*stride]
		}
	}
	m = m[:rows]
	for i, row := range m {
		if len(row) != cols {
			m[i] = row[:cols]
		}
	}
	return m
}

// A Product multiplies matrices on the context's pool, into storage that it reuses.
type Product struct {
	out, a, b [][]float64
	symmetric bool
	task      func(worker, i int)
}

// Cross returns a·bᵀ.
func (p *Product) Cross(ctx context.Context, a, b [][]float64) [][]float64 {
	return p.run(ctx, a, b, false)
}

// Symmetric returns the lower triangle of a·bᵀ, which must be symmetric.
func (p *Product) Symmetric(ctx context.Context, a, b [][]float64) [][]float64 {
	return p.run(ctx, a, b, true)
}

func (p *Product) run(ctx context.Context, a, b [][]float64, symmetric bool) [][]float64 {
	p.a, p.b, p.symmetric = a, b, symmetric
	p.out = Resize(p.out, len(a), len(b))
	if p.task == nil {
		p.task = p.band
	}
	par.From(ctx).For((len(a)+tile-1)/tile, p.task)
	return p.out
}

// band fills one row of tiles. The bands of a triangle differ in length, so they are taken
// from the bottom and the top in turn, to even out the workers' shares.
func (p *Product) band(_, i int) {
	top, end := tile*(i/2), len(p.b)
	if i%2 == 0 {
		lastTop := (len(p.a) - 1) / tile * tile
		top = lastTop - top
	}
	if p.symmetric {
		end = top + 1
	}
	for left := 0; left < end; left += tile {
		vec.Tile(p.out, p.a, p.b, top, left)
	}
}

// Mirror copies the lower triangle to the upper one.
func Mirror(m [][]float64) [][]float64 {
	for i, row := range m {
		for j, v := range row[:i] {
			m[j][i] = v
		}
	}
	return m
}

// A variable that the others explain to within this share of its variance is collinear with them.
const singular = 1e-11

// Cholesky overwrites the lower triangle of a correlation matrix with its factor L,
// a column at a time so that the dot products do not wait on each other. gonum's
// is slower at these sizes, and does not say which variables are at fault.
func Cholesky(r [][]float64) error {
	for j, pivot := range r {
		rest := pivot[j] - vec.Dot(pivot[:j], pivot)
		if !(rest > singular) {
			return collinear(r, j)
		}
		pivot[j] = math.Sqrt(rest)
		inverse := 1 / pivot[j]
		for _, row := range r[j+1:] {
			row[j] = (row[j] - vec.Dot(pivot[:j], row)) * inverse
		}
	}
	return nil
}

// collinear names variable j and those in its regression on the earlier ones.
func collinear(l [][]float64, j int) error {
	const leastWeight = 1e-4 // a smaller coefficient is taken for rounding error
	at, weights := []int{j}, l[j]
	for i := j - 1; i >= 0; i-- { // back-substitution turns row j of L into the coefficients
		weights[i] /= l[i][i]
		vec.AddScaled(weights, weights[:i], l[i], -weights[i])
		if math.Abs(weights[i]) > leastWeight {
			at = append([]int{i}, at...)
		}
	}
	if len(at) == 1 {
		return &core.DegenerateError{Summaries: at, Reason: "is constant"}
	}
	return &core.DegenerateError{Summaries: at, Reason: "are collinear, so one of them adds nothing"}
}

// Solve overwrites x with L⁻¹x and returns log det L.
func Solve(l [][]float64, x []float64) (logDet float64) {
	product := 1.0 // of the diagonal; its log is taken only when it nears underflow or overflow
	for i, row := range l {
		x[i] = (x[i] - vec.Dot(row[:i], x)) / row[i]
		product *= row[i]
		if product < 1e-200 || product > 1e200 {
			logDet += math.Log(product)
			product = 1
		}
	}
	return logDet + math.Log(product)
}
