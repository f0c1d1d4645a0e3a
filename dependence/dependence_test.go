package dependence_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/dependence"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// scoresWith returns two centred vectors of length one whose dot product is rho.
func scoresWith(rho float64) [][]float64 {
	u, v := []float64{0.5, 0.5, -0.5, -0.5}, []float64{0.5, -0.5, 0.5, -0.5}
	floats.Scale(math.Sqrt(1-rho*rho), v)
	floats.AddScaled(v, rho, u)
	return [][]float64{u, v}
}

// bivariateCopula is the log density of the Gaussian copula at the normal scores x and y.
func bivariateCopula(rho, x, y float64) float64 {
	return -math.Log(1-rho*rho)/2 - (rho*rho*(x*x+y*y)-2*rho*x*y)/(2*(1-rho*rho))
}

func TestCopulaMatchesItsClosedForm(t *testing.T) {
	for spec, gamma := range map[string]float64{
		"gaussian-copula": 1,
		"{name: gaussian-copula, shrinkage: {name: warton, gamma: 0.4}}": 0.4,
		"{name: gaussian-copula, shrinkage: {name: warton, gamma: 0}}":   0,
	} {
		copula := Part(core.Dependences, spec).Value
		for _, rho := range []float64{-0.9, 0, 0.6} {
			for _, eta := range [][]float64{{0, 0}, {1.5, 0.7}, {1.5, -0.7}, {-8, 3}} {
				got := Must(copula.LogDensity(t.Context(), scoresWith(rho), eta))
				if want := bivariateCopula(gamma*rho, eta[0], eta[1]); !(math.Abs(got-want) < 1e-10) {
					t.Errorf("%s with ρ = %g at %v: got %g, want %g", spec, rho, eta, got, want)
				}
			}
		}
	}
}

func shrunk(t *testing.T, spec string, r [][]float64) [][]float64 {
	if err := Part(core.Shrinkages, spec).Value.Shrink(r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestWartonScalesTheOffDiagonal(t *testing.T) {
	got := shrunk(t, "{name: warton, gamma: 0.25}", [][]float64{{1, 0.8, -0.4}, {0.8, 1, 0}, {-0.4, 0, 1}})
	if want := [][]float64{{1, 0.2, -0.1}, {0.2, 1, 0}, {-0.1, 0, 1}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// W solves the graphical lasso if and only if its diagonal is S's, and off the diagonal
// Wᵢⱼ − Sᵢⱼ = penalty·sign(Pᵢⱼ) where P = W⁻¹ is not zero, and |Wᵢⱼ − Sᵢⱼ| ≤ penalty where it is.
func TestGlassoMeetsItsOptimalityConditions(t *testing.T) {
	const (
		d = 12
		// The iteration stops at changes of 1e-6, and inverting W magnifies what is left.
		errorInW, errorInP = 1e-5, 1e-3
	)
	for n, penalty := range map[int]float64{200: 0.1, 8: 0.3} { // with n < d, S is singular
		var s mat.SymDense
		stat.CorrelationMatrix(&s, AsDense(NormalBatch(n, d, 1, -0.6)), nil)
		w := shrunk(t, fmt.Sprintf("{name: glasso, penalty: %g}", penalty), RowsOf(&s))
		var p mat.Dense
		if err := p.Inverse(mat.NewDense(d, d, slices.Concat(w...))); err != nil {
			t.Fatal(err)
		}
		for i := range d {
			for j := range d {
				moved := w[i][j] - s.At(i, j)
				want := math.Copysign(penalty, p.At(i, j))
				if i == j {
					want = 0
				} else if math.Abs(p.At(i, j)) < errorInP {
					want = min(max(moved, -penalty), penalty)
				}
				if !(math.Abs(moved-want) < errorInW) {
					t.Errorf("n = %d, entry (%d, %d): W − S is %g where P is %g", n, i, j, moved, p.At(i, j))
				}
			}
		}
	}
}

func TestTuningFillsOnlyWhatIsOpen(t *testing.T) {
	for _, c := range []struct {
		spec, want string
		open       bool
	}{
		{spec: "warton", want: "map[gamma:0.7 name:warton]", open: true},
		{spec: "glasso", want: "map[name:glasso penalty:0.09]", open: true},
		{spec: "{name: warton, gamma: 0.2}", want: "map[gamma:0.2 name:warton]"},
		{spec: "{name: glasso, penalty: 0.2}", want: "map[name:glasso penalty:0.2]"},
	} {
		part := Part(core.Shrinkages, c.spec)
		got := fmt.Sprint(core.Encode(Must(part.Prepare(t.Context(), core.Pilot{Gamma: 0.7}))))
		if got != c.want || part.Needs().Gamma != c.open {
			t.Errorf("%s became %s, want %s; it asks for tuning: %v", c.spec, got, c.want, part.Needs().Gamma)
		}
	}
}
