package formula_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/input/formula"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// The one parameter of the formulas here.
const a = 0.7

func evaluate(text string, x ...float64) (y, slope []float64) {
	var m formula.Machine
	m.Load(Must(formula.Compile(text, []string{"a"})))
	m.Set([]float64{a})
	y, slope = make([]float64, len(x)), make([]float64, len(x))
	m.Apply(y, slope, x)
	return y, slope
}

// agrees compares a formula with the same function in Go, and its slope with that function's central differences.
// Their errors are about step² and 1e-16/step, so both are well within the tolerance. It returns where it is defined.
func agrees(t *testing.T, text string, f func(x float64) float64) (defined int) {
	t.Helper()
	const step, valueTolerance, slopeTolerance = 1e-6, 1e-12, 1e-6
	x := floats.Span(make([]float64, 259), -2.913, 3.071) // over two batches, and off every kink
	y, slope := evaluate(text, x...)
	for i, x := range x {
		want := f(x)
		if math.IsNaN(want) {
			if !math.IsNaN(y[i]) {
				t.Fatalf("%s is %g at %g, where it is not defined", text, y[i], x)
			}
			continue
		}
		defined++
		if !(math.Abs(y[i]-want) <= valueTolerance*max(1, math.Abs(want))) {
			t.Fatalf("%s is %g at %g, want %g", text, y[i], x, want)
		}
		difference := (f(x+step) - f(x-step)) / (2 * step)
		if !(math.Abs(slope[i]-difference) <= slopeTolerance*max(1, math.Abs(difference))) {
			t.Fatalf("%s has slope %g at %g, and finite differences give %g", text, slope[i], x, difference)
		}
	}
	return defined
}

var unaryReferences = map[string]func(u float64) float64{
	"abs": math.Abs, "sqrt": math.Sqrt, "cbrt": math.Cbrt,
	"exp": math.Exp, "expm1": math.Expm1, "log": math.Log, "log1p": math.Log1p, "log2": math.Log2, "log10": math.Log10,
	"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "atan": math.Atan,
	"erf": math.Erf, "erfc": math.Erfc, "erfinv": math.Erfinv,
	"sign":            func(u float64) float64 { return math.Copysign(1, u) },
	"normal_cdf":      distuv.UnitNormal.CDF,
	"normal_quantile": func(u float64) float64 { return math.Sqrt2 * math.Erfinv(2*u-1) },
	"logistic":        func(u float64) float64 { return 1 / (1 + math.Exp(-u)) },
	"logit":           func(u float64) float64 { return math.Log(u / (1 - u)) },
	"softplus":        func(u float64) float64 { return math.Log1p(math.Exp(u)) },
}

var binaryReferences = map[string]func(u, v float64) float64{"pow": math.Pow, "max": math.Max, "min": math.Min}

func TestEveryFunctionAndItsDerivative(t *testing.T) {
	for _, name := range formula.Functions() {
		cases := map[string]func(x float64) float64{}
		if f, ok := unaryReferences[name]; ok {
			cases["%s(a*x + 0.1)"] = func(x float64) float64 { return f(a*x + 0.1) }
			cases["x * %[1]s(a)"] = func(x float64) float64 { return x * f(a) }
		}
		if f, ok := binaryReferences[name]; ok {
			cases["%s(x, a)"] = func(x float64) float64 { return f(x, a) }
			cases["%s(a, x)"] = func(x float64) float64 { return f(a, x) }
			cases["%s(exp(x), 2 - x)"] = func(x float64) float64 { return f(math.Exp(x), 2-x) }
			cases["x * %s(a, 2)"] = func(x float64) float64 { return x * f(a, 2) }
		}
		defined := 0
		for pattern, f := range cases {
			defined += agrees(t, fmt.Sprintf(pattern, name), f)
		}
		if defined < 50 {
			t.Errorf("%s was compared at only %d points; give it a reference", name, defined)
		}
	}
}

