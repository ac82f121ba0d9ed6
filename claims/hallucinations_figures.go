package claims

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"math/cmplx"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// The computed figures of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

type twistDraw = func(*env) (reports.Figure, []*reports.Table, error)

func twistFigure(number int, caption, ours string, draw twistDraw) figure {
	return figure{id: fmt.Sprint("hallucinations-fig", number), place: fmt.Sprint("Figure ", number), caption: caption, ours: ours, slow: true, draw: draw}
}

func init() {
	addFigures(
		twistFigure(5, "A polar grid in the right visual hemifield, and its image in the cortex", "α = β = ε", twistMapFigure),
		twistFigure(6, "A funnel in the visual field, and the stripes that it is in the cortex", "straight stripes in place of the drawing", twistBothViews("funnel")),
		twistFigure(7, "A spiral in the visual field, and the stripes that it is in the cortex", "straight stripes in place of the drawing", twistBothViews("spiral")),
		twistFigure(14, "Tuning curves of the ring model, cut off at zero: the peak can lie anywhere", "gain 4, threshold 0, μ = 7", twistTuningFigure),
		twistFigure(16, "Marginal curves with no spread, and the critical wavenumbers against lateral inhibition", "", twistFigure16),
		twistFigure(17, "Marginal curves with a spread of π/3", "", twistMarginalFigure(17, shifttwist.Even, shifttwist.Odd)),
		twistFigure(18, "The marginal curve of non-contoured modes", twistBulk, twistMarginalFigure(18, shifttwist.Even)),
		twistFigure(28, "Tangents to a logarithmic spiral, and their labels in the cortex under the single and the double map", "the spiral", twistSpiralFigure),
	)
	for i, names := range [][2]string{
		{"square", "roll"}, {"rhombic", "hexagon-0"}, {"even-square", "even-roll"}, {"odd-square", "odd-roll"},
		{"even-rhombic", "even-roll"}, {"odd-rhombic", "odd-roll"}, {"even-hexagon-pi", "even-hexagon-0"}, {"triangle", "odd-hexagon"},
	} {
		both := fmt.Sprintf("The planforms %s and %s in the ", names[0], planview.Name(names[1]))
		addFigures(
			twistFigure(19+i, both+"cortex", "a rhombic angle of π/4", twistPlanformFigure(names, false)),
			twistFigure(29+i, both+"visual field", "a rhombic angle of π/4, a wavelength near 4 mm, and the tilt", twistPlanformFigure(names, true)),
		)
	}
	addFigures(
		twistFigure(37, "The third harmonic of the even eigenfunction and the first-order eigenvalue, against the wavenumber", "", twistHarmonicFigure(17)),
		twistFigure(38, "Hexagons, stripes and rectangles of the cubic equation, for non-contoured modes", twistBulk+"; gain 4, threshold 0.005", twistDiagramFigure(18, 0.02)),
		twistFigure(39, "The third harmonic of the odd eigenfunction and the first-order eigenvalue, against the wavenumber", "", twistHarmonicFigure(16)),
		twistFigure(40, "The four odd planforms of the hexagonal lattice, from the quintic equation", "gain 4, threshold 0", twistDiagramFigure(16, 0)),
		twistFigure(42, "Even stripes read off at the sites of a square lattice that they nearly fit, in the visual field",
			"everything: the paper describes the picture in one sentence", twistTunnelFigure),
	)
}

func twistMapFigure(*env) (reports.Figure, []*reports.Table, error) {
	t := reports.NewTable("grid", reports.Float("r"), reports.Float("theta"), reports.Float("x"), reports.Float("y"))
	visual := reports.Panel{Title: "visual field", Equal: true, X: reports.Axis{Label: "azimuth (degrees)", Min: -46, Max: 126}, Y: reports.Axis{Label: "elevation (degrees)", Min: -86, Max: 86}}
	cortex := reports.Panel{Title: "cortex", Equal: true, X: reports.Axis{Label: "x", Min: -0.15, Max: 4.05}, Y: reports.Axis{Label: "y", Min: -2.1, Max: 2.1}}
	trace := func(colour int, at func(s float64) (r, theta float64)) {
		seen, mapped := reports.Curve{Color: reports.Color(colour)}, reports.Curve{Color: reports.Color(colour)}
		for i := range 41 {
			r, theta := at(float64(i) / 40)
			x, y := twistFoveal(r, theta)
			t.Add(r, theta, x, y)
			seen.X, seen.Y = append(seen.X, r*math.Cos(theta)), append(seen.Y, r*math.Sin(theta))
			mapped.X, mapped.Y = append(mapped.X, x), append(mapped.Y, y)
		}
		visual.Layers, cortex.Layers = append(visual.Layers, seen), append(cortex.Layers, mapped)
	}
	for i := range 7 {
		trace(0, func(s float64) (float64, float64) { return 1.25 * math.Exp2(float64(i)), math.Pi * (s - 0.5) })
		trace(1, func(s float64) (float64, float64) { return math.Pow(81, s) - 1, math.Pi * float64(i-3) / 6 })
	}
	return reports.Grid(2, visual, cortex), []*reports.Table{t}, nil
}

