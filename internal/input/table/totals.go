package table

import (
	"math"
	"regexp"
	"slices"

	"github.com/synthlik/synthlik/internal/notice"
)

var (
	totalLabel = regexp.MustCompile(`(?i)^((grand )?totals?|sum):?$`)
	meanLabel  = regexp.MustCompile(`(?i)^(mean|average|avg):?$`)
)

// A total or a mean may have been rounded by this share.
const totalRounding = 0.005

// checkTotals points out a last row that seems to sum up the others. In a lone column of values its label may be a name.
func (t *Table) checkTotals(body []row) {
	last := body[len(body)-1]
	if len(body) < 3 || len(last.cells) < 3 {
		return
	}
	isTotal := slices.ContainsFunc(last.cells, totalLabel.MatchString)
	isMean := slices.ContainsFunc(last.cells, meanLabel.MatchString)
	warn := func(what string) {
		t.Warnings = append(t.Warnings, notice.New("row-of-totals",
			"line %d seems to hold the %s of the rows above, but is kept as data", last.line, what).Advise("delete it if so"))
	}
	switch {
	case isTotal && t.endsInSum(1):
		warn("totals")
	case isMean && t.endsInSum(float64(t.Rows-1)):
		warn("means")
	case isTotal:
		t.note("kept line %d as data, though it may be a row of totals; delete it if so", last.line)
	}
}

// endsInSum reports whether the last value of some column is the sum of those above it, over a divisor.
func (t *Table) endsInSum(divisor float64) bool {
	for j := range t.Cols {
		column := t.Column(nil, j)
		above, last := column[:t.Rows-1], column[t.Rows-1]
		sum := 0.0
		for _, x := range above {
			if !math.IsNaN(x) {
				sum += x
			}
		}
		if math.Abs(sum/divisor-last) < totalRounding*math.Abs(last) {
			return true
		}
	}
	return false
}
