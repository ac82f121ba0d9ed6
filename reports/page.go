package reports

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"image"
	"image/png"
	"io"
	"math"
	"strings"
)

// A Page is an HTML report in one file, which needs no network.
type Page struct {
	Title      string
	Paragraphs []string
	// Diagram, if not nil, is shown first. A click on it shows the Detail of the nearest point,
	// which is given by its places in Branches and Points. A point with no detail cannot be chosen.
	Diagram *Diagram
	Detail  func(branch, point int) *Detail
	Figures []PageFigure
	Tables  []*Table // a long one is cut short
	Digits  int      // as in Style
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
}

// An Eigenvalue is one of a spectrum.
type Eigenvalue struct {
	Value        complex128
	Multiplicity int
}

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// The following types are the page as its template and script read it.
type (
	pageView struct {
		Title      string
		Paragraphs []string
		Diagram    template.HTML
		Points     []pointView
		Figures    []figureView
		Tables     []tableView
	}
	pointView struct {
		Title    string       `json:"title"`
		Special  bool         `json:"special"`
		At       [][2]float64 `json:"at"` // in each panel that shows it, in the units of the SVG
		Facts    [][2]string  `json:"facts"`
		Pattern  string       `json:"pattern,omitempty"`
		Range    string       `json:"range,omitempty"`
		Rhombic  bool         `json:"rhombic,omitempty"`
		Spectrum [][3]float64 `json:"spectrum"`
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
	view := pageView{Title: p.Title, Paragraphs: p.Paragraphs}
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
	}
	for _, f := range p.Figures {
		view.Figures = append(view.Figures, figureView{f.Name, template.URL(dataURL("image/svg+xml", f.SVG))})
	}
	for _, t := range p.Tables {
		view.Tables = append(view.Tables, t.view(p.Digits))
	}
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
			view.Special = point.Kind != ""
			for n, f := range layout.frames[:len(fig.Rows[0])] {
				x := point.Parameter
				if n == 1 {
					x -= *p.Diagram.Onset
				}
				if at, ok := f.point(x, point.Measure); ok && f.holds(at) {
					view.At = append(view.At, [2]float64{math.Round(100*float64(at.X)) / 100, math.Round(100*float64(layout.size.Y-at.Y)) / 100})
				}
			}
			if view.At != nil {
				views = append(views, view)
			}
		}
	}
	return views, nil
}

func (d Detail) view(digits int) (pointView, error) {
	v := pointView{Title: d.Title, Facts: [][2]string{}, Spectrum: [][3]float64{}}
	if d.Facts != nil && d.Facts.Len() > 0 {
		for j, c := range d.Facts.rows[0] {
			if !c.Missing() {
				v.Facts = append(v.Facts, [2]string{d.Facts.columns[j].Name, c.display(digits)})
			}
		}
	}
	for _, e := range d.Spectrum {
		if finite(real(e.Value)) && finite(imag(e.Value)) {
			v.Spectrum = append(v.Spectrum, [3]float64{real(e.Value), imag(e.Value), float64(e.Multiplicity)})
		}
	}
	if d.Pattern == nil || d.Pattern.Cols <= 0 || len(d.Pattern.Values) < d.Pattern.Cols {
		return v, nil
	}
	// Few colours keep a page of thousands of pictures small.
	const shades = 63
	m := d.Pattern.heatMap()
	img := image.NewPaletted(image.Rect(0, 0, m.Cols, m.rows()), nil)
	for i := range shades {
		img.Palette = append(img.Palette, m.Palette.At(float64(i)/(shades-1)))
	}
	var values span
	for i, x := range m.Values[:m.Cols*m.rows()] {
		values.add(x)
		if shade := (x - m.Min) / (m.Max - m.Min) * (shades - 1); finite(shade) {
			img.SetColorIndex(i%m.Cols, m.rows()-1-i/m.Cols, uint8(shade+0.5))
		}
	}
	var b bytes.Buffer
	err := png.Encode(&b, img)
	v.Pattern, v.Rhombic = dataURL("image/png", b.Bytes()), d.Pattern.Rhombic
	v.Range = minus("from " + formatFloat(values.lo, 3) + " to " + formatFloat(values.hi, 3))
	return v, err
}

func (t *Table) view(digits int) tableView {
	const shownRows = 500
	v := tableView{Name: t.Name, Caption: t.Caption, Total: t.Len()}
	for _, c := range t.columns {
		v.Header = append(v.Header, cellView{c.Name, c.numeric()})
	}
	for _, row := range t.Head(shownRows).rows {
		cells := make([]cellView, len(row))
		for j, c := range row {
			cells[j] = cellView{c.display(digits), t.columns[j].numeric()}
		}
		v.Rows = append(v.Rows, cells)
	}
	return v
}
