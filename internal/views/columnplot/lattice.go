package columnplot

import (
	"image/color"
	"math"

	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/models/bloch"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// Bands returns exact bands along a path as lines, and approximate ones as dashed lines.
// Both are listed by stop, and then by band.
func Bands(path []zone.Stop, exact, approximate [][]float64) reports.Panel {
	x, layers := reports.Axis{Label: "k", Max: path[len(path)-1].Distance}, []reports.Layer(nil)
	for _, s := range path {
		if s.Label != "" { // a point of symmetry
			x.Ticks = append(x.Ticks, reports.Tick{At: s.Distance, Label: s.Label})
			layers = append(layers, reports.Rule{At: s.Distance, Vertical: true, Color: color.Gray{Y: 210}})
		}
	}
	for kind, values := range [][][]float64{exact, approximate} {
		for band := 0; values != nil && band < len(values[0]); band++ {
			c := reports.Curve{Color: reports.Color(kind), Line: []reports.Line{reports.Solid, reports.Dashed}[kind]}
			if band == 0 {
				c.Label = []string{"exact", "first order"}[kind]
			}
			for i, s := range path {
				c.X, c.Y = append(c.X, s.Distance), append(c.Y, values[i][band])
			}
			layers = append(layers, c)
		}
	}
	return reports.Panel{X: x, Y: reports.Axis{Label: "ν = 1/μ at marginal stability"}, Layers: layers}
}

// Outline returns the boundary of the first zone.
func Outline(l zone.Lattice) reports.Curve {
	c := reports.Curve{Color: grey}
	for _, corner := range append(l.Corners(), l.Corners()[0]) {
		c.X, c.Y = append(c.X, corner[0]), append(c.Y, corner[1])
	}
	return c
}

// Zone returns a function with the lattice's symmetry over the first zone, interpolated from n by n
// samples, with the given wavevectors marked wherever they appear.
func Zone(l zone.Lattice, title, bar string, n int, f func(zone.Vec) float64, marked [][2]float64) reports.Panel {
	values, _ := zone.Search{Lattice: l, F: f}.Sample(n)
	reach := 0.0
	for _, c := range l.Corners() {
		reach = max(reach, math.Abs(c[0]), math.Abs(c[1]))
	}
	h := Map(Square(1.15*reach), 96, bar, func(x, y float64) float64 {
		a, b := l.Turns(zone.Vec{x, y})
		a, b = a*float64(n), b*float64(n)
		i, j := math.Floor(a), math.Floor(b)
		sum := 0.0
		for di, u := range cubic(a - i) {
			for dj, v := range cubic(b - j) {
				sum += u * v * values[zone.Wrap(int(i)+di-1, n)*n+zone.Wrap(int(j)+dj-1, n)]
			}
		}
		return sum
	})
	return Plane(title, "k_{x}", "k_{y}", h, Outline(l), Wavevectors(l, marked))
}

// cubic returns the Lagrange weights of the samples at -1, 0, 1 and 2 for the point t.
func cubic(t float64) [4]float64 {
	return [4]float64{-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2, -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6}
}

// Wavevectors marks each wavevector in the zone, and its copies on the zone's boundary.
func Wavevectors(l zone.Lattice, ks [][2]float64) reports.Markers {
	m := reports.Markers{Color: color.RGBA{R: 213, G: 40, B: 30, A: 255}, Open: true, Size: 3}
	for _, k := range ks {
		for _, image := range l.Images(k) {
			m.X, m.Y = append(m.X, image[0]), append(m.Y, image[1])
		}
	}
	return m
}

// A Site is a hypercolumn whose activity is Tuning·n.
type Site struct {
	Position [2]float64
	Tuning   [3]float64
}

// Patch returns the sites of the lattice within a square of the given half-width.
func Patch(l zone.Lattice, reach float64, tuning func(position [2]float64) [3]float64) []Site {
	var sites []Site
	span := math.Ceil(2 * reach / math.Sin(l.Angle))
	for m := -span; m <= span; m++ {
		for n := -span; n <= span; n++ {
			if r := l.Site(m, n); max(math.Abs(r[0]), math.Abs(r[1])) <= reach+1e-9 {
				sites = append(sites, Site{r, tuning(r)})
			}
		}
	}
	return sites
}

// Winners shows the most active cells of each site: a bar along their orientation or, within 30°
// of a pole, a white disc for low frequency and a black one for high. An untuned site is a cross.
func Winners(title string, sites []Site) reports.Panel {
	size := func(c [3]float64) float64 { return math.Sqrt(c[0]*c[0] + c[1]*c[1] + c[2]*c[2]) }
	strongest := 0.0
	for _, s := range sites {
		strongest = max(strongest, size(s.Tuning))
	}
	radius := min(5, 42/math.Sqrt(float64(len(sites))))
	bars := reports.Arrows{Plain: true, Width: radius / 2.5, Color: color.Black}
	low, high := reports.Markers{Open: true, Size: radius, Color: color.Black}, reports.Markers{Size: radius, Color: color.Black}
	untuned := reports.Markers{Shape: reports.Cross, Size: radius / 2, Color: grey}
	frame := reports.Box{}
	for _, s := range sites {
		x, y := s.Position[0], s.Position[1]
		frame = reports.Box{X0: min(frame.X0, x), Y0: min(frame.Y0, y), X1: max(frame.X1, x), Y1: max(frame.Y1, y)}
		winner, marker := sphere.Toward(s.Tuning), &untuned
		switch {
		case size(s.Tuning) <= 1e-4*strongest+1e-9:
		case winner.Theta < math.Pi/6:
			marker = &low
		case winner.Theta > 5*math.Pi/6:
			marker = &high
		default:
			dx, dy := 0.7*math.Cos(winner.Phi), 0.7*math.Sin(winner.Phi)
			bars.X, bars.Y, bars.DX, bars.DY = append(bars.X, x-dx/2), append(bars.Y, y-dy/2), append(bars.DX, dx), append(bars.DY, dy)
			continue
		}
		marker.X, marker.Y = append(marker.X, x), append(marker.Y, y)
	}
	layers := []reports.Layer{bars, low, high, untuned}
	if bars.X != nil {
		layers = append(layers, reports.Curve{Label: "preferred orientation", Color: color.Black})
	}
	for i, m := range []reports.Markers{low, high, untuned} {
		if m.X != nil {
			layers = append(layers, reports.Markers{Label: []string{"low frequency", "high frequency", "untuned"}[i], Shape: m.Shape, Open: m.Open, Color: m.Color})
		}
	}
	return reports.Panel{
		Title: title, Equal: true, Bare: true, Layers: layers,
		X: reports.Axis{Min: frame.X0 - 0.7, Max: frame.X1 + 0.7}, Y: reports.Axis{Min: frame.Y0 - 0.7, Max: frame.Y1 + 0.7},
	}
}

// BlochWave returns the real part of a mode about the origin, with the blobs marked. The phase is
// that which makes it real where it is largest in the first cell.
func BlochWave(l zone.Lattice, title string, m bloch.Mode) reports.Panel {
	var largest complex128
	for i := range 36 {
		if u := m.At(l.Site(float64(i/6)/6, float64(i%6)/6)); math.Hypot(real(u), imag(u)) > 1.0001*math.Hypot(real(largest), imag(largest)) {
			largest = u
		}
	}
	h := Map(Square(2.5), 80, "activity", func(x, y float64) float64 { return real(m.At([2]float64{x, y}) / largest) })
	h.Palette = reports.Diverging
	return Plane(title, "x", "y", h, Blobs(Patch(l, 2.4, func([2]float64) [3]float64 { return [3]float64{} })))
}

// Blobs marks the sites.
func Blobs(sites []Site) reports.Markers {
	m := reports.Markers{Shape: reports.Plus, Color: color.Black, Size: min(2.4, 20/math.Sqrt(float64(len(sites))))}
	for _, s := range sites {
		m.X, m.Y = append(m.X, s.Position[0]), append(m.Y, s.Position[1])
	}
	return m
}
