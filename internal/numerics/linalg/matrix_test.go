package linalg_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/par"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const rounding = 1e-11

func same(got [][]float64, want *mat.Dense) bool {
	return floats.EqualApprox(slices.Concat(got...), want.RawMatrix().Data, rounding)
}

// The sizes lie on each side of a whole number of tiles, and shrink as well as grow, since storage is reused.
func TestProductsMatchGonum(t *testing.T) {
	pool := par.New(2)
	defer pool.Close()
	ctx := par.With(t.Context(), pool)
	var product linalg.Product
	for _, rows := range []int{1, 9, 4, 17, 3, 8, 13} {
		a, b := AsDense(NormalBatch(rows, 21, 1, 0)), AsDense(NormalBatch(rows+2, 21, 2, 0))
		var cross, gram mat.Dense
		cross.Mul(a, b.T())
		gram.Mul(a, a.T())
		if !same(product.Cross(ctx, RowsOf(a), RowsOf(b)), &cross) {
			t.Errorf("Cross of %d rows differs from gonum's", rows)
		}
		if !same(linalg.Mirror(product.Symmetric(ctx, RowsOf(a), RowsOf(a))), &gram) {
			t.Errorf("Symmetric of %d rows differs from gonum's", rows)
		}
	}
}

func correlationOf(sims *core.Batch) *mat.SymDense {
	var r mat.SymDense
	stat.CorrelationMatrix(&r, AsDense(sims), nil)
	return &r
}

func TestCholeskyAndSolveMatchGonum(t *testing.T) {
	const d = 11
	r := correlationOf(NormalBatch(40, d, 1, 0.7))
	var want mat.Cholesky
	if !want.Factorize(r) {
		t.Fatal("the test's matrix is singular")
	}
	factor := RowsOf(r)
	if err := linalg.Cholesky(factor); err != nil {
		t.Fatal(err)
	}
	x := NormalBatch(1, d, 2, 0).Data
	solved := slices.Clone(x)
	logDet := linalg.Solve(factor, solved)

	var back mat.VecDense
	back.MulVec(want.RawU().T(), mat.NewVecDense(d, solved))
	if !floats.EqualApprox(back.RawVector().Data, x, rounding) {
		t.Errorf("L·L⁻¹x is %.4f, want %.4f", back.RawVector().Data, x)
	}
	if !(math.Abs(logDet-want.LogDet()/2) < rounding) {
		t.Errorf("log det L is %g, want %g", logDet, want.LogDet()/2)
	}
}

func TestADeterminantMayUnderflow(t *testing.T) {
	const d, pivot = 100, 1e-5
	factor := linalg.Resize(nil, d, d)
	for i := range d {
		factor[i][i] = pivot
	}
	if got, want := linalg.Solve(factor, make([]float64, d)), d*math.Log(pivot); !(math.Abs(got/want-1) < rounding) {
		t.Errorf("log det L is %g, want %g", got, want)
	}
}

func TestOnlyTheCollinearVariablesAreNamed(t *testing.T) {
	sims := NormalBatch(50, 6, 1, 0.7)
	for i := range sims.Rows {
		row := sims.Row(i)
		row[4] = row[1] - 2*row[3]
	}
	err := linalg.Cholesky(RowsOf(correlationOf(sims)))
	degenerate, ok := errors.AsType[*core.DegenerateError](err)
	if !ok || !slices.Equal(degenerate.Summaries, []int{1, 3, 4}) {
		t.Errorf("got %v, want variables 2, 4 and 5 named", err)
	}
}
