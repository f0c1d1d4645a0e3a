package prior

import (
	"math"

	"github.com/expr-lang/expr/ast"

	"github.com/synthlik/synthlik/internal/input/expression"
)

// A term is part of a constraint or of a prior's argument, as a function of all the parameters; a truth is 1 or 0.
// expr parses the text, but its interpreter would allocate at every step.
type term func(values []float64) float64

type operator struct {
	takesTruths, givesTruth bool
	apply                   func(a, b float64) float64
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

var (
	operators = map[string]operator{
		"+":   {false, false, func(a, b float64) float64 { return a + b }},
		"-":   {false, false, func(a, b float64) float64 { return a - b }},
		"*":   {false, false, func(a, b float64) float64 { return a * b }},
		"/":   {false, false, func(a, b float64) float64 { return a / b }},
		"^":   {false, false, math.Pow},
		"**":  {false, false, math.Pow},
		"<":   {false, true, func(a, b float64) float64 { return truth(a < b) }},
		"<=":  {false, true, func(a, b float64) float64 { return truth(a <= b) }},
		">":   {false, true, func(a, b float64) float64 { return truth(a > b) }},
		">=":  {false, true, func(a, b float64) float64 { return truth(a >= b) }},
		"!=":  {false, true, func(a, b float64) float64 { return truth(a != b) }},
		"and": {true, true, math.Min},
		"&&":  {true, true, math.Min},
		"or":  {true, true, math.Max},
		"||":  {true, true, math.Max},
	}
	functions = map[string]func(float64) float64{"abs": math.Abs, "sqrt": math.Sqrt, "log": math.Log, "exp": math.Exp}
)

// compileText compiles an inequality if wantTruth is set, and otherwise a number.
func (s *scope) compileText(text string, wantTruth bool) (term, error) {
	tree, err := expression.Parse(text)
	if err != nil {
		return nil, err
	}
	s.inequality = wantTruth
	return s.compile(tree, wantTruth)
}

func (s *scope) compile(node ast.Node, wantTruth bool) (term, error) {
	zero, one := &ast.IntegerNode{}, &ast.IntegerNode{Value: 1}
	op, name, arguments := operator{}, "", []ast.Node(nil)
	switch n := node.(type) {
	case *ast.IntegerNode:
		op.apply = func(_, _ float64) float64 { return float64(n.Value) }
	case *ast.FloatNode:
		op.apply = func(_, _ float64) float64 { return n.Value }
	case *ast.IdentifierNode, *ast.MemberNode:
		value, err := s.lookUp(node)
		if err != nil || !wantTruth {
			return value, err
		}
	case *ast.UnaryNode:
		if op, arguments = operators[n.Operator], []ast.Node{zero, n.Node}; op.apply == nil {
			op = operator{true, true, func(_, b float64) float64 { return 1 - b }}
			arguments[0] = &ast.BinaryNode{Operator: "<", Left: zero, Right: one}
		}
	case *ast.BinaryNode:
		op, arguments = operators[n.Operator], []ast.Node{n.Left, n.Right}
	case *ast.BuiltinNode:
		name, arguments = n.Name, n.Arguments
	case *ast.CallNode:
		name, arguments = n.Callee.String(), n.Arguments
	}
	if name == "sum" && len(arguments) == 1 && !wantTruth {
		return s.sum(arguments[0])
	}
	if f := functions[name]; f != nil && len(arguments) == 1 {
		op.apply, arguments = func(a, _ float64) float64 { return f(a) }, []ast.Node{arguments[0], zero}
	} else if len(arguments) == 2 && (name == "min" || name == "max") {
		op.apply = map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}[name]
	}
	if op.apply == nil || op.givesTruth != wantTruth {
		return nil, s.cannotUse(node)
	}
	if arguments == nil {
		constant := op.apply(0, 0)
		return func([]float64) float64 { return constant }, nil
	}
	left, err := s.compile(arguments[0], op.takesTruths)
	if err != nil {
		return nil, err
	}
	right, err := s.compile(arguments[1], op.takesTruths)
	return func(values []float64) float64 { return op.apply(left(values), right(values)) }, err
}
