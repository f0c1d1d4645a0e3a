package marginals

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

func init() {
	core.Register(core.Marginals, "mixed",
		"probabilities for values that repeat exactly, and a tkde that keeps the sample's variance for the rest",
		mixedOptions{Transforms: []core.Part[core.Transform]{{Name: "johnson"}}},
		func(o mixedOptions) (core.Marginal, error) {
			return &mixed{
				mixedOptions:  o,
				forDensity:    tkde{chain: o.Transforms, bandwidth: resolvingBandwidth},
				forLikelihood: tkde{chain: o.Transforms, bandwidth: narrowBandwidth},
			}, nil
		})
}

type mixedOptions struct {
	Transforms []core.Part[core.Transform] `key:"transforms" doc:"applied to the values that do not repeat, as in tkde"`
	Atom       bool                        `key:"atom" doc:"simulations can equal the observed value exactly, so count how many do"`
	Atoms      []float64                   `key:"atoms" doc:"with several data sets, the observed values of which that is true, if it is not of all"`
	Window     float64                     `key:"window" range:"[0, inf)" doc:"for an observed value in a narrow peak, count the simulations within this distance of it; 0 smooths them"`
}

// mixed splits a sample into its spikes, which have probabilities, and the rest, which has a density.
// It looks at nothing but the sample in hand, so it suits every θ alike.
type mixed struct {
	mixedOptions
	forDensity    tkde // when there is no observation
	forLikelihood tkde
}

// ObservedIsAtom implements [ties.Marginal].
func (m *mixed) ObservedIsAtom() bool { return m.Atom || len(m.Atoms) > 0 }

// Counts implements [ties.Marginal].
func (m *mixed) Counts(observed float64) bool { return m.Atom || slices.Contains(m.Atoms, observed) }

func (m *mixed) Fit(sorted []float64, observed float64, reuse core.Density) (core.Density, error) {
	d, ok := reuse.(*mixedDensity)
	if !ok {
		d = &mixedDensity{}
	}
	d.marginal = m
	d.sorted, d.observed = sorted, observed
	d.spikes, d.recalled = d.spikes[:0], d.recalled[:0]
	d.rest = nil
	d.outcome = ties.Outcome{Spikes: d.outcome.Spikes[:0]}

	if m.Counts(observed) && !math.IsNaN(observed) {
		d.countAtom(observed) // nothing else about the sample matters
		return d, nil
	}
	smoother := &m.forLikelihood
	if math.IsNaN(observed) {
		smoother = &m.forDensity
	}
	if !ties.Any(sorted) && len(sorted) > 2 {
		d.rest = &d.smooth
		return d, d.smooth.fit(smoother, sorted, observed)
	}
	return d, d.fitTied(smoother, observed)
}

// A mixedDensity is a fitted mixed. It is a [ties.Density] and a [core.TransformedDensity].
type mixedDensity struct {
	marginal *mixed
	sorted   []float64
	observed float64
	spikes   []ties.Run
	rest     core.Density // of the values that are in no spike; nil if there is none, or only the atom was counted
	outcome  ties.Outcome
	recalled []float64 // spikes whose simulations were taken out before the fit

	// Storage that each fit reuses.
	smooth         smoothDensity
	cells          cellDensity
	few            kde
	runs, restRuns []ties.Run
	restValues     []float64
}

func (d *mixedDensity) countAtom(observed float64) {
	tolerance := ties.Tolerance(observed)
	from, to := ties.Matching(d.sorted, observed, tolerance)
	d.outcome.IsAtom = true
	d.outcome.Value, d.outcome.Tolerance = observed, tolerance
	d.outcome.Below, d.outcome.Matches = from, to-from
}

// fitTied fits a sample in which some values repeat, or which is tiny.
func (d *mixedDensity) fitTied(smoother *tkde, observed float64) error {
	d.separateSpikes()
	if len(d.restRuns) > 0 && ties.IsCoarse(d.restRuns) { // narrow counts, of which a spike is just the commonest
		d.spikes = d.spikes[:0]
		d.cells = cellDensity{runs: d.runs}
		d.rest = &d.cells
		return nil
	}
	for _, spike := range d.spikes {
		d.outcome.Spikes = append(d.outcome.Spikes, spike.Value)
	}
	if d.isAtSpike(observed) {
		d.countAtom(observed)
	}

	switch rest := d.restValues; {
	case len(rest) == 0:
		return nil
	case len(d.restRuns) <= 2: // they say nothing of their own spread, so the whole sample's range must serve
		d.few = kde{sorted: rest, h: d.sorted[len(d.sorted)-1] - d.sorted[0]}
		d.rest = &d.few
		return nil
	default:
		d.rest = &d.smooth
		return d.smooth.fit(smoother, rest, observed)
	}
}