func TestArithmetic(t *testing.T) {
	for text, f := range map[string]func(x float64) float64{
		"x":                     func(x float64) float64 { return x },
		"+x - -a":               func(x float64) float64 { return x + a },
		"1/2*x + pi":            func(x float64) float64 { return x/2 + math.Pi },
		"a - x - 1":             func(x float64) float64 { return a - x - 1 },
		"a / (x + 4) / 2":       func(x float64) float64 { return a / (x + 4) / 2 },
		"sin(x) / (2 + x*x)":    func(x float64) float64 { return math.Sin(x) / (2 + x*x) },
		"-x^2":                  func(x float64) float64 { return -x * x },
		"-x**2":                 func(x float64) float64 { return -x * x },
		"x^5 + x^0":             func(x float64) float64 { return math.Pow(x, 5) + 1 },
		"(x - 4)^-3 * 2":        func(x float64) float64 { return 2 * math.Pow(x-4, -3) },
		"x * 2^3^2 / 1e2":       func(x float64) float64 { return 5.12 * x },
		"x^1.5":                 func(x float64) float64 { return math.Pow(x, 1.5) },
		"sqrt(max(x, 0))":       func(x float64) float64 { return math.Sqrt(max(x, 0)) },
		"sign(x) * abs(x)^a":    func(x float64) float64 { return math.Copysign(math.Pow(math.Abs(x), a), x) },
		"sinh(a*asinh(x) - .5)": func(x float64) float64 { return math.Sinh(a*math.Asinh(x) - 0.5) },
	} {
		if agrees(t, text, f) == 0 {
			t.Errorf("%s is defined nowhere", text)
		}
	}
}

// The median of a sample of odd size is at x = 0, so a map's kink there is met all the time.
func TestSlopeAtAKinkIsFromTheRight(t *testing.T) {
	for text, want := range map[string]float64{
		"sign(x) * log1p(abs(x))": 1,
		"max(x, 2*x)":             2,
		"min(x, 2*x)":             1,
		"3*x + abs(-x)":           4,
		"x + x*sqrt(abs(x))":      1,
	} {
		if y, slope := evaluate(text, 0); y[0] != 0 || !(math.Abs(slope[0]-want) < 1e-12) {
			t.Errorf("%s is %g with slope %g at 0, want 0 and %g", text, y[0], slope[0], want)
		}
	}
}

func TestFarTails(t *testing.T) {
	for _, c := range []struct {
		text        string
		x, y, slope float64
	}{
		{text: "asinh(x)", x: -1e200, y: math.Asinh(-1e200), slope: 1e-200},
		{text: "x + tanh(x)", x: 1e4, y: 1e4 + 1, slope: 1},
		{text: "softplus(x)", x: 1e4, y: 1e4, slope: 1},
		{text: "logistic(x)", x: 50, y: 1, slope: math.Exp(-50)},
		{text: "log1p(x)", x: 1e-20, y: 1e-20, slope: 1},
		{text: "sinh(x)", x: 1e-20, y: 1e-20, slope: 1},
	} {
		y, slope := evaluate(c.text, c.x)
		if !(math.Abs(y[0]/c.y-1) < 1e-12 && math.Abs(slope[0]/c.slope-1) < 1e-12) {
			t.Errorf("%s is %g with slope %g at %g, want %g and %g", c.text, y[0], slope[0], c.x, c.y, c.slope)
		}
	}
}

func TestTyposAreExplained(t *testing.T) {
	for text, phrases := range map[string][]string{
		"arcsinh(x)": {"unknown function arcsinh", `did you mean "asinh"?`, "tanh"},
		"ln(x)":      {`did you mean "log"?`},
		"np.log(x)":  {`did you mean "log"?`},
		"x + A":      {"unknown name A", "character 5", "`parameters`", "x, a"},
		"a(x + 1)":   {"not a function", "a * (...)"},
		"exp * x":    {"needs brackets"},
		"log(x, 2)":  {"takes one argument, not 2"},
		"max(x)":     {"takes two arguments, not 1"},
		"asinh(a)":   {"does not depend on x"},
		"asinh(x":    {"ends too soon"},
		"2x":         {"cannot read", "2*x"},
		"2 x":        {"cannot read", "2*x"},
		"x ^^ 3":     {"cannot read", "x^3 or x**3"},
		"x *** 3":    {"cannot read", "x^3 or x**3"},
		"|x|":        {"abs(a)"},
	} {
		_, err := formula.Compile(text, []string{"a"})
		Mentions(t, fmt.Sprint(err), phrases...)
	}
}

// The parser knows a whole language, none of which may get through.
func TestOnlyArithmeticCompiles(t *testing.T) {
	for _, text := range []string{
		"x > 0 ? x : 2*x", "x % 2", "x == 1", "not x", "x and a", "x ?? 1", "x + true", "x + nil", `x + "1"`, "[x][0]", "{k: x}.k",
		"x.y", "1..x", "let y = x; y", "x; x", "x + len($env)", "x + now()", "map([x], #)", "x | abs()", "x // 2", "x.abs()", "",
	} {
		if _, err := formula.Compile(text, []string{"a"}); err == nil {
			t.Errorf("%q compiles", text)
		}
	}
}
