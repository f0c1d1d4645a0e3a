// Package expression reads the one syntax that constraints, priors' arguments and formulas share.
// It gives a tree and runs nothing: each caller compiles the nodes that it allows, and refuses the rest.
package expression

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

var (
	// The parser drops a comment, so it would read a < b // 2 as a < b.
	comment = regexp.MustCompile(`//.*|/\*(?s:.*?)\*/`)
	// R writes "or" as |, but the parser takes a | f(b) for f(a, b).
	pipe = regexp.MustCompile(`(?:^|[^|])(\|)(?:$|[^|])`)
)

// ErrUnreadable begins an error of syntax that has no remedy of its own, so that a caller can add one.
var ErrUnreadable = errors.New("cannot read")

// Parse returns the tree of an expression. A power binds more tightly than a minus sign, so −a^2 is −(a^2).
func Parse(text string) (ast.Node, error) {
	if found := comment.FindStringIndex(text); found != nil {
		from := found[0]
		return nil, fmt.Errorf("cannot use %s in %s; divide with one /, and put any comment after a #, outside the quotes",
			text[from:from+2], place(text, utf8.RuneCountInString(text[:from])))
	}
	if found := pipe.FindStringSubmatchIndex(text); found != nil {
		return nil, fmt.Errorf("cannot use | in %s; write `or` between inequalities, and abs(a) for |a|",
			place(text, utf8.RuneCountInString(text[:found[2]])))
	}
	tree, err := parser.Parse(text)
	if located, ok := errors.AsType[*file.Error](err); ok {
		if strings.Contains(located.Message, "token EOF") {
			return nil, fmt.Errorf("cannot read %q: it ends too soon; look for an open bracket or a last operator", text)
		}
		return nil, fmt.Errorf("%w %s: %s", ErrUnreadable, place(text, located.From), located.Message)
	}
	if err != nil {
		return nil, fmt.Errorf("%w %q: %w", ErrUnreadable, text, err)
	}
	return tree.Node, nil
}

// Place says where a node of text's tree stands, for an error message.
func Place(text string, node ast.Node) string { return place(text, node.Location().From) }

func place(text string, charactersBefore int) string {
	return fmt.Sprintf("%q at character %d", text, charactersBefore+1)
}

// WithoutComments returns as much of an expression as the parser reads.
func WithoutComments(text string) string {
	if !comment.MatchString(text) {
		return text
	}
	return strings.TrimSpace(comment.ReplaceAllString(text, " "))
}
