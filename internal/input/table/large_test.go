package table

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestThePlainReaderAgreesOrGivesUp(t *testing.T) {
	for content, wantPlain := range map[string]bool{
		"a,b\n0.5,2\n1.5,NaN\n":           true,
		"\"a\",\"b[1]\"\r\n0.5,\r\n-1,NA": true,
		"a;b\n0,5;2\n":                    false,
		",a,b\n0,0.5,2\n":                 true,
		"0.5,2\n1.5,3\n":                  false,
		"a,b\n0.5,2\n\n1.5,3\n":           false,
		"a,b\n0.5\n1.5,3,4\n":             false,
		"a,b\n0.5,x\n":                    false,
		"a,b\n":                           false,
	} {
		path := filepath.Join(t.TempDir(), "table.csv")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		got, plain := readPlain(path)
		if plain != wantPlain {
			t.Fatalf("%q is plain: %v", content, plain)
		}
		want, err := Read(path, Format{})
		if plain && (err != nil || fmt.Sprint(got.Batch, got.Columns) != fmt.Sprint(want.Batch, want.Columns)) {
			t.Errorf("%q is read as %v, and by Read as %v, %v", content, got, want, err)
		}
	}
}
