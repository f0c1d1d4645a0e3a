package plugins

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
)

// maxLine is the longest line that a simulator may print.
const maxLine = 16 << 20

var errLongLine = fmt.Errorf("the simulator printed a line longer than the limit of %d MiB", maxLine>>20)

// numbersIn reads a line of numbers, separated by spaces or commas. It returns nil for any other line.
func numbersIn(line string) (row []float64) {
	for field := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		x, ok := table.Number(field)
		if !ok || math.IsNaN(x) && len(field) > 3 && !strings.EqualFold(field, "-nan") { // a word such as None is not a number here
			return nil
		}
		row = append(row, x)
	}
	return row
}

// scanLines passes each line to take until that returns false.
func scanLines(from io.Reader, take func(line string) bool) error {
	lines := bufio.NewScanner(from)
	lines.Buffer(nil, maxLine)
	for lines.Scan() {
		if !take(strings.TrimPrefix(lines.Text(), "\ufeff")) {
			break
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errLongLine
	}
	return nil
}

// setRow stores a simulation's summaries. A lone NaN or NA stands for an invalid simulation, whatever the width.
func setRow(dst *core.Batch, i int, row []float64) error {
	if len(row) == 1 && math.IsNaN(row[0]) {
		row = slices.Repeat(row, dst.Cols)
	}
	return dst.SetRow(i, row)
}

// smallSeed fits the seed type of every language: it is below 2³¹.
func smallSeed(seed uint64) uint64 { return (seed ^ seed>>33) & (1<<31 - 1) }

// formatNumber keeps every digit and uses no exponent, since C's atoi and its like would read 1e+06 as 1.
func formatNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
