package field_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/spatial"
)

func TestTypedOutItHasTheSameSpecialPoints(t *testing.T) {
	special := func(problem continuation.Problem, start continuation.State) (points []continuation.Point) {
		settings := continuation.DiagramSettings{Depth: 1, Switch: 1, Settings: continuation.Settings{Min: 0.98, Max: 1.1, Threads: 1}}
		result, err := continuation.Diagram(t.Context(), problem, start, settings)
		expect.OK(t, err)
		for _, b := range result.Branches {
			points = append(points, b.Points...)
		}
		return slices.DeleteFunc(points, func(p continuation.Point) bool { return p.Special == nil })
	}
	p := field.Defaults()
	p.Cells = 3
	family, err := field.NewFamily(p, "sigma", field.Options{})
	expect.OK(t, err)
	want := special(family.Flat())
	const quotient = "h=tanh(sigma*u/2)\nrate=2*h/(1-tanh(0.25)*h)"
	for name, c := range map[string]struct{ rate, equation string }{
		"logistic, with other factors": {"rate=(tanh(sigma*u/2-0.25)+tanh(0.25))*2*cosh(0.25)^2", "-u+J(rate/5)*5"},
		"not seen to be logistic":      {quotient, "-u+J(rate)"},
		"not seen to be of rates":      {quotient, "-u+J(rate)+1e-30*lap(u)-1e-30*u^3"},
	} {
		text := fmt.Sprintf("par sigma=0.98\ntransform J(k)=4*(2^(-k^2)-4^(-k^2))\n%s\nu'=%s", c.rate, c.equation)
		file, err := pde.Parse("typed.pde", []byte(text))
		expect.OK(t, err)
		system, err := file.System()
		expect.OK(t, err)
		flat, start, err := system.Pose(t.Context(), spatial.Domain{Lattice: spatial.Square, Cells: 3, Wavenumber: 1}, spatial.Options{Param: "sigma", Min: 0.98, Max: 1.1})
		expect.OK(t, err)
		got := special(flat, start)
		if len(got) != len(want) || len(got) < 6 {
			t.Fatalf("%s: %d special points, and the built-in has %d", name, len(got), len(want))
		}
		for i, a := range got {
			b := want[i]
			if a.Special.Kind != b.Special.Kind || a.Unstable != b.Unstable || a.Neutral != b.Neutral || math.Abs(a.P-b.P)+math.Abs(a.RMS-b.RMS) > 1e-8 {
				t.Errorf("%s: %+v at %v, and the built-in has %+v at %v", name, a.Stability, a.P, b.Stability, b.P)
			}
		}
	}
}

func TestTheSystemFollowsItsParams(t *testing.T) {
	for _, kernel := range []field.Kernel{
		{Widths: []float64{1, 2}, Weights: []float64{3, -2}}, {Widths: []float64{0.5, 3}, Weights: []float64{1e-7, -1e6}},
		{Widths: []float64{0.7}, Weights: []float64{-1}}, {Widths: []float64{1, 2, 3}, Weights: []float64{1, -2, 0}},
	} {
		p := field.Defaults()
		p.Sigma, p.Threshold, p.Widths, p.Weights = 2*kernel.Widths[0], 20*kernel.Weights[0]/3, kernel.Widths, kernel.Weights
		system, err := p.System()
		expect.OK(t, err)
		want := p.Sigma*kernel.Transform(0.8) - 1
		expect.Near(t, "the growth rate", real(system.Growth(0.8)[0]), want, 1e-13*math.Abs(want))
	}
}
