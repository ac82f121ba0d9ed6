package claims

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// crystalMap draws a function of the lattice sums over the zone, with its minima if they are isolated.
func (c *drafter) crystalMap(p crystal.Params, title string, samples int, f func(g float64, g2 complex128) float64) reports.Panel {
	model, err := crystalModel(c.e, p)
	if c.failed(err) {
		return reports.Panel{}
	}
	lattice, at := crystalZone(p), func(k zone.Vec) float64 { g, _, g2 := model.G(k); return f(g, g2) }
	var minima [][2]float64
	if p.Sigma < 2 {
		minima = lattice.Star(crystalLowest(c.e, p, at).K)
	}
	return columnplot.Zone(lattice, title, " ", samples, at, minima)
}

// crystalPattern draws the winners of Σ u_j e_j cos(k_j·ℓ). The wavevectors are k turned by thirds of a
// turn, and e_j is the tuning of the given branch at k, from 0, turned with them.
func (c *drafter) crystalPattern(p crystal.Params, title string, k zone.Vec, branch int, u ...float64) reports.Panel {
	model, err := crystalModel(c.e, p)
	if c.failed(err) {
		return reports.Panel{}
	}
	mode := sphere.Toward(model.FirstOrder(k)[branch].Tuning)
	return columnplot.Winners(title, columnplot.Patch(crystalZone(p), 4, func(at [2]float64) (tuning [3]float64) {
		for j, amplitude := range u {
			turn := zone.Op{Angle: 2 * math.Pi * float64(j) / 3}
			for m, component := range (sphere.Point{Theta: mode.Theta, Phi: mode.Phi + turn.Angle}).Vector() {
				tuning[m] += amplitude * component * math.Cos(zone.Dot(turn.Apply(k), at))
			}
		}
		return tuning
	}))
}

func crystalStimulated(theta, bias float64) sphere.Params {
	p := crystalColumn()
	p.Theta, p.Eps = theta, bias
	return p
}

func init() {
	const rate, biases = "σ/σ_{max}", "μ = μc, and the values of δh"
	column, plain := crystalColumn(), func(g float64, _ complex128) float64 { return g }
	addFigures(
		drafted("crystal", 5, 2, "The local weights on the sphere and in the plane", "", sphereWeights),
		drafted("crystal", 6, 2, "The response of one hypercolumn to a weak stimulus at Θ = π/2", biases, func(c *drafter) []reports.Panel {
			var series []columnplot.Series
			for _, bias := range []float64{0.2, 0.1, 0.05} {
				series = append(series, c.series(fmt.Sprint("δh = ", bias), crystalStimulated(math.Pi/2, bias), 0))
			}
			return []reports.Panel{
				columnplot.Surface(column, "(a)", rate, series[0].At), columnplot.Frequency(column, "(b)", rate, series...), columnplot.Orientation("(c)", rate, series...),
			}
		}),
		drafted("crystal", 7, 2, "Near a pole the response is broader in orientation, and shifts in frequency", "μ = μc, δh = 0.2, and the angles", func(c *drafter) []reports.Panel {
			var widths, shifts []columnplot.Series
			for i, theta := range []float64{math.Pi / 2, math.Pi / 4, math.Pi / 8} {
				offset := 15 * float64(i)
				widths = append(widths, c.series("Θ = "+sphereFraction(theta), crystalStimulated(theta, 0.2), 0))
				shifts = append(shifts, c.series(fmt.Sprintf("ΔΦ = %g°", offset), crystalStimulated(math.Pi/4, 0.2), offset*columnplot.Degree))
			}
			return []reports.Panel{
				columnplot.Surface(column, "(a) Θ = π/4", rate, shifts[0].At), columnplot.Orientation("(b)", rate, widths...), columnplot.Frequency(column, "(c)", rate, shifts...),
			}
		}),
		drafted("crystal", 11, 2, "The first Brillouin zone among the points of the reciprocal lattice", "", func(*drafter) (panels []reports.Panel) {
			for i := range 2 {
				lattice, points := crystalZone(crystalOn(float64(i))), reports.Markers{}
				for n := range 25 {
					if q := lattice.Wave(float64(n/5-2), float64(n%5-2)); zone.Norm(q) < 9 {
						points.X, points.Y = append(points.X, q[0]), append(points.Y, q[1])
					}
				}
				outline := columnplot.Outline(lattice)
				outline.Color = reports.Color(0)
				panels = append(panels, columnplot.Plane(sphereLetter(i, lattice.Kind), "k_{x}", "k_{y}", outline, points))
			}
			return panels
		}),
		withBars("transform of J", drafted("crystal", 12, 2, "The transform of the lateral weights (4.12) over the zone, with its minima", "", func(c *drafter) (panels []reports.Panel) {
			for i, a := range [][2]float64{{0, 0}, {0.8, 0.6}, {0.8, 0}} {
				panels = append(panels, c.crystalMap(crystalShells(a[0], a[1]), sphereLetter(i, fmt.Sprintf("A₁ = %g, A₂ = %g", a[0], a[1])), 48, plain))
			}
			return append(panels, c.crystalMap(crystalOn(1), "(d) hexagonal", 48, plain))
		})),
		withBars("transform of J", drafted("crystal", 13, 2, "The transform of Gaussian weights: flat at -1 away from the origin if they are wide, and least at the corners if not", "the second panel", func(c *drafter) []reports.Panel {
			return []reports.Panel{
				c.crystalMap(crystalGaussian(0.15), "L = 0.15σ", 64, plain),
				c.crystalMap(crystalGaussian(1), "L = σ", 48, plain),
			}
		})),
		drafted("crystal", 14, 2, "Even and odd stripes on the square lattice: the orientation that wins at each site", "", func(c *drafter) []reports.Panel {
			p := crystalOn(0)
			p.Eta = math.Pi / 8
			return []reports.Panel{
				c.crystalPattern(p, "even", zone.Vec{math.Pi, -math.Pi}, 2, 1),
				c.crystalPattern(p, "odd", zone.Vec{math.Pi, -math.Pi}, 0, 1),
			}
		}),
		withBars("lattice sum", drafted("crystal", 15, 2, "Two lattice sums for nearest neighbours on the hexagonal lattice, with their minima", "", func(c *drafter) []reports.Panel {
			return []reports.Panel{
				c.crystalMap(crystalOn(1), "(a) −|G₂|", 96, func(_ float64, g2 complex128) float64 { return -cmplx.Abs(g2) }),
				c.crystalMap(crystalOn(1), "(b) G − |G₂|", 96, func(g float64, g2 complex128) float64 { return g - cmplx.Abs(g2) }),
			}
		})),
		drafted("crystal", 16, 2, "Odd and even hexagons with amplitudes (1, 1, 1); a cross is an untuned site", "", func(c *drafter) []reports.Panel {
			return []reports.Panel{
				c.crystalPattern(crystalOddHexagons(), "odd", crystalEdge, 0, 1, 1, 1),
				c.crystalPattern(crystalOddHexagons(), "even", crystalEdge, 2, 1, 1, 1),
			}
		}),
		drafted("crystal", 17, 2, "Non-contoured hexagons: white where low spatial frequencies win, and black where high ones do", "the wavevector (0, 2π/√3) of Figure 16", func(c *drafter) []reports.Panel {
			return []reports.Panel{
				c.crystalPattern(crystalOddHexagons(), "(a) u = (1, 1, 1)", crystalEdge, 1, 1, 1, 1),
				c.crystalPattern(crystalOddHexagons(), "(b) u = (1, 1, −1)", crystalEdge, 1, 1, 1, -1),
			}
		}),
	)
}
