package cortexplot

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

const turn = 2 * math.Pi

// Cell returns a panel with one cell of the map, its hues at the given strength from 0 to 1. A phase (φ1, φ2) is
// drawn at φ1·e1 + φ2·e2, where the pattern then has a peak.
func Cell(m *pinwheel.Map, strength float64) reports.Panel {
	skew, height := m.Position(0, turn)
	img := image.NewRGBA(image.Rect(0, 0, side, side))
	for y := range side {
		for x := range side {
			q := turn * (float64(side-y) - 0.5) / side
			c, p := color.RGBA{255, 255, 255, 255}, (turn+skew)*(float64(x)+0.5)/side-skew*q/turn
			if p >= 0 && p <= turn {
				c = hue(m.Direction(p, q), strength, 1)
			}
			img.SetRGBA(x, y, c)
		}
	}
	const margin = 0.2
	return reports.Panel{
		Equal:  true,
		X:      reports.Axis{Label: "φ₁", Min: -margin, Max: turn + skew + margin, Ticks: ticks(turn)},
		Y:      reports.Axis{Label: "φ₂", Min: -margin, Max: height + margin, Ticks: ticks(height)},
		Layers: []reports.Layer{reports.Image{Image: img, Box: reports.Box{X1: turn + skew, Y1: height}}},
	}
}

func ticks(end float64) []reports.Tick {
	return []reports.Tick{{At: 0, Label: "0"}, {At: end / 2, Label: "π"}, {At: end, Label: "2π"}}
}

// Pale is the strength of the hues beneath a flow.
const Pale = 0.3

// Place names an equilibrium by its type and phase.
func Place(z planforms.TorusZero) string {
	shown := func(phase float64) float64 { return math.Mod(math.Round(100*phase), math.Round(100*turn)) / 100 }
	return fmt.Sprintf("%s at (%.2f, %.2f)", z.Type, shown(z.Phase[0]), shown(z.Phase[1]))
}

// firstTurn returns a separatrix until it has once turned about, since its further windings would fill the picture.
func firstTurn(path []planforms.Phase) []planforms.Phase {
	const mostTurning, longest = 1.25 * math.Pi, turn
	step := func(i int) complex128 { return complex(path[i][0]-path[i-1][0], path[i][1]-path[i-1][1]) }
	var turning, length float64
	for i := 2; i < len(path); i++ {
		turning, length = turning+math.Abs(cmplx.Phase(step(i)*cmplx.Conj(step(i-1)))), length+cmplx.Abs(step(i))
		if turning > mostTurning || length > longest {
			return path[:i]
		}
	}
	return path
}

// Paths draws paths on the torus as one curve, cut where they leave the cell. They may be wrapped or not.
func Paths(m *pinwheel.Map, style reports.Curve, paths ...[]planforms.Phase) reports.Curve {
	add := func(p, q float64) {
		x, y := m.Position(p, q)
		style.X, style.Y = append(style.X, x), append(style.Y, y)
	}
	for _, path := range paths {
		for i, p := range path {
			p = p.Wrap()
			if last := path[max(i-1, 0)].Wrap(); i == 0 || math.Abs(p[0]-last[0]) > math.Pi || math.Abs(p[1]-last[1]) > math.Pi {
				add(math.NaN(), math.NaN())
			}
			add(p[0], p[1])
		}
	}
	return style
}

// Points draws phases as markers. One on an edge of the cell is drawn on the opposite edge too.
func Points(m *pinwheel.Map, style reports.Markers, phases ...planforms.Phase) reports.Markers {
	for _, p := range phases {
		for k := range 9 {
			a, b := p[0]+turn*float64(k/3-1), p[1]+turn*float64(k%3-1)
			if min(a, b) > -0.08 && max(a, b) < turn+0.08 {
				x, y := m.Position(a, b)
				style.X, style.Y = append(style.X, x), append(style.Y, y)
			}
		}
	}
	return style
}

// Zeros returns a layer of markers for each type of zero that occurs.
func Zeros(m *pinwheel.Map, zeros []planforms.TorusZero) []reports.Layer {
	var layers []reports.Layer
	for _, style := range []reports.Markers{
		{Label: string(planforms.Saddle), Shape: reports.Cross},
		{Label: string(planforms.Sink)},
		{Label: string(planforms.Source), Open: true},
		{Label: string(planforms.Centre), Shape: reports.Diamond, Open: true},
		{Label: string(planforms.Degenerate), Shape: reports.Star},
	} {
		style.Color, style.Size = color.Black, 2.7
		for _, z := range zeros {
			if string(z.Type) == style.Label {
				style = Points(m, style, z.Phase)
			}
		}
		if style.X != nil {
			layers = append(layers, style)
		}
	}
	return layers
}

