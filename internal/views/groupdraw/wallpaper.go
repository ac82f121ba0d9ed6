// Package groupdraw draws wallpaper groups and isotropy lattices.
package groupdraw

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
)

type point = [2]float64

func along(p point, s float64, d point) point { return point{p[0] + s*d[0], p[1] + s*d[1]} }

// A view shows the square [0, size]² of the coordinates of a cell.
type view struct {
	symmetry *groups.FieldSymmetry // places the group in those coordinates
	cell     [2]point
	size     float64
}

func (v view) cartesian(p point) point {
	return along(along(point{}, p[0], v.cell[0]), p[1], v.cell[1])
}

// vector returns a translation of the group in the coordinates of the cell.
func (v view) vector(t groups.Vec) point { return along(v.symmetry.Point(t), -1, v.symmetry.Origin) }

// translates returns the images of p under enough translations to cover the view.
func (v view) translates(p point) (images []point) {
	periods := v.symmetry.Group.Translations()
	a, b := v.vector(periods[0]), v.vector(periods[1])
	reach := 2 + int(v.size*(math.Abs(a[0])+math.Abs(a[1])+math.Abs(b[0])+math.Abs(b[1]))/math.Abs(a[0]*b[1]-a[1]*b[0]))
	for i := -reach; i <= reach; i++ {
		for j := -reach; j <= reach; j++ {
			images = append(images, along(along(p, float64(i), a), float64(j), b))
		}
	}
	return images
}

const slack = 1e-9

func (v view) holds(p point) bool { return min(p[0], p[1]) > -slack && max(p[0], p[1]) < v.size+slack }

// clip returns the ends of the part in view of the line through p along d.
func (v view) clip(p, d point) (ends [2]point, ok bool) {
	lo, hi := math.Inf(-1), math.Inf(1)
	for i := range 2 {
		if math.Abs(d[i]) > slack {
			s, t := -p[i]/d[i], (v.size-p[i])/d[i]
			lo, hi = max(lo, min(s, t)), min(hi, max(s, t))
		}
	}
	return [2]point{along(p, lo, d), along(p, hi, d)}, hi-lo > slack && v.holds(along(p, (lo+hi)/2, d))
}

func (v view) trace(points ...point) (x, y []float64) {
	for _, p := range points {
		q := v.cartesian(p)
		x, y = append(x, q[0]), append(y, q[1])
	}
	return x, y
}

// elements draws the glides, the mirrors and the centres of rotation.
func (v view) elements() (layers []reports.Layer) {
	for _, curve := range []reports.Curve{
		{Label: "glide", Color: color.Gray{Y: 70}, Line: reports.Dashed, Width: 0.6},
		{Label: "mirror", Color: color.Black, Width: 1.1},
	} {

		for _, axis := range v.symmetry.Group.Axes() {
			if axis.Mirror != (curve.Label == "mirror") {
				continue
			}
			var drawn []point // where the segments start
			for _, p := range v.translates(v.symmetry.Point(axis.Point)) {
				ends, ok := v.clip(p, v.vector(axis.Direction))
				if !ok || slices.ContainsFunc(drawn, func(q point) bool { return math.Hypot(q[0]-ends[0][0], q[1]-ends[0][1]) < 1e-6 }) {
					continue
				}
				drawn = append(drawn, ends[0])
				x, y := v.trace(ends[0], ends[1], point{math.NaN(), math.NaN()})
				curve.X, curve.Y = append(curve.X, x...), append(curve.Y, y...)
			}
		}
		if curve.X != nil {
			layers = append(layers, curve)
		}
	}
	for i, order := range []int{2, 3, 4, 6} {
		var points []point
		for _, c := range v.symmetry.Group.Centres() {
			if c.Order == order {
				points = append(points, slices.DeleteFunc(v.translates(v.symmetry.Point(c.Point)), func(p point) bool { return !v.holds(p) })...)
			}
		}
		if x, y := v.trace(points...); x != nil {
			shape := []reports.Shape{reports.Diamond, reports.Triangle, reports.Square, reports.Circle}[i]
			layers = append(layers, reports.Markers{Label: fmt.Sprintf("%d-fold", order), X: x, Y: y, Shape: shape, Color: reports.Color(i), Size: 3})
		}
	}
	return layers
}

