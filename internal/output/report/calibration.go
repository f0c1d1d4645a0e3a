package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/synthlik/synthlik/internal/output/diagnose"
)

// CalibrationTable returns the coverage table, with its header first and a small rank plot in each row.
func CalibrationTable(c *diagnose.Calibration) [][]string {
	header, expected := []string{"parameter"}, []string{"(expected)"}
	for _, level := range diagnose.CoverageLevels {
		header = append(header, fmt.Sprintf("in %.0f%%", 100*level))
		expected = append(expected, fmt.Sprintf("%.0f±%.0f%%", 100*level, 196*math.Sqrt(level*(1-level)/float64(len(c.Ranks)))))
	}
	rows, blocks := [][]string{append(header, "ranks", "p", "verdict")}, []rune("▁▂▃▄▅▆▇█")
	for _, r := range c.Rankings() {
		row, shape := []string{r.Name}, ""
		for _, coverage := range r.Coverage {
			row = append(row, fmt.Sprintf("%.0f%%", 100*coverage))
		}
		for _, count := range r.Histogram {
			shape += string(blocks[min(len(blocks)-1, count*35/len(c.Ranks))])
		}
		rows = append(rows, append(row, shape, fmt.Sprintf("%.2g", r.P), cmp.Or(r.Fault, "ok")))
	}
	return append(rows, append(expected, strings.Repeat("▄", 10), "", ""))
}

// WriteCalibration writes the page of rank plots.
func WriteCalibration(path string, c *diagnose.Calibration) error {
	f, bin := figure{name: "ranks", columns: 3, width: 230, height: 160}, distuv.Binomial{N: float64(len(c.Ranks)), P: 0.1}
	for _, r := range c.Rankings() {
		p, heights := newPlot("rank of the true "+r.Name, "data sets"), []float64{}
		for _, count := range r.Histogram {
			heights = append(heights, float64(count))
		}
		histogram := bars(0, 1, heights)
		histogram.Color, histogram.Width = blue, 1
		p.Add(histogram)
		for _, tail := range []float64{0.005, 0.995} {
			var count float64
			for bin.CDF(count) < tail {
				count++
			}
			limit := line(plotter.XYs{{Y: count}, {X: 1, Y: count}}, grey, 1)
			limit.Dashes = []vg.Length{4, 3}
			p.Add(limit)
		}
		p.Y.Min = 0
		f.plots = append(f.plots, p)
	}
	passed, verdict := c.Verdict()
	return writePage(path, "calibration.html", map[string]any{"Passed": passed, "Verdict": verdict, "Table": CalibrationTable(c), "Ranks": f.inline()})
}