func twistSpiralFigure(*env) (reports.Figure, []*reports.Table, error) {
	const slope = 1.5
	t := reports.NewTable("spiral", reports.Float("r"), reports.Float("theta"), reports.Float("x"), reports.Float("y"),
		reports.Float("single_map"), reports.Float("double_map"))
	var paths [3]reports.Curve
	var tangents [3]reports.Arrows
	for i := range 97 {
		theta := math.Pi * (float64(i)/96 - 0.5)
		z := cmplx.Rect(math.Exp((theta-math.Pi/2)/slope), theta)
		image := planforms.ToCortex([2]float64{real(z), imag(z)})
		seen, r := cmplx.Phase(z*complex(1, slope)), complex(image[0], image[1])
		t.Add(cmplx.Abs(z), theta, image[0], image[1], seen, seen-theta)
		for view, line := range [][2]complex128{{z, cmplx.Rect(0.25*cmplx.Abs(z), seen)}, {r, cmplx.Rect(5, seen)}, {r, cmplx.Rect(5, seen-theta)}} {
			paths[view].X, paths[view].Y = append(paths[view].X, real(line[0])), append(paths[view].Y, imag(line[0]))
			if a, from := &tangents[view], line[0]-line[1]/2; i%12 == 0 {
				a.X, a.Y, a.DX, a.DY = append(a.X, real(from)), append(a.Y, imag(from)), append(a.DX, real(line[1])), append(a.DY, imag(line[1]))
			}
		}
	}
	var panels []reports.Panel
	for view, title := range []string{"visual field", "cortex, single map", "cortex, double map"} {
		paths[view].Width, paths[view].Line = 0.6, reports.Dotted
		tangents[view].Plain, tangents[view].Width, tangents[view].Color = true, 1.6, reports.Color(1)
		x, y := reports.Axis{Label: "x (mm)", Min: 32, Max: 80}, reports.Axis{Label: "y (mm)", Min: -30, Max: 30}
		if view == 0 {
			x, y = reports.Axis{Label: "horizontal position", Min: -0.4, Max: 0.72}, reports.Axis{Label: "vertical position", Min: -0.25, Max: 1.15}
		}
		panels = append(panels, reports.Panel{Title: title, Equal: true, X: x, Y: y, Layers: []reports.Layer{paths[view], tangents[view]}})
	}
	return reports.Grid(3, panels...), []*reports.Table{t}, nil
}

func twistTuningFigure(e *env) (reports.Figure, []*reports.Table, error) {
	r, err := twistRing(e, shifttwist.RingDefaults())
	if err != nil {
		return reports.Figure{}, nil, err
	}
	ring, ok := r.Branches[1].Problem.(*shifttwist.RingProblem)
	if !ok {
		return reports.Figure{}, nil, errors.New("the tuned branch is not one of the ring")
	}
	a := ring.Sample(r.Branches[1].Points[len(r.Branches[1].Points)-1].X)
	t := reports.NewTable("tuning", reports.Float("phi").Math(`\phi`), reports.Float("activity"))
	for i, v := range a {
		t.Add(math.Pi*float64(i)/float64(len(a)), v)
	}
	panel := reports.Panel{X: reports.Axis{Label: "φ (degrees)", Max: 180}, Y: reports.Axis{Label: "activity a"}}
	for shift := range 3 {
		curve := reports.Curve{Color: reports.Color(shift)}
		for i := range len(a) + 1 {
			curve.X, curve.Y = append(curve.X, 180*float64(i)/float64(len(a))), append(curve.Y, max(0, a[(i+(shift+1)*len(a)/4)%len(a)]))
		}
		panel.Layers = append(panel.Layers, curve)
	}
	return reports.Grid(1, panel), []*reports.Table{t}, nil
}

