package testkit

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Every comparison with NaN is false, so `if math.Abs(got-want) > limit { t.Error() }` lets a NaN pass.
// This reads the module's tests for that mistake. It goes by syntax, so it misses a comparison of two bare variables.
func TestNoTestPassesOnNaN(t *testing.T) {
	files, read := token.NewFileSet(), 0
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, "_test.go") {
			read++
			for _, comparison := range passesOnNaN(Must(parser.ParseFile(files, path, nil, 0))) {
				t.Errorf("%s: a NaN passes %s; use Near or Within, or negate the opposite comparison",
					files.Position(comparison.Pos()), types.ExprString(comparison))
			}
		}
		return err
	})
	if err != nil || read < 100 {
		t.Errorf("read %d files: %v", read, err)
	}
}

func TestWhichConditionsPassOnNaN(t *testing.T) {
	for condition, want := range map[string]int{
		"math.Abs(got-want) > limit":          1,
		"err != nil || share < 0.5":           1,
		"(sd <= 0.1 || 2.5*sd >= wide) && ok": 2,
		"!(math.Abs(got-want) <= limit)":      0,
		"!(0.1 < share && share < 0.9)":       0,
		"math.IsNaN(x) || x > 0.5":            0,
		"len(rows) < 10 || n > math.MaxInt32": 0,
		"int(math.Round(x)) > 1e6":            0,
	} {
		source := "package p; func f() { if " + condition + " { t.Error() } }"
		if got := passesOnNaN(Must(parser.ParseFile(token.NewFileSet(), "", source, 0))); len(got) != want {
			t.Errorf("%s has %d such comparisons, want %d", condition, len(got), want)
		}
	}
}

// passesOnNaN returns the comparisons of floats that must be true for a test to fail.
func passesOnNaN(file *ast.File) (found []ast.Expr) {
	ast.Inspect(file, func(node ast.Node) bool {
		check, ok := node.(*ast.IfStmt)
		if ok && failsTheTest(check.Body) && !strings.Contains(types.ExprString(check.Cond), "IsNaN") {
			found = append(found, floatComparisons(check.Cond)...)
		}
		return true
	})
	return found
}

var failure = regexp.MustCompile(`^(t|tb|b)\.(Error|Fatal)`)

func failsTheTest(body *ast.BlockStmt) bool {
	for _, statement := range body.List {
		if call, ok := statement.(*ast.ExprStmt); ok && failure.MatchString(types.ExprString(call.X)) {
			return true
		}
	}
	return false
}

// floatComparisons does not look under a negation, which a NaN makes true.
func floatComparisons(condition ast.Expr) []ast.Expr {
	e, ok := ast.Unparen(condition).(*ast.BinaryExpr)
	if !ok {
		return nil
	}
	switch e.Op {
	case token.LAND, token.LOR:
		return append(floatComparisons(e.X), floatComparisons(e.Y)...)
	case token.LSS, token.LEQ, token.GTR, token.GEQ:
		if isFloat(e.X) || isFloat(e.Y) {
			return []ast.Expr{e}
		}
	}
	return nil
}

// isFloat reports whether e is a fraction, a call to package math, or arithmetic on one of those.
func isFloat(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		return e.Kind == token.FLOAT && strings.ContainsAny(e.Value, ".-")
	case *ast.CallExpr:
		return strings.HasPrefix(types.ExprString(e.Fun), "math.")
	case *ast.UnaryExpr:
		return isFloat(e.X)
	case *ast.BinaryExpr:
		return isFloat(e.X) || isFloat(e.Y)
	}
	return false
}
