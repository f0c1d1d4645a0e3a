package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// StudentQuantile returns the quantile of Student's t at Φ(score), for df from 1 to 1000 and a score up to 20 in size.
//
// gonum's Quantile is wildly wrong in the far tail when df is large, though its distribution function is right.
// So this takes Newton's steps on w = √(ν log(1 + x²/ν)), in which the score is nearly linear.
func StudentQuantile(df, score float64) float64 {
	const mostSteps, closeEnough = 20, 1e-8
	const linearWithin = 1e-3 // where the tail probability is too near a half to tell x well
	t := distuv.StudentsT{Sigma: 1, Nu: df}
	size := math.Abs(score)
	if size < linearWithin {
		return score * math.Exp(LogPhi(0)-t.LogProb(0))
	}
	w, x := size, 0.0
	for range mostSteps {
		x = math.Sqrt(df * math.Expm1(w*w/df))
		reached := -Probit(mathext.RegIncBeta(df/2, 0.5, df/(df+x*x)) / 2)
		if math.Abs(reached-size) < closeEnough {
			break
		}
		slope := math.Exp(t.LogProb(x)-LogPhi(reached)) * w * (1 + x*x/df) / x
		w -= (reached - size) / slope
	}
	return math.Copysign(x, score)
}