// separateSpikes sets spikes, and the runs and values of the rest.
func (d *mixedDensity) separateSpikes() {
	d.runs = ties.AppendRuns(d.runs[:0], d.sorted)
	d.restRuns = d.restRuns[:0]
	d.restValues = d.restValues[:0]
	for i, run := range d.runs {
		if len(d.runs) == 1 || ties.IsSpike(d.runs, i) {
			d.spikes = append(d.spikes, run)
			continue
		}
		d.restRuns = append(d.restRuns, run)
		d.restValues = append(d.restValues, d.sorted[run.From:run.To]...)
	}
}

func (d *mixedDensity) isAtSpike(x float64) bool {
	if len(d.spikes) == 0 {
		return false
	}
	tolerance := ties.Tolerance(x)
	return slices.ContainsFunc(d.spikes, func(spike ties.Run) bool { return math.Abs(spike.Value-x) <= tolerance })
}

// Observe implements [ties.Density].
func (d *mixedDensity) Observe(x float64) {
	d.observed = x
	d.outcome = ties.Outcome{Spikes: d.outcome.Spikes}
	if d.marginal.Counts(x) || d.isAtSpike(x) {
		d.countAtom(x)
	}
}

// Outcome implements [ties.Density].
func (d *mixedDensity) Outcome() *ties.Outcome { return &d.outcome }

// At returns a log probability at an atom, and a log density elsewhere.
func (d *mixedDensity) At(x float64) (logPDF, score float64) {
	if d.outcome.IsAtom && d.outcome.SharedBy(x) {
		return d.counted(x, d.outcome.Below, d.outcome.Matches)
	}
	if i := slices.IndexFunc(d.spikes, func(spike ties.Run) bool { return spike.Value == x }); i >= 0 {
		return d.counted(x, d.spikes[i].From, d.spikes[i].Count())
	}
	if d.rest == nil {
		from, to := ties.Matching(d.sorted, x, 0)
		return d.counted(x, from, to-from)
	}
	logPDF, score = d.rest.At(x)
	if x == d.observed {
		logPDF = d.besideWalls(x, logPDF)
	}
	if len(d.spikes) > 0 {
		logPDF, score = d.amongSpikes(x, logPDF, score)
	}
	if x == d.observed && d.marginal.Window > 0 {
		logPDF = inWindow(d.sorted, x, d.marginal.Window, logPDF)
	}
	return logPDF, score
}

// RecallSpikes implements [ties.Density].
func (d *mixedDensity) RecallSpikes(spikes []float64) { d.recalled = append(d.recalled[:0], spikes...) }

// besideWalls replaces the rest's log density at x, if x is beside a spike that is a floor or a cap.
func (d *mixedDensity) besideWalls(x, logPDF float64) float64 {
	if len(d.recalled)+len(d.spikes) == 0 {
		return logPDF
	}
	rest := d.sorted
	if len(d.spikes) > 0 {
		rest = d.restValues
	}
	for _, walls := range [2][]float64{d.recalled, d.outcome.Spikes} {
		for _, wall := range walls {
			if fitted, ok := besideWall(rest, wall, x); ok && !manyTies(rest) {
				return fitted
			}
		}
	}
	return logPDF
}

// counted returns the log of a value's share of the sample, and the score of the middle of that share.
func (d *mixedDensity) counted(x float64, below, matches int) (logP, score float64) {
	n := float64(len(d.sorted))
	score = middleScore(below, matches, len(d.sorted))
	if matches > 0 {
		return math.Log(float64(matches) / n), score
	}
	// The unit of distance is the sample's SD, unless that is next to nothing.
	const mostSDs = 100
	distance := stats.NearestDistance(d.sorted, x, 1)
	inSDs := min(distance/stats.SD(d.sorted), mostSDs)
	return ties.LogUnseen(len(d.sorted)) - math.Log1p(inSDs*inSDs), score
}

// middleScore is the normal score of the average rank of some tied values, or of the gap where they would be.
func middleScore(below, matches, n int) float64 {
	return stats.Probit((float64(below) + float64(matches+1)/2) / float64(n+1))
}

// amongSpikes turns the density and score of x within the rest into those within the whole sample.
func (d *mixedDensity) amongSpikes(x, logPDF, score float64) (float64, float64) {
	n := float64(len(d.sorted))
	sum := emptyMixture()
	sum.add(math.Log(float64(len(d.restValues))/n), logPDF, score)
	for _, spike := range d.spikes {
		wholeSide := math.Copysign(math.Inf(1), x-spike.Value)
		sum.add(math.Log(float64(spike.Count())/n), math.Inf(-1), wholeSide)
	}
	return sum.logPDF, sum.score()
}

// Transformed implements [core.TransformedDensity].
func (d *mixedDensity) Transformed(x float64) (y, logSlope float64) {
	if d.Inner() == nil {
		return x, 0
	}
	return d.smooth.clusters[0].fitted.Transformed(x)
}

// Inner is nil unless the whole sample was transformed and smoothed as one.
func (d *mixedDensity) Inner() core.Density {
	if d.rest != &d.smooth || len(d.spikes) > 0 || len(d.smooth.clusters) > 1 {
		return nil
	}
	whole := &d.smooth.clusters[0]
	if whole.fitted.Inner() == nil {
		return nil
	}
	return &whole.inner
}
