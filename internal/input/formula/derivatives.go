package formula

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A term is a sub-expression with its derivative by x. At a kink that is the derivative from the right,
// in every term alike, so sign(x)*log1p(abs(x)) has a slope of 1 at 0.
type term struct{ value, slope ref }

type (
	unaryRule  func(g *graph, u term) term
	binaryRule func(g *graph, a, b term) term
)

// fixed is a term that does not depend on x.
func (g *graph) fixed(value ref) term { return term{value: value, slope: g.zero} }

var (
	operators       = map[string]binaryRule{"+": sum, "-": difference, "*": product, "/": quotient, "^": power, "**": power}
	binaryFunctions = map[string]binaryRule{"pow": power, "max": maximum, "min": minimum}
)

// unaryFunctions gives each function y = f(u) with f′(u).
var unaryFunctions = map[string]unaryRule{
	"abs":  absolute,
	"sign": signOf,
	"sqrt": smooth(opSqrt, func(g *graph, _, y ref) ref { return g.times(0.5, g.reciprocal(y)) }),
	"cbrt": smooth(eachOf(math.Cbrt), func(g *graph, _, y ref) ref { return g.reciprocal(g.times(3, g.square(y))) }),

	"exp":   exponential,
	"expm1": smooth(eachOf(math.Expm1), func(g *graph, u, _ ref) ref { return g.unary(opExp, u) }),
	"log":   logarithm,
	"log1p": smooth(opLog1p, func(g *graph, u, _ ref) ref { return g.reciprocal(g.add(g.one, u)) }),
	"log2":  func(g *graph, u term) term { return scaled(g, math.Log2E, logarithm(g, u)) },
	"log10": func(g *graph, u term) term { return scaled(g, math.Log10E, logarithm(g, u)) },

	"sinh":  smooth(opSinh, func(g *graph, u, _ ref) ref { return g.cosh(u) }),
	"cosh":  func(g *graph, u term) term { return g.chain(g.cosh(u.value), g.unary(opSinh, u.value), u) },
	"tanh":  smooth(opTanh, func(g *graph, u, _ ref) ref { return g.square(g.reciprocal(g.cosh(u))) }),
	"asinh": smooth(opAsinh, func(g *graph, u, _ ref) ref { return g.reciprocal(g.unary(opHypot, u)) }),
	"acosh": smooth(eachOf(math.Acosh), func(g *graph, _, y ref) ref { return g.reciprocal(g.unary(opSinh, y)) }),
	"atanh": smooth(eachOf(math.Atanh), func(g *graph, u, _ ref) ref { return g.reciprocal(g.oneLessSquare(u)) }),

	"sin":  smooth(opSin, func(g *graph, u, _ ref) ref { return g.unary(opCos, u) }),
	"cos":  smooth(opCos, func(g *graph, u, _ ref) ref { return g.times(-1, g.unary(opSin, u)) }),
	"tan":  smooth(eachOf(math.Tan), func(g *graph, _, y ref) ref { return g.add(g.one, g.square(y)) }),
	"asin": smooth(eachOf(math.Asin), func(g *graph, u, _ ref) ref { return g.reciprocal(g.unary(opSqrt, g.oneLessSquare(u))) }),
	"atan": smooth(eachOf(math.Atan), func(g *graph, u, _ ref) ref { return g.reciprocal(g.add(g.one, g.square(u))) }),

	"erf":    smooth(eachOf(math.Erf), func(g *graph, u, _ ref) ref { return g.erfSlope(u) }),
	"erfc":   smooth(eachOf(math.Erfc), func(g *graph, u, _ ref) ref { return g.times(-1, g.erfSlope(u)) }),
	"erfinv": smooth(eachOf(math.Erfinv), func(g *graph, _, y ref) ref { return g.reciprocal(g.erfSlope(y)) }),

	"normal_cdf":      smooth(eachOf(stats.NormalCDF), func(g *graph, u, _ ref) ref { return g.normalDensity(u) }),
	"normal_quantile": smooth(eachOf(stats.Probit), func(g *graph, _, y ref) ref { return g.reciprocal(g.normalDensity(y)) }),

	// The slope y(1 − y) is written so that it keeps its precision where y is near 1.
	"logistic": smooth(opLogistic, func(g *graph, u, y ref) ref { return g.mul(y, g.unary(opLogistic, g.times(-1, u))) }),
	"logit":    smooth(eachOf(logit), func(g *graph, u, _ ref) ref { return g.reciprocal(g.mul(u, g.sub(g.one, u))) }),
	"softplus": smooth(eachOf(stats.Softplus), func(g *graph, u, _ ref) ref { return g.unary(opLogistic, u) }),
}

