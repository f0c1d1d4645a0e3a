package notice_test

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

	. "github.com/synthlik/synthlik/internal/testkit"
)

// eachCall visits the calls in the module's source, less its tests and the examples.
func eachCall(t *testing.T, visit func(where token.Position, function string, call *ast.CallExpr)) {
	files := token.NewFileSet()
	err := filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "examples" || entry.Name() == "testdata") {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for node := range ast.Preorder(Must(parser.ParseFile(files, path, nil, 0))) {
				if call, ok := node.(*ast.CallExpr); ok {
					visit(files.Position(call.Pos()), types.ExprString(call.Fun), call)
				}
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestCodesAreWellFormed(t *testing.T) {
	wellFormed, seen := regexp.MustCompile(`^"[a-z]+(-[a-z]+)*"$`), 0
	eachCall(t, func(where token.Position, function string, call *ast.CallExpr) {
		if function != "notice.New" && function != "notice.NeedsBudget" {
			return
		}
		if code, isLiteral := call.Args[0].(*ast.BasicLit); isLiteral {
			seen++
			if !wellFormed.MatchString(code.Value) {
				t.Errorf("%s: the code %s is not lower-case words joined by hyphens", where, code.Value)
			}
		}
	})
	if seen < 100 {
		t.Errorf("found only %d codes", seen)
	}
}

func TestNoWarningIsBareText(t *testing.T) {
	logsText := regexp.MustCompile(`(?i)log(ger)?(\(\))?\.Warn(Context)?$`)
	storedTexts := regexp.MustCompile(`^(s|k|summary|evidence|.*checkpoint|.*Training)\.(Warnings|Doubts)$`)
	eachCall(t, func(where token.Position, function string, call *ast.CallExpr) {
		if logsText.MatchString(function) {
			t.Errorf("%s: make the warning with notice.New, and give it to logging.Warn", where)
		}
		if function == "append" && storedTexts.MatchString(types.ExprString(call.Args[0])) {
			t.Errorf("%s: make the warning with notice.New, and add it with the Warn or Doubt method", where)
		}
	})
}
