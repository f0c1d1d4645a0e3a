package library

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite api.txt")

// Every line of api.txt is a promise. Add lines; never change or remove one, and never add a method to an interface.
func TestExportedAPI(t *testing.T) {
	t.Chdir("../..")
	var lines []string
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != "." && (entry.Name()[0] == '.' || slices.Contains([]string{"internal", "examples", "cmd", "testdata"}, entry.Name())) {
			return filepath.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for _, line := range exported(Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))) {
				lines = append(lines, filepath.ToSlash(filepath.Join("synthlik", filepath.Dir(path)))+": "+line)
			}
		}
		return err
	})
	if slices.Sort(lines); err != nil {
		t.Fatal(err)
	}
	if lines = slices.Compact(lines); *update {
		if err := os.WriteFile("api.txt", []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	promised := strings.FieldsFunc(string(Must(os.ReadFile("api.txt"))), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if !slices.Contains(lines, line) {
			t.Errorf("this breaks users' programs; it is gone: %s", line)
		}
	}
	for _, line := range lines {
		if !slices.Contains(promised, line) {
			t.Errorf("this would be permanent; if it is meant, run scripts/generate.sh: %s", line)
		}
	}
}

func exported(file *ast.File) []string {
	lines := []string{"package " + file.Name.Name}
	add := func(prefix string, name *ast.Ident, rest string) {
		if name.IsExported() {
			lines = append(lines, prefix+name.Name+rest)
		}
	}
	ast.FileExports(file)
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			signature := strings.TrimPrefix(types.ExprString(node.Type), "func")
			if node.Recv == nil {
				add("func ", node.Name, signature)
			} else if receiver := types.ExprString(node.Recv.List[0].Type); ast.IsExported(strings.TrimPrefix(receiver, "*")) {
				add("method "+receiver+".", node.Name, signature)
			}
			return false
		case *ast.ValueSpec:
			for _, name := range node.Names {
				add("value ", name, "")
			}
			return false
		case *ast.TypeSpec:
			fields, isStruct := node.Type.(*ast.StructType)
			if !isStruct {
				add("type ", node.Name, " "+types.ExprString(node.Type))
				return false
			}
			add("type ", node.Name, " struct")
			for _, field := range fields.Fields.List {
				for _, name := range field.Names {
					add("field "+node.Name.Name+".", name, " "+types.ExprString(field.Type))
				}
			}
			return false
		}
		return true
	})
	return lines
}
