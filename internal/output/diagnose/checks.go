package diagnose

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
	_ "github.com/synthlik/synthlik/transforms" // normalise names johnson
)

const (
	// leastPredictive is the fewest simulations that have a 5% and a 95% point.
	leastPredictive = 20
	// farScore is passed by a normal draw 7 times in a million, so hundreds of summaries seldom give a false alarm.
	farScore = 4.5
)

// CheckSummary compares an observed summary with its posterior predictive simulations.
func CheckSummary(name string, observed float64, predictive []float64) rundir.SummaryCheck {
	nan := rundir.Number(math.NaN())
	check := rundir.SummaryCheck{Name: name, Observed: observed, Below: nan, Score: nan}
	if len(predictive) < leastPredictive {
		return check
	}
	sorted := stats.Sorted(predictive)

	// Simulations that equal the observation count as half below it.
	under := sort.SearchFloat64s(sorted, observed)
	notOver := sort.SearchFloat64s(sorted, math.Nextafter(observed, math.Inf(1)))
	check.Below = rundir.Number(under+notOver) / rundir.Number(2*len(sorted))

	for _, p := range []float64{0.05, 0.5, 0.95} {
		quantile := clamp(stats.Quantile(sorted, p), -math.MaxFloat32, math.MaxFloat32)
		check.Predictive = append(check.Predictive, float32(quantile))
	}

	// Under heavy tails an observation is often many SDs beyond a few hundred
	// simulations, so its distance is judged after making them normal.
	normalSample, normalObserved := normalise(sorted, observed)
	mean, sd := stat.MeanStdDev(normalSample, nil)
	score := (normalObserved - mean) / sd
	outsideRange := check.Below == 0 || check.Below == 1
	check.Score = rundir.Number(score)
	check.Far = outsideRange && math.Abs(score) > farScore
	return check
}

// normalise applies a fitted Johnson transform. If there is no fit, as for a constant sample, it changes nothing.
func normalise(sorted []float64, observed float64) (sample []float64, point float64) {
	johnson, err := core.Transforms.New("johnson")
	if err != nil {
		return sorted, observed
	}
	fitted, err := johnson.Value.Fit(sorted, observed, nil)
	if err != nil {
		return sorted, observed
	}
	sample = make([]float64, len(sorted))
	fitted.Apply(sample, nil, sorted)
	var moved [1]float64
	fitted.Apply(moved[:], nil, []float64{observed})
	return sample, moved[0]
}

func clamp(x, lo, hi float64) float64 { return min(max(x, lo), hi) }
