package likelihoods

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// dataSets is the storage for an estimate of several independent data sets.
type dataSets struct {
	ranker    ranks.Ranker
	observed  *core.Batch
	standings [][]standing // by summary, and then by data set
}

// A standing is where one observed value lies in its summary's fitted marginal.
type standing struct {
	logPDF, score float64
	lower, upper  float64 // its interval of the copula's latent normal
	outcome       ties.Outcome
}

// A matchedGroup is the data sets for which the matcher chose the same simulations.
type matchedGroup struct {
	simulations rowSet
	observed    core.Batch
}

// EstimateAll implements [independent.Likelihood]. It gives what Estimate would, summed over the data sets.
// The marginals and the copula are fitted once, and once more for each distinct choice that the matcher makes.
func (l *semiparametric) EstimateAll(ctx context.Context, sims, observed *core.Batch) (float64, error) {
	if err := l.checkPrepared(); err != nil {
		return 0, err
	}
	scores, err := l.fitForAll(ctx, sims, observed)
	if err != nil {
		return 0, err
	}
	if l.options.Match == matchAll {
		return l.sumOfShares(sims, observed), nil
	}
	unmatched, groups, logUnseen := l.groupByMatch(sims, observed)
	logLik, err := l.sumOver(ctx, unmatched, scores, 1)
	if err != nil {
		return 0, err
	}
	outcomes := make([]ties.Outcome, sims.Cols) // for their spikes, which are those of all the simulations
	for j := range outcomes {
		outcomes[j].CopyFrom(&l.tied[j].outcome)
	}
	for _, group := range groups {
		for j := range outcomes {
			l.tied[j].outcome.CopyFrom(&outcomes[j])
		}
		ofGroup, err := l.estimateGroup(ctx, sims, &group)
		if err != nil {
			return 0, err
		}
		logLik += ofGroup
	}
	return logLik + logUnseen, nil
}

// sumOfShares gives each data set the share of the simulations that equal it.
func (l *semiparametric) sumOfShares(sims, observed *core.Batch) (logLik float64) {
	for i := range observed.Rows {
		if share := shareEqual(sims, observed.Row(i)); share > 0 {
			logLik += math.Log(share)
			continue
		}
		l.turnTo(i)
		logLik += l.logUnmatched(sims.Rows)
	}
	return logLik
}

// estimateGroup fits a group's simulations, and returns the log-likelihood of its data sets.
func (l *semiparametric) estimateGroup(ctx context.Context, sims *core.Batch, group *matchedGroup) (float64, error) {
	matched := l.matcher.gather(sims, group.simulations)
	l.refitting = true
	scores, err := l.fitForAll(ctx, matched, &group.observed)
	l.refitting = false
	if err != nil {
		return 0, err
	}
	all := make([]int, group.observed.Rows)
	for i := range all {
		all[i] = i
	}
	given, err := l.sumOver(ctx, all, scores, l.copulaWeight(matched))
	return given + float64(len(all))*math.Log(float64(matched.Rows)/float64(sims.Rows)), err
}

// groupByMatch returns the numbers of the data sets that are estimated from all the simulations, and the others
// in groups. Those that must be matched, but match no simulation, are in neither: logUnseen is their whole term.
func (l *semiparametric) groupByMatch(sims, observed *core.Batch) (unmatched []int, groups []matchedGroup, logUnseen float64) {
	every, enough := l.options.Match == matchAtoms, l.enoughMatched(sims.Cols)
	choices := map[string]rowSet{} // by the atoms of a data set, which settle the choice
	for i := range observed.Rows {
		l.turnTo(i)
		var atoms []byte
		for j := range l.tied {
			atoms = l.tied[j].outcome.AppendKey(atoms)
		}
		chosen, known := choices[string(atoms)]
		if !known {
			chosen = slices.Clone(l.matcher.choose(sims, l.tied, every, enough))
			choices[string(atoms)] = chosen
		}
		switch {
		case chosen == nil:
			unmatched = append(unmatched, i)
		case chosen.shared(chosen) == 0:
			logUnseen += l.logUnmatched(sims.Rows)
		default:
			groups = addToGroup(groups, chosen, observed.Row(i))
		}
	}
	return unmatched, groups, logUnseen
}

func addToGroup(groups []matchedGroup, chosen rowSet, dataSet []float64) []matchedGroup {
	g := slices.IndexFunc(groups, func(g matchedGroup) bool { return slices.Equal(g.simulations, chosen) })
	if g < 0 {
		g = len(groups)
		groups = append(groups, matchedGroup{simulations: chosen, observed: core.Batch{Cols: len(dataSet)}})
	}
	groups[g].observed.Data = append(groups[g].observed.Data, dataSet...)
	groups[g].observed.Rows++
	return groups
}

