package reports

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"strconv"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// figureFormat is the version of the layout that [Figure.WriteData] writes.
const figureFormat = 1

// The following types are a figure as it is stored.
type (
	storedFigure struct {
		Format       int             `json:"figure_format"`
		Title        string          `json:"title,omitempty"`
		Width        float64         `json:"width,omitempty"`
		SharedLegend bool            `json:"shared_legend,omitempty"`
		NoLegend     bool            `json:"no_legend,omitempty"`
		Rows         [][]storedPanel `json:"rows"`
		Thumbnails   []storedPanel   `json:"thumbnails,omitempty"`
	}
	storedPanel struct {
		Title  string        `json:"title,omitempty"`
		Letter string        `json:"letter,omitempty"`
		X      storedAxis    `json:"x"`
		Y      storedAxis    `json:"y"`
		Equal  bool          `json:"equal,omitempty"`
		Aspect float64       `json:"aspect,omitempty"`
		Bare   bool          `json:"bare,omitempty"`
		Layers []storedLayer `json:"layers"`
	}
	storedAxis struct {
		Label     string   `json:"label,omitempty"`
		Limits    numbers  `json:"limits"`
		Scale     Scale    `json:"scale,omitempty"`
		Threshold float64  `json:"threshold,omitempty"`
		Ticks     numbers  `json:"ticks,omitzero"`
		Labels    []string `json:"tick_labels,omitempty"`
	}
	storedLayer struct {
		Kind       string       `json:"kind"`
		Label      string       `json:"label,omitempty"`
		Color      *color.NRGBA `json:"color,omitempty"`
		X          numbers      `json:"x,omitempty"`
		Y          numbers      `json:"y,omitempty"`
		DX         numbers      `json:"dx,omitempty"`
		DY         numbers      `json:"dy,omitempty"`
		Line       Line         `json:"line,omitempty"`
		Shape      Shape        `json:"shape,omitempty"`
		Size       float64      `json:"size,omitempty"` // or the width of a line
		Open       bool         `json:"open,omitempty"`
		Plain      bool         `json:"plain,omitempty"`
		Vertical   bool         `json:"vertical,omitempty"`
		Shows      []string     `json:"shows,omitempty"`
		KeyOnly    bool         `json:"key_only,omitempty"`
		Group      int          `json:"group,omitempty"`
		Yields     bool         `json:"yields,omitempty"`
		Apart      float64      `json:"apart,omitempty"`
		Values     numbers      `json:"values,omitempty"`
		Cols       int          `json:"cols,omitempty"`
		Box        Box          `json:"box,omitzero"`
		Skew       float64      `json:"skew,omitempty"`
		Palette    Palette      `json:"palette,omitempty"`
		Limits     numbers      `json:"limits,omitempty"`
		Blocks     bool         `json:"blocks,omitempty"`
		Strip      bool         `json:"strip,omitempty"`
		Categories []string     `json:"categories,omitzero"`
		BarTicks   []Tick       `json:"bar_ticks,omitempty"`
		PNG        []byte       `json:"png,omitempty"`
	}
)

// numbers are written with null for what is not finite, which no figure draws.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, v := range n {
		out = append(out, ","[:min(i, 1)]...)
		if finite(v) {
			out = strconv.AppendFloat(out, v, 'g', -1, 64)
		} else {
			out = append(out, "null"...)
		}
	}
	return append(out, ']'), nil
}

func (n *numbers) UnmarshalJSON(data []byte) error {
	var values []*float64
	err := json.Unmarshal(data, &values)
	*n = make(numbers, len(values))
	for i, v := range values {
		(*n)[i] = math.NaN()
		if v != nil {
			(*n)[i] = *v
		}
	}
	return err
}

// at is 0 beyond the end.
func (n numbers) at(i int) float64 {
	if i < len(n) {
		return n[i]
	}
	return 0
}

// WriteData writes what the figure shows as compressed JSON, for [ReadFigure] to draw it again in any size and style.
func (fig Figure) WriteData(w io.Writer) error {
	row := func(panels []Panel) []storedPanel { return lists.Map(panels, Panel.stored) }
	packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	err := json.NewEncoder(packed).Encode(storedFigure{figureFormat, fig.Title, fig.Width, fig.SharedLegend, fig.NoLegend, lists.Map(fig.Rows, row), row(fig.Thumbnails)})
	return errors.Join(err, packed.Close())
}

func (p Panel) stored() storedPanel {
	return storedPanel{p.Title, p.Letter, p.X.stored(), p.Y.stored(), p.Equal, p.Aspect, p.Bare, lists.Map(p.Layers, storeLayer)}
}

func (a Axis) stored() storedAxis {
	s := storedAxis{Label: a.Label, Limits: numbers{a.Min, a.Max}, Scale: a.Scale, Threshold: a.Threshold}
	if a.Ticks != nil {
		s.Ticks = numbers{}
	}
	for _, t := range a.Ticks {
		s.Ticks, s.Labels = append(s.Ticks, t.At), append(s.Labels, t.Label)
	}
	return s
}

