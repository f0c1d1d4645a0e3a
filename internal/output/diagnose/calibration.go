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

// Rankings tests each parameter's ranks by Neyman's smooth test of order 4, whose
// first two terms measure a shifted posterior and one of the wrong width.
func (c *Calibration) Rankings() (list []Ranking) {
	n := float64(len(c.Ranks))
	for j, name := range c.Names {
		r := Ranking{Name: name, Coverage: make([]float64, len(CoverageLevels))}
		var terms [4]float64
		for _, ranks := range c.Ranks {
			x := 2*ranks[j] - 1
			r.Histogram[int(ranks[j]*10)]++
			for k, level := range CoverageLevels {
				if math.Abs(x) <= level {
					r.Coverage[k] += 1 / n
				}
			}
			for k, legendre := range [4]float64{x, (3*x*x - 1) / 2, (5*x*x - 3) * x / 2, ((35*x*x-30)*x*x + 3) / 8} {
				terms[k] += legendre * math.Sqrt(float64(2*k+3)/n)
			}
		}
		r.P = distuv.ChiSquared{K: 4}.Survival(terms[0]*terms[0] + terms[1]*terms[1] + terms[2]*terms[2] + terms[3]*terms[3])
		switch shift, width := terms[0], terms[1]; {
		case r.P >= FalseAlarms/float64(len(c.Names)):
		case shift > math.Abs(width):
			r.Fault = "biased low"
		case -shift > math.Abs(width):
			r.Fault = "biased high"
		case width > 0:
			r.Fault = "too narrow (overconfident)"
		default:
			r.Fault = "too wide"
		}
		list = append(list, r)
	}
	return list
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
	return true, fmt.Sprintf("PASS: over %d simulated data sets, the ranks are consistent with a calibrated posterior.", len(c.Ranks))
}