// sumOver adds up the log densities of some data sets under the latest fit.
func (l *semiparametric) sumOver(ctx context.Context, numbers []int, scores [][]float64, copulaWeight float64) (float64, error) {
	total := 0.0
	for k, i := range numbers {
		l.turnTo(i)
		logLik, err := l.addMarginals(0)
		if err != nil {
			return 0, err
		}
		total += logLik
		if copulaWeight <= 0 {
			continue
		}
		evaluate := l.logCopulaAgain
		if k == 0 {
			evaluate = l.logCopula
		}
		logCopula, err := evaluate(ctx, scores)
		if err != nil {
			return 0, err
		}
		total += copulaWeight * logCopula
	}
	return total, nil
}

// logCopulaAgain is logCopula for another data set. It spares the dependence a new fit, unless that is a third party's.
func (l *semiparametric) logCopulaAgain(ctx context.Context, scores [][]float64) (float64, error) {
	if withTies := l.dependenceForTies(); withTies != nil {
		return withTies.LogDensityWithTiesAgain(), nil
	}
	if fitted, ok := l.options.Dependence.Value.(independent.Dependence); ok {
		return fitted.LogDensityAgain(l.eta), nil
	}
	return l.logCopula(ctx, scores)
}

// turnTo sets logPDF, eta and tied for data set i, as fitMarginals would have.
func (l *semiparametric) turnTo(i int) {
	for j := range l.tied {
		s, tied := &l.sets.standings[j][i], &l.tied[j]
		l.logPDF[j], l.eta[j] = s.logPDF, s.score
		tied.latent.Lower, tied.latent.Upper = s.lower, s.upper
		tied.outcome.CopyFrom(&s.outcome)
	}
}

// fitForAll sets the standings of the data sets, and returns the scores of the simulations' ranks.
func (l *semiparametric) fitForAll(ctx context.Context, sims, observed *core.Batch) ([][]float64, error) {
	l.resize(ctx, sims.Cols)
	l.sets.observed = observed
	if len(l.sets.standings) != sims.Cols {
		l.sets.standings = make([][]standing, sims.Cols)
	}
	return l.sets.ranker.Scores(ctx, sims) // this calls fitMarginalForAll for each summary
}

// fitMarginalForAll fits summary j, and records the standing of each of its observed values.
//
// A fit is told of one observed value, which a bounded transform then keeps in its domain. So it is told of
// the lowest, and if that leaves some beyond the other end, a second fit for the highest serves those.
func (l *semiparametric) fitMarginalForAll(worker, j int, sorted []float64) error {
	values := l.sets.observed.Column(nil, j)
	standings := slices.Grow(l.sets.standings[j][:0], len(values))[:len(values)]
	l.sets.standings[j] = standings

	lowest, highest := smoothedRange(l.MarginalOf(j).Value, values)
	density, err := l.fitAt(worker, j, sorted, lowest)
	if err != nil {
		return err
	}
	l.tied[j].describe(density, sorted, &l.sets.ranker)
	var outside []int
	for i, x := range values {
		standings[i].set(density, x, len(sorted))
		if math.IsInf(standings[i].logPDF, -1) {
			outside = append(outside, i)
		}
	}
	if outside == nil {
		return nil
	}
	density, err = l.fitAt(worker, j, sorted, highest)
	if err != nil {
		return err
	}
	for _, i := range outside {
		standings[i].set(density, values[i], len(sorted))
	}
	return nil
}

// smoothedRange returns the extremes of the values that need a density. If all are atoms, it is of those.
func smoothedRange(marginal core.Marginal, values []float64) (lowest, highest float64) {
	if counter, ok := marginal.(ties.Marginal); ok {
		if smoothed := slices.DeleteFunc(slices.Clone(values), counter.Counts); len(smoothed) > 0 {
			values = smoothed
		}
	}
	return slices.Min(values), slices.Max(values)
}

// set places x in a density that was fitted to n simulations.
func (s *standing) set(density core.Density, x float64, n int) {
	s.outcome.CopyFrom(&ties.Outcome{})
	if tied, ok := density.(ties.Density); ok {
		tied.Observe(x)
		s.outcome.CopyFrom(tied.Outcome())
	}
	s.logPDF, s.score = density.At(x)
	s.lower, s.upper = latentInterval(&s.outcome, s.score, n)
}