func storeLayer(layer Layer) (s storedLayer) {
	switch l := layer.(type) {
	case Curve:
		s = storedLayer{Kind: "curve", X: l.X, Y: l.Y, Line: l.Line, Size: l.Width, Shows: l.shows, KeyOnly: l.keyOnly, Group: l.group}
	case Markers:
		s = storedLayer{
			Kind: "markers", X: l.X, Y: l.Y, Shape: l.Shape, Open: l.Open, Size: l.Size,
			Shows: l.shows, KeyOnly: l.keyOnly, Group: l.group, Yields: l.yields, Apart: l.apart,
		}
	case Arrows:
		s = storedLayer{Kind: "arrows", X: l.X, Y: l.Y, DX: l.DX, DY: l.DY, Size: l.Width, Plain: l.Plain}
	case Region:
		s = storedLayer{Kind: "region", X: l.X, Y: l.Y}
	case Rule:
		s = storedLayer{Kind: "rule", X: numbers{l.At}, Vertical: l.Vertical, Line: l.Line}
	case Note:
		s = storedLayer{Kind: "note", Label: l.Text, X: numbers{l.X}, Y: numbers{l.Y}}
	case HeatMap:
		s = storedLayer{
			Kind: "heat map", Label: l.Bar, Values: l.Values, Cols: l.Cols, Box: l.Box, Skew: l.Skew, Palette: l.Palette,
			Limits: numbers{l.Min, l.Max}, Blocks: l.Blocks, Categories: l.Categories, BarTicks: l.BarTicks, Strip: l.strip,
		}
	case Image:
		var b bytes.Buffer
		if l.Image != nil {
			_ = png.Encode(&b, l.Image) // it fails only on an image with no pixels, which is not drawn
		}
		s = storedLayer{Kind: "image", Box: l.Box, PNG: b.Bytes()}
	}
	key := layer.key()
	s.Label += key.label
	if key.color != nil {
		s.Color = new(color.NRGBAModel.Convert(key.color).(color.NRGBA))
	}
	return s
}

// ReadFigure reads what [Figure.WriteData] wrote.
func ReadFigure(r io.Reader) (Figure, error) {
	var s storedFigure
	unpacked, err := gzip.NewReader(r)
	if err == nil {
		err = json.NewDecoder(unpacked).Decode(&s)
	}
	if s.Format != figureFormat && (err == nil || s.Format > figureFormat) {
		return Figure{}, fmt.Errorf("the figure has format %d, and this bifurc reads format %d", s.Format, figureFormat)
	}
	panel := func(p storedPanel) Panel {
		panel := Panel{Title: p.Title, Letter: p.Letter, X: p.X.axis(), Y: p.Y.axis(), Equal: p.Equal, Aspect: p.Aspect, Bare: p.Bare}
		for _, l := range p.Layers {
			layer, bad := l.layer()
			panel.Layers, err = append(panel.Layers, layer), errors.Join(err, bad)
		}
		return panel
	}
	row := func(panels []storedPanel) []Panel { return lists.Map(panels, panel) }
	fig := Figure{Title: s.Title, Width: s.Width, SharedLegend: s.SharedLegend, NoLegend: s.NoLegend, Rows: lists.Map(s.Rows, row), Thumbnails: row(s.Thumbnails)}
	if err != nil {
		return Figure{}, err
	}
	return fig, nil
}

func (s storedAxis) axis() Axis {
	a := Axis{Label: s.Label, Min: s.Limits.at(0), Max: s.Limits.at(1), Scale: s.Scale, Threshold: s.Threshold}
	if s.Ticks != nil {
		a.Ticks = []Tick{}
	}
	for i, label := range s.Labels {
		a.Ticks = append(a.Ticks, Tick{s.Ticks.at(i), label})
	}
	return a
}

func (s storedLayer) layer() (Layer, error) {
	var c color.Color
	if s.Color != nil {
		c = *s.Color
	}
	switch s.Kind {
	case "curve":
		return Curve{Label: s.Label, X: s.X, Y: s.Y, Color: c, Line: s.Line, Width: s.Size, keyed: keyed{s.Shows, s.KeyOnly, s.Group}}, nil
	case "markers":
		return Markers{
			Label: s.Label, X: s.X, Y: s.Y, Color: c, Shape: s.Shape, Open: s.Open, Size: s.Size,
			keyed: keyed{s.Shows, s.KeyOnly, s.Group}, yields: s.Yields, apart: s.Apart,
		}, nil
	case "arrows":
		return Arrows{Label: s.Label, X: s.X, Y: s.Y, DX: s.DX, DY: s.DY, Color: c, Width: s.Size, Plain: s.Plain}, nil
	case "region":
		return Region{Label: s.Label, X: s.X, Y: s.Y, Color: c}, nil
	case "rule":
		return Rule{Label: s.Label, At: s.X.at(0), Vertical: s.Vertical, Color: c, Line: s.Line}, nil
	case "note":
		return Note{X: s.X.at(0), Y: s.Y.at(0), Text: s.Label, Color: c}, nil
	case "heat map":
		return HeatMap{
			Values: s.Values, Cols: s.Cols, Box: s.Box, Skew: s.Skew, Palette: s.Palette, Min: s.Limits.at(0), Max: s.Limits.at(1),
			Blocks: s.Blocks, Bar: s.Label, Categories: s.Categories, BarTicks: s.BarTicks, strip: s.Strip,
		}, nil
	case "image":
		if len(s.PNG) == 0 {
			return Image{Box: s.Box}, nil
		}
		img, err := png.Decode(bytes.NewReader(s.PNG))
		return Image{img, s.Box}, err
	}
	return nil, fmt.Errorf("the figure has a layer of the unknown kind %q", s.Kind)
}
