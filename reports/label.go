package reports

import (
	"image/color"
	"math"
	"strings"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// Sizes of text, in points.
const (
	tickSize  vg.Length = 8
	labelSize vg.Length = 9
	titleSize vg.Length = 11

	capHeight  = 0.7  // of a capital, over the size
	lineHeight = 1.25 // likewise
)

// typefaces are tried in order for each character; the second has the symbols that the first lacks.
var typefaces = []struct {
	name font.Typeface
	ttf  []byte
}{{"Liberation", liberationsansregular.TTF}, {"DejaVu", dejavusans.TTF}}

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
		size *= 0.72
	}
	return font.Face{Font: font.Font{Typeface: typefaces[r.face].name, Variant: "Sans", Size: size}, Face: parsedFonts()[r.face]}
}

func typefaceOf(r rune) (shown rune, face int) {
	for i, f := range parsedFonts() {
		if glyph, err := f.GlyphIndex(nil, r); err == nil && glyph != 0 && r <= 0xffff {
			return r, i
		}
	}
	return '?', 0
}

func splitRuns(line string) []run {
	var runs []run
	braced, skip := 0, 0
	for i, r := range line {
		opens := (r == '^' || r == '_') && braced == 0 && strings.HasPrefix(line[i+1:], "{") && strings.Contains(line[i:], "}")
		switch {
		case i < skip:
			continue
		case opens:
			braced, skip = map[rune]int{'^': 1, '_': -1}[r], i+2
			continue
		case r == '}' && braced != 0:
			braced = 0
			continue
		}
		r, level := script(r)
		if level == 0 {
			level = braced
		}
		r, face := typefaceOf(r)
		if n := len(runs) - 1; n >= 0 && runs[n].face == face && runs[n].level == level {
			runs[n].text += string(r)
		} else {
			runs = append(runs, run{string(r), face, level})
		}
	}
	return runs
}

// A label is one or more lines of text, ready to be measured and drawn.
type label struct {
	lines [][]run
	size  vg.Length
	color color.Color
}

func newLabel(text string, size vg.Length) label {
	l := label{size: size, color: ink}
	for line := range strings.Lines(text) {
		l.lines = append(l.lines, splitRuns(strings.TrimRight(oneLine(line), " ")))
	}
	return l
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
	c.SetColor(l.color)
	y := p.Y + (1-ay)*l.height() - (lineHeight+capHeight)/2*l.size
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
