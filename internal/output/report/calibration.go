package report

import (
	"cmp"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/synthlik/synthlik/internal/output/diagnose"
)

// barGlyphs draw a histogram in one line of text.
var barGlyphs = []rune("▁▂▃▄▅▆▇█")

// expectedGlyph is the height at which a bin with its expected count is drawn: the middle of the fourth glyph.
const expectedGlyph = 3.5

// CalibrationTable returns the coverage table, with its header first and a small rank plot in each row.
func CalibrationTable(c *diagnose.Calibration) [][]string {
	dataSets := float64(len(c.Ranks))
	header, expected := []string{"parameter"}, []string{"(expected)"}
	for _, level := range diagnose.CoverageLevels {
		margin := binomialMargin(level, len(c.Ranks))
		header = append(header, fmt.Sprintf("in %.0f%%", 100*level))
		expected = append(expected, fmt.Sprintf("%.0f±%.0f%%", 100*level, 100*margin))
	}
	rows := [][]string{append(header, "ranks", "p", "verdict")}
	for _, r := range c.Rankings() {
		row := []string{r.Name}
		for _, coverage := range r.Coverage {
			row = append(row, fmt.Sprintf("%.0f%%", 100*coverage))
		}
		var shape []rune
		for _, count := range r.Histogram {
			height := int(expectedGlyph * float64(count*len(r.Histogram)) / dataSets)
			shape = append(shape, barGlyphs[min(height, len(barGlyphs)-1)])
		}
		rows = append(rows, append(row, string(shape), fmt.Sprintf("%.2g", r.P), cmp.Or(r.Fault, "ok")))
	}
	return append(rows, append(expected, strings.Repeat("▄", 10), "", ""))
}

// WriteCalibration writes the page of rank plots.
func WriteCalibration(path string, c *diagnose.Calibration) error {
	f := figure{name: "ranks", columns: 3, width: 230, height: 160}
	for _, r := range c.Rankings() {
		f.plots = append(f.plots, rankPlot(r, len(c.Ranks)))
	}
	passed, verdict := c.Verdict()
	return writePage(path, "calibration.html", map[string]any{
		"Passed":  passed,
		"Verdict": verdict,
		"Table":   CalibrationTable(c),
		"Ranks":   f.inline(),
	})
}

// rankPlot draws a histogram of ranks, with the limits that hold 99% of the bars of uniform ranks.
func rankPlot(r diagnose.Ranking, dataSets int) *plot.Plot {
	var heights []float64
	for _, count := range r.Histogram {
		heights = append(heights, float64(count))
	}
	histogram := bars(0, 1, heights)
	histogram.Color, histogram.Width = blue, 1
	p := newPlot("rank of the true "+r.Name, "data sets")
	p.Add(histogram)

	bin := distuv.Binomial{N: float64(dataSets), P: 1 / float64(len(heights))}
	for _, probability := range []float64{0.005, 0.995} {
		var quantile float64
		for bin.CDF(quantile) < probability {
			quantile++
		}
		limit := line(plotter.XYs{{X: 0, Y: quantile}, {X: 1, Y: quantile}}, grey, 1)
		limit.Dashes = dashes
		p.Add(limit)
	}
	p.Y.Min = 0
	return p
}
