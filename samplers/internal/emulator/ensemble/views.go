package ensemble

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/transforms" // registers the automatic transform
)

// A view is a fixed increasing transform of each summary. No view changes the
// posterior, but each makes some problems easy to fit, so the models try several.
type view int

const (
	plain       view = iota // in its own units
	transformed             // through a transform from the registry, where that clearly helps
	ranked                  // as the normal scores of its ranks
	viewCount
)

// A summary is one that varies, in each view. Its last values are the observed ones.
type summary struct {
	columns     [viewCount]conditional.Column
	simulated   int  // how many values come before those
	index       int  // among the summaries in use
	userChain   bool // every view is the chain of transforms that the config gives
	distinct    int  // how many values it takes
	transformed bool // that view differs from the plain one
}

// automaticTransform serves where the config names none. It takes in logs, heavy tails and the identity.
const automaticTransform = "johnson"

// viewSummaries leaves out those that are constant over the simulations, since they are alike at every θ.
func viewSummaries(ctx context.Context, p Problem) ([]summary, error) {
	automatic, err := core.Transforms.New(automaticTransform)
	if err != nil {
		return nil, err
	}
	const mostJudged = 4000
	judged := stats.Evenly(len(p.Rows), mostJudged)
	judge := judge{points: judged, basis: conditional.NewBasis(p.Inputs, judged)}
	n, d := len(p.Rows), p.Summaries.Cols
	all, errs := make([]*summary, d), make([]error, d)
	par.From(ctx).For(len(all), func(_, j int) {
		values := p.values(j)
		if chain, given := p.Transforms(j); given {
			all[j], errs[j] = viewSummary(values, n, chain, nil)
		} else {
			all[j], errs[j] = viewSummary(values, n, []core.Part[core.Transform]{automatic}, &judge)
		}
	})
	var varying []summary
	for j, s := range all {
		if errs[j] != nil {
			return nil, core.Invalid("likelihood", "summary %s: %w; choose another transform for it", p.Names[j], errs[j])
		}
		if s != nil {
			s.index = j
			varying = append(varying, *s)
		}
	}
	return varying, nil
}

// viewSummary takes n simulated values and then the observed ones, and returns nil for a constant.
// With no judge the chain is the user's, and serves in every view.
func viewSummary(values []float64, n int, chain []core.Part[core.Transform], judge *judge) (*summary, error) {
	simulated := values[:n]
	if slices.Min(simulated) == slices.Max(simulated) {
		return nil, nil
	}
	byRank, distinct := rankColumn(values)
	s := &summary{simulated: n, distinct: distinct, userChain: judge == nil}
	s.columns = [viewCount]conditional.Column{byRank, byRank, byRank}
	if byRank.Lower != nil { // the probability of a cell is the same under every transform
		return s, nil
	}
	moved, logSlopes, err := applyChain(chain, values, n)
	if judge == nil {
		if err != nil {
			return nil, err
		}
		column := standardColumn(moved, n)
		s.columns = [viewCount]conditional.Column{column, column, column}
		return s, nil
	}
	s.transformed = err == nil && judge.prefers(moved, logSlopes, values)
	s.columns[plain] = standardColumn(values, n)
	s.columns[transformed] = s.columns[plain]
	if s.transformed {
		s.columns[transformed] = standardColumn(moved, n)
	}
	return s, nil
}

// applyChain fits each transform to the n simulated values as the one before left them.
func applyChain(chain []core.Part[core.Transform], values []float64, n int) (moved, logSlopes []float64, err error) {
	logSlopes, step := make([]float64, len(values)), make([]float64, len(values))
	for _, link := range chain {
		m, err := fitToHold(link.Value, stats.Sorted(values[:n]), values[n:])
		if err != nil {
			return nil, nil, fmt.Errorf("the transform %s cannot be fitted: %w", link.Name, err)
		}
		moved = make([]float64, len(values))
		m.Apply(moved, step, values)
		if !vec.Finite(moved) {
			return nil, nil, errors.New("it overflows under the transform " + link.Name)
		}
		vec.AddScaled(logSlopes, logSlopes, step, 1)
		values = moved
	}
	return values, logSlopes, nil
}

// fitToHold fits a transform for the lowest observed value, or for the highest if that would be outside its domain.
func fitToHold(transform core.Transform, sorted, observed []float64) (core.Map, error) {
	m, err := transform.Fit(sorted, slices.Min(observed), nil)
	if err != nil {
		return nil, err
	}
	moved := make([]float64, len(observed))
	m.Apply(moved, make([]float64, len(observed)), observed)
	if vec.Finite(moved) {
		return m, nil
	}
	return transform.Fit(sorted, slices.Max(observed), nil)
}

// A judge compares transforms as Box and Cox do: by the normal likelihood of the residuals after regression on θ.
type judge struct {
	points []int
	basis  *conditional.Basis
}

func (j *judge) prefers(moved, logSlopes, values []float64) bool {
	n := float64(len(j.points))
	var meanLogSlope float64
	for _, i := range j.points {
		meanLogSlope += logSlopes[i] / n
	}
	gain := j.logResidualSD(values) - j.logResidualSD(moved) + meanLogSlope
	const clearGain = 0.02 // in log likelihood per simulation
	return gain > clearGain+4/n
}

func (j *judge) logResidualSD(values []float64) float64 {
	y := make([]float64, len(j.points))
	for k, i := range j.points {
		y[k] = values[i]
	}
	_, sd := stats.Standardise(y)
	j.basis.Residuals(y)
	return math.Log(sd) + math.Log(vec.Dot(y, y))/2
}

// standardColumn centres and scales values by the quantiles of the first n, since one extreme
// simulation could set an SD. It then draws in the values that are very far out.
func standardColumn(values []float64, n int) conditional.Column {
	const far = 6
	sorted := stats.Sorted(values[:n])
	scale := stats.Quantile(sorted, 0.9)/2.56 - stats.Quantile(sorted, 0.1)/2.56
	if scale == 0 {
		scale = stats.SD(sorted)
	}
	median := stats.Median(sorted)
	standard := make([]float64, len(values))
	for i, x := range values {
		z := (x - median) / scale
		if excess := math.Abs(z) - far; excess > 0 {
			z = math.Copysign(far+math.Log1p(math.Log1p(min(excess, math.MaxFloat64))), z)
		}
		standard[i] = z
	}
	return conditional.Column{Values: standard}
}
