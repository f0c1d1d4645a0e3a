package report

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue    = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	red     = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	grey    = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	pale    = color.NRGBA{0xd3, 0xe4, 0xf0, 0xff}
	palette = []color.NRGBA{blue, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, red}
)

var dashes = []vg.Length{4, 3}

// A figure is a grid of plots.
type figure struct {
	name          string
	plots         []*plot.Plot
	columns       int
	width, height vg.Length // of one plot
}

func (f figure) render(format string) (_ []byte, err error) {
	defer func() {
		if r := recover(); r != nil { // a plot must never cost a finished run its summary
			err = fmt.Errorf("cannot draw the %s: %v", f.name, r)
		}
	}()
	columns := min(f.columns, len(f.plots))
	rows := (len(f.plots) + columns - 1) / columns
	width, height := f.width*vg.Length(columns), f.height*vg.Length(rows)
	canvas, err := newCanvas(width, height, format)
	if err != nil {
		return nil, err
	}
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 14, PadY: 10, PadTop: 4, PadBottom: 4, PadLeft: 4, PadRight: 8}
	for i, p := range f.plots {
		if format != "svg" {
			respell(p)
		}
		p.Draw(tiles.At(draw.New(canvas), i%columns, i/columns))
	}
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	return out.Bytes(), err
}

func newCanvas(width, height vg.Length, format string) (vg.CanvasWriterTo, error) {
	if format == "png" { // gonum's default of 96 dots an inch is too coarse to print
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(200))}, nil
	}
	if format == "pdf" {
		return newPDFCanvas(width, height), nil
	}
	return draw.NewFormattedCanvas(width, height, format)
}

// inline returns the figure as markup. The SVG writer escapes all text.
func (f figure) inline() template.HTML {
	if len(f.plots) == 0 {
		return ""
	}
	svg, err := f.render("svg")
	if err != nil {
		return template.HTML("<p>" + template.HTMLEscapeString(err.Error()) + "</p>")
	}
	return template.HTML(svg[bytes.Index(svg, []byte("<svg")):])
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	for axis, label := range map[*plot.Axis]string{&p.X: x, &p.Y: y} {
		axis.Padding = 0
		axis.Label.Text = shorten(label)
		axis.Label.TextStyle.Font.Variant, axis.Label.TextStyle.Font.Size = "Sans", 10
		axis.Tick.Label.Font.Variant, axis.Tick.Label.Font.Size = "Sans", 8
		axis.Tick.Marker = roundTicks{}
		axis.Tick.Length = 3
	}
	if y == "" {
		p.HideY()
	}
	return p
}

func shorten(label string) string {
	if runes := []rune(label); len(runes) > 32 {
		return string(runes[:30]) + "…"
	}
	return label
}

// roundTicks are few and short at any scale.
type roundTicks struct{}

func (roundTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	// The step is the least of 1, 2, 5 and 10 times a power of ten that gives at most five intervals.
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/5)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > 5 {
			step *= factor
		}
	}
	for k := math.Ceil(lo / step); k*step <= hi && len(ticks) < 7; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(k*step+0, 'g', 10, 64)})
	}
	return ticks
}

func line(points plotter.XYs, c color.Color, width vg.Length) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: c, Width: width}}
}

// band is a pale rectangle, to go behind other marks.
func band(left, right, low, high float64) *plotter.Polygon {
	corners := plotter.XYs{{X: left, Y: low}, {X: right, Y: low}, {X: right, Y: high}, {X: left, Y: high}}
	return &plotter.Polygon{XYs: []plotter.XYs{corners}, Color: pale}
}

// bars draws heights over even cells from one x to another.
func bars(from, to float64, heights []float64) *plotter.Line {
	steps := line(nil, pale, 0)
	for i, h := range heights {
		for _, edge := range []int{i, i + 1} {
			steps.XYs = append(steps.XYs, plotter.XY{X: from + (to-from)*float64(edge)/float64(len(heights)), Y: h})
		}
	}
	steps.FillColor = pale
	return steps
}
