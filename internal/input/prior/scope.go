package prior

import (
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/wire"
)

// A scope gives the names in one expression their meaning.
type scope struct {
	names []string // of all the elements
	// In the prior of a vector, the name of another of that size stands for its element at position, from 1.
	position, size int

	inequality bool  // the whole expression is a constraint
	used       []int // the elements that it has named
}

func (s *scope) has(name string) bool { return slices.Contains(s.names, name) }

// sizeOf returns a vector's size, or 0 if there is none of that name.
func (s *scope) sizeOf(name string) int { return len(wire.ElementsOf(name, s.names)) }

func (s *scope) use(name string) term {
	i := slices.Index(s.names, name)
	s.used = append(s.used, i)
	return func(values []float64) float64 { return values[i] }
}

// lookUp compiles a name, or an element such as x[2].
func (s *scope) lookUp(node ast.Node) (term, error) {
	if member, ok := node.(*ast.MemberNode); ok {
		return s.element(member)
	}
	name := node.String()
	if s.has(name) {
		return s.use(name), nil
	}
	switch size := s.sizeOf(name); {
	case size == 0:
		return nil, notice.New("bad-expression", "there is no parameter %q", name).Advise("%s", core.Suggest(name, s.names)).Err()
	case size == s.size:
		return s.use(elementName(name, s.position)), nil
	case s.inequality:
		return nil, notice.New("bad-expression", "%s is a vector", name).
			Advise("name one element, such as %s[1], or use sum(%s)", name, name).Err()
	default:
		return nil, notice.New("bad-expression", "%s is a vector of size %d", name, size).
			Advise("name one element, such as %s[1], or give this parameter that size too", name).Err()
	}
}

func (s *scope) element(member *ast.MemberNode) (term, error) {
	vector, named := member.Node.(*ast.IdentifierNode)
	position, numbered := member.Property.(*ast.IntegerNode)
	if name := member.String(); named && !numbered && s.has(name) {
		return s.use(name), nil // a parameter with a dot in its name, such as log.mu
	}
	if !named || !numbered {
		return nil, s.cannotUse(member)
	}
	name := elementName(vector.Value, position.Value)
	if s.has(name) {
		return s.use(name), nil
	}
	if size := s.sizeOf(vector.Value); size > 0 {
		return nil, notice.New("bad-expression", "cannot use %s", name).
			Advise("the elements are %s[1] to %s[%d]", vector.Value, vector.Value, size).Err()
	}
	return nil, notice.New("bad-expression", "cannot use %s, since %s is not a vector", name, vector.Value).
		Advise("give it a `size`, or leave out the brackets").Err()
}

// sum compiles the sum of a vector's elements.
func (s *scope) sum(vector ast.Node) (term, error) {
	var elements []term
	for k := range s.sizeOf(vector.String()) {
		elements = append(elements, s.use(elementName(vector.String(), k+1)))
	}
	if elements == nil {
		return nil, notice.New("bad-expression", "cannot use sum(%s)", vector).Advise("give sum the name of a vector").Err()
	}
	return func(values []float64) (total float64) {
		for _, element := range elements {
			total += element(values)
		}
		return total
	}, nil
}

func (s *scope) cannotUse(node ast.Node) error {
	known := "min, max, sum, " + strings.Join(slices.Sorted(maps.Keys(functions)), ", ")
	if s.inequality {
		return notice.New("bad-expression", "cannot use %q here", node.String()).
			Advise("write an inequality such as \"a + b < 1\", from + - * / ^ < <= > >= and, or, not, %s", known).Err()
	}
	return notice.New("bad-expression", "cannot use %q here", node.String()).
		Advise("write a list as [1, 2], and an expression from + - * / ^ %s", known).Err()
}