func twistMarginalFigure(number float64, parities ...shifttwist.Parity) twistDraw {
	return func(e *env) (reports.Figure, []*reports.Table, error) {
		t, panel, err := planview.Marginal(e.ctx, twistParams(number), 5, 126, parities...)
		picture := reports.Grid(1, panel)
		picture.SharedLegend = true
		return picture, []*reports.Table{t}, err
	}
}

func twistFigure16(e *env) (reports.Figure, []*reports.Table, error) {
	picture, tables, err := twistMarginalFigure(16, shifttwist.Even, shifttwist.Odd)(e)
	if err != nil {
		return picture, nil, err
	}
	t := reports.NewTable("wavenumbers", reports.Float("a_lat"), reports.Float("q_even"), reports.Float("q_odd"))
	curves := [2]reports.Curve{{Color: reports.Color(0)}, {Color: reports.Color(1)}}
	for i := 0; i <= 30 && e.ctx.Err() == nil; i++ {
		p := shifttwist.Defaults()
		p.ALat = math.Pow(float64(i)/30, 2)
		d, err := p.Dispersion()
		if err != nil {
			return picture, nil, err
		}
		for parity := range curves {
			q, _ := d.Peak(shifttwist.Parity(parity))
			curves[parity].X, curves[parity].Y = append(curves[parity].X, p.ALat), append(curves[parity].Y, q)
		}
		t.Add(p.ALat, curves[0].Y[i], curves[1].Y[i])
	}
	picture.Rows[0] = append(picture.Rows[0], reports.Panel{
		X: reports.Axis{Label: "A_{lat}"}, Y: reports.Axis{Label: "critical wavenumber"}, Layers: []reports.Layer{curves[0], curves[1]},
	})
	return picture, append(tables, t), e.ctx.Err()
}

func twistHarmonicFigure(number float64) twistDraw {
	return func(e *env) (reports.Figure, []*reports.Table, error) {
		c, err := twistCritical(e, twistParams(number))
		t := reports.NewTable("harmonic", reports.Float("q"), reports.Float("u3").Math("u_3"), reports.Float("w"))
		u, w := reports.Curve{Label: "u₃"}, reports.Curve{Label: map[float64]string{16: "Ŵ₀ − Ŵ₂", 17: "Ŵ₀ + Ŵ₂"}[number]}
		for i := range 126 {
			q := float64(i) / 25
			s := twistSymbolsOf(number, q)
			u.X, u.Y, w.Y = append(u.X, q), append(u.Y, s.u(3)), append(w.Y, s.lateral[0]+s.sign*s.lateral[2])
			t.Add(q, u.Y[i], w.Y[i])
		}
		w.X = u.X
		layers := []reports.Layer{reports.Rule{}, u, w, reports.Rule{Label: "q_{c}", At: c.Q, Vertical: true, Line: reports.Dotted}}
		return reports.Grid(1, reports.Panel{X: reports.Axis{Label: "q", Max: 5}, Y: reports.Axis{Label: u.Label + " and " + w.Label}, Layers: layers}), []*reports.Table{t}, err
	}
}

func twistDiagramFigure(number, shift float64) twistDraw {
	return func(e *env) (reports.Figure, []*reports.Table, error) {
		branches, err := twistDiagram(e, twistSetting{twistParams(number), 0.4, shift, twistLattice(6)})
		// Odd hexagons and triangles part only at fifth order, which is far less than a line's width.
		name := func(planform string) string {
			if planform == "hexagons" || planform == "triangles" {
				return "hexagons (stable) and triangles"
			}
			return planview.Name(planform)
		}
		return planview.Diagram(branches, name), []*reports.Table{planview.Branches(branches), planview.Points(branches)}, err
	}
}

// twistPattern returns a named planform, and its style. If a tilt is given it is wrapped, at a wavelength near 4 mm.
func twistPattern(name string, tilt ...float64) (*planforms.Pattern, planview.Style, error) {
	entry, err := planview.Find(name)
	if err != nil {
		return nil, planview.Style{}, err
	}
	style := planview.Style{Contours: entry.Tuning != planview.NonContoured, Pixels: 600}
	pattern, _, err := entry.Pattern(planforms.Lattice{Kind: entry.Lattice, Angle: twistLattice(2).Angle})
	if err == nil && tilt != nil {
		pattern, err = pattern.Wrap(pattern.NearestWrap(4/(2*math.Pi), entry.Tilt+tilt[0]))
	}
	return pattern, style, err
}