var (
	exponential = smooth(opExp, func(_ *graph, _, y ref) ref { return y })
	logarithm   = smooth(opLog, func(g *graph, u, _ ref) ref { return g.reciprocal(u) })
)

func (g *graph) cosh(u ref) ref { return g.unary(opHypot, g.unary(opSinh, u)) }

func (g *graph) oneLessSquare(u ref) ref { return g.mul(g.sub(g.one, u), g.add(g.one, u)) }

func (g *graph) erfSlope(u ref) ref {
	return g.times(2/math.SqrtPi, g.unary(opExp, g.times(-1, g.square(u))))
}

func (g *graph) normalDensity(u ref) ref {
	return g.times(1/(math.Sqrt2*math.SqrtPi), g.unary(opExp, g.times(-0.5, g.square(u))))
}

// smooth makes the rule of a function y = f(u) from the formula for f′(u).
func smooth(f *operation, derivative func(g *graph, u, y ref) ref) unaryRule {
	return func(g *graph, u term) term {
		y := g.unary(f, u.value)
		return g.chain(y, derivative(g, u.value, y), u)
	}
}

// chain is the chain rule for y = f(u), where outer is f′(u).
func (g *graph) chain(y, outer ref, u term) term {
	if g.nodes[u.value].kinked {
		// u may be flat over an interval. Then so is y, even if f′ is infinite, as in sqrt(max(x, 0)).
		return term{value: y, slope: g.pointwise(opUnlessFlat, outer, u.slope)}
	}
	return term{value: y, slope: g.mul(outer, u.slope)}
}

func sum(g *graph, a, b term) term {
	return term{value: g.add(a.value, b.value), slope: g.add(a.slope, b.slope)}
}

func scaled(g *graph, factor float64, a term) term {
	return term{value: g.times(factor, a.value), slope: g.times(factor, a.slope)}
}

func difference(g *graph, a, b term) term { return sum(g, a, scaled(g, -1, b)) }

func product(g *graph, a, b term) term {
	return term{value: g.mul(a.value, b.value), slope: g.add(g.mul(a.slope, b.value), g.mul(a.value, b.slope))}
}

// The slope of y = a/b is (a′ − y b′)/b.
func quotient(g *graph, a, b term) term {
	y := g.div(a.value, b.value)
	if !g.varies(y) {
		return g.fixed(y)
	}
	return term{value: y, slope: g.div(g.sub(a.slope, g.mul(y, b.slope)), b.value)}
}

func power(g *graph, a, b term) term {
	if g.varies(b.value) {
		return exponential(g, product(g, b, logarithm(g, a)))
	}
	outer := g.mul(b.value, g.pow(a.value, g.sub(b.value, g.one)))
	return g.chain(g.pow(a.value, b.value), outer, a)
}

func signOf(g *graph, u term) term {
	return term{value: g.pointwise(opSide, u.value, u.slope), slope: g.zero}
}

func absolute(g *graph, u term) term {
	return term{value: g.unary(opAbs, u.value), slope: g.mul(signOf(g, u).value, u.slope)}
}

// maximum takes the slope of whichever is the larger just to the right.
func maximum(g *graph, a, b term) term {
	y := g.pointwise(opMax, a.value, b.value)
	if !g.varies(y) {
		return g.fixed(y)
	}
	side := signOf(g, difference(g, a, b)).value
	shareOfA := g.times(0.5, g.add(g.one, side))
	fromA := g.pointwise(opUnlessFlat, a.slope, shareOfA)
	fromB := g.pointwise(opUnlessFlat, b.slope, g.sub(g.one, shareOfA))
	return term{value: y, slope: g.add(fromA, fromB)}
}

func minimum(g *graph, a, b term) term {
	return scaled(g, -1, maximum(g, scaled(g, -1, a), scaled(g, -1, b)))
}
