package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/synthlik/synthlik/internal/output/diagnose"
)

// rounds draws how each parameter's interval changed from round to round. One round has no change to show.
func (r *Run) rounds(rounds []diagnose.Round) figure {
	f := figure{name: "rounds", columns: 3, width: 230, height: 160}
	if len(rounds) < 2 {
		return f
	}
	names := r.Prior.Names()
	if len(names) > 9 {
		f.columns, f.width, f.height = 4, 172, 125
	}
	for _, name := range names {
		f.plots = append(f.plots, roundsPlot(name, rounds))
	}
	return f
}

// roundsPlot draws a parameter's 90% interval and median in each round, over a band for the last round's interval.
func roundsPlot(name string, rounds []diagnose.Round) *plot.Plot {
	last := rounds[len(rounds)-1].Quantiles[name]
	left, right := 0.5, float64(len(rounds))+0.5
	p := newPlot("round", name)
	p.Add(band(left, right, last[0], last[2]))

	width := vg.Length(min(1.5, 20/float64(len(rounds)))) // thinner when the rounds are crowded
	medians := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: blue, Radius: 1.6 * width, Shape: draw.CircleGlyph{}}}
	for i, round := range rounds {
		x, q := float64(i+1), round.Quantiles[name]
		p.Add(line(plotter.XYs{{X: x, Y: q[0]}, {X: x, Y: q[2]}}, blue, width))
		medians.XYs = append(medians.XYs, plotter.XY{X: x, Y: q[1]})
	}
	p.Add(medians)
	p.X.Tick.Marker = wholeTicks{}

	fitAxis(&p.Y, last)
	return p
}

// fitAxis gives an axis a margin, and magnifies the last round's interval if that would be too small to read.
func fitAxis(y *plot.Axis, last [3]float64) {
	const (
		legibleShare = 0.15
		marginShare  = 0.05
	)
	interval, span := last[2]-last[0], y.Max-y.Min
	if interval == 0 || interval >= legibleShare*span {
		y.Min, y.Max = y.Min-marginShare*span, y.Max+marginShare*span
		return
	}
	lens := lensAxis{centre: last[1], unit: interval / 4} // about an SD
	low, high := lens.position(y.Min), lens.position(y.Max)
	margin := marginShare * (high - low)
	y.Min, y.Max = lens.value(low-margin), lens.value(high+margin)
	y.Scale, y.Tick.Marker = lens, lens
}

// wholeTicks are the round ticks that fall on whole numbers.
type wholeTicks struct{}

func (wholeTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	for _, tick := range (roundTicks{}).Ticks(lo, hi) {
		if tick.Value == math.Round(tick.Value) {
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// A lensAxis puts x at asinh((x − centre)/unit). That is linear within about a unit of the centre and
// logarithmic beyond, so the last round's interval stays legible beside one that is a thousand times wider.
type lensAxis struct{ centre, unit float64 }

func (a lensAxis) position(x float64) float64 { return math.Asinh((x - a.centre) / a.unit) }

func (a lensAxis) value(position float64) float64 { return a.centre + a.unit*math.Sinh(position) }

// Normalize implements plot.Normalizer.
//
//nolint:misspell // the name is gonum's
func (a lensAxis) Normalize(lo, hi, x float64) float64 {
	return (a.position(x) - a.position(lo)) / (a.position(hi) - a.position(lo))
}

// Ticks implements plot.Ticker. It cuts the axis into even cells, and marks the roundest number near the middle of each.
func (a lensAxis) Ticks(lo, hi float64) (ticks []plot.Tick) {
	const (
		cells  = 5
		leeway = 0.3 // of a cell, to either side of its middle, which keeps the labels apart
	)
	from, to := a.position(lo), a.position(hi)
	cell := (to - from) / cells
	for k := range cells {
		middle := from + (float64(k)+0.5)*cell
		x := roundestIn(a.value(middle-leeway*cell), a.value(middle+leeway*cell))
		ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(x, 'g', 10, 64)})
	}
	return ticks
}

// roundestIn returns a number from lo to hi that is a multiple of the largest step: 1 or 5 times a power of ten.
func roundestIn(lo, hi float64) float64 {
	if lo <= 0 && 0 <= hi {
		return 0
	}
	middle := (lo + hi) / 2
	for power := math.Pow(10, math.Ceil(math.Log10(math.Abs(middle)))); power > 0; power /= 10 {
		for _, step := range []float64{power, power / 2} {
			if x := step * math.Round(middle/step); lo <= x && x <= hi {
				return x
			}
		}
	}
	return middle
}
