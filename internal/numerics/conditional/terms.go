package conditional

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Each function here adds one term's log density, given the unexplained part of its summary,
// and leaves the derivatives of that in the workspace. at is the term's row.

func (w *workspace) addNormal(logDensity, unexplained []float64, s *state, at int) {
	z, inLogSD := w.inMean.Row(at), w.inLogSD.Row(at)
	vec.Multiply(z, unexplained, s.inverseSDs.Row(at))
	vec.Multiply(inLogSD, z, z)
	vec.AddScaled(logDensity, logDensity, inLogSD, -0.5)
	vec.AddScaled(logDensity, logDensity, s.logSDs.Row(at), -1)
	vec.Affine(inLogSD, inLogSD, 1, 1)
}

// addCell takes the normal's probability between the ends of summary j's cell.
func (w *workspace) addCell(logDensity, unexplained []float64, s *state, at, j int) {
	lower, upper, logMass := w.scratch.Row(1), w.scratch.Row(2), w.scratch.Row(3)
	vec.AddScaled(upper, unexplained, w.values.Row(j), -1)
	vec.AddScaled(lower, upper, w.lowers.Row(j), 1)
	vec.AddScaled(upper, upper, w.uppers.Row(j), 1)
	vec.Multiply(lower, lower, s.inverseSDs.Row(at))
	vec.Multiply(upper, upper, s.inverseSDs.Row(at))
	vec.NormalCell(logMass, w.inMean.Row(at), w.inLogSD.Row(at), lower, upper)
	vec.AddScaled(logDensity, logDensity, logMass, 1)
}

// addStudent takes Student's t, with ν = 1 + 20·exp(3·tail) degrees of freedom. The 3 lets a fit soon reach any ν that matters.
func (w *workspace) addStudent(logDensity, unexplained []float64, s *state, at int, tail float64) {
	excess := 20 * math.Exp(3*min(max(tail, -2), 2))
	nu := 1 + excess
	top, _ := math.Lgamma((nu + 1) / 2)
	bottom, _ := math.Lgamma(nu / 2)

	z, squares, logs := w.scratch.Row(1), w.scratch.Row(2), w.scratch.Row(3)
	vec.Multiply(z, unexplained, s.inverseSDs.Row(at))
	vec.Multiply(squares, z, z)
	vec.Affine(logs, squares, -nu, 1/nu)
	vec.Log(logs, logs) // log(1 + z²/ν)
	vec.AddScaled(logDensity, logDensity, logs, -(nu+1)/2)
	vec.AddScaled(logDensity, logDensity, s.logSDs.Row(at), -1)
	vec.Affine(logDensity, logDensity, bottom-top+math.Log(nu/2)/2, 1)

	// The derivatives are the normal's, with z and z² discounted by (ν + 1)/(ν + z²).
	inMean, inLogSD, inTail := w.inMean.Row(at), w.inLogSD.Row(at), w.inTail.Row(at)
	discount := inTail
	vec.Affine(discount, logs, math.Log1p(1/nu), -1)
	vec.Exp(discount, discount)
	vec.Multiply(inMean, z, discount)
	vec.Multiply(inLogSD, squares, discount)
	vec.Affine(inLogSD, inLogSD, 1, 1)

	// In ν it is (ψ((ν + 1)/2) − ψ(ν/2) − log(1 + z²/ν) + inLogSD/ν)/2.
	vec.AddScaled(inTail, logs, inLogSD, -1/nu)
	vec.Affine(inTail, inTail, mathext.Digamma((nu+1)/2)-mathext.Digamma(nu/2), -3*excess/2)
}
