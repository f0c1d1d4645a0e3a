package formula

import "math"

// A ref is a node's position in its graph.
type ref int

// A node is a number, an input, or an operation on one or two earlier nodes.
type node struct {
	operation *operation
	a, b      ref
	isNumber  bool
	number    float64
	varies    bool // it depends on x, and so has a value for each point
	kinked    bool // it depends on x through abs, sign, min or max
}

// A graph holds each distinct sub-expression once, so the value and the slope share what they have in common.
// Its methods work out whatever depends on numbers alone, and leave out additions of 0 and factors of 1.
type graph struct {
	nodes     []node
	known     map[node]ref
	zero, one ref
}

func newGraph() *graph {
	g := &graph{known: map[node]ref{}}
	g.zero = g.number(0)
	g.one = g.number(1)
	return g
}

func (g *graph) varies(a ref) bool { return g.nodes[a].varies }

// input adds x or a parameter.
func (g *graph) input(varies bool) ref {
	g.nodes = append(g.nodes, node{varies: varies})
	return ref(len(g.nodes) - 1)
}

func (g *graph) intern(n node) ref {
	at, ok := g.known[n]
	if !ok {
		at = ref(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.known[n] = at
	}
	return at
}

func (g *graph) number(value float64) ref { return g.intern(node{isNumber: true, number: value}) }

func (g *graph) unary(op *operation, a ref) ref { return g.binary(op, a, g.zero) }

func (g *graph) binary(op *operation, a, b ref) ref {
	left, right := g.nodes[a], g.nodes[b]
	if left.isNumber && right.isNumber {
		result := make([]float64, 1)
		op.run(result, []float64{left.number}, []float64{right.number})
		return g.number(result[0])
	}
	varies := left.varies || right.varies
	kinked := left.kinked || right.kinked || varies && op.kinked
	return g.intern(node{operation: op, a: a, b: b, varies: varies, kinked: kinked})
}

// pointwise applies an operation that wants a value of each operand at each point.
func (g *graph) pointwise(op *operation, a, b ref) ref {
	if g.varies(a) || g.varies(b) {
		a, b = g.spread(a), g.spread(b)
	}
	return g.binary(op, a, b)
}

// spread returns a node with a's value at each point.
func (g *graph) spread(a ref) ref {
	if g.varies(a) {
		return a
	}
	return g.intern(node{operation: opFill, a: g.zero, b: a, varies: true})
}

// commutative picks between an operation's forms for two slices, and for a slice and a number.
func (g *graph) commutative(onSlices, withNumber *operation, a, b ref) ref {
	a, b = min(a, b), max(a, b) // so that a + b and b + a are one node
	switch {
	case !g.varies(b):
		return g.binary(withNumber, a, b)
	case !g.varies(a):
		return g.binary(withNumber, b, a)
	}
	return g.binary(onSlices, a, b)
}

func (g *graph) add(a, b ref) ref {
	switch g.zero {
	case a:
		return b
	case b:
		return a
	}
	return g.commutative(opAdd, opShift, a, b)
}

func (g *graph) mul(a, b ref) ref {
	switch {
	case a == g.zero || b == g.zero:
		return g.zero
	case a == g.one:
		return b
	case b == g.one:
		return a
	}
	return g.commutative(opMultiply, opScale, a, b)
}

func (g *graph) times(factor float64, a ref) ref { return g.mul(g.number(factor), a) }

func (g *graph) sub(a, b ref) ref { return g.add(a, g.times(-1, b)) }

func (g *graph) reciprocal(a ref) ref { return g.unary(opReciprocal, a) }

func (g *graph) div(a, b ref) ref {
	if g.varies(a) == g.varies(b) {
		return g.binary(opDivide, a, b)
	}
	return g.mul(a, g.reciprocal(b))
}

func (g *graph) square(a ref) ref { return g.mul(a, a) }

// pow raises a to a power that does not depend on x. Only a whole number, written as such, can be
// the power of a negative a. Otherwise the domain would change whenever a parameter passed through 2.
func (g *graph) pow(a, power ref) ref {
	const largestWhole = 1 << 10 // beyond which any power of 2 overflows
	p := g.nodes[power]
	if p.isNumber && p.number == math.Trunc(p.number) && math.Abs(p.number) <= largestWhole {
		return g.wholePower(a, int(p.number))
	}
	return g.binary(opPowerOfLog, g.unary(opLog, a), power)
}

// wholePower works by repeated squaring.
func (g *graph) wholePower(a ref, n int) ref {
	switch {
	case n < 0:
		return g.reciprocal(g.wholePower(a, -n))
	case n == 0:
		return g.one
	case n%2 == 1:
		return g.mul(a, g.wholePower(a, n-1))
	}
	return g.square(g.wholePower(a, n/2))
}
