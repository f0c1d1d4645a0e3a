package prior_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/internal/input/prior"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var priors = []string{
	"uniform(-1, 3)", " normal( 2 , sd = 3 ) ", "lognormal(0, 1)", "loguniform(1e-3, 10)", "halfnormal(2)", "exponential(rate=3)",
	"gamma(2, 3)", "beta(2, 5)", "student_t(3)", "student_t(3, 1, 2, lower=0)", "normal(0, 1, upper=-9)", "gamma(2, 3, lower=1, upper=2)",
}

func parse(text string) (*prior.Marginal, error) {
	joint, err := prior.New([]prior.Parameter{{Name: "x", Prior: text}}, nil)
	if err != nil {
		return nil, err
	}
	return joint.Marginals[0], nil
}

func TestDensityCDFAndScaleAgree(t *testing.T) {
	for _, text := range priors {
		joint := Must(prior.New([]prior.Parameter{{Name: "a", Prior: text}}, nil))
		m := joint.Marginals[0]
		for _, p := range []float64{0.01, 0.5, 0.9} {
			theta, u, below, above := []float64{m.Quantile(p)}, []float64{0}, []float64{0}, []float64{0}
			joint.Unbound(u, theta)
			joint.Bound(below, []float64{u[0] - 1e-5})
			joint.Bound(above, []float64{u[0] + 1e-5})
			logDensity := joint.Bound(theta, u) + joint.LogDensity(theta)
			if slope := (m.CDF(above[0]) - m.CDF(below[0])) / 2e-5; !(math.Abs(m.CDF(theta[0])-p) < 1e-7 && math.Abs(math.Log(slope)-logDensity) < 1e-5) {
				t.Errorf("%s at %g: CDF %g, and log density %g against %g", text, p, m.CDF(theta[0]), logDensity, math.Log(slope))
			}
		}
	}
}

func TestBadPriors(t *testing.T) {
	for text, phrase := range map[string]string{
		"uniform": "uniform(0, 1)", "unif(0, 1)": `"uniform"`, "uniform(1, 0)": "lo below hi", "uniform(0,5, 1)": "too many", "normal(0)": "lacks sd",
		"normal(0, -1)": "above 0", "normal(0, sigma=1)": `"sigma"`, "normal(a, 1)": "finite number", "uniform(0, inf)": "finite number",
		"beta(1, 1, lower=2)": "no mass", "normal(0, 1, mean=2)": "one finite",
	} {
		_, err := parse(text)
		Mentions(t, fmt.Sprint(err), phrase)
	}
}

func TestConstraints(t *testing.T) {
	parameters := []prior.Parameter{{Name: "a", Prior: "normal(0, 1)"}, {Name: "count", Value: 3.0}}
	for text, want := range map[string]bool{
		"a < 1/2": true, "0 < a < 0.1": false, "-a^2 > -1 and not (count > 4)": true, "abs(a - count) < 2 or sqrt(a) > 1": false,
		"log(a) < exp(-count) && max(a, 0) >= min(0.25, count)": true, "sqrt(-a) < 1": false,
	} {
		if holds := !math.IsInf(Must(prior.New(parameters, []string{text})).LogDensity([]float64{0.25}), 0); holds != want {
			t.Errorf("%s is %v at a = 0.25", text, holds)
		}
	}
	for text, phrase := range map[string]string{"a + 1": "inequality", "a == 1": "inequality", "a <": "cannot read", "cont > 1": `"count"`, "a": "inequality"} {
		_, err := prior.New(parameters, []string{text})
		Mentions(t, fmt.Sprint(err), "constraints[0]", phrase)
	}
	err := Must(prior.New([]prior.Parameter{{Name: "a", Prior: "uniform(0, 1)"}}, []string{"a > 2"})).Draw([]float64{0}, rand.New(rand.NewPCG(1, 1)))
	Mentions(t, fmt.Sprint(err), "a > 2")
}

func TestNoPartOfAConstraintIsDroppedOrMisread(t *testing.T) {
	parameters := []prior.Parameter{{Name: "a", Prior: "normal(0, 1)"}, {Name: "b", Value: 3.0}}
	for text, phrase := range map[string]string{
		"a < b // 2": "cannot use //", "a < b /* 2 */": "cannot use /*", "a < b /* 2": "cannot read", "a < b # 2": "cannot read",
		"a | min(b) < 1": "write `or`", "|a| < 1": "abs(a)", "a < 1 & b < 1": "cannot read", "a < 1; b < 1": "cannot use",
		"a < b % 2": "cannot use", "a < 1,5": "cannot read", "a < max(b, 0,5)": "cannot use", "a < b ?? 2": "cannot use",
		"a < 1..2": "cannot use", "a < b.c": "cannot use", "a < b[1]": "cannot use", "a << 1": "cannot read",
		"a = 1": "cannot read", "a < '1'": "cannot use", "a < 2 b": "cannot read", "not a < b": "cannot use",
	} {
		_, err := prior.New(parameters, []string{text})
		Mentions(t, text+" gave "+fmt.Sprint(err), "constraints[0]", phrase)
	}
	// Each of these would be false if it were read as Go or C reads it.
	for _, text := range []string{"a < 1/2", "b*b < 010", "b^2 > 8", "2^b^2 > 100", "-b^2 < -8", "a<-1 || b > 2"} {
		if math.IsInf(Must(prior.New(parameters, []string{text})).LogDensity([]float64{0.25}), 0) {
			t.Errorf("%s is false at a = 0.25 and b = 3", text)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range priors {
		f.Add(text, "a + 1 > abs(a) or not (a < 2)")
	}
	f.Fuzz(func(t *testing.T, text, constraint string) {
		if m, err := parse(text); err == nil && !m.Conditional {
			if median := m.Quantile(0.5); !(median > m.Lower && median < m.Upper) || math.IsNaN(m.LogDensity(median)) {
				t.Errorf("%q has median %g", text, median)
			}
		}
		if joint, err := prior.New([]prior.Parameter{{Name: "a", Prior: "normal(0, 1)"}}, []string{constraint}); err == nil && math.IsNaN(joint.LogDensity([]float64{1})) {
			t.Errorf("%q gives NaN", constraint)
		}
	})
}
