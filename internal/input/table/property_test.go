package table_test

import (
	"encoding/binary"
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func init() { _ = flag.Set("rapid.seed", "1") }

var (
	anyNumber = rapid.OneOf(
		rapid.Float64(),
		rapid.Map(rapid.IntRange(-3, 3000), func(k int) float64 { return float64(k) }),
		rapid.Map(rapid.IntRange(-1e7, 1e7), func(k int) float64 { return float64(k) / 1000 }), // as if it had thousands
		rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 5e-324, math.MaxFloat64}),
	)
	// The first letter is one that begins no number, truth or mark of a missing value.
	anyName = rapid.StringMatching(`[a-cx-zθ]([a-zé0-9_.,;" -]{0,6}[a-z0-9])?(\[[1-9]\])?`)
)

func anyTable(t *rapid.T) (names []string, values *core.Batch) {
	names = rapid.SliceOfNDistinct(anyName, 1, 5, rapid.ID).Draw(t, "names")
	values = core.NewBatch(rapid.IntRange(1, 8).Draw(t, "rows"), len(names))
	values.Data = rapid.SliceOfN(anyNumber, len(values.Data), len(values.Data)).Draw(t, "values")
	return names, values
}

// asCSV leaves out the header if there are no names.
func asCSV(names []string, values *core.Batch, delimiter rune, spell func(float64) string) []byte {
	var records [][]string
	if names != nil {
		records = append(records, names)
	}
	for i := range values.Rows {
		var cells []string
		for _, x := range values.Row(i) {
			cells = append(cells, spell(x))
		}
		records = append(records, cells)
	}
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma = delimiter
	Must(0, w.WriteAll(records))
	return []byte(text.String())
}

func checkRead(t *rapid.T, content []byte, format table.Format, names []string, values *core.Batch) {
	got, err := table.Parse(content, format)
	if err != nil {
		t.Fatalf("%v, in\n%s", err, content)
	}
	// Compare takes one NaN to equal another, as a missing value should.
	if !slices.Equal(got.Columns, names) || got.Cols != values.Cols || slices.Compare(got.Data, values.Data) != 0 {
		t.Fatalf("read the columns %q and %+v from\n%s", got.Columns, got.Batch, content)
	}
}

// The commands' tables of draws and simulations are read again with no format.
func TestOurOwnTablesAreReadExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names, values := anyTable(t)
		if len(names) == 1 && strings.ContainsAny(names[0], ` ;"`) {
			t.Skip("nothing shows that this is one name, so the reader may refuse it")
		}
		if first := values.Row(0); first[0] == 0 && len(first) > 1 && first[1] == 1 {
			t.Skip("these may be the column numbers that pandas writes, so the reader may ask")
		}
		content := asCSV(names, values, ',', func(x float64) string { return string(rundir.AppendNumber(nil, x)) })
		checkRead(t, content, table.Format{}, names, values)
	})
}

func TestATableIsReadExactlyInItsStatedFormat(t *testing.T) {
	delimiters := map[string]rune{"comma": ',', "semicolon": ';', "tab": '\t'}
	marks := map[string]string{"point": ".", "comma": ","}
	rapid.Check(t, func(t *rapid.T) {
		names, values := anyTable(t)
		format := table.Format{
			Delimiter: rapid.SampledFrom([]string{"comma", "semicolon", "tab"}).Draw(t, "delimiter"),
			Decimal:   rapid.SampledFrom([]string{"point", "comma"}).Draw(t, "decimal"),
			Header:    new(rapid.Bool().Draw(t, "header")),
			RowNames:  new(false),
		}
		if !*format.Header {
			names = nil
		}
		notation := rapid.SampledFrom([]byte("efg")).Draw(t, "notation")
		content := asCSV(names, values, delimiters[format.Delimiter], func(x float64) string {
			return strings.Replace(strconv.FormatFloat(x, notation, -1, 64), ".", marks[format.Decimal], 1)
		})
		checkRead(t, content, format, names, values)
	})
}

func TestAnArrayIsReadExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, values := anyTable(t)
		header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }\n", values.Rows, values.Cols)
		content := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
		content = Must(binary.Append(append(content, header...), binary.LittleEndian, values.Data))
		checkRead(t, content, table.Format{}, nil, values)
	})
}
