package conditional

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// addStudent adds the log density of Student's t, given z in first and z² in second. It replaces
// those with the derivatives in the mean and the log scale, and sets third to that in tail.
// The degrees of freedom are ν = 1 + 20·exp(3·tail), so that a fit can soon reach any that matter.
func addStudent(logDensity, first, second, third, scratch []float64, tail float64) {
	excess := 20 * math.Exp(3*min(max(tail, -2), 2))
	nu := 1 + excess
	top, _ := math.Lgamma((nu + 1) / 2)
	bottom, _ := math.Lgamma(nu / 2)

	logs, inverses := third, scratch // of 1 + z²/ν
	vec.Affine(logs, second, -nu, 1/nu)
	vec.Log(logs, logs)
	vec.AddScaled(logDensity, logDensity, logs, -(nu+1)/2)
	vec.Affine(logDensity, logDensity, bottom-top+math.Log(nu/2)/2, 1)

	vec.Affine(inverses, logs, math.Log1p(1/nu), -1)
	vec.Exp(inverses, inverses) // (ν + 1)/(ν + z²)
	vec.Multiply(first, first, inverses)
	vec.Multiply(second, second, inverses)
	vec.Affine(second, second, 1, 1)

	// In ν it is (ψ((ν + 1)/2) − ψ(ν/2) − log(1 + z²/ν) + second/ν)/2.
	vec.AddScaled(third, logs, second, -1/nu)
	vec.Affine(third, third, mathext.Digamma((nu+1)/2)-mathext.Digamma(nu/2), -3*excess/2)
}
