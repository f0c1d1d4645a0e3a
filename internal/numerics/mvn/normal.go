// Package mvn is the whitened, shrunken multivariate normal that the Gaussian
// copula and the Gaussian likelihoods share.
package mvn

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Options are the config keys for whitening and shrinkage.
type Options struct {
	Whitening string                    `key:"whitening" oneof:"none pca zca cholesky pca-cor zca-cor" doc:"decorrelates the summaries so that shrinkage loses little"`
	Pilot     int                       `key:"pilot" range:"[2, 1e7]" doc:"simulations at the start from which the whitening is estimated"`
	Shrinkage core.Part[core.Shrinkage] `key:"shrinkage" doc:"regularises the correlations, so that fewer simulations serve"`
}

// Defaults neither whiten nor shrink.
var Defaults = Options{Whitening: "none", Pilot: 5000}

// A Sample is a set of simulations with one row per summary.
type Sample struct {
	Scores [][]float64 // centred, and of length one
	SD     []float64   // nil means ones
}

// A Normal is log N(Wr; 0, shrink(W C Wᵀ)) + log|det W|, for the covariance C of a sample.
type Normal struct {
	Options
	w       [][]float64 // nil if there is no whitening, or it would cancel
	logDetW float64

	gram, left, whole linalg.Product
	scaled, turned    [][]float64
	z, sd             []float64
}

func (o Options) effect() core.Effect {
	if o.Shrinkage.Name == "" {
		return core.Unchanged
	}
	return o.Shrinkage.Value.Effect()
}

// MinSimulations is the fewest simulations that give d summaries a covariance of full rank.
func (o Options) MinSimulations(d int) int {
	if o.effect() == core.Unchanged {
		return max(d+1, 3)
	}
	return 3
}

// Needs is what Prepare needs.
func (o Options) Needs() core.Needs {
	needs := o.Shrinkage.Needs()
	if o.Whitening != "none" && o.effect() != core.Unchanged {
		return needs.And(core.Needs{Simulations: o.Pilot})
	}
	return needs
}

// Prepare settles the shrinkage, and estimates the whitening from the pilot simulations as standardise presents them.
func (o Options) Prepare(ctx context.Context, pilot core.Pilot, standardise func(*core.Batch) (Sample, error)) (*Normal, error) {
	var err error
	if o.Shrinkage, err = o.Shrinkage.Prepare(ctx, pilot); err != nil {
		return nil, core.Under("shrinkage", err)
	}
	m, d := &Normal{Options: o}, len(pilot.Observed)
	if o.Whitening == "none" || o.effect() == core.Unchanged {
		return m, nil
	}
	if o.Pilot <= d || pilot.Sims != nil && pilot.Sims.Rows <= d {
		return nil, core.Invalid("pilot", "whitening %d summaries takes more than %d valid pilot simulations; use %d or more", d, d, 20*d)
	}
	if pilot.Sims == nil {
		return m, nil
	}
	sample, err := standardise(pilot.Sims)
	if err != nil {
		return nil, err
	}
	m.w, m.logDetW, err = whitening(o.Whitening, m.gram.Symmetric(ctx, sample.Scores, sample.Scores), sample.SD)
	return m, err
}

// LogDensity evaluates the density at the residual r.
func (m *Normal) LogDensity(ctx context.Context, sample Sample, r []float64) (float64, error) {
	d := len(r)
	m.z = vec.Resize(m.z, d)
	copy(m.z, r)
	sd, effect := sample.SD, m.effect()
	var correlation [][]float64
	if effect != core.Diagonal {
		correlation = m.gram.Symmetric(ctx, sample.Scores, sample.Scores)
	}
	if m.w != nil {
		for i, row := range m.w {
			m.z[i] = vec.Dot(row, r)
		}
		correlation, sd = m.whiten(ctx, sample, correlation), m.sd
	}
	logDet := -m.logDetW
	for j, s := range sd {
		if !(s > 0) {
			return 0, &core.DegenerateError{Reason: "a whitened summary is constant"}
		}
		m.z[j] /= s
		logDet += math.Log(s)
	}
	if effect == core.Regularised {
		if err := m.Shrinkage.Value.Shrink(linalg.Mirror(correlation)); err != nil {
			return 0, err
		}
	}
	if correlation != nil {
		if err := linalg.Cholesky(correlation); err != nil && m.w != nil {
			return 0, &core.DegenerateError{Reason: "the whitened summaries are collinear"}
		} else if err != nil {
			return 0, err
		}
		logDet += linalg.Solve(correlation, m.z)
	}
	return -vec.Dot(m.z, m.z)/2 - logDet - float64(d)*stats.LogRoot2Pi, nil
}

// whiten sets m.sd to the SDs of the whitened summaries, and returns their correlations if it is given the raw ones.
func (m *Normal) whiten(ctx context.Context, sample Sample, correlation [][]float64) [][]float64 {
	d, w := len(m.w), m.w
	m.sd = vec.Resize(m.sd, d)
	if sample.SD != nil {
		m.scaled = linalg.Resize(m.scaled, d, d)
		for i, row := range m.w {
			vec.Multiply(m.scaled[i], row, sample.SD)
		}
		w = m.scaled
	}
	if correlation == nil { // whiten the simulations themselves: d²n work, and no d × d result
		m.turned = linalg.Resize(m.turned, len(sample.Scores[0]), d)
		for j, scores := range sample.Scores {
			for i, v := range scores {
				m.turned[i][j] = v
			}
		}
		for j, row := range m.left.Cross(ctx, w, m.turned) {
			m.sd[j] = math.Sqrt(vec.Dot(row, row))
		}
		return nil
	}
	c := m.whole.Symmetric(ctx, m.left.Cross(ctx, w, linalg.Mirror(correlation)), w)
	for i, row := range c {
		m.sd[i] = math.Sqrt(row[i])
		for j := range i + 1 {
			row[j] /= m.sd[i] * m.sd[j]
		}
	}
	return c
}
