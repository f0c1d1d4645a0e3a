package dependence_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// studentBatch draws from a multivariate t with a common correlation.
func studentBatch(n, d int, df, correlation float64) *core.Batch {
	sims := NormalBatch(n, d, 1, correlation)
	chiSquared := distuv.ChiSquared{K: df, Src: rand.NewPCG(2, 3)}
	for i := range n {
		scale := math.Sqrt(df / chiSquared.Rand())
		for j := range d {
			sims.Row(i)[j] *= scale
		}
	}
	return sims
}

// ringBatch draws points near a circle, which are uncorrelated and far from independent.
func ringBatch(n int) *core.Batch {
	sims, rng := core.NewBatch(n, 2), rand.New(rand.NewPCG(4, 5))
	for i := range n {
		angle, radius := 2*math.Pi*rng.Float64(), 1+0.15*rng.NormFloat64()
		sims.Row(i)[0], sims.Row(i)[1] = radius*math.Cos(angle), radius*math.Sin(angle)
	}
	return sims
}

func scoresOf(t *testing.T, sims *core.Batch) [][]float64 {
	return Must(new(ranks.Ranker).Scores(t.Context(), sims))
}

// fitted returns a copula's log density at any scores.
func fitted(t *testing.T, spec string, sims *core.Batch) func(eta ...float64) float64 {
	copula := Part(core.Dependences, spec).Value
	Must(copula.LogDensity(t.Context(), scoresOf(t, sims), make([]float64, sims.Cols)))
	return func(eta ...float64) float64 { return copula.(independent.Dependence).LogDensityAgain(eta) }
}

var flexibleCopulas = []string{
	"{name: mixture-copula, components: 6}", "{name: t-copula, df: 2}", "{name: t-copula, df: 1000}",
}

// Whatever one score is, the density integrates to one over the other. A normal mixture over φ(η) would not.
func TestMarginalsAreUniform(t *testing.T) {
	const step, reach = 0.02, 9
	for _, spec := range flexibleCopulas {
		logDensity := fitted(t, spec, ringBatch(500))
		for _, given := range []float64{-3, -0.4, 0, 1.2} {
			var first, second float64
			for z := -reach + step/2; z < reach; z += step {
				first += step * math.Exp(logDensity(given, z)+stats.LogPhi(z))
				second += step * math.Exp(logDensity(z, given)+stats.LogPhi(z))
			}
			if !(math.Abs(first-1) < 1e-5 && math.Abs(second-1) < 1e-5) {
				t.Errorf("%s integrates to %g and %g given a score of %g", spec, first, second, given)
			}
		}
	}
}

// A chain would stick wherever the copula made up for the marginals' low densities.
func TestRemoteScoresHaveLowDensities(t *testing.T) {
	for _, spec := range flexibleCopulas {
		logDensity := fitted(t, spec, studentBatch(300, 3, 4, 0.5))
		for _, z := range []float64{6, 9, 12, 19, 25, 1e3} {
			for _, sign := range []float64{1, -1} {
				if got := logDensity(z, sign*z, z) + 3*stats.LogPhi(z); !(got < -z*z/4) {
					t.Errorf("%s gives scores of ±%g the log density %g", spec, z, got)
				}
			}
		}
	}
}

func TestStudentCopulaMatchesItsClosedForm(t *testing.T) {
	const n, df, rho = 50_000, 3.0, 0.6
	logDensity := fitted(t, "{name: t-copula, df: 3}", studentBatch(n, 2, df, rho))
	student := distuv.StudentsT{Sigma: 1, Nu: df}
	exact := func(rho float64, eta []float64) float64 {
		x, y := student.Quantile(stats.NormalCDF(eta[0])), student.Quantile(stats.NormalCDF(eta[1]))
		distance := (x*x - 2*rho*x*y + y*y) / (1 - rho*rho)
		joint := -math.Log(2*math.Pi) - math.Log(1-rho*rho)/2 - (df+2)/2*math.Log1p(distance/df)
		return joint - student.LogProb(x) - student.LogProb(y)
	}
	errorOfRho := 1.2 * (1 - rho*rho) / math.Sqrt(n) // a normal sample's, and a fifth more for these tails
	for _, eta := range [][]float64{{0, 0}, {1.5, 0.7}, {1.5, -0.7}, {-4, -3}} {
		want := exact(rho, eta)
		if got := logDensity(eta...); !(math.Abs(got-want) < 4*math.Abs(exact(rho+errorOfRho, eta)-want)) {
			t.Errorf("at %v: got %g, want %g", eta, got, want)
		}
	}
}

