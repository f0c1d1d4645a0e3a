package ensemble

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// The ensemble's likelihood is no density. Its weights suit θ alone, and its models may see only part of the
// summaries. So the evidence is taken from each candidate that does have a density for them all, whether or not
// it earned a weight, and these are averaged by how well they predict the held-out summaries.

// Exclude is the setting that several of the emulator's remedies name.
var Exclude = notice.Setting("exclude").As("`exclude`")

// scoreDensities finds the entrants that are densities of all the summaries on offer, and scores their first fits.
// logSlopes is each view's mean over the simulations of their contrasts.
func scoreDensities(entrants []*entrant, offered int, logSlopes [viewCount]float64) {
	for _, e := range entrants {
		fit, isDensity := e.Fits[0].(density)
		if !isDensity {
			continue
		}
		v, summaries, logConstant := fit.measure()
		e.Whole, e.HeldOut = summaries == offered, logConstant+logSlopes[v]
		for _, c := range e.contrasts {
			e.HeldOut += max(c.own, -contrastLimit) / float64(len(e.contrasts))
		}
	}
}

// An Integral takes the log likelihoods at an importance sample's points, and returns their weights.
type Integral func(logLiks []float64) importance.Weights

// An opinion is one member's view of the evidence.
type opinion struct {
	weights      importance.Weights // under the mean of its folds' log densities
	foldVariance float64            // of the log evidence among its folds
	view         view
	heldOut      float64 // its mean log density of the held-out summaries, in their own units
}

// Evidence integrates the likelihood, in the summaries' own units, over an importance sample with the given inputs.
func (l *Likelihood) Evidence(ctx context.Context, inputs [][]float64, integral Integral) importance.Evidence {
	e, u := l.ensemble, l.units()
	if len(e.Members) == 0 { // every summary is certain to equal its observed value
		weights := integral(make([]float64, len(inputs[0])))
		return importance.Evidence{Log: weights.LogMean(), Variance: weights.Variance(), Counted: u.counted}
	}
	if len(e.Relations) > 0 {
		return importance.Absent(notice.New("evidence-redundant-summaries",
			"The summaries have no joint density, since others decide %s exactly.", names.Phrase("summary", "summaries", e.redundant())).
			At("exclude").Advise("Leave such summaries out with %s.", Exclude))
	}
	whole := slices.DeleteFunc(slices.Clone(e.Members), func(m member) bool { return !m.Whole })
	if len(whole) < 2 {
		return importance.Absent(notice.New("evidence-screened-summaries",
			"The emulator set aside summaries that say nothing about the parameters, but the evidence depends on them.").
			At("exclude").Advise("Leave them out with %s, or use metropolis.", Exclude))
	}
	var opinions []opinion
	for _, m := range whole {
		o := l.opinionOf(ctx, m, &u, inputs, integral)
		if vec.Finite([]float64{o.weights.LogMean(), o.foldVariance, o.heldOut, u.variance[o.view]}) {
			opinions = append(opinions, o)
		}
	}
	if len(opinions) < 2 {
		return importance.Absent(notice.New("evidence-few-simulations",
			"Too few simulations are like the observed summaries for the emulator to have a density there.").
			At(notice.Budget.Key).Advise("%s, or use metropolis.", notice.RaiseBudget))
	}
	evidence := pool(opinions, &u)
	evidence.Variance += float64(l.observed.Rows) * e.fitVariance(len(inputs))
	return evidence
}

func (l *Likelihood) opinionOf(ctx context.Context, m member, u *units, inputs [][]float64, integral Integral) opinion {
	o := opinion{heldOut: m.HeldOut}
	mean := make([]float64, len(inputs[0]))
	var byFold []float64
	byFit, _ := l.evaluate(ctx, l.termsOf(m), inputs)
	for k, logLiks := range byFit {
		v, _, logConstant := m.Fits[k].(density).measure()
		floats.AddConst(float64(l.observed.Rows)*logConstant+u.logFactor[v], logLiks)
		floats.AddScaled(mean, 1/float64(len(byFit)), logLiks)
		weights := integral(logLiks)
		o.view, byFold = v, append(byFold, weights.LogMean())
	}
	o.weights = integral(mean)
	if len(byFold) > 1 {
		o.foldVariance = stat.Variance(byFold, nil)
	}
	return o
}

// pool averages the members' log evidence. One whose held-out log density is Δ below the best
// has an error at the observation whose variance is about 2Δ, and is weighted by the inverse of that.
// The variance has the members' disagreement, and their mean variance from the folds, slopes and sampling.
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
		evidence.Doubt(notice.New("evidence-uneven-weights", "%s", doubt).Advise("Check it with metropolis."))
	}
	return evidence
}

// fitVariance is the error that the members share, since they share their simulations. A fit of k numbers to
// n simulations has a log density whose variance is about k/n. A normal whose mean is linear in θ is the
// simplest fit, and most need several times as many numbers.
func (e *Ensemble) fitVariance(inputs int) float64 {
	const flexibility = 2
	d, p := float64(len(e.varying())), float64(inputs)
	return flexibility * (d*(d+3)/2 + d*p) / float64(e.Fitted)
}
