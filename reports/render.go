package reports

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"strings"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// dpi is the resolution of a PNG file, and of the pictures within SVG and PDF files.
const dpi = 216

// svgFixes give the fonts fallbacks with the same widths, and the pictures their true type.
var svgFixes = strings.NewReplacer(
	`style="font-family:Liberation Sans;`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	`style="font-family:DejaVu Sans;`, `style="font-family:DejaVu Sans,sans-serif;`,
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
	`xmlns="http://www.w3.org/2000/svg"`, `stroke-linejoin="round" xmlns="http://www.w3.org/2000/svg"`,
)

// WriteSVG writes the figure as SVG, with text that can be edited.
func (fig Figure) WriteSVG(w io.Writer) error {
	p := fig.layout()
	c := &svgCanvas{Canvas: vgsvg.New(p.size.X, p.size.Y)}
	p.draw(c)
	var b bytes.Buffer
	if _, err := c.WriteTo(&b); err != nil {
		return err
	}
	parts := strings.Split(svgFixes.Replace(b.String()), "<text ")
	for i, width := range c.widths {
		parts[i+1] = fmt.Sprintf(`textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, width) + parts[i+1]
	}
	_, err := io.WriteString(w, strings.Join(parts, "<text "))
	return err
}

// An svgCanvas notes the width of each text, to which a viewer without the font then holds it.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, p vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, p, text)
}

// WritePDF writes the figure as a PDF page of its own size, with the fonts embedded.
func (fig Figure) WritePDF(w io.Writer) error {
	p := fig.layout()
	c := newPDFCanvas(p.size)
	p.draw(c)
	return c.doc.Output(w)
}

// WritePNG writes the figure as PNG, at three pixels to a point.
func (fig Figure) WritePNG(w io.Writer) error {
	p := fig.layout()
	c := rasterCanvas{vgimg.NewWith(vgimg.UseWH(p.size.X, p.size.Y), vgimg.UseDPI(dpi))}
	p.draw(c)
	return png.Encode(w, c.Image())
}

// A rasterCanvas does not filter again a picture that a layer made at its own resolution.
type rasterCanvas struct{ *vgimg.Canvas }

func (c rasterCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	dots := func(l vg.Length) int { return int(math.Round(l.Dots(dpi))) }
	height := c.Image().Bounds().Dy()
	onPage := image.Rect(dots(r.Min.X), height-dots(r.Max.Y), dots(r.Max.X), height-dots(r.Min.Y))
	scaler := xdraw.ApproxBiLinear
	if img.Bounds() == pixels(r) {
		scaler = xdraw.NearestNeighbor
	}
	scaler.Scale(c.Image(), onPage, img, img.Bounds(), xdraw.Over, nil)
}