func pilotOf(sims *core.Batch) core.Pilot {
	return core.Pilot{Names: make([]string, sims.Cols), Observed: make([]float64, sims.Cols), Sims: sims, Size: 100, MostSize: 1500}
}

func TestThePilotChooses(t *testing.T) {
	for name, c := range map[string]struct {
		spec, key   string
		sims        *core.Batch
		least, most float64
	}{
		"one normal for a normal":        {"mixture-copula", "components", NormalBatch(3000, 3, 1, 0.5), 1, 1},
		"one normal for many summaries":  {"mixture-copula", "components", studentBatch(3000, 50, 3, 0.2), 1, 1},
		"several for a ring":             {"mixture-copula", "components", ringBatch(3000), 4, 16},
		"a few for a common scale":       {"mixture-copula", "components", studentBatch(3000, 6, 3, 0.2), 2, 4},
		"the degrees of freedom":         {"t-copula", "df", studentBatch(3000, 6, 4, 0.5), 3, 5},
		"very many of them for a normal": {"t-copula", "df", NormalBatch(3000, 6, 1, 0.5), 50, 1000},
	} {
		prepared := Must(Part(core.Dependences, c.spec).Prepare(t.Context(), pilotOf(c.sims)))
		var got float64
		err := core.Decode(core.Encode(prepared).(map[string]any)[c.key], &got)
		if err != nil || !(c.least <= got && got <= c.most) || prepared.Needs() != (core.Needs{}) {
			t.Errorf("%s: it chose %v, and still needs %+v", name, core.Encode(prepared), prepared.Needs())
		}
	}
}

// A constant summary leaves the others' copula as it was, and so does a tied one that is unrelated to them.
func TestTiedSummariesStayOutOfTheShape(t *testing.T) {
	const n = 2000
	ring, rng := ringBatch(n), rand.New(rand.NewPCG(6, 7))
	sims := core.NewBatch(n, 4)
	for i := range n {
		copy(sims.Row(i), []float64{7, ring.Row(i)[0], float64(rng.IntN(2)), ring.Row(i)[1]})
	}
	summaries := []*latent.Summary{{}, {Lower: 1.3, Upper: 1.3}, {Lower: 0, Upper: math.Inf(1)}, {Lower: 0.1, Upper: 0.1}}
	ranker := ranks.Ranker{AllowConstant: true}
	ranker.Visit = func(_, j int, sorted []float64) error {
		ranker.DescribeTies(summaries[j], sorted)
		return nil
	}
	scores := Must(ranker.Scores(t.Context(), sims))
	for _, spec := range flexibleCopulas {
		copula := Part(core.Dependences, spec).Value.(latent.Dependence)
		got, want := Must(copula.LogDensityWithTies(t.Context(), scores, summaries)), fitted(t, spec, ring)(1.3, 0.1)
		// The tied summary adds about 1.3 times its chance correlation with the second.
		if !(math.Abs(got-want) < 4*1.3/math.Sqrt(n)) || copula.LogDensityWithTiesAgain() != got {
			t.Errorf("%s: got %g and then %g, want %g", spec, got, copula.LogDensityWithTiesAgain(), want)
		}
	}
}

func TestACopulaThatIsRightIsNotWarnedOf(t *testing.T) {
	for _, n := range []int{100, 250, 3000} {
		for _, d := range []int{2, 10, 60} {
			for spec, sims := range map[string]*core.Batch{
				"gaussian-copula":         NormalBatch(n, d, uint64(n+d), 0.7),
				"{name: t-copula, df: 2}": studentBatch(n, d, 2, 0.7),
			} {
				copula := Part(core.Dependences, spec).Value.(misfit.Dependence)
				if warning := Must(copula.Misfit(t.Context(), sims, make([]string, d))); warning != nil {
					t.Errorf("%s, with n = %d and d = %d: %s", spec, n, d, warning)
				}
			}
		}
	}
}