// Portrait draws a flow over the map: its direction, the separatrices, the limit cycles and the zeros.
func Portrait(m *pinwheel.Map, flow *planforms.TorusFlow, zeros []planforms.TorusZero,
	separatrices []planforms.Separatrix, cycles []planforms.TorusCycle,
) reports.Panel {
	const n = 16
	arrows := reports.Arrows{Color: color.Gray{Y: 110}, Width: 0.4}
	for i := range n * n {
		p := planforms.Phase{turn * (float64(i/n) + 0.5) / n, turn * (float64(i%n) + 0.5) / n}
		v := flow.Velocity(p)
		x, y := m.Position(p[0], p[1])
		dx, dy := m.Position(v[0], v[1])
		if speed := math.Hypot(dx, dy); speed > flow.Uncertainty() {
			dx, dy = dx*0.24/speed, dy*0.24/speed
			arrows.X, arrows.Y = append(arrows.X, x-dx/2), append(arrows.Y, y-dy/2)
			arrows.DX, arrows.DY = append(arrows.DX, dx), append(arrows.DY, dy)
		}
	}
	curves := []reports.Curve{
		{Label: "into a saddle", Color: color.RGBA{0, 80, 170, 255}, Width: 0.6},
		{Label: "out of a saddle", Color: color.RGBA{190, 40, 20, 255}, Width: 0.6},
		{Label: "stable cycle", Color: color.Black, Width: 1.6},
		{Label: "unstable cycle", Color: color.Black, Width: 1.2, Line: reports.Dashed},
	}
	for _, s := range separatrices {
		k := 0
		if s.Unstable {
			k = 1
		}
		curves[k] = Paths(m, curves[k], firstTurn(s.Path))
	}
	for _, c := range cycles {
		k := 2
		if c.Multiplier > 1 {
			k = 3
		}
		curves[k] = Paths(m, curves[k], c.Path)
	}
	panel := Cell(m, Pale)
	panel.Layers = append(panel.Layers, arrows)
	for _, c := range curves {
		if c.X != nil {
			panel.Layers = append(panel.Layers, c)
		}
	}
	panel.Layers = append(panel.Layers, Zeros(m, zeros)...)
	return panel
}

// Map draws one cell of a map with its pinwheels: white if counterclockwise, and black if clockwise.
func Map(m *pinwheel.Map) reports.Panel {
	panel := Cell(m, 1)
	panel.X.Label, panel.Y.Label = "p", "q"
	for _, w := range m.Pinwheels() {
		style := reports.Markers{Label: "clockwise pinwheel", Color: color.Black}
		if w.Chirality > 0 {
			style.Label, style.Open = "anticlockwise pinwheel", true
		}
		panel.Layers = append(panel.Layers, Points(m, style, w.Phase))
	}
	return panel
}

// Maps draws built-in maps, with a row for each lattice unless they are only two.
func Maps(names ...string) reports.Figure {
	fig := reports.Figure{Rows: make([][]reports.Panel, 1+min(1, len(names)/3)), SharedLegend: true}
	for _, name := range names {
		m, row := pinwheel.MapNamed(name), 0
		if m.Lattice() == "hexagonal" {
			row = len(fig.Rows) - 1
		}
		panel := Map(m)
		panel.Title = name
		fig.Rows[row] = append(fig.Rows[row], panel)
	}
	return WithHueKey(fig)
}

// Circle plots the drift of stripes against their phase, with its zeros.
func Circle(flow *planforms.TorusFlow, zeros []planforms.TorusZero) reports.Panel {
	var curve reports.Curve
	for i := range 241 {
		phase := turn * float64(i) / 240
		curve.X, curve.Y = append(curve.X, phase), append(curve.Y, flow.Velocity(planforms.Phase{phase})[0])
	}
	layers := []reports.Layer{reports.Rule{}, curve}
	// On the square lattice a phase (φ1, 0) is drawn at just those coordinates.
	for _, layer := range Zeros(pinwheel.MapNamed("pmm"), zeros) {
		if markers, ok := layer.(reports.Markers); ok {
			clear(markers.Y)
			layers = append(layers, markers)
		}
	}
	return reports.Panel{X: reports.Axis{Label: "φ₁", Ticks: ticks(turn)}, Y: reports.Axis{Label: "dφ₁/dt"}, Layers: layers}
}
