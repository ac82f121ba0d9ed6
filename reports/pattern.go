package reports

import (
	"cmp"
	"image/color"
	"math"
)

// A Pattern is a small picture of a state. One with a single row is a state on a line, and is drawn as a graph.
type Pattern struct {
	Values  []float64 // row by row, from the bottom
	Cols    int
	Rhombic bool    // the domain's sides meet at 60°, not 90°
	Aspect  float64 // the height of a rectangular domain over its width; 0 is 1
	Caption string  // set below the picture, such as the value of the parameter
	// Orientations, if not nil, has an angle for each value. They are drawn as bars, where the values are high.
	Orientations []float64
}

// uniformSpread is the spread of values, relative to their size, that single precision cannot tell from none.
const uniformSpread = 1e-6

func (p Pattern) uniform() bool {
	s := spanOf(p.Values)
	return s.hi-s.lo <= max(uniformSpread*math.Abs(s.hi), 1e-12)
}

func (p Pattern) onLine() bool { return len(p.Values) == p.Cols }

// heatMap draws the pattern on a domain of width 1, white at its mean.
func (p Pattern) heatMap() HeatMap {
	mean, size := 0.0, 0.0
	for _, v := range p.Values {
		mean += v / float64(len(p.Values))
	}
	for _, v := range p.Values {
		size = max(size, math.Abs(v-mean))
	}
	size = max(size, uniformSpread*math.Abs(mean), 1e-12) // a uniform state stays blank
	m := HeatMap{Values: p.Values, Cols: p.Cols, Box: Box{0, 0, 1, cmp.Or(p.Aspect, 1)}, Palette: Diverging, Min: mean - size, Max: mean + size}
	if p.Rhombic {
		m.Box.Y1, m.Skew = math.Sqrt(3)/2, 0.5
	}
	if p.Orientations != nil { // the values are strengths, and the bars must show on them
		m.Min, m.Max = -1.6*spanOf(p.Values).hi, 1.6*spanOf(p.Values).hi
	}
	return m
}

// Thumbnail returns the pattern with its colour scale and its caption, in a border of the given colour unless that is nil.
func (p Pattern) Thumbnail(title string, border color.Color) Panel {
	if p.onLine() {
		return p.graph(title, border)
	}
	const pad = 0.02
	m := p.heatMap()
	m.strip = true
	panel := Panel{
		Title: title, Bare: true, Equal: true, Layers: []Layer{m},
		X: Axis{Label: p.Caption, Min: -pad, Max: 1 + m.Skew + pad}, Y: Axis{Min: -pad, Max: m.Box.Y1 + pad},
	}
	if len(p.Orientations) == len(p.Values) && m.rows() > 0 {
		panel.Layers = append(panel.Layers, p.bars(m))
	}
	if border != nil {
		panel.Layers = append(panel.Layers, Curve{
			X: []float64{0.5, 1, 1 + m.Skew, m.Skew, 0, 0.5}, Y: []float64{0, 0, m.Box.Y1, m.Box.Y1, 0, 0}, Color: border, Width: 1.8,
		})
	}
	return panel
}

// bars draws the orientation on a coarse grid, with lengths that follow the values.
func (p Pattern) bars(m HeatMap) Arrows {
	const perSide = 15
	bars, top := Arrows{Plain: true, Color: ink, Width: 0.6}, spanOf(p.Values).hi
	for i := range perSide * perSide {
		u, v := (float64(i%perSide)+0.5)/perSide, (float64(i/perSide)+0.5)/perSide
		at := int(v*float64(m.rows()))*p.Cols + int(u*float64(p.Cols))
		sin, cos := math.Sincos(p.Orientations[at])
		length := 0.95 / perSide * math.Sqrt(max(0, p.Values[at]/top))
		bars.X, bars.Y = append(bars.X, u+v*m.Skew-length*cos/2), append(bars.Y, v*m.Box.Y1-length*sin/2)
		bars.DX, bars.DY = append(bars.DX, length*cos), append(bars.DY, length*sin)
	}
	return bars
}

// graph draws a state on a line, with its least and greatest values on the axis.
func (p Pattern) graph(title string, c color.Color) Panel {
	curve, values := Curve{Y: p.Values, Color: c, Width: 0.8}, spanOf(p.Values)
	for i := range p.Values {
		curve.X = append(curve.X, float64(i))
	}
	ends := values.ends()
	return Panel{
		Title: title, Aspect: 0.7, Layers: []Layer{curve},
		X: Axis{Label: p.Caption, Max: float64(p.Cols - 1), Ticks: []Tick{}}, Y: Axis{Ticks: []Tick{{values.lo, ends[0]}, {values.hi, ends[1]}}},
	}
}