// Wallpaper draws the cell of a group in its standard setting, with its mirrors,
// glides and centres, and the images of a flag: darker where it is reflected.
func Wallpaper(w *groups.Wallpaper) reports.Panel {
	second := map[string]point{"oblique": {0.25, 0.8}, "square": {0, 1}, "hexagonal": {-0.5, math.Sqrt(3) / 2}}[w.Lattice]
	if second == (point{}) {
		second = point{0, 0.8}
	}
	unit := [2]groups.Vec{groups.NewVec(1, 0, 1), groups.NewVec(0, 1, 1)}
	v := view{&groups.FieldSymmetry{Group: w, Basis: unit}, [2]point{{1, 0}, second}, 1}
	x, y := v.trace(point{0, 0}, point{1, 0}, point{1, 1}, point{0, 1})
	layers := slices.Concat([]reports.Layer{reports.Region{X: x, Y: y, Color: color.Gray{Y: 240}}}, v.flags(), v.elements())
	middle, half := v.cartesian(point{0.5, 0.5}), 0.58+math.Abs(second[0])/2
	return reports.Panel{
		Title: fmt.Sprintf("%s (%s)", w.Name, w.Orbifold()), Layers: layers, Equal: true, Bare: true,
		X: reports.Axis{Min: middle[0] - half, Max: middle[0] + half},
		Y: reports.Axis{Min: middle[1] - half*0.95, Max: middle[1] + half*0.95},
	}
}

// flags draws an orbit of a shape that has no symmetry.
func (v view) flags() (layers []reports.Layer) {
	centre, radius := v.roomiest()
	outline := []point{{-0.45, -0.8}, {-0.2, -0.8}, {-0.2, 0}, {0.8, 0.35}, {-0.45, 0.8}}
	for _, g := range v.symmetry.Group.Cosets() {
		shade := color.RGBA{R: 170, G: 195, B: 220, A: 255}
		if g.M.Det() < 0 {
			shade = color.RGBA{R: 190, G: 150, B: 110, A: 255}
		}
		for _, p := range v.translates(g.Apply(centre).Float()) {
			if !v.holds(p) {
				continue
			}
			var corners []point
			for _, d := range outline {
				t := radius * d[1] / v.cell[1][1]
				s := radius*d[0] - t*v.cell[1][0]
				corners = append(corners, along(along(p, s, point{float64(g.M[0][0]), float64(g.M[1][0])}), t, point{float64(g.M[0][1]), float64(g.M[1][1])}))
			}
			x, y := v.trace(corners...)
			layers = append(layers, reports.Region{X: x, Y: y, Color: shade})
		}
	}
	return layers
}

// roomiest returns a point whose images are far from one another and from the
// edges of the cell, and the radius that is free about each.
func (v view) roomiest() (best groups.Vec, radius float64) {
	const steps = 24
	for n := range steps * steps {
		u := groups.NewVec(n/steps, n%steps, steps)
		room := 0.25
		for i, g := range v.symmetry.Group.Cosets() {
			for _, p := range v.translates(g.Apply(u).Float()) {
				if d := v.cartesian(along(p, -1, u.Float())); i > 0 || d != (point{}) {
					room = min(room, math.Hypot(d[0], d[1])/2)
				}
				if v.holds(p) {
					room = min(room, min(p[0], p[1], 1-p[0], 1-p[1])*v.cell[1][1])
				}
			}
		}
		if room > radius+slack {
			best, radius = u, room
		}
	}
	return best, 0.9 * radius
}

// Field draws a field with the elements of its group. Where the pattern repeats
// many times they are drawn over one corner only. The first period must be along x.
func Field(f groups.Field, s *groups.FieldSymmetry) reports.Panel {
	a, b := s.Basis[0].Float(), s.Basis[1].Float()
	v := view{s, f.Cell, min(1, 2*math.Sqrt(math.Abs(a[0]*b[1]-a[1]*b[0])))}
	values := make([]float64, len(f.Values))
	for at, x := range f.Values {
		values[at%f.N[1]*f.N[0]+at/f.N[1]] = x
	}
	corner := v.cartesian(point{-0.5 / float64(f.N[0]), -0.5 / float64(f.N[1])})
	box := reports.Box{X0: corner[0], Y0: corner[1], X1: corner[0] + f.Cell[0][0], Y1: corner[1] + f.Cell[1][1]}
	lo, hi := slices.Min(values), slices.Max(values)
	// The range is widened so that the black lines show on the darkest part.
	heat := reports.HeatMap{Values: values, Cols: f.N[0], Box: box, Skew: f.Cell[1][0], Palette: reports.Grey, Min: lo - (hi - lo), Max: hi}
	return reports.Panel{Title: s.Group.Name, Layers: append([]reports.Layer{heat}, v.elements()...), Equal: true}
}
