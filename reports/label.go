package reports

import (
	"cmp"
	"image/color"
	"math"
	"regexp"
	"strings"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/liberation/liberationsansitalic"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	capHeight  = 0.7  // of a capital, over the size of the type
	lineHeight = 1.25 // likewise

	// smallestType is the size in points below which journals send a figure back. Scripts keep to it if they can.
	smallestType = 7
)

// A style is the sizes of a figure's type in points, and its resolution.
type style struct {
	small, names, title vg.Length // of ticks and legends; of axes' names; of the figure's title
	dpi                 float64
}

func (fig Figure) style() style {
	s := style{8, 9, 11, 216}
	if size := vg.Length(fig.TypeSize); size > 0 {
		s.small, s.names, s.title = size, size, size
	}
	if fig.DPI > 0 {
		s.dpi = float64(fig.DPI)
	}
	return s
}

// The typefaces are tried in order for each character. The first is for formulas, and the last has the symbols that
// the others lack.
var typefaces = []struct {
	name  font.Typeface
	style xfont.Style
	ttf   []byte
}{
	{"Liberation", xfont.StyleItalic, liberationsansitalic.TTF},
	{"Liberation", xfont.StyleNormal, liberationsansregular.TTF},
	{"DejaVu", xfont.StyleNormal, dejavusans.TTF},
}

var parsedFonts = sync.OnceValue(func() []*sfnt.Font {
	fonts := make([]*sfnt.Font, len(typefaces))
	for i, t := range typefaces {
		var err error
		if fonts[i], err = sfnt.Parse(t.ttf); err != nil {
			panic(err) // the fonts are compiled in
		}
	}
	return fonts
})

// A run is a stretch of a label in one typeface, on one level.
type run struct {
	text        string
	face, level int
}

func (r run) font(size vg.Length) font.Face {
	if r.level != 0 {
		size = max(0.72*size, min(smallestType, 0.875*size))
	}
	t := typefaces[r.face]
	return font.Face{Font: font.Font{Typeface: t.name, Variant: "Sans", Style: t.style, Size: size}, Face: parsedFonts()[r.face]}
}

func typefaceOf(r rune, slanted bool) (shown rune, face int) {
	for i, f := range parsedFonts() {
		glyph, err := f.GlyphIndex(nil, r)
		if err == nil && glyph != 0 && r <= 0xffff && (i > 0 || slanted) {
			return r, i
		}
	}
	return '?', 1
}

func appendRune(runs []run, r rune, level int, slanted bool) []run {
	r, face := typefaceOf(r, slanted)
	if n := len(runs) - 1; n >= 0 && runs[n].face == face && runs[n].level == level {
		runs[n].text += string(r)
		return runs
	}
	return append(runs, run{string(r), face, level})
}

// splitScripts cuts text where ^{...} and _{...} begin and end. Its runs have no typeface yet.
func splitScripts(text string) (parts []run) {
	for {
		m := bracedScript.FindStringSubmatchIndex(text)
		if m == nil {
			return append(parts, run{text: text})
		}
		parts = append(parts, run{text: text[:m[0]]}, run{text: text[m[2]:m[3]], level: map[byte]int{'^': 1, '_': -1}[text[m[0]]]})
		text = text[m[1]:]
	}
}

var bracedScript = regexp.MustCompile(`[_^]\{([^}]*)\}`)

func splitRuns(line string) (runs []run) {
	for line != "" {
		text, f, rest := cutFormula(line)
		for _, part := range splitScripts(text) {
			for _, r := range part.text {
				r, level := script(r)
				runs = appendRune(runs, r, cmp.Or(level, part.level), false)
			}
		}
		runs, line = append(runs, f.runs...), rest
	}
	return runs
}

// A label is one or more lines of text, ready to be measured and drawn.
type label struct {
	source []string
	lines  [][]run
	size   vg.Length
	color  color.Color
}

func newLabel(text string, size vg.Length) label {
	l := label{size: size, color: ink}
	for line := range strings.Lines(text) {
		line = strings.TrimRight(oneLine(line), " ")
		l.source, l.lines = append(l.source, line), append(l.lines, splitRuns(line))
	}
	return l
}

// typesetter returns the canvas beneath c, if LaTeX is to set its text.
func typesetter(c vg.Canvas) *pgfCanvas {
	switch c := c.(type) {
	case *pgfCanvas:
		return c
	case *frame:
		return typesetter(c.Canvas)
	case *area:
		return typesetter(c.Canvas)
	case draw.Canvas:
		return typesetter(c.Canvas)
	case greyCanvas:
		return typesetter(c.Canvas)
	}
	return nil
}

// wrapLabel breaks text between words so that it is no wider than room, if it can be.
func wrapLabel(text string, size, room vg.Length) label {
	var lines []string
	for paragraph := range strings.Lines(text) {
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			if line != "" && newLabel(line+" "+word, size).width() > room {
				lines, line = append(lines, line), ""
			}
			line = strings.TrimPrefix(line+" "+word, " ")
		}
		lines = append(lines, line)
	}
	return newLabel(strings.Join(lines, "\n"), size)
}

func (l label) lineWidth(line []run) (w vg.Length) {
	for _, r := range line {
		face := r.font(l.size)
		w += face.Width(r.text)
	}
	return w
}

func (l label) width() (w vg.Length) {
	for _, line := range l.lines {
		w = max(w, l.lineWidth(line))
	}
	return w
}

func (l label) height() vg.Length { return vg.Length(len(l.lines)) * lineHeight * l.size }

// draw puts at p the point of the label that is ax of the way across it and ay of the way up.
func (l label) draw(c vg.Canvas, p vg.Point, ax, ay vg.Length) {
	if len(l.lines) == 0 {
		return
	}
	c.SetColor(l.color)
	y := p.Y + (1-ay)*l.height() - (lineHeight+capHeight)/2*l.size
	if tex := typesetter(c); tex != nil {
		for i, line := range l.source {
			tex.setLine(line, l.size, vg.Point{X: p.X, Y: y - vg.Length(i)*lineHeight*l.size}, ax)
		}
		return
	}
	for _, line := range l.lines {
		x := p.X - ax*l.lineWidth(line)
		for _, r := range line {
			face := r.font(l.size)
			rise := [...]vg.Length{-0.2, 0, 0.38}[r.level+1] * l.size
			// SVG drops the spaces at either end of a run.
			lead := len(r.text) - len(strings.TrimLeft(r.text, " "))
			if text := strings.TrimSpace(r.text); text != "" {
				c.FillString(face, vg.Point{X: x + face.Width(r.text[:lead]), Y: y + rise}, text)
			}
			x += face.Width(r.text)
		}
		y -= lineHeight * l.size
	}
}

// drawUpward draws the label reading upwards, centred on p.
func (l label) drawUpward(c vg.Canvas, p vg.Point) {
	if len(l.lines) == 0 {
		return
	}
	c.Push()
	c.Translate(p)
	c.Rotate(math.Pi / 2)
	l.draw(c, vg.Point{}, 0.5, 0.5)
	c.Pop()
}
