package marginals

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

type smoothing struct {
	Bandwidth any     `key:"bandwidth" doc:"the rule silverman, mad or sheather-jones, or a fixed number"`
	Adjust    float64 `key:"adjust" range:"(0, inf)" doc:"multiplies the bandwidth"`
}

var defaultSmoothing = smoothing{Bandwidth: "silverman", Adjust: 1}

var rules = map[string]func(sorted []float64) float64{
	"silverman":      silverman,
	"mad":            madRule,
	"sheather-jones": sheatherJones,
}

// bandwidthRule returns the function that gives a sample its bandwidth.
func bandwidthRule(s smoothing) (func(sorted []float64) float64, error) {
	if rule, ok := rules[fmt.Sprint(s.Bandwidth)]; ok {
		return func(sorted []float64) float64 { return s.Adjust * rule(sorted) }, nil
	}
	var fixed float64
	if core.Decode(s.Bandwidth, &fixed) != nil || fixed <= 0 {
		return nil, core.Invalid("bandwidth", "%v is not a rule or a positive number; %s",
			s.Bandwidth, core.Suggest(fmt.Sprint(s.Bandwidth), slices.Sorted(maps.Keys(rules))))
	}
	return func([]float64) float64 { return s.Adjust * fixed }, nil
}

// silverman is 0.9 min(sd, IQR/1.34) n^(−1/5), with the sd alone when the IQR is 0.
func silverman(sorted []float64) float64 {
	return 0.9 * narrowerScale(sorted, 1.34) * math.Exp(-0.2*math.Log(float64(len(sorted))))
}

func narrowerScale(sorted []float64, normalIQR float64) float64 {
	sd := stats.SD(sorted)
	if iqr := stats.IQR(sorted); iqr > 0 {
		return min(sd, iqr/normalIQR)
	}
	return sd
}

// madRule is (MAD/0.6745) (4/3n)^(1/5), with the sd for the first factor when the MAD is 0.
func madRule(sorted []float64) float64 {
	scale := stats.MAD(sorted) / 0.6745
	if scale == 0 {
		scale = stats.SD(sorted)
	}
	return scale * math.Exp(0.2*math.Log(4/(3*float64(len(sorted)))))
}
