package ensemble

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// The ensemble's likelihood is no density. Its weights suit θ alone, and its models may see only part of the
// summaries. So the evidence is taken from each structure that does have a density for them all, whether or not
// it earned a weight, and these are averaged by how well they predict the held-out summaries.

// A source is what an ensemble keeps for the evidence.
type source struct {
	problem   Problem
	summaries []summary   // those that the structures were offered
	redundant []string    // the names of those that others decide
	tried     []structure // all, as they were after the first fold
	heldOut   []int       // the simulations of that fold's contrasts
}

// An Integral takes the log likelihoods at an importance sample's points, and returns their weights.
type Integral func(logLiks []float64) importance.Weights

// An opinion is one structure's view of the evidence.
type opinion struct {
	weights      importance.Weights // under the mean of its folds' log densities
	foldVariance float64            // of the log evidence among its folds
	view         view
	heldOut      float64 // its mean log density of the held-out summaries, in their own units
}

// Evidence integrates the likelihood, in the summaries' own units, over an importance sample with the given inputs.
func (e *Ensemble) Evidence(ctx context.Context, inputs [][]float64, integral Integral) importance.Evidence {
	if redundant := e.source.redundant; redundant != nil {
		return importance.Evidence{Absent: "The summaries have no joint density, since others decide " +
			names.Phrase("summary", "summaries", redundant) + " exactly. Leave such summaries out with `exclude`."}
	}
	structures := e.completeStructures()
	if len(structures) < 2 {
		return importance.Evidence{Absent: "The emulator set aside summaries that say nothing about the parameters, " +
			"but the evidence depends on them. Leave them out with `exclude`, or use metropolis."}
	}
	u := e.source.units()
	var opinions []opinion
	for _, s := range structures {
		o := e.opinionOf(ctx, s, &u, inputs, integral)
		if vec.Finite([]float64{o.weights.LogMean(), o.foldVariance, o.heldOut, u.variance[o.view]}) {
			opinions = append(opinions, o)
		}
	}
	if len(opinions) < 2 {
		return importance.Evidence{Absent: "Too few simulations are like the observed summaries for the emulator " +
			"to have a density there. Raise sampler.max_simulations and continue with --resume, or use metropolis."}
	}
	evidence := pool(opinions, &u)
	evidence.Variance += float64(e.dataSets) * e.source.fitVariance()
	return evidence
}

// completeStructures returns those that model every summary, each with all the fits that it has.
func (e *Ensemble) completeStructures() (complete []structure) {
	for _, s := range e.source.tried {
		if s.candidate.structure.Compressed || len(s.candidate.data.Columns) < len(e.source.summaries) {
			continue
		}
		kept := slices.IndexFunc(e.structures, func(other structure) bool { return other.fits[0] == s.fits[0] })
		if kept >= 0 {
			s = e.structures[kept]
		}
		complete = append(complete, s)
	}
	return complete
}

func (s *source) units() units {
	// A summary that is constant, and so was left out, has probability one.
	u := units{counted: slices.Repeat([]bool{true}, len(s.problem.Observed)), width: len(s.problem.Names)}
	for _, summary := range s.summaries {
		u.add(summary, newRuler(s.problem.values(summary.index)), s.heldOut)
	}
	return u
}

func (e *Ensemble) opinionOf(ctx context.Context, s structure, u *units, inputs [][]float64, integral Integral) opinion {
	o := opinion{view: s.candidate.view}
	alone := &Ensemble{observation: e.observation, dataSets: e.dataSets, structures: []structure{s}}
	mean := make([]float64, len(inputs[0]))
	var byFold []float64
	for k, logLiks := range alone.evaluate(ctx, inputs) {
		floats.AddConst(float64(e.dataSets)*s.fits[k].model.LogConstant()+u.atObserved[o.view], logLiks)
		floats.AddScaled(mean, 1/float64(len(s.fits)), logLiks)
		weights := integral(logLiks)
		byFold = append(byFold, weights.LogMean())
	}
	o.weights = integral(mean)
	if len(byFold) > 1 {
		o.foldVariance = stat.Variance(byFold, nil)
	}

	first := s.fits[0]
	for _, c := range first.contrasts {
		o.heldOut += max(c.own, -contrastLimit) / float64(len(first.contrasts))
	}
	o.heldOut += first.model.LogConstant() + u.heldOut[o.view]
	return o
}

// pool averages the structures' log evidence. One whose held-out log density is Δ below the best
// has an error at the observation whose variance is about 2Δ, and is weighted by the inverse of that.
// The variance has the structures' disagreement, and their mean variance from the folds, slopes and sampling.
func pool(opinions []opinion, u *units) importance.Evidence {
	const indistinct = 0.005 // held-out simulations cannot show a smaller Δ
	best := opinions[0]
	for _, o := range opinions {
		if o.heldOut > best.heldOut {
			best = o
		}
	}
	var logs, variances, shares []float64
	for _, o := range opinions {
		logs = append(logs, o.weights.LogMean())
		variances = append(variances, o.foldVariance+u.variance[o.view]+o.weights.Variance())
		shares = append(shares, 1/(best.heldOut-o.heldOut+indistinct))
	}
	mean, disagreement := stat.PopMeanVariance(logs, shares)
	evidence := importance.Evidence{Log: mean, Variance: disagreement + stat.Mean(variances, shares), Counted: u.counted}
	if doubt := best.weights.Doubt(); doubt != "" {
		evidence.Doubts = []string{doubt + " Check it with metropolis."}
	}
	return evidence
}

// fitVariance is the error that the structures share, since they share their simulations. A fit of k numbers to
// n simulations has a log density whose variance is about k/n. A normal whose mean is linear in θ is the
// simplest fit, and most need several times as many numbers.
func (s *source) fitVariance() float64 {
	const flexibility = 2
	d, p := float64(len(s.summaries)), float64(len(s.problem.Inputs))
	return flexibility * (d*(d+3)/2 + d*p) / float64(len(s.problem.Rows))
}

// namesLeftOut returns the names of the summaries in all that are not in kept.
func namesLeftOut(all, kept []summary, labels []string) (left []string) {
	for _, s := range all {
		if !slices.ContainsFunc(kept, func(other summary) bool { return other.index == s.index }) {
			left = append(left, labels[s.index])
		}
	}
	return left
}
