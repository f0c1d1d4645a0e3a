package report

import (
	"bytes"
	"image"
	"image/color"
	"io"
	"math"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A pdfCanvas is one page of PDF. gonum's own knows only the characters of Windows-1252, and so no Greek.
type pdfCanvas struct {
	doc           *fpdf.Fpdf
	width, height vg.Length
	lineWidths    []vg.Length // one for each Push; the last is in use
	fonts         map[string]bool
}

func newPDFCanvas(width, height vg.Length) *pdfCanvas {
	page := fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}
	c := &pdfCanvas{
		doc:        fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: page}),
		width:      width,
		height:     height,
		lineWidths: []vg.Length{0},
		fonts:      map[string]bool{},
	}
	c.doc.AddPage()
	c.doc.TransformBegin()
	vg.Initialize(c)
	return c
}

func (c *pdfCanvas) Size() (x, y vg.Length) { return c.width, c.height }

// place returns a point as fpdf takes it, measured down from the top. fpdf turns it back again for the file.
func (c *pdfCanvas) place(p vg.Point) (x, y float64) { return p.X.Points(), (c.height - p.Y).Points() }

func (c *pdfCanvas) SetLineWidth(width vg.Length) {
	c.lineWidths[len(c.lineWidths)-1] = width
	c.doc.SetLineWidth(max(width.Points(), 0))
}

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, length := range pattern {
		lengths[i] = length.Points()
	}
	c.doc.SetDashPattern(lengths, offset.Points())
}

func (c *pdfCanvas) SetColor(shade color.Color) {
	if shade == nil {
		shade = color.Black
	}
	plain := color.NRGBAModel.Convert(shade).(color.NRGBA)
	r, g, b := int(plain.R), int(plain.G), int(plain.B)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetFillColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	c.doc.SetAlpha(float64(plain.A)/math.MaxUint8, "Normal")
}

func (c *pdfCanvas) Rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	c.doc.Transform(fpdf.TransformMatrix{A: cos, B: sin, C: -sin, D: cos})
}

func (c *pdfCanvas) Translate(by vg.Point) {
	c.doc.Transform(fpdf.TransformMatrix{A: 1, D: 1, E: by.X.Points(), F: by.Y.Points()})
}

func (c *pdfCanvas) Scale(x, y float64) { c.doc.Transform(fpdf.TransformMatrix{A: x, D: y}) }

func (c *pdfCanvas) Push() {
	c.lineWidths = append(c.lineWidths, c.lineWidth())
	c.doc.TransformBegin()
}

func (c *pdfCanvas) Pop() {
	c.lineWidths = c.lineWidths[:len(c.lineWidths)-1]
	c.doc.TransformEnd()
}

func (c *pdfCanvas) lineWidth() vg.Length { return c.lineWidths[len(c.lineWidths)-1] }

func (c *pdfCanvas) Stroke(path vg.Path) {
	if c.lineWidth() > 0 { // PDF would draw a width of 0 as a thin line
		c.draw(path, "D")
	}
}

func (c *pdfCanvas) Fill(path vg.Path) { c.draw(path, "F") }

func (c *pdfCanvas) draw(path vg.Path, style string) {
	if len(path) == 0 {
		return
	}
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.place(part.Pos))
		case vg.LineComp:
			c.doc.LineTo(c.place(part.Pos))
		case vg.ArcComp:
			c.followArc(part)
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.SetErrorf("the PDF writer cannot draw curves")
		}
	}
	c.doc.DrawPath(style)
}

// followArc draws an arc in straight pieces. The only arcs are those of dots a few points wide.
func (c *pdfCanvas) followArc(arc vg.PathComp) {
	const pieces = 32
	for i := range pieces + 1 {
		sin, cos := math.Sincos(arc.Start + arc.Angle*float64(i)/pieces)
		offset := vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(arc.Radius)
		c.doc.LineTo(c.place(arc.Pos.Add(offset)))
	}
}

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	name := face.Name()
	if !c.fonts[name] {
		var file bytes.Buffer
		if _, err := face.Face.WriteSourceTo(nil, &file); err != nil {
			c.doc.SetError(err)
			return
		}
		c.doc.AddUTF8FontFromBytes(name, "", file.Bytes())
		c.fonts[name] = true
	}
	c.doc.SetFont(name, "", face.Font.Size.Points())
	x, y := c.place(at)
	c.doc.Text(x, y, text)
}

func (c *pdfCanvas) DrawImage(vg.Rectangle, image.Image) {
	c.doc.SetErrorf("the PDF writer cannot draw images")
}

// WriteTo ends the page, and writes the file.
func (c *pdfCanvas) WriteTo(w io.Writer) (int64, error) {
	c.doc.TransformEnd()
	var file bytes.Buffer
	if err := c.doc.Output(&file); err != nil {
		return 0, err
	}
	return file.WriteTo(w)
}
