package reports

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/png"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Page is an HTML report in one file, which needs no network.
type Page struct {
	Title      string
	Paragraphs []string
	// Diagram, if not nil, is shown first. A click on it shows the Detail of the nearest point,
	// which is given by its places in Branches and Points. A point with no detail cannot be chosen.
	Diagram *Diagram
	Detail  func(branch, point int) *Detail
	// Quantities are what the reader may put on the axes of the diagram.
	Quantities []Quantity
	Figures    []PageFigure
	Tables     []*Table // a long one is cut short
	Digits     int      // as in Style
}

// A PageFigure is a finished figure.
type PageFigure struct {
	Name string
	SVG  []byte
}

// A Detail is what a page shows of one point of its diagram.
type Detail struct {
	Title    string
	Facts    *Table // its first row is shown as a list of names and values
	Pattern  *Pattern
	Spectrum []Eigenvalue
	// Motion has the pictures of one period of a wave, at equal steps.
	Motion []Pattern
	// Orbit has one period of a cycle: the time, and then the variables. Multipliers are its Floquet multipliers.
	Orbit       *Table
	Multipliers []complex128
}

// A Quantity has a value at each point of a page's diagram, by its places in Branches and Points, or NaN.
type Quantity struct {
	Label string
	// X and Y mark the two that the diagram has on its axes.
	X, Y bool
	// Lower is as in Branch, and nil for a branch that has none.
	Values, Lower [][]float64
}

// An Eigenvalue is one of a spectrum.
type Eigenvalue struct {
	Value        complex128
	Multiplicity int
}

//go:embed page.html
var pageSource string

//go:embed page.js
var pageScript string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// The following types are the page as its template and script read it.
type (
	pageView struct {
		Title      string
		Paragraphs []string
		Diagram    template.HTML
		Script     template.JS
		Points     []pointView
		Quantities []quantityView
		Branches   []branchView
		Figures    []figureView
		Tables     []tableView
	}
	pointView struct {
		Title    string       `json:"title"`
		Place    [2]int       `json:"place"` // in the diagram's branches and their points
		Special  bool         `json:"special"`
		At       [][2]float64 `json:"at"` // in each panel that shows it, in the units of the SVG
		Facts    [][2]string  `json:"facts"`
		Frames   []string     `json:"frames,omitempty"` // as PNG
		Graphs   [][]float32  `json:"graphs,omitempty"` // likewise, on a line
		Aspect   float64      `json:"aspect,omitempty"`
		Orbit    []seriesView `json:"orbit,omitempty"`
		Floquet  bool         `json:"floquet,omitempty"` // the spectrum is of multipliers
		Range    string       `json:"range,omitempty"`
		Rhombic  bool         `json:"rhombic,omitempty"`
		Spectrum [][3]float64 `json:"spectrum"`
	}
	seriesView struct {
		Name   string    `json:"name"`
		Values []float32 `json:"values"`
	}
	quantityView struct {
		Label  string    `json:"label"`
		X      bool      `json:"x"`
		Y      bool      `json:"y"`
		Values []numbers `json:"values"`
		Lower  []numbers `json:"lower"`
	}
	branchView struct {
		Name  string   `json:"name"`
		Color string   `json:"color"`
		Lines []string `json:"lines"` // the stability of each stretch
		Kinds []string `json:"kinds"`
	}
	figureView struct {
		Name   string
		Source template.URL
	}
	tableView struct {
		Name, Caption string
		Total         int
		Header        []cellView
		Rows          [][]cellView
	}
	cellView struct {
		Text    string
		Numeric bool
	}
)

func dataURL(mediaType string, data []byte) string {
	return "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data)
}

// WriteHTML writes the page.
func (p Page) WriteHTML(w io.Writer) error {
	view := pageView{Title: p.Title, Paragraphs: p.Paragraphs, Script: template.JS(pageScript)}
	if p.Diagram != nil {
		fig := p.Diagram.Figure()
		var svg strings.Builder
		if err := fig.WriteSVG(&svg); err != nil {
			return err
		}
		// WriteSVG has escaped every label.
		view.Diagram = template.HTML(svg.String()[strings.Index(svg.String(), "<svg"):])
		var err error
		if view.Points, err = p.points(fig); err != nil {
			return err
		}
		view.Branches, view.Quantities = p.Diagram.views(), lists.Map(p.Quantities, Quantity.view)
	}
	for _, f := range p.Figures {
		view.Figures = append(view.Figures, figureView{f.Name, template.URL(dataURL("image/svg+xml", f.SVG))})
	}
	view.Tables = lists.Map(p.Tables, func(t *Table) tableView { return t.view(p.Digits) })
	return pageTemplate.Execute(w, view)
}

func (p Page) points(fig Figure) ([]pointView, error) {
	if p.Detail == nil {
		return nil, nil
	}
	layout := fig.layout()
	var views []pointView
	for i, b := range p.Diagram.Branches {
		for k, point := range b.Points {
			detail := p.Detail(i, k)
			if detail == nil {
				continue
			}
			view, err := detail.view(p.Digits)
			if err != nil {
				return nil, err
			}
			view.Special, view.Place = point.Kind != "", [2]int{i, k}
			for n, f := range layout.frames[:len(fig.Rows[0])] {
				x := point.Parameter
				if n == 1 {
					x -= *p.Diagram.Onset
				}
				heights := []float64{point.Measure}
				if len(b.Lower) == len(b.Points) {
					heights = append(heights, b.Lower[k])
				}
				for _, y := range heights {
					if at, ok := f.point(x, y); ok && f.holds(at) {
						view.At = append(view.At, [2]float64{math.Round(100*float64(at.X)) / 100, math.Round(100*float64(layout.size.Y-at.Y)) / 100})
					}
				}
			}
			views = append(views, view)
		}
	}
	return views, nil
}

