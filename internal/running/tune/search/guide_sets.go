package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// guideSets is the guide's storage for several independent data sets.
type guideSets struct {
	ranker   ranks.Ranker
	observed *core.Batch
	atoms    [][]bool // by summary, and then by data set; nil unless the guide was prepared with a survey

	// For each summary, in the current estimate:
	z      [][]float64 // its observed values, mapped and standardised; nil if it has no part in the t
	logOwn []float64   // its own terms, summed over the data sets
}

// prepareForDataSets finds, in each data set, the observed values that the survey shows to be atoms.
func (g *guide) prepareForDataSets(pilot core.Pilot) core.Part[core.Likelihood] {
	prepared := newGuide(g.johnson, nil)
	if pilot.Survey != nil {
		prepared.sets.atoms = make([][]bool, pilot.DataSets.Cols)
	}
	for j := range prepared.sets.atoms {
		sorted := stats.Sorted(pilot.Survey.Column(nil, j))
		for _, x := range pilot.DataSets.Column(nil, j) {
			prepared.sets.atoms[j] = append(prepared.sets.atoms[j], ties.IsAtom(sorted, x))
		}
	}
	return core.Part[core.Likelihood]{Options: prepared.sets.atoms, Value: prepared}
}

// EstimateAll is Estimate summed over the data sets, with one fit. A summary that has an atom
// in any of them is taken to be independent of the rest in all.
func (g *guide) EstimateAll(ctx context.Context, sims, observed *core.Batch) (float64, error) {
	sets := &g.sets
	sets.observed = observed
	sets.z = make([][]float64, sims.Cols)
	sets.logOwn = vec.Resize(sets.logOwn, sims.Cols)
	g.addWorkers(par.From(ctx).Size())
	scores, err := sets.ranker.Scores(ctx, sims) // which calls normaliseAll for each summary
	if err != nil {
		return 0, err
	}
	logLik, _ := vec.Moments(sets.logOwn, 0, 1)
	var joined [][]float64 // the z of the summaries in the t
	g.joined = g.joined[:0]
	for j, z := range sets.z {
		if z != nil {
			joined = append(joined, z)
			g.joined = append(g.joined, scores[j])
		}
	}
	if joined == nil {
		return logLik, nil
	}
	factor, err := g.correlationFactor(ctx, g.joined)
	if err != nil {
		return 0, err
	}
	z := make([]float64, len(joined))
	for i := range observed.Rows {
		for k := range z {
			z[k] = joined[k][i]
		}
		halfLogDet := linalg.Solve(factor, z)
		logLik = addStudent(logLik-halfLogDet, vec.Dot(z, z), len(z), observed.Rows)
	}
	return logLik, nil
}

// normaliseAll sets summary j's z and logOwn.
func (g *guide) normaliseAll(worker, j int, sorted []float64) error {
	sets := &g.sets
	values := sets.observed.Column(nil, j)
	atoms := make([]bool, len(values))
	if sets.atoms != nil {
		atoms = sets.atoms[j]
	}
	if slices.Contains(atoms, true) || stats.IQR(sorted) == 0 {
		sets.logOwn[j] = logTiedSummary(sorted, values, atoms)
		return nil
	}
	fitted, mean, sd, err := g.fitMap(worker, sorted, values[0]) // the map is unbounded, so it holds the others too
	if err != nil {
		return err
	}
	z, logSlopes := make([]float64, len(values)), make([]float64, len(values))
	fitted.Apply(z, logSlopes, values)
	vec.Affine(z, z, mean, 1/sd)
	sets.z[j] = z
	sets.logOwn[j], _ = vec.Moments(logSlopes, math.Log(sd), 1)
	return nil
}

// logTiedSummary gives each atom its share of the sample, and each other value a t with the moments of what is in no spike.
func logTiedSummary(sorted, values []float64, atoms []bool) (logLik float64) {
	var rest []float64
	runs := ties.AppendRuns(nil, sorted)
	for i, run := range runs {
		if !ties.IsSpike(runs, i) {
			rest = append(rest, sorted[run.From:run.To]...)
		}
	}
	logRestShare := math.Log((float64(len(rest)) + 0.5) / (float64(len(sorted)) + 0.5))
	if len(rest) < 2 {
		rest = sorted
	}
	mean, spread := stat.MeanStdDev(rest, nil)
	for i, x := range values {
		certain := len(runs) == 1 && math.Abs(sorted[0]-x) <= ties.Tolerance(x)
		if atoms[i] || certain {
			logLik += logAtomShare(sorted, x)
			continue
		}
		sd := max(spread, math.Abs(x-mean)/mostSDs)
		z := (x - mean) / sd
		logLik = addStudent(logLik+logRestShare-math.Log(sd), z*z, 1, len(values))
	}
	return logLik
}
