package likelihoods

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A candidate is a summary that may be discounted.
type candidate struct {
	score   float64 // the normal score of its observed value
	logOdds float64 // of discounting it, were it independent of the others
	alone   bool    // it has ties, and is judged as if it were independent
}

// A screen finds the likeliest set of summaries to discount, under a Gaussian copula. So it notices a
// summary that is outside its own range, and also one that is within it but at odds with the others.
//
// It keeps or discounts one summary at a time, for as long as that raises the likelihood.
type screen struct {
	candidates []candidate

	// table is the correlation matrix with the scores as a last column, swept (Goodnight 1979) on the kept
	// summaries. Its diagonal and last column then give each summary's distribution given the other kept ones.
	table   [][]float64
	isKept  []bool
	logOdds []float64 // for the best set so far

	gram linalg.Product
}

// A summary whose score is beyond this is discounted without a look at the others. Its density is under e⁻³².
const hopelessScore = 8

// run returns, for each summary, the log odds of discounting it, given what is done with the others in the
// likeliest set. So they are positive for the summaries in that set. The next call reuses the result.
func (s *screen) run(ctx context.Context, scores [][]float64, candidates []candidate) []float64 {
	s.candidates = candidates
	correlations := linalg.Mirror(s.gram.Symmetric(ctx, scores, scores))

	// Summaries that are far out together can hide each other, whether both begin as kept or both as discounted.
	best := s.climb(correlations, func(c candidate) bool { return c.logOdds <= 0 })
	s.recordOdds()
	inDoubt := slices.ContainsFunc(candidates, func(c candidate) bool { return c.logOdds > 0 && !c.hopeless() })
	if inDoubt && s.climb(correlations, func(candidate) bool { return true }) > best {
		s.recordOdds()
	}
	return s.logOdds
}

func (c candidate) hopeless() bool {
	return !(c.logOdds <= 0) && !(math.Abs(c.score) < hopelessScore && c.logOdds < math.Inf(1))
}

// climb returns the log-likelihood of the set that it ends at, less that of discounting every summary.
func (s *screen) climb(correlations [][]float64, beginsKept func(candidate) bool) (gain float64) {
	const leastGain = 1e-9 // so that rounding cannot turn a summary back and forth
	s.reset(correlations)
	for j, c := range s.candidates {
		if beginsKept(c) && !c.hopeless() {
			gain += s.turn(j)
		}
	}
	for {
		best, bestGain := -1, leastGain
		for j := range s.candidates {
			if g := s.gainOfTurning(j); g > bestGain {
				best, bestGain = j, g
			}
		}
		if best < 0 {
			return gain
		}
		gain += s.turn(best)
	}
}

// reset discounts every summary.
func (s *screen) reset(correlations [][]float64) {
	const shrink = 1 - 1e-6 // which lets collinear summaries through, for the dependence to report
	d := len(s.candidates)
	s.table = linalg.Resize(s.table, d, d+1)
	s.isKept = s.isKept[:0]
	for i, c := range s.candidates {
		row := s.table[i]
		for j, other := range s.candidates {
			row[j] = shrink * correlations[i][j]
			if c.alone || other.alone {
				row[j] = 0
			}
		}
		row[i], row[d] = 1, s.scoreOf(i)
		s.isKept = append(s.isKept, false)
	}
}

// scoreOf is finite, even where a marginal has no density.
func (s *screen) scoreOf(j int) float64 {
	if c := s.candidates[j]; !c.hopeless() && !c.alone {
		return c.score
	}
	return 0
}

// oddsOf returns the log odds of discounting summary j, given the other kept ones.
func (s *screen) oddsOf(j int) float64 {
	if s.candidates[j].hopeless() {
		return math.Inf(1)
	}
	// The diagonal is the conditional variance of a discounted summary, and minus the precision of a kept one.
	diagonal, last, score := math.Abs(s.table[j][j]), s.table[j][len(s.table)], s.scoreOf(j)
	logVariance := math.Log(diagonal)
	if s.isKept[j] {
		logVariance = -logVariance
	}
	logCopula := (score*score - last*last/diagonal - logVariance) / 2
	return s.candidates[j].logOdds - logCopula
}

func (s *screen) gainOfTurning(j int) float64 {
	if s.isKept[j] {
		return s.oddsOf(j)
	}
	return -s.oddsOf(j)
}

// turn keeps summary k if it was discounted, and the reverse. It returns the gain in log-likelihood.
func (s *screen) turn(k int) (gain float64) {
	gain = s.gainOfTurning(k)
	pivotRow := s.table[k]
	pivot, sign := pivotRow[k], 1.0
	if s.isKept[k] {
		sign = -1
	}
	for i, row := range s.table {
		if i != k {
			ratio := row[k] / pivot
			vec.AddScaled(row, row, pivotRow, -ratio)
			row[k] = sign * ratio
		}
	}
	vec.Affine(pivotRow, pivotRow, 0, sign/pivot)
	pivotRow[k] = -1 / pivot
	s.isKept[k] = !s.isKept[k]
	return gain
}

func (s *screen) recordOdds() {
	s.logOdds = s.logOdds[:0]
	for j := range s.candidates {
		s.logOdds = append(s.logOdds, s.oddsOf(j))
	}
}
