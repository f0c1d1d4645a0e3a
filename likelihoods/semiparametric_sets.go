package likelihoods

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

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
	scores, err := l.fitMarginals(ctx, sims, observed.Data)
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
	scores, err := l.fitMarginals(ctx, matched, group.observed.Data)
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

// turnTo sets logPDF, eta and tied for data set i.
func (l *semiparametric) turnTo(i int) {
	for j := range l.tied {
		l.logPDF[j], l.eta[j] = l.tied[j].turnTo(i)
	}
}

// smoothedRange returns the extremes of the values that need a density. If all are atoms, it is of those.
func smoothedRange(marginal core.Marginal, values []float64) (lowest, highest float64) {
	if counter, ok := marginal.(ties.Marginal); ok && len(values) > 1 { // a lone value needs no copy
		if smoothed := slices.DeleteFunc(slices.Clone(values), counter.Counts); len(smoothed) > 0 {
			values = smoothed
		}
	}
	return slices.Min(values), slices.Max(values)
}
