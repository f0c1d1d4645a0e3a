package testkit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/core"
)

// NormalBatch returns n draws of d standard normals, each with the given correlation to its neighbours.
func NormalBatch(n, d int, seed uint64, correlation float64) *core.Batch {
	rng, sims := rand.New(rand.NewPCG(seed, 1)), core.NewBatch(n, d)
	for i := range sims.Data {
		sims.Data[i] = math.Sqrt(1-correlation*correlation)*rng.NormFloat64() + correlation*sims.Data[max(i-1, 0)]
	}
	return sims
}

// AsDense returns a batch as gonum's matrix, sharing its storage.
func AsDense(b *core.Batch) *mat.Dense { return mat.NewDense(b.Rows, b.Cols, b.Data) }

// RowsOf copies gonum's matrix into a slice of rows.
func RowsOf(m mat.Matrix) [][]float64 {
	n, _ := m.Dims()
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}