func (d Detail) view(digits int) (pointView, error) {
	v := pointView{Title: d.Title, At: [][2]float64{}, Facts: [][2]string{}, Spectrum: [][3]float64{}}
	if d.Facts != nil && d.Facts.Len() > 0 {
		for j, c := range d.Facts.rows[0] {
			if !c.Missing() {
				v.Facts = append(v.Facts, [2]string{d.Facts.columns[j].heading(), c.display(digits)})
			}
		}
	}
	for _, e := range d.Spectrum {
		if finite(real(e.Value)) && finite(imag(e.Value)) {
			v.Spectrum = append(v.Spectrum, [3]float64{real(e.Value), imag(e.Value), float64(e.Multiplicity)})
		}
	}
	for _, m := range d.Multipliers {
		if finite(real(m)) && finite(imag(m)) {
			v.Spectrum, v.Floquet = append(v.Spectrum, [3]float64{real(m), imag(m), 1}), true
		}
	}
	for j := 0; d.Orbit != nil && j < len(d.Orbit.columns); j++ {
		values := lists.Map(d.Orbit.rows, func(row []Cell) float64 { return row[j].Float() })
		v.Orbit = append(v.Orbit, seriesView{d.Orbit.columns[j].heading(), forScreen(values)})
	}
	frames := d.Motion
	if frames == nil && d.Pattern != nil {
		frames = []Pattern{*d.Pattern}
	}
	return v, v.addFrames(frames)
}

// forScreen rounds values to a thousandth of their range, which keeps a page small. What is not finite becomes 0.
func forScreen(values []float64) []float32 {
	s := spanOf(values)
	digits := 4
	if s.hi > s.lo {
		digits = min(8, 4+int(math.Log10(max(-s.lo, s.hi)/(s.hi-s.lo))))
	}
	return lists.Map(values, func(v float64) float32 {
		rounded, _ := strconv.ParseFloat(formatFloat(v, digits), 32)
		if !finite(rounded) {
			return 0
		}
		return float32(rounded)
	})
}

// addFrames draws pictures of one shape on one scale.
func (v *pointView) addFrames(frames []Pattern) error {
	const shades = 63 // few colours keep a page of thousands of pictures small
	var all Pattern
	for _, p := range frames {
		if p.Cols <= 0 || len(p.Values) < p.Cols {
			return nil
		}
		all.Values, v.Rhombic, v.Aspect = append(all.Values, p.Values...), p.Rhombic, p.Aspect
	}
	scale, values := all.heatMap(), spanOf(all.Values)
	for _, p := range frames {
		v.Range = minus("from " + formatFloat(values.lo, 3) + " to " + formatFloat(values.hi, 3))
		if p.onLine() {
			v.Graphs = append(v.Graphs, forScreen(p.Values))
			continue
		}
		rows := len(p.Values) / p.Cols
		img := image.NewPaletted(image.Rect(0, 0, p.Cols, rows), nil)
		for i := range shades {
			img.Palette = append(img.Palette, scale.Palette.At(float64(i)/(shades-1)))
		}
		for i, x := range p.Values[:p.Cols*rows] {
			if shade := (x - scale.Min) / (scale.Max - scale.Min) * (shades - 1); finite(shade) {
				img.SetColorIndex(i%p.Cols, rows-1-i/p.Cols, uint8(shade+0.5))
			}
		}
		var b bytes.Buffer
		err := png.Encode(&b, img)
		if err != nil {
			return err
		}
		v.Frames = append(v.Frames, dataURL("image/png", b.Bytes()))
	}
	return nil
}

// plainText returns a label without its formulas' marks, and with _ and ^ before its scripts.
func plainText(label string) string {
	var b strings.Builder
	level := 0
	for _, r := range splitRuns(label) {
		if r.level != level {
			b.WriteString(map[int]string{1: "^", -1: "_"}[r.level])
		}
		b.WriteString(r.text)
		level = r.level
	}
	return b.String()
}

func (q Quantity) view() quantityView {
	convert := func(values []float64) numbers { return values }
	return quantityView{plainText(q.Label), q.X, q.Y, lists.Map(q.Values, convert), lists.Map(q.Lower, convert)}
}

func (d Diagram) views() (views []branchView) {
	colors, _ := d.colors()
	for i, b := range d.Branches {
		c := rgba(colors[i])
		v := branchView{Name: b.Name, Color: fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), Lines: []string{}, Kinds: []string{}}
		for k, p := range b.Points {
			v.Kinds = append(v.Kinds, p.Kind)
			if k > 0 {
				v.Lines = append(v.Lines, stabilityLines[b.stretch(k-1)].Label)
			}
		}
		views = append(views, v)
	}
	return views
}

func (t *Table) view(digits int) tableView {
	const shownRows = 500
	v := tableView{Name: t.Name, Caption: t.Caption, Total: t.Len()}
	v.Header = lists.Map(t.columns, func(c Column) cellView { return cellView{c.heading(), c.numeric()} })
	for _, row := range t.Head(shownRows).rows {
		cells := make([]cellView, len(row))
		for j, c := range row {
			cells[j] = cellView{c.display(digits), t.columns[j].numeric()}
		}
		v.Rows = append(v.Rows, cells)
	}
	return v
}
