package claims

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/bloch"
	"github.com/bifurc/bifurc/reports"
)

func blochKernels(e *env) ([]reports.Panel, error) {
	p := bloch.Defaults()
	c, err := bloch.New(e.ctx, p)
	if err != nil {
		return nil, err
	}
	patches := func(x, y float64) float64 {
		m, n := math.Round(x), math.Round(y)
		if math.Hypot(x-m, y-n) >= p.Patch || max(math.Abs(m), math.Abs(n)) > 1 {
			return 0
		}
		return []float64{p.J0, p.J1, p.J2}[int(math.Abs(m)+math.Abs(n))]
	}
	local := func(r float64) float64 {
		return scalar.Integral(func(k float64) float64 { return c.Local([2]float64{k, 0}) * math.J0(k*r) * k / (2 * math.Pi) }, 0, 6*p.Kc, 64)
	}
	plane, xs := columnplot.Plane("(a)", "x", "y", columnplot.Map(columnplot.Square(1.6), 192, "weight of a patch", patches)), columnplot.Span(-2.5, 2.5, 501)
	return []reports.Panel{plane, columnplot.Plot("(b)", "x", "weight",
		columnplot.Graph("local", xs, local), columnplot.Graph("lateral", xs, func(x float64) float64 { return patches(x, 0) }))}, nil
}

func blochCircles(e *env) (panels []reports.Panel, err error) {
	lattice := crystalZone(crystalOn(0))
	inside, across := bloch.Defaults(), bloch.Defaults()
	inside.Eps, inside.Kc, across.Eps, across.Kc = 0.002, 2, -0.05, 3.5
	for i, p := range []bloch.Params{inside, across} {
		o, err := blochOnset(e, p)
		if err != nil {
			return nil, err
		}
		circle := reports.Curve{Label: "|k| = k_{c}", Line: reports.Dashed}
		for _, t := range columnplot.Span(0, 2*math.Pi, 121) {
			circle.X, circle.Y = append(circle.X, p.Kc*math.Cos(t)), append(circle.Y, p.Kc*math.Sin(t))
		}
		panel := columnplot.Plot([]string{"(a) inside the zone", "(b) across its edge"}[i], "k_{x}", "k_{y}", columnplot.Outline(lattice), circle, columnplot.Wavevectors(lattice, o.K))
		panel.Equal, panel.X.Min, panel.X.Max, panel.Y.Min, panel.Y.Max = true, -4.2, 4.2, -4.2, 4.2
		panels = append(panels, panel)
	}
	return panels, nil
}

func blochModes(e *env) ([]reports.Panel, error) {
	even, odd, err := blochPair(e, bloch.Defaults())
	if err != nil {
		return nil, err
	}
	lattice, err := zone.New(zone.Square, 0)
	return []reports.Panel{columnplot.BlochWave(lattice, "even: on the blobs", even), columnplot.BlochWave(lattice, "odd: between them", odd)}, err
}

func init() {
	addFigures(
		panelFigure("bloch", 2, 2, "The patchy lateral connections, and their section beside the local ones", blochOurs, blochKernels),
		panelFigure("bloch", 3, 2, "The critical circle in the Brillouin zone, and the wavevectors that are selected", blochOurs, blochCircles),
		panelFigure("bloch", 4, 2, "The two modes on the edge of the zone; crosses mark the blobs", blochOurs, blochModes),
	)
}
