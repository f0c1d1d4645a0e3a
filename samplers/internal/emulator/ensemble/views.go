package ensemble

import (
	"context"
	"errors"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/transforms" // registers the automatic transform
)

// A view is a fitted increasing map of each summary. No view changes the
// posterior, but each makes some problems easy to fit, so the models try several.
type view int

const (
	plain       view = iota // in its own units
	transformed             // through a transform from the registry, where that clearly helps
	ranked                  // as the normal scores of its ranks
	viewCount
)

// A summary holds the maps that were fitted to one summary's simulations.
type summary struct {
	Name     string
	Distinct int     // how many values it took
	Lowest   float64 // the least of them

	Maps  []scoreMap     // none if it was constant, since it is then alike at every θ
	Views [viewCount]int // each view's place among the maps
}

func (s summary) varies() bool { return s.Distinct > 1 }

func (s summary) in(v view) scoreMap { return s.Maps[s.Views[v]] }

// A viewed is the summaries of some data sets, simulated or observed, by view and then by summary.
type viewed [viewCount][]conditional.Column

// viewAll applies the maps to some data sets. valuesOf returns one summary of each.
func viewAll(ctx context.Context, summaries []summary, valuesOf func(j int) []float64) (all viewed) {
	for v := range all {
		all[v] = make([]conditional.Column, len(summaries))
	}
	par.From(ctx).For(len(summaries), func(_, j int) {
		values := valuesOf(j)
		for k, m := range summaries[j].Maps {
			column := m.column(values)
			for v, place := range summaries[j].Views {
				if place == k {
					all[v][j] = column
				}
			}
		}
	})
	return all
}

// pick returns some of the summaries in one view.
func (all viewed) pick(v view, summaries []int) (columns []conditional.Column) {
	for _, j := range summaries {
		columns = append(columns, all[v][j])
	}
	return columns
}

// automaticTransform serves where the config names none. It takes in logs, heavy tails and the identity.
const automaticTransform = "johnson"

// fitViews fits the maps of every summary.
func fitViews(ctx context.Context, sims Simulations) ([]summary, error) {
	automatic, err := core.Transforms.New(automaticTransform)
	if err != nil {
		return nil, err
	}
	const mostJudged = 4000
	judged := stats.Evenly(len(sims.Rows), mostJudged)
	judge := judge{points: judged, basis: conditional.NewBasis(sims.Inputs, judged)}
	summaries, errs := make([]summary, len(sims.Names)), make([]error, len(sims.Names))
	par.From(ctx).For(len(summaries), func(_, j int) {
		if transforms, given := sims.Transforms(j); given {
			summaries[j], errs[j] = fitSummary(sims.values(j), transforms, nil)
		} else {
			summaries[j], errs[j] = fitSummary(sims.values(j), []core.Part[core.Transform]{automatic}, &judge)
		}
		summaries[j].Name = sims.Names[j]
	})
	for j, err := range errs {
		if err != nil {
			unfit := notice.New("unfit-transform", "summary %s: %v", sims.Names[j], err).Advise("choose another transform for it")
			return nil, &core.InputError{Key: "likelihood", Err: unfit.Wrapping(err)}
		}
	}
	return summaries, nil
}

// fitSummary fits one summary's maps. With no judge the transforms are the user's, and serve in every view.
func fitSummary(values []float64, transforms []core.Part[core.Transform], judge *judge) (summary, error) {
	sorted := stats.Sorted(values)
	ranks, distinct := newRankMap(sorted)
	s := summary{Distinct: distinct, Lowest: sorted[0]}
	switch {
	case !s.varies():
		return s, nil
	case ranks.HasCells: // the probability of a cell is the same under every transform
		s.Maps = []scoreMap{ranks}
		return s, nil
	}
	fitted, moved, err := fitChain(transforms, sorted)
	var through *smoothMap
	if err == nil && (judge == nil || judge.prefers(fitted, values)) {
		through = newSmoothMap(moved)
		if through.Transforms = fitted.trace(sorted, through); through.Transforms == nil {
			through, err = nil, errors.New("its transforms give every simulation the same value")
		}
	}
	if judge == nil {
		s.Maps = []scoreMap{through}
		return s, err
	}
	s.Maps, s.Views = []scoreMap{newSmoothMap(sorted), ranks}, [viewCount]int{plain: 0, transformed: 0, ranked: 1}
	if through != nil {
		s.Maps, s.Views[transformed] = append(s.Maps, through), len(s.Maps)
	}
	return s, nil
}

// A judge compares transforms as Box and Cox do: by the normal likelihood of the residuals after regression on θ.
type judge struct {
	points []int
	basis  *conditional.Basis
}

func (j *judge) prefers(transforms chain, values []float64) bool {
	values = vec.Pick(values, j.points)
	moved, logSlopes := transforms.apply(values)
	n := float64(len(values))
	meanLogSlope, _ := vec.Moments(logSlopes, 0, 1/n)
	gain := j.logResidualSD(values) - j.logResidualSD(moved) + meanLogSlope
	const clearGain = 0.02 // in log likelihood per simulation
	return gain > clearGain+4/n
}

// logResidualSD overwrites y.
func (j *judge) logResidualSD(y []float64) float64 {
	_, sd := stats.Standardise(y)
	j.basis.Residuals(y)
	return math.Log(sd) + math.Log(vec.Dot(y, y))/2
}
