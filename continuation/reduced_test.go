package continuation

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

func complexProblem(f func(z complex128, p float64) complex128) Problem {
	return Func(2, func(dst, x []float64, p float64) {
		v := f(complex(x[0], x[1]), p)
		dst[0], dst[1] = real(v), imag(v)
	})
}

func TestReducedEquation(t *testing.T) {
	dihedral := func(n int) Problem {
		return complexProblem(func(z complex128, p float64) complex128 {
			power := complex(0.3, 0)
			for range n - 1 {
				power *= cmplx.Conj(z)
			}
			return (complex(p, 0)-z*cmplx.Conj(z))*z + power
		})
	}
	cube := Func(3, func(dst, x []float64, p float64) {
		for i := range 3 {
			dst[i] = x[i] * (p + x[i]*x[i] - 2*(x[0]*x[0]+x[1]*x[1]+x[2]*x[2]))
		}
	})
	for name, c := range map[string]struct {
		problem Problem
		ways    int
		omitted string
	}{
		"triangle":      {dihedral(3), 6, ""},
		"square":        {dihedral(4), 8, ""},
		"square, no LU": {padded(dihedral(4), 410), 8, ""},
		"hexagon":       {dihedral(6), 12, ""},
		"pentagon":      {dihedral(5), 10, ""},
		"circle":        {complexProblem(func(z complex128, p float64) complex128 { return (complex(p, 0) - z*cmplx.Conj(z)) * z }), 0, "degenerate"},
		"cube":          {cube, 26, ""},
		"moving parent": {Func(2, func(dst, x []float64, p float64) { dihedral(3).Eval(dst, []float64{x[0] - p - 0.01, x[1]}, p) }), 6, ""},
		"linear":        {complexProblem(func(z complex128, p float64) complex128 { return complex(p, 0) * z }), 0, "degenerate"},
		"mixed orders":  {Func(2, func(dst, x []float64, p float64) { dst[0], dst[1] = x[0]*(p-x[0]), x[1]*(p-x[1]*x[1]-2*x[0]) }), 4, "share their tangent"},
		"slaved cubic": {Func(3, func(dst, x []float64, p float64) {
			dst[0], dst[1], dst[2] = x[0]*(p-x[2]), x[1]*(p-x[1]*x[1]), x[0]*x[0]-x[2]
		}), 8, ""},
	} {
		start := State{make([]float64, c.problem.Dim()), -0.01}
		r, err := Diagram(t.Context(), c.problem, start, DiagramSettings{Settings: Settings{Min: -0.01, Max: 0.011, MaxStep: 0.2}, Depth: 1})
		if err != nil || r.Err() != nil || len(r.Junctions) != 1 {
			t.Errorf("%s: %d junctions: %v, %v", name, len(r.Junctions), err, r.Err())
			continue
		}
		j := r.Junctions[0]
		if omitted := strings.Join(j.Omitted, ";"); len(j.Followed) != c.ways || !strings.Contains(omitted, c.omitted) || c.omitted == "" && omitted != "" {
			t.Errorf("%s: %d ways out, want %d; omitted: %s", name, len(j.Followed), c.ways, omitted)
		}
		for i, a := range r.Branches {
			for _, b := range r.Branches[:i] {
				if rms(extend(a.Points[len(a.Points)-1].State).plus(-1, extend(b.Points[len(b.Points)-1].State))) < 1e-6 {
					t.Errorf("%s: branch %d is followed twice", name, i)
				}
			}
		}
	}
}

func TestNormalFormsFromDifferences(t *testing.T) {
	// On the centre manifold y = x², so dx/dt = a·x² + (b + 2)·x³.
	for _, c := range []struct {
		a, b float64
		want Criticality
	}{{0, -3, Supercritical}, {0, 1, Subcritical}, {0, -2, Undecided}, {0.5, 1, Transcritical}} {
		problem := Func(2, func(dst, x []float64, p float64) {
			u := x[0]
			dst[0], dst[1] = p*u+c.a*u*u+c.b*u*u*math.Sin(u)+2*u*x[1], math.Sin(u*u)-x[1]
		})
		form, err := NormalFormAt(problem, pointsOf(t, problem, BranchPoint, -1, 1)[0])
		if err != nil || form.Criticality != c.want || math.Abs(form.Quadratic-c.a) > 1e-8 || math.Abs(form.Cubic-c.b-2) > 1e-7 {
			t.Errorf("%+v: got %+v, %v", c, form, err)
		}
	}
}
