// Package formula compiles a function of x and some parameters, with its exact derivative
// by x, into a list of steps that run over slices on the vector kernels.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/expression"
)

// Variable is the name of a formula's argument.
const Variable = "x"

// A Formula is a compiled function. It never changes, so goroutines may share it; each runs it on a [Machine] of its own.
type Formula struct {
	// Parameters are those that the text uses, in the order that it first names them.
	Parameters []string
	// MayJump is false if the function is continuous wherever it is defined.
	MayJump bool

	nodes        []node
	x            ref
	parameters   []ref
	value, slope ref

	// The nodes to work out, in order: once for each set of parameters, for the values, and then for the slopes.
	fixedSteps, valueSteps, slopeSteps []ref
}

// Compile reads a function of x, which may use the given parameters.
func Compile(text string, parameters []string) (*Formula, error) {
	tree, err := expression.Parse(text)
	if errors.Is(err, expression.ErrUnreadable) {
		return nil, fmt.Errorf("%w; write a product as 2*x, and a power as x^3 or x**3", err)
	}
	if err != nil {
		return nil, err
	}
	c := compiler{graph: newGraph(), text: text, declared: parameters, formula: &Formula{}}
	f := c.formula
	f.x = c.input(true)
	result, err := c.compile(tree)
	if err != nil {
		return nil, err
	}
	if !c.varies(result.value) {
		return nil, fmt.Errorf("%q does not depend on x; write the map as a function of x, such as \"asinh(x)\"", text)
	}
	f.value, f.slope = result.value, c.spread(result.slope)
	f.nodes = c.nodes
	f.schedule()
	return f, nil
}

// schedule lists the steps that the value and the slope need. A node's operands come before it.
func (f *Formula) schedule() {
	forValue, forSlope := f.neededBy(f.value), f.neededBy(f.slope)
	for i, n := range f.nodes {
		switch {
		case n.operation == nil || !forValue[i] && !forSlope[i]:
		case !n.varies:
			f.fixedSteps = append(f.fixedSteps, ref(i))
		case forValue[i]:
			f.valueSteps = append(f.valueSteps, ref(i))
		default:
			f.slopeSteps = append(f.slopeSteps, ref(i))
		}
	}
}

func (f *Formula) neededBy(result ref) []bool {
	needed := make([]bool, len(f.nodes))
	needed[result] = true
	for i, n := range slices.Backward(f.nodes) {
		if needed[i] && n.operation != nil {
			needed[n.a], needed[n.b] = true, true
		}
	}
	return needed
}

// A compiler turns a parsed expression into a graph. It knows numbers, names, arithmetic and functions, and nothing else.
type compiler struct {
	*graph
	text     string
	declared []string
	formula  *Formula
}

func (c *compiler) compile(tree ast.Node) (term, error) {
	switch n := tree.(type) {
	case *ast.IntegerNode:
		return c.fixed(c.number(float64(n.Value))), nil
	case *ast.FloatNode:
		return c.fixed(c.number(n.Value)), nil
	case *ast.IdentifierNode:
		return c.name(n)
	case *ast.UnaryNode:
		if n.Operator == "-" || n.Operator == "+" {
			return c.combine(operators[n.Operator], &ast.IntegerNode{}, n.Node) // as 0 − a or 0 + a
		}
		return term{}, c.notArithmetic(n.Operator, n)
	case *ast.BinaryNode:
		if rule, ok := operators[n.Operator]; ok {
			return c.combine(rule, n.Left, n.Right)
		}
		return term{}, c.notArithmetic(n.Operator, n)
	case *ast.BuiltinNode:
		return c.call(n.Name, n.Arguments, n)
	case *ast.CallNode:
		return c.call(n.Callee.String(), n.Arguments, n.Callee)
	}
	return term{}, c.notArithmetic(tree.String(), tree)
}

func (c *compiler) notArithmetic(what string, at ast.Node) error {
	return fmt.Errorf("cannot use %s in %s; a formula has only numbers, x, its parameters, + - * / ^ and functions such as log",
		what, expression.Place(c.text, at))
}

func (c *compiler) name(n *ast.IdentifierNode) (term, error) {
	f := c.formula
	switch name := n.Value; {
	case name == Variable:
		return term{value: f.x, slope: c.one}, nil
	case slices.Contains(c.declared, name):
		if !slices.Contains(f.Parameters, name) {
			f.Parameters = append(f.Parameters, name)
			f.parameters = append(f.parameters, c.input(false))
		}
		return c.fixed(f.parameters[slices.Index(f.Parameters, name)]), nil
	case name == "pi":
		return c.fixed(c.number(math.Pi)), nil
	case slices.Contains(Functions(), name):
		return term{}, fmt.Errorf("the function %s in %s needs brackets, as in %[1]s(x)", name, expression.Place(c.text, n))
	default:
		return term{}, fmt.Errorf("unknown name %s in %s; give its bounds under `parameters`, or use one of %s",
			name, expression.Place(c.text, n), strings.Join(append([]string{Variable}, c.declared...), ", "))
	}
}

func (c *compiler) combine(rule binaryRule, left, right ast.Node) (term, error) {
	a, err := c.compile(left)
	if err != nil {
		return term{}, err
	}
	b, err := c.compile(right)
	if err != nil {
		return term{}, err
	}
	return rule(c.graph, a, b), nil
}

func (c *compiler) call(name string, arguments []ast.Node, at ast.Node) (term, error) {
	place := expression.Place(c.text, at)
	if rule, ok := binaryFunctions[name]; ok {
		if len(arguments) != 2 {
			return term{}, fmt.Errorf("%s in %s takes two arguments, not %d", name, place, len(arguments))
		}
		return c.combine(rule, arguments[0], arguments[1])
	}
	rule, ok := unaryFunctions[name]
	if !ok {
		return term{}, unknownFunction(name, place, c.declared)
	}
	if len(arguments) != 1 {
		return term{}, fmt.Errorf("%s in %s takes one argument, not %d", name, place, len(arguments))
	}
	u, err := c.compile(arguments[0])
	if err != nil {
		return term{}, err
	}
	if name == "sign" && c.varies(u.value) {
		c.formula.MayJump = true
	}
	return rule(c.graph, u), nil
}

func unknownFunction(name, place string, parameters []string) error {
	if name == Variable || slices.Contains(parameters, name) {
		return fmt.Errorf("%s in %s is not a function; to multiply, write %[1]s * (...)", name, place)
	}
	remedy := "the functions are " + strings.Join(Functions(), ", ")
	if guess, _, found := strings.Cut(core.Suggest(name, Functions()), "?"); found {
		remedy = guess + "? (" + remedy + ")" // Suggest's own list is cut short
	}
	return fmt.Errorf("unknown function %s in %s; %s", name, place, remedy)
}

// Functions lists the names that a formula can call.
func Functions() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(unaryFunctions)), maps.Keys(binaryFunctions))
	slices.Sort(names)
	return names
}
