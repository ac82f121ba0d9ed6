package reports

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// WritePGF writes the figure for \input in a LaTeX document with the packages pgf and amssymb, which sets its text in
// the document's own font. Heat maps and images go to save as PNG. It puts each beside the PGF file, and returns its
// name, which LaTeX must be able to read.
func (fig Figure) WritePGF(w io.Writer, save func(png []byte) (name string, err error)) error {
	p := fig.layout()
	c := &pgfCanvas{save: save}
	c.printf("%% %s. \\usepackage{amssymb,pgf}\n\\begingroup", Signature)
	// LaTeX has known the folder of the file that it reads since 2020.
	c.printf(`\edef\bifurcfolder{\ifdefined\CurrentFilePath\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi\fi}%%`)
	c.printf(`\begin{pgfpicture}`)
	c.printf(`\pgfpathrectangle{\pgfpointorigin}{%s}\pgfusepath{use as bounding box}\pgfsetroundjoin`, pgfPoint(p.size))
	p.draw(c)
	c.printf("\\end{pgfpicture}%%\n\\endgroup%%")
	_, err := c.out.WriteTo(w)
	return cmp.Or(c.err, err)
}

// A pgfCanvas is a [vg.Canvas] for paths of straight lines. It stands in for gonum's vgtex, which passes text to LaTeX
// unescaped, sets it by the widths of another font, and names its images by the clock.
type pgfCanvas struct {
	out  bytes.Buffer
	save func(png []byte) (name string, err error)
	err  error
}

func (c *pgfCanvas) printf(format string, args ...any) { fmt.Fprintf(&c.out, format+"\n", args...) }

// pgfPoint is in the points of PostScript, as the other formats are.
func pgfPoint(p vg.Point) string { return fmt.Sprintf(`\pgfqpoint{%.2fbp}{%.2fbp}`, p.X, p.Y) }

func (c *pgfCanvas) SetLineWidth(w vg.Length) { c.printf(`\pgfsetlinewidth{%.2fbp}`, w) }

func (c *pgfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	dashes := ""
	for _, d := range pattern {
		dashes += fmt.Sprintf("{%.2fbp}", d)
	}
	c.printf(`\pgfsetdash{%s}{%.2fbp}`, dashes, offset)
}

func (c *pgfCanvas) SetColor(col color.Color) {
	n := color.NRGBAModel.Convert(col).(color.NRGBA)
	c.printf(`\definecolor{bifurc}{RGB}{%d,%d,%d}\pgfsetcolor{bifurc}\pgfsetfillopacity{%.2[4]g}\pgfsetstrokeopacity{%.2[4]g}`, n.R, n.G, n.B, float64(n.A)/255)
}

func (c *pgfCanvas) Push()                { c.printf(`\begin{pgfscope}`) }
func (c *pgfCanvas) Pop()                 { c.printf(`\end{pgfscope}`) }
func (c *pgfCanvas) Rotate(rad float64)   { c.printf(`\pgftransformrotate{%.4f}`, rad*180/math.Pi) }
func (c *pgfCanvas) Translate(p vg.Point) { c.printf(`\pgftransformshift{%s}`, pgfPoint(p)) }

func (c *pgfCanvas) Scale(x, y float64) {
	c.printf(`\pgftransformxscale{%.4f}\pgftransformyscale{%.4f}`, x, y)
}

func (c *pgfCanvas) Stroke(p vg.Path) { c.paint(p, "stroke") }
func (c *pgfCanvas) Fill(p vg.Path)   { c.paint(p, "fill") }

// paint takes the quick commands of PGF, which know no transformation. Only text is drawn under one.
func (c *pgfCanvas) paint(path vg.Path, action string) {
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.printf(`\pgfpathqmoveto{%.2fbp}{%.2fbp}`, part.Pos.X, part.Pos.Y)
		case vg.CloseComp:
			c.printf(`\pgfpathclose`)
		default:
			c.printf(`\pgfpathqlineto{%.2fbp}{%.2fbp}`, part.Pos.X, part.Pos.Y)
		}
	}
	c.printf(`\pgfusepathq%s`, action)
}

func (c *pgfCanvas) FillString(face font.Face, p vg.Point, text string) {
	c.setLine(text, face.Font.Size, p, 0)
}

// setLine puts at p the point of a label's baseline that is align of the way along it: 0, a half, or 1.
func (c *pgfCanvas) setLine(line string, size vg.Length, p vg.Point, align vg.Length) {
	anchor := map[vg.Length]string{0: "left,", 1: "right,"}[align]
	c.printf(`\pgftext[%sbase,at={%s}]{\color{bifurc}\fontsize{%.4g}{%.4g}\selectfont %s}`, anchor, pgfPoint(p), size, lineHeight*size, lineTeX(line))
}

// lineTeX returns a line of a label for LaTeX: its formulas and scripts as such, and all else as text.
func lineTeX(line string) string {
	var b strings.Builder
	for line != "" {
		text, f, rest := cutFormula(line)
		for _, part := range splitScripts(text) {
			if part.level == 0 {
				b.WriteString(escapeTeX(part.text))
			} else {
				fmt.Fprintf(&b, `${}%s{\textrm{%s}}$`, map[int]string{1: "^", -1: "_"}[part.level], escapeTeX(part.text))
			}
		}
		if f.tex != "" {
			b.WriteString("$" + f.tex + "$")
		}
		line = rest
	}
	return b.String()
}

func (c *pgfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	var b bytes.Buffer
	c.err = cmp.Or(c.err, encodePNG(&b, img, 0))
	name, err := c.save(b.Bytes())
	c.err = cmp.Or(c.err, err)
	c.printf(`\pgfsetfillopacity{1}\pgftext[left,bottom,at={%s}]{\includegraphics[width=%.2fbp,height=%.2fbp]{\bifurcfolder %s}}`,
		pgfPoint(r.Min), r.Size().X, r.Size().Y, name)
}
