package diagnose

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Calibration holds the ranks of true values among posterior draws, which are uniform if the method is right.
type Calibration struct {
	Names  []string
	Ranks  [][]float64 // by data set and parameter, from 0 to 1
	Failed int         // data sets that gave no posterior
}

// CoverageLevels are the central intervals whose coverage is reported.
var CoverageLevels = []float64{0.5, 0.8, 0.95}

// FalseAlarms is how often a correct method fails, over all its parameters.
const FalseAlarms = 0.01

// A Ranking is the outcome for one parameter.
type Ranking struct {
	Name      string
	Histogram [10]int
	Coverage  []float64 // at CoverageLevels
	P         float64
	Fault     string // empty if it passes
}

// Rankings tests each parameter's ranks for uniformity.
func (c *Calibration) Rankings() []Ranking {
	var list []Ranking
	level := FalseAlarms / float64(len(c.Names)) // Bonferroni's correction
	for j, name := range c.Names {
		ranks := make([]float64, len(c.Ranks))
		for i, ofDataSet := range c.Ranks {
			ranks[i] = ofDataSet[j]
		}
		list = append(list, newRanking(name, ranks, level))
	}
	return list
}

// newRanking applies Neyman's smooth test of order 4 at the given level.
func newRanking(name string, ranks []float64, level float64) Ranking {
	r := Ranking{Name: name, Coverage: make([]float64, len(CoverageLevels))}
	for _, rank := range ranks {
		r.Histogram[int(rank*float64(len(r.Histogram)))]++
		for k, central := range CoverageLevels {
			if math.Abs(2*rank-1) <= central {
				r.Coverage[k] += 1 / float64(len(ranks))
			}
		}
	}
	terms := legendreTerms(ranks)
	var statistic float64
	for _, term := range terms {
		statistic += term * term
	}
	r.P = distuv.ChiSquared{K: float64(len(terms))}.Survival(statistic)
	if r.P < level {
		r.Fault = nameFault(terms[0], terms[1])
	}
	return r
}

// legendreTerms sums the first four Legendre polynomials over the ranks. Each sum is
// scaled to be standard normal if the ranks are uniform.
func legendreTerms(ranks []float64) (terms [4]float64) {
	n := float64(len(ranks))
	for _, rank := range ranks {
		x := 2*rank - 1
		polynomials := [4]float64{x, (3*x*x - 1) / 2, (5*x*x - 3) * x / 2, ((35*x*x-30)*x*x + 3) / 8}
		for k, value := range polynomials {
			degree := k + 1
			terms[k] += value * math.Sqrt(float64(2*degree+1)/n)
		}
	}
	return terms
}

// nameFault reads the linear and quadratic terms. The first is positive when true values
// rank high among the draws, and the second when they rank at both ends.
func nameFault(linear, quadratic float64) string {
	switch {
	case linear > math.Abs(quadratic):
		return "biased low"
	case -linear > math.Abs(quadratic):
		return "biased high"
	case quadratic > 0:
		return "too narrow (overconfident)"
	}
	return "too wide"
}

// Verdict says whether the method passes, and why.
func (c *Calibration) Verdict() (passed bool, text string) {
	var faults []string
	for _, r := range c.Rankings() {
		if r.Fault != "" {
			faults = append(faults, fmt.Sprintf("the posterior of %s is %s", r.Name, r.Fault))
		}
	}
	if c.Failed*10 > len(c.Ranks) {
		faults = append(faults, fmt.Sprintf("%d data sets gave no posterior", c.Failed))
	}
	if faults != nil {
		return false, "FAIL: " + strings.Join(faults, "; ") + "."
	}
	return true, fmt.Sprintf("PASS: over %d simulated data sets, the ranks are consistent with a calibrated posterior.",
		len(c.Ranks))
}
