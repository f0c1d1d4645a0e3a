package likelihoods

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// The values of the `match` option, which says how far simulations are matched to the observation exactly.
const (
	matchAuto  = "auto"
	matchSome  = "some"  // what each estimate's own simulations allow
	matchAtoms = "atoms" // every outcome, however few simulations that leaves
	matchAll   = "all"   // every summary, so that the estimate is a share of the simulations
)

// chooseMatch sets match as far as the pilot shows to be affordable, since each step assumes less of the
// summaries' dependence. It is chosen once: a choice made from each estimate's own count would bias it.
func (l *semiparametric) chooseMatch(ctx context.Context, pilot core.Pilot) error {
	if l.options.Match != matchAuto {
		return nil
	}
	l.options.Match = matchSome
	d := len(pilot.Observed)
	if pilot.Sims == nil || pilot.MostSize == 0 || !l.knowsAtoms(d) {
		return nil
	}
	// One summary has no dependence, so all that it can gain is to be counted where it would have been smoothed.
	// Several data sets of it are smoothed, since the errors of their shares would add up.
	if d == 1 && (pilot.DataSets != nil || l.Counts(0, pilot.Observed[0])) {
		return nil
	}

	// With the fewest matches at the mode, one estimate in 400 there is zero. The rest leave a few in the tails.
	const fewestMatches, wantedMatches = 6, 12
	// Among several data sets, each share is that of the one which is matched least often.
	observed, share := independent.Observed(pilot), 1.0
	for i := range observed.Rows {
		share = min(share, max(shareEqual(pilot.Sims, observed.Row(i)), shareEqual(pilot.Survey, observed.Row(i))))
	}
	if share*float64(min(pilot.MostSize, pilot.Sims.Rows)) >= fewestMatches {
		l.options.Match = matchAll
		l.wantedSize = min(int(wantedMatches/share), pilot.MostSize)
		return nil
	}

	if d == 1 {
		return nil
	}
	if _, err := l.fitMarginals(ctx, pilot.Sims, observed.Data); err != nil {
		return err
	}
	wantedRows := float64(100 + 2*d) // to fit the other summaries to
	share = 1
	for i := range observed.Rows {
		l.turnTo(i)
		share = min(share, float64(l.matcher.chooseAll(pilot.Sims, l.tied))/float64(pilot.Sims.Rows))
	}
	if share < 1 && share*float64(pilot.MostSize) >= wantedRows {
		l.options.Match = matchAtoms
		l.wantedSize = int(wantedRows / share)
	}
	return nil
}

// WantedSize implements [ties.Sizer].
func (l *semiparametric) WantedSize() int {
	if sizer, ok := l.options.Dependence.Value.(ties.Sizer); ok && l.options.Match != matchAll {
		return max(l.wantedSize, sizer.WantedSize())
	}
	return l.wantedSize
}

func (l *semiparametric) knowsAtoms(d int) bool {
	for j := range d {
		if _, knows := l.MarginalOf(j).Value.(ties.Marginal); !knows {
			return false
		}
	}
	return true
}

// shareEqual is the share of some simulations, which may be nil, that match the observation in every summary.
func shareEqual(sims *core.Batch, observed []float64) float64 {
	if sims == nil {
		return 0
	}
	var storage [32]float64 // which spares the usual few summaries an allocation
	tolerances := storage[:0]
	for _, x := range observed {
		tolerances = append(tolerances, ties.Tolerance(x))
	}
	equal := 0
	for i := range sims.Rows {
		row, j := sims.Row(i), 0
		for j < len(row) && math.Abs(row[j]-observed[j]) <= tolerances[j] {
			j++
		}
		if j == len(row) {
			equal++
		}
	}
	return float64(equal) / float64(sims.Rows)
}