// twistPatternTable gives the contours of a square of cortex, or else its activity.
func twistPatternTable(name string, p *planforms.Pattern, side float64, style planview.Style) *reports.Table {
	t := planview.Contours(p, side, side)
	if !style.Contours {
		t = reports.NewTable(name, reports.Float("x"), reports.Float("y"), reports.Float("activity"))
		for i := range 32 * 32 {
			x, y := side*float64(i/32)/32, side*float64(i%32)/32
			activity, _, _ := p.At(x, y)
			t.Add(x, y, activity)
		}
	}
	t.Name = name
	return t
}

func twistPlanformFigure(names [2]string, visual bool) twistDraw {
	return func(*env) (reports.Figure, []*reports.Table, error) {
		var panels []reports.Panel
		var tables []*reports.Table
		for i, name := range names {
			// The rolls of a rhombic lattice run across its second wavevector, which makes them spirals.
			var tilt []float64
			if slanted := i == 1 && strings.HasSuffix(names[0], "-rhombic"); slanted {
				tilt = []float64{twistLattice(2).Angle}
			} else if visual {
				tilt = []float64{0}
			}
			pattern, style, err := twistPattern(name, tilt...)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			side := 8 * math.Pi
			if tilt != nil {
				side = 16
			}
			var panel reports.Panel
			if visual {
				panel = planview.Visual(pattern, style)
			} else {
				panel = planview.Cortex(pattern, side, style)
				panel.X, panel.Y = reports.Axis{Max: side, Ticks: []reports.Tick{}}, reports.Axis{Max: side, Ticks: []reports.Tick{}}
			}
			panel.Title = strings.NewReplacer("-pi", " (π)", "-0", " (0)", "-", " ").Replace(planview.Name(name))
			panels, tables = append(panels, panel), append(tables, twistPatternTable(name, pattern, side, style))
		}
		return reports.Grid(2, panels...), tables, nil
	}
}

func twistBothViews(name string) twistDraw {
	return func(*env) (reports.Figure, []*reports.Table, error) {
		pattern, style, err := twistPattern(name, 0)
		if err != nil {
			return reports.Figure{}, nil, err
		}
		visual, cortex := planview.Visual(pattern, style), planview.Cortex(pattern, 48, style)
		visual.Title, cortex.Title, cortex.X.Label, cortex.Y.Label = "visual field", "cortex", "x (mm)", "y (mm)"
		return reports.Grid(2, visual, cortex), []*reports.Table{twistPatternTable(name, pattern, 16, style)}, nil
	}
}

func twistTunnelFigure(*env) (reports.Figure, []*reports.Table, error) {
	const sites = 64
	rolls, err := planforms.Lattice{Kind: groups.Hexagonal}.Pattern([]complex128{0, 1, 0}, planview.Even.Eigenfunction)
	if err == nil {
		rolls, err = rolls.Wrap(1, sites/2-2)
	}
	if err != nil {
		return reports.Figure{}, nil, err
	}
	t := reports.NewTable("contours", reports.Float("x"), reports.Float("y"), reports.Float("orientation"), reports.Float("length"))
	lines := reports.Curve{Color: color.Black, Width: 0.6}
	const spacing = planforms.Circumference / sites
	for i := range 28 * sites {
		x, y := planforms.Depth-spacing*float64(1+i/sites), spacing*float64(i%sites)
		_, amplitude, orientation := rolls.At(x, y)
		contour := planforms.Contour{Centre: [2]float64{x, y}, Orientation: orientation, Length: 0.7 * spacing * amplitude}
		t.Add(x, y, orientation, contour.Length)
		for _, point := range append(contour.Visual(planforms.DoubleMap, 2), [2]float64{math.NaN(), math.NaN()}) {
			lines.X, lines.Y = append(lines.X, point[0]), append(lines.Y, point[1])
		}
	}
	return reports.Grid(1, reports.Panel{Equal: true, Bare: true, Layers: []reports.Layer{lines}}), []*reports.Table{t}, nil
}
