package cortexplot

import (
	"image/color"
	"math"

	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/reports"
)

// Planform returns two panels for a state of cells × cells periods: its activity over the map with the pinwheels in
// white, and what the hypercolumns signal, as edges and patches.
func Planform(m *pinwheel.Map, cells int, state []float64, percepts []pinwheel.Percept) (activity, planform reports.Panel) {
	width := 2 * math.Pi * float64(cells)
	skew, height := m.Position(0, width)
	spacing := math.Sqrt(width * height / float64(max(len(percepts), 1)))
	dots := reports.Markers{Color: color.White, Size: min(1.6, 30*spacing/width)}
	edges := reports.Arrows{Plain: true, Width: min(2, 24*spacing/width), Color: color.Black}
	var patches []reports.Layer
	for _, p := range percepts {
		// The images under the periods of the domain that reach into the picture.
		for k := range 12 {
			x, y := p.X+width*float64(k%4-2)+skew*float64(k/4-1), p.Y+height*float64(k/4-1)
			if x < -spacing || x > width+spacing || y < -spacing || y > height+spacing {
				continue
			}
			dots.X, dots.Y = append(dots.X, x), append(dots.Y, y)
			if dy, dx := math.Sincos(p.Orientation); p.Contour() {
				dx, dy = 0.7*spacing*dx, 0.7*spacing*dy
				edges.X, edges.Y = append(edges.X, x-dx/2), append(edges.Y, y-dy/2)
				edges.DX, edges.DY = append(edges.DX, dx), append(edges.DY, dy)
			} else if p.Patch() {
				patches = append(patches, disc(x, y, 0.4*spacing))
			}
		}
	}
	frame := reports.Panel{Equal: true, X: reports.Axis{Max: width, Ticks: []reports.Tick{}}, Y: reports.Axis{Max: height, Ticks: []reports.Tick{}}}
	activity, planform = frame, frame
	activity.Layers = []reports.Layer{reports.Image{Image: Activity(m, cells, state), Box: reports.Box{X1: width, Y1: height}}, dots}
	dots.Color, dots.Size = color.Gray{Y: 170}, dots.Size/2
	planform.Title, planform.Layers = pinwheel.PlanformKind(percepts), append(append([]reports.Layer{dots}, patches...), edges)
	return activity, planform
}

func disc(x, y, radius float64) reports.Region {
	r := reports.Region{Color: color.Gray{Y: 70}}
	for i := range 24 {
		dy, dx := math.Sincos(2 * math.Pi * float64(i) / 24)
		r.X, r.Y = append(r.X, x+radius*dx), append(r.Y, y+radius*dy)
	}
	return r
}

// Hypercolumns returns the data of a planform.
func Hypercolumns(percepts []pinwheel.Percept) *reports.Table {
	table := reports.NewTable("hypercolumns", reports.Float("x"), reports.Float("y"), reports.Float("active"),
		reports.Float("selectivity"), reports.Float("orientation"), reports.Text("signal"))
	for _, p := range percepts {
		signal, orientation := "none", math.NaN()
		if p.Contour() {
			signal, orientation = "contour", p.Orientation
		} else if p.Patch() {
			signal = "patch"
		}
		table.Add(p.X, p.Y, p.Active, p.Selectivity, orientation, signal)
	}
	return table
}
