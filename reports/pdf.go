package reports

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"slices"
	"strconv"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A pdfCanvas is a [vg.Canvas] for paths of straight lines. It stands in for gonum's vgpdf,
// which has no Greek letters and stamps each file with the time.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height float64
	widths map[int]bool // of the pictures so far, in pixels
	fonts  map[string]bool
}

func newPDFCanvas(size vg.Point) *pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: float64(size.X), Ht: float64(size.Y)}})
	epoch := time.Unix(0, 0).UTC()
	doc.SetCreationDate(epoch)
	doc.SetModificationDate(epoch)
	doc.SetCreator(Signature, false)
	doc.SetCatalogSort(true)
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineCapStyle("butt")
	doc.SetLineJoinStyle("round")
	return &pdfCanvas{doc: doc, height: float64(size.Y), widths: map[int]bool{}, fonts: map[string]bool{}}
}

// at converts to fpdf's coordinates, which run down from the top.
func (c *pdfCanvas) at(p vg.Point) (x, y float64) { return float64(p.X), c.height - float64(p.Y) }

func (c *pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(float64(w)) }

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	dashes := lists.Map(pattern, func(d vg.Length) float64 { return float64(d) })
	c.doc.SetDashPattern(dashes, float64(offset))
}

func (c *pdfCanvas) SetColor(col color.Color) {
	n := color.NRGBAModel.Convert(col).(color.NRGBA)
	c.doc.SetDrawColor(int(n.R), int(n.G), int(n.B))
	c.doc.SetFillColor(int(n.R), int(n.G), int(n.B))
	c.doc.SetTextColor(int(n.R), int(n.G), int(n.B))
	if alpha, _ := c.doc.GetAlpha(); alpha != float64(n.A)/255 {
		c.doc.SetAlpha(float64(n.A)/255, "Normal")
	}
}

func (c *pdfCanvas) Push() { c.doc.TransformBegin() }
func (c *pdfCanvas) Pop()  { c.doc.TransformEnd() }

func (c *pdfCanvas) Rotate(rad float64) {
	sin, cos := math.Sincos(rad)
	c.doc.Transform(fpdf.TransformMatrix{A: cos, B: sin, C: -sin, D: cos})
}

func (c *pdfCanvas) Translate(p vg.Point) {
	c.doc.Transform(fpdf.TransformMatrix{A: 1, D: 1, E: float64(p.X), F: float64(p.Y)})
}

func (c *pdfCanvas) Scale(x, y float64) { c.doc.Transform(fpdf.TransformMatrix{A: x, D: y}) }

func (c *pdfCanvas) Stroke(p vg.Path) { c.paint(p, "D") }
func (c *pdfCanvas) Fill(p vg.Path)   { c.paint(p, "F") }

func (c *pdfCanvas) paint(path vg.Path, style string) {
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.at(part.Pos))
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.LineTo(c.at(part.Pos))
		}
	}
	c.doc.DrawPath(style)
}

func (c *pdfCanvas) FillString(face font.Face, p vg.Point, text string) {
	name := string(face.Font.Typeface)
	if face.Font.Style != 0 {
		name += "Italic"
	}
	for _, t := range typefaces {
		if t.name == face.Font.Typeface && t.style == face.Font.Style && !c.fonts[name] {
			c.fonts[name] = true
			c.doc.AddUTF8FontFromBytes(name, "", slices.Clone(t.ttf)) // fpdf writes into it
		}
	}
	c.doc.SetFont(name, "", float64(face.Font.Size))
	x, y := c.at(p)
	c.doc.Text(x, y, text)
}

func (c *pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	// Fpdf orders pictures by width alone, and those of one width by chance.
	// Each therefore gets a width of its own, by a transparent margin.
	bounds := img.Bounds()
	for c.widths[bounds.Dx()] {
		bounds.Max.X++
	}
	c.widths[bounds.Dx()] = true
	var b bytes.Buffer
	if err := png.Encode(&b, widen(img, bounds)); err != nil {
		c.doc.SetError(err)
		return
	}
	name, options := strconv.Itoa(bounds.Dx()), fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	c.doc.RegisterImageOptionsReader(name, options, &b)
	x, y := c.at(vg.Point{X: r.Min.X, Y: r.Max.Y})
	width := float64(r.Size().X) * float64(bounds.Dx()) / float64(img.Bounds().Dx())
	c.doc.ImageOptions(name, x, y, width, float64(r.Size().Y), false, options, 0, "")
}

func widen(img image.Image, bounds image.Rectangle) image.Image {
	if p, ok := img.(*image.Paletted); ok {
		wide := image.NewPaletted(bounds, p.Palette)
		for y := range bounds.Dy() {
			copy(wide.Pix[y*wide.Stride:], p.Pix[y*p.Stride:][:p.Rect.Dx()])
		}
		return wide
	}
	wide := image.NewRGBA(bounds)
	draw.Draw(wide, img.Bounds(), img, img.Bounds().Min, draw.Src)
	return wide
}
