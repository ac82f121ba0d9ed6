package continuation

import (
	"math"
	"slices"
	"testing"
)

// padded hides a small problem among many stable unknowns, in coordinates that mix them, so that no solve is dense.
func padded(small Problem, n int) Problem {
	mirror := orthonormal([][]float64{generic(n)}, 0)[0]
	reflect := func(x []float64) {
		var d float64
		for i, v := range mirror {
			d += v * x[i]
		}
		subtract(x, 2*d, mirror)
	}
	k := small.Dim()
	return Func(n, func(dst, x []float64, p float64) {
		y := slices.Clone(x)
		reflect(y)
		small.Eval(dst[:k], y[:k], p)
		for i := k; i < n; i++ {
			dst[i] = -float64(2+i%3)*y[i] + 0.05*y[0]*y[0]
		}
		reflect(dst)
	})
}

func curveOf(t *testing.T, family Family, second float64, kind Kind, s CurveSettings) (Curve, []CurvePoint) {
	t.Helper()
	curves, err := Curves(t.Context(), family, second, pointsOf(t, family(second), kind, s.Min, s.Max), s)
	if err != nil || len(curves) != 1 || curves[0].Err != nil {
		t.Fatalf("%d curves: %v, %v", len(curves), err, curves[0].Err)
	}
	return curves[0], slices.DeleteFunc(slices.Clone(curves[0].Points), func(p CurvePoint) bool { return p.Kind == "" })
}

func TestBautinPoint(t *testing.T) {
	for _, n := range []int{2, 410} {
		curve, special := curveOf(t, func(q float64) Problem {
			return padded(oscillator(2, func(p, r2 float64) float64 { return p - q*q + (q-0.3)*r2 - r2*r2 }, nil), n)
		}, 0, Hopf, CurveSettings{Min: -0.5, Max: 1, SecondMin: -0.2, SecondMax: 0.5, MaxStep: 0.3})
		if len(special) != 1 || special[0].Kind != Bautin || math.Abs(special[0].Second-0.3) > 1e-7 {
			t.Errorf("%d unknowns: special points %+v", n, special)
		}
		for _, p := range curve.Points {
			if math.Abs(p.P-p.Second*p.Second) > 1e-8 || math.Abs(p.Lyapunov-2*(p.Second-0.3)) > 1e-6 || math.Abs(p.Frequency-1) > 1e-8 {
				t.Errorf("%d unknowns: at (%v, %v) the coefficient is %v and the frequency %v", n, p.P, p.Second, p.Lyapunov, p.Frequency)
			}
		}
	}
}

func TestCuspWithoutAMatrix(t *testing.T) {
	// The fold is at x = 0 for p = 0 and q = 3, and the cusp at x = 1 for p = -2 and q = 0.
	curves, err := Curves(t.Context(), func(q float64) Problem {
		return padded(Func(1, func(dst, x []float64, p float64) { dst[0] = p + 2 + q*(x[0]-1) - math.Pow(x[0]-1, 3) }), 410)
	}, 3, []Point{{State: State{X: make([]float64, 410)}, Special: &Special{Kind: Fold, Multiplicity: 1}}},
		CurveSettings{Min: -3, Max: 1, SecondMin: -1, SecondMax: 3, MaxStep: 0.2})
	if err != nil || curves[0].Err != nil {
		t.Fatal(err, curves[0].Err)
	}
	special := slices.DeleteFunc(curves[0].Points, func(p CurvePoint) bool { return p.Kind == "" })
	if len(special) != 1 || special[0].Kind != Cusp || math.Hypot(special[0].P+2, special[0].Second) > 1e-8 {
		t.Errorf("special points %+v", special)
	}
}

func TestClosedCurveStaysInItsBounds(t *testing.T) {
	for top, want := range map[float64]End{2: Closed, 0.5: Bound} {
		curve, _ := curveOf(t, func(q float64) Problem {
			if q > top {
				t.Errorf("evaluated at %v", q)
			}
			return oscillator(2, func(p, r2 float64) float64 { return 1 - p*p - q*q - r2 }, nil)
		}, 0.5, Hopf, CurveSettings{Min: -2, Max: 2, SecondMin: -2, SecondMax: top})
		if curve.Ends != [2]End{want, want} {
			t.Errorf("up to %v the curve ends %v", top, curve.Ends)
		}
	}
}

// The Lyapunov coefficient changes sign through a pole where the third eigenvalue vanishes.
func TestZeroHopfIsNoBautinPoint(t *testing.T) {
	_, special := curveOf(t, func(q float64) Problem {
		return Func(3, func(dst, x []float64, p float64) {
			g := p + x[2]
			dst[0], dst[1], dst[2] = g*x[0]-x[1], g*x[1]+x[0], q*x[2]+x[0]*x[0]+x[1]*x[1]
		})
	}, -0.5, Hopf, CurveSettings{Min: -1, Max: 1, SecondMin: -1, SecondMax: 0.7})
	if len(special) != 1 || special[0].Kind != ZeroHopf || math.Abs(special[0].Second) > 1e-9 {
		t.Errorf("special points %+v", special)
	}
}

func TestSettleWhereNewtonStalls(t *testing.T) {
	// From x = 1 Newton's method is drawn to the minimum of |f| at x = √(2/3).
	problem := Func(1, func(dst, x []float64, _ float64) { dst[0] = -(x[0]*x[0]*x[0] - 2*x[0] + 2) })
	guess := State{X: []float64{math.Sqrt(2.0 / 3)}}
	if at, err := Settle(t.Context(), problem, guess); err != nil || math.Abs(at.X[0]+1.769292354238631) > 1e-12 {
		t.Errorf("got %v, %v", at.X, err)
	}
	if _, err := Settle(t.Context(), Func(1, func(dst, x []float64, _ float64) { dst[0] = 1 + x[0]*x[0] }), guess); err == nil {
		t.Error("an equilibrium was found where there is none")
	}
}

// The two branches of x(p - x) + 1e-6 come within a tenth of a step of each other, and do not meet.
func TestLargeProblemDoesNotJumpAGap(t *testing.T) {
	problem := padded(Func(1, func(dst, x []float64, p float64) { dst[0] = x[0]*(p-x[0]) + 1e-6 }), smallDim+1)
	if found := pointsOf(t, problem, BranchPoint, -1, 1); len(found) > 0 {
		t.Errorf("there is a branch point at %v", found[0].P)
	}
}
