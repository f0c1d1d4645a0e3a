package prior_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// magnitude is a positive number from 10^least to 10^most.
func magnitude(t *rapid.T, least, most float64) float64 {
	return math.Pow(10, rapid.Float64Range(least, most).Draw(t, "exponent"))
}

// anyArguments are valid for a family, and stay so when all are multiplied by a number from ½ to 1, if none is whole.
func anyArguments(t *rapid.T, family string, names []string) (values []float64) {
	for _, name := range names {
		var x float64
		switch {
		case family == "discrete_uniform" && name == "lo":
			x = float64(rapid.IntRange(-1e6, 1e6).Draw(t, name))
		case family == "discrete_uniform":
			x = values[0] + float64(rapid.IntRange(1, 1e6).Draw(t, "width"))
		case name == "hi":
			x = values[0] + max(math.Abs(values[0]), 1e-6)*magnitude(t, -3, 6)
		case name == "p":
			x = rapid.Float64Range(0.001, 0.999).Draw(t, name)
		case slices.Contains([]string{"shape", "a", "b", "df", "sdlog"}, name):
			x = magnitude(t, -0.5, 1)
		case name == "meanlog":
			x = rapid.Float64Range(-20, 20).Draw(t, name)
		case family == "uniform" || family == "normal" && name == "mean" || name == "location":
			x = rapid.Float64Range(-1e3, 1e3).Draw(t, name)
		default:
			x = magnitude(t, -4, 4)
		}
		values = append(values, x)
	}
	return values
}

// spell writes numbers as arguments, each with a factor such as "*s".
func spell(values []float64, factor string) string {
	var words []string
	for _, x := range values {
		words = append(words, fmt.Sprint(x)+factor)
	}
	return strings.Join(words, ", ")
}

// anyTruncation cuts either tail of a prior, both or neither.
func anyTruncation(t *rapid.T, text string) (keys string) {
	m := Must(parse(text))
	lower := m.Quantile(rapid.Float64Range(0.01, 0.4).Draw(t, "share below"))
	upper := m.Quantile(rapid.Float64Range(0.6, 0.99).Draw(t, "share not above"))
	if m.Whole {
		lower, upper = math.Round(lower), math.Round(upper)
	}
	if rapid.Bool().Draw(t, "has lower") {
		keys += fmt.Sprintf(", lower: %v", lower)
	}
	if rapid.Bool().Draw(t, "has upper") && upper > lower {
		keys += fmt.Sprintf(", upper: %v", upper)
	}
	return keys
}

// asChild gives x a prior that depends on s, and either way of sampling it.
func asChild(t *rapid.T, text string) string {
	return fmt.Sprintf(`{name: s, prior: "uniform(0.5, 1)"}, {name: x, prior: %q, centred: %v}`, text, rapid.Bool().Draw(t, "centred"))
}

// checkRoundTrip takes draws from a prior to the unbounded scale and back. An integer must return exactly.
// Any other may differ by rounding, which is relative to the largest of the draws, as a sum's is to its largest term.
func checkRoundTrip(t *rapid.T, items string) {
	joint, err := read(items)
	if err != nil {
		t.Fatalf("%s: %v", items, err)
	}
	rng, dim := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), len(joint.Names())
	thetas, limits := core.NewBatch(20, dim), make([]float64, dim)
	for i := range thetas.Rows {
		if err := joint.Draw(thetas.Row(i), rng); err != nil {
			t.Fatalf("%s: %v", items, err)
		}
		for k, x := range thetas.Row(i) {
			if !joint.Marginals[k].Whole {
				limits[k] = max(limits[k], 1e-12*math.Abs(x))
			}
		}
	}
	u, back := make([]float64, dim), make([]float64, dim)
	for i := range thetas.Rows {
		theta := thetas.Row(i)
		joint.Unbound(u, theta)
		logDensity := joint.Bound(back, u) + joint.LogDensity(back)
		for k := range theta {
			if !Within(back[k], theta[k], limits[k]) || !(math.Abs(logDensity) < math.Inf(1)) {
				t.Fatalf("%s: %v became %v and came back as %v, with log density %g", items, theta, u, back, logDensity)
			}
		}
	}
}

func TestBoundUndoesUnboundInEveryFamily(t *testing.T) {
	for family, names := range prior.FamilyArguments() {
		t.Run(family, rapid.MakeCheck(func(t *rapid.T) {
			text := fmt.Sprintf("%s(%s)", family, spell(anyArguments(t, family, names), ""))
			checkRoundTrip(t, fmt.Sprintf("{name: x, prior: %q%s}", text, anyTruncation(t, text)))
		}))
		t.Run(family+" in a hierarchy", rapid.MakeCheck(func(t *rapid.T) {
			arguments := anyArguments(t, family, names)
			if family == "discrete_uniform" {
				checkRoundTrip(t, fmt.Sprintf(`{name: n, prior: "poisson(3)"}, {name: x, prior: "discrete_uniform(%s)"}`, spell(arguments, " + n")))
				return
			}
			checkRoundTrip(t, asChild(t, fmt.Sprintf("%s(%s)", family, spell(arguments, "*s"))))
		}))
	}
}

func TestBoundUndoesUnboundInJointPriors(t *testing.T) {
	// Each writes a prior of some size, whose arguments have a factor.
	joints := map[string]func(t *rapid.T, size int, factor string) string{
		"dirichlet": func(t *rapid.T, size int, factor string) string {
			weights := make([]float64, size)
			for i := range weights {
				weights[i] = magnitude(t, -1, 3)
			}
			return fmt.Sprintf("dirichlet(%s)", spell(weights, factor))
		},
		"mvnormal": func(t *rapid.T, size int, factor string) string {
			mean := rapid.SliceOfN(rapid.Float64Range(-1e3, 1e3), size, size).Draw(t, "mean")
			sample := NormalBatch(2*size, size, rapid.Uint64().Draw(t, "sample"), rapid.Float64Range(-0.99, 0.99).Draw(t, "correlation"))
			var covariance mat.SymDense
			covariance.SymOuterK(magnitude(t, -6, 6), AsDense(sample).T())
			var rows []string
			for _, row := range RowsOf(&covariance) {
				rows = append(rows, "["+spell(row, factor)+"]")
			}
			return fmt.Sprintf("mvnormal([%s], [%s])", spell(mean, factor), strings.Join(rows, ", "))
		},
	}
	sizes := rapid.IntRange(2, 6)
	for name, write := range joints {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			checkRoundTrip(t, fmt.Sprintf("{name: x, prior: %q}", write(t, sizes.Draw(t, "size"), "")))
		}))
		t.Run(name+" in a hierarchy", rapid.MakeCheck(func(t *rapid.T) {
			checkRoundTrip(t, asChild(t, write(t, sizes.Draw(t, "size"), "*s")))
		}))
	}
}
