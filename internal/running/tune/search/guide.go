package search

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// NewGuide returns the likelihood that leads the search to the mode. Far from there a real one is
// no help: a KDE's log is mostly noise, and the unbiased estimate is zero. This one makes each
// summary normal by Johnson's map and joins them in a Student t, so it slopes gently everywhere.
func NewGuide() (core.Likelihood, error) {
	johnson, err := core.Transforms.New("johnson")
	if err != nil {
		return nil, err
	}
	return newGuide(johnson.Value, nil), nil
}

// A Gentle likelihood is its own guide. One that discounts summaries must be, since the usual guide
// would lead to wherever the impossible summary is least so.
type Gentle interface {
	// SlopesGently promises that, far from a mode, estimates are quiet and rise towards it.
	SlopesGently()
}

func newGuide(johnson core.Transform, atoms []bool) *guide {
	g := &guide{johnson: johnson, atoms: atoms}
	g.ranker.Visit = g.normalise
	g.ranker.AllowConstant = true
	g.sets.ranker = ranks.Ranker{Visit: g.normaliseAll, AllowConstant: true}
	return g
}

type guide struct {
	johnson core.Transform
	atoms   []bool // whether each observed value is one; nil until the guide is prepared
	ranker  ranks.Ranker
	gram    linalg.Product
	workers []guideWorker
	sets    guideSets

	// For each summary, in the current estimate:
	observed []float64
	z        []float64   // the observed value, mapped and standardised
	logSlope []float64   // the log derivative of z, or the log probability of an atom
	counted  []bool      // it is an atom, and so has no part in the t
	joined   [][]float64 // the scores of the others
}

// A guideWorker is the memory that one goroutine reuses.
type guideWorker struct {
	fitted core.Map
	mapped []float64
}

// MinSimulations is the same for any number of summaries, thanks to the shrinkage.
func (*guide) MinSimulations(int) int { return 5 }

// Estimate returns, for the rank correlation R and ν degrees of freedom, and up to a constant,
//
//	Σ log z′ − ½ log|R| − ½(ν + d) log(1 + zᵀR⁻¹z/ν)
//
// An observed value that is an atom adds its log probability instead, as if it were independent of the rest.
func (g *guide) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	g.observed = observed
	g.z = vec.Resize(g.z, sims.Cols)
	g.logSlope = vec.Resize(g.logSlope, sims.Cols)
	g.counted = slices.Grow(g.counted[:0], sims.Cols)[:sims.Cols]
	g.addWorkers(par.From(ctx).Size())
	scores, err := g.ranker.Scores(ctx, sims) // which calls normalise for each summary
	if err != nil {
		return 0, err
	}
	logJacobian, _ := vec.Moments(g.logSlope, 0, 1)
	z := g.z[:0]
	g.joined = g.joined[:0]
	for j, counted := range g.counted {
		if !counted {
			z = append(z, g.z[j])
			g.joined = append(g.joined, scores[j])
		}
	}
	if len(z) == 0 {
		return logJacobian, nil
	}
	factor, err := g.correlationFactor(ctx, g.joined)
	if err != nil {
		return 0, err
	}
	halfLogDet := linalg.Solve(factor, z)
	return addStudent(logJacobian-halfLogDet, vec.Dot(z, z), len(z), 1), nil
}

// addStudent adds the t's term to logLik, for one of some data sets with the given number of summaries.
func addStudent(logLik, mahalanobis float64, summaries, dataSets int) float64 {
	// Near the mode zᵀR⁻¹z is about d. With ν a little above that, the t is nearly normal there, and heavy beyond.
	// Many data sets would add up its difference from a normal, so ν grows with the root of their number.
	d := float64(summaries)
	nu := (d + 4) * math.Sqrt(float64(dataSets))
	return logLik - (nu+d)/2*math.Log1p(mahalanobis/nu) - d*stats.LogRoot2Pi
}

func (g *guide) addWorkers(count int) {
	for len(g.workers) < count {
		g.workers = append(g.workers, guideWorker{})
	}
}

// correlationFactor returns the Cholesky factor of R, after shrinking it by 1/(1 + (d/n)²).
// That keeps it regular, and matters only when d is near n.
func (g *guide) correlationFactor(ctx context.Context, scores [][]float64) ([][]float64, error) {
	d, n := float64(len(scores)), float64(len(scores[0]))
	gamma := 1 / (1 + math.Pow(d/n, 2))
	r := g.gram.Symmetric(ctx, scores, scores)
	for i, row := range r {
		vec.Affine(row, row[:i], 0, gamma)
	}
	return r, linalg.Cholesky(r)
}

// normalise fits Johnson's map to summary j's sorted simulations, and sets its z and logSlope.
func (g *guide) normalise(worker, j int, sorted []float64) error {
	observed := g.observed[j]
	certain := sorted[0] == sorted[len(sorted)-1] && math.Abs(sorted[0]-observed) <= ties.Tolerance(observed)
	g.counted[j] = certain || (g.atoms != nil && g.atoms[j])
	if g.counted[j] {
		g.logSlope[j] = logAtomShare(sorted, observed)
		return nil
	}
	if stats.IQR(sorted) == 0 { // no map could make this normal
		z, sd := standardDistance(sorted, observed)
		g.z[j], g.logSlope[j] = z, -math.Log(sd)
		return nil
	}

	fitted, mean, sd, err := g.fitMap(worker, sorted, observed)
	if err != nil {
		return err
	}
	fitted.Apply(g.z[j:j+1], g.logSlope[j:j+1], g.observed[j:j+1])
	g.z[j] = (g.z[j] - mean) / sd
	g.logSlope[j] -= math.Log(sd)
	return nil
}

// fitMap returns Johnson's map for a sample, with the mean and SD of the mapped sample.
func (g *guide) fitMap(worker int, sorted []float64, observed float64) (fitted core.Map, mean, sd float64, err error) {
	w := &g.workers[worker]
	fitted, err = g.johnson.Fit(sorted, observed, w.fitted)
	if err != nil {
		return nil, 0, 0, err
	}
	w.fitted = fitted
	w.mapped = vec.Resize(w.mapped, len(sorted))
	fitted.Apply(w.mapped, nil, sorted)
	mean, sd = stats.Standardise(w.mapped)
	return fitted, mean, sd, nil
}