// A program may estimate with a part straight from the registry. It must not get the Gaussian copula instead.
func TestWithNoPilotASampleMakesItsOwnChoice(t *testing.T) {
	const n = 1500
	for spec, sims := range map[string]*core.Batch{"mixture-copula": ringBatch(n), "t-copula": studentBatch(n, 2, 2, 0)} {
		prepared := Must(Part(core.Dependences, spec).Prepare(t.Context(), pilotOf(sims)))
		want := Must(prepared.Value.LogDensity(t.Context(), scoresOf(t, sims), []float64{0, 0}))
		got, gaussian := fitted(t, spec, sims)(0, 0), fitted(t, "gaussian-copula", sims)(0, 0)
		if got != want || !(math.Abs(got-gaussian) > 0.1) {
			t.Errorf("%s gives %g, want %g; the Gaussian copula gives %g", spec, got, want, gaussian)
		}
	}
}

// curveAmongNoise has d summaries, of which the last follows the square of the first.
func curveAmongNoise(n, d int) *core.Batch {
	sims := NormalBatch(n, d, 1, 0)
	for i := range n {
		row := sims.Row(i)
		row[d-1] = row[0]*row[0] + 0.3*row[d-1]
	}
	return sims
}

func TestAMixtureThatIsTooSmallIsWarnedOf(t *testing.T) {
	for name, c := range map[string]struct {
		spec string
		sims *core.Batch
		pair string // or "" for no warning
	}{
		"two for a ring":            {"{name: mixture-copula, components: 2}", ringBatch(3000), "s1 and s2"},
		"a curve among many":        {"mixture-copula", curveAmongNoise(3000, 18), "s1 and s18"},
		"enough for a ring":         {"mixture-copula", ringBatch(3000), ""},
		"a curve among few":         {"mixture-copula", curveAmongNoise(3000, 4), ""},
		"a common scale":            {"mixture-copula", studentBatch(3000, 6, 3, 0.5), ""},
		"more than a normal needs":  {"{name: mixture-copula, components: 4}", NormalBatch(3000, 10, 1, 0.8), ""},
		"the same, with no pilot":   {"{name: mixture-copula, components: 4}", NormalBatch(250, 3, 1, 0.8), ""},
		"a ring, and with no pilot": {"{name: mixture-copula, components: 8}", ringBatch(250), ""},
	} {
		pilot := pilotOf(c.sims)
		for j := range pilot.Names {
			pilot.Names[j] = fmt.Sprint("s", j+1)
		}
		prepared := Must(Part(core.Dependences, c.spec).Prepare(t.Context(), pilot))
		warning := Must(prepared.Value.(misfit.Dependence).Misfit(t.Context(), c.sims, pilot.Names)).String()
		t.Log(name, core.Encode(prepared), warning)
		if (warning == "") != (c.pair == "") || !strings.Contains(warning, c.pair) {
			t.Errorf("%s, as %v: the warning is %q", name, core.Encode(prepared), warning)
		}
	}
}

// Both summaries are small or both large. A t copula gains under half of what a mixture does, and passes the grid.
func TestATCopulaThatHelpsOnlyInPartIsWarnedOf(t *testing.T) {
	sims := NormalBatch(3000, 2, 1, 0)
	for i := 0; i < sims.Rows; i += 2 {
		sims.Row(i)[0] *= 0.1
		sims.Row(i)[1] *= 0.1
	}
	pilot := pilotOf(sims)
	prepared := Must(Part(core.Dependences, "t-copula").Prepare(t.Context(), pilot))
	warning := Must(prepared.Value.(misfit.Dependence).Misfit(t.Context(), sims, pilot.Names))
	Mentions(t, warning.String(), "t copula fits", "a mixture of normals predicts", "mixture-copula")
}
