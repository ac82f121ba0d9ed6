package proofs

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestLiteralsAreExact(t *testing.T) {
	// In doubles the first is 5.5e-17·1e20, and the second is not 0 either.
	for formula, want := range map[string]float64{"(0.1+0.2-0.3)*1e20": 0, "(cos(pi/3)-1/2)*1e10": 0, "(1.00000000000000000001-1)*1e20": 1} {
		if got := flowOf("x' = "+formula+" - x").Point(background, []float64{want}, 0); !got.Counted || !got.Variables[0].holds(want) || got.Radius > 1e-4 {
			t.Errorf("%s: %+v", formula, got)
		}
	}
}

// Lorenz (1963): the convecting state has x² = b(r - 1), and a subcritical Hopf point at r = σ(σ + b + 3)/(σ - b - 1).
func TestLorenz(t *testing.T) {
	f := flowOf("x' = 10*(y-x)\ny' = p*x - y - x*z\nz' = x*y - 8/3*z")
	state := func(r float64) []float64 {
		return []float64{math.Sqrt(8 * (r - 1) / 3), math.Sqrt(8 * (r - 1) / 3), r - 1}
	}
	for r, want := range map[float64]int{7: 0, 28: 2} {
		if got := f.Point(background, state(r), r); !got.Counted || got.Unstable != want || !got.Variables[2].holds(r-1) || got.Radius > 1e-12 {
			t.Errorf("r = %g: %+v", r, got)
		}
	}
	const hopf = 470.0 / 19
	got := f.Hopf(state(hopf), hopf+1e-7)
	if !got.Proved || !got.Parameter.holds(hopf) || !got.Frequency.holds(math.Sqrt(8.0/3*(10+hopf))) || got.Coefficient.Low <= 0 || got.Speed.Low <= 0 {
		t.Errorf("%+v", got)
	}
	for over, proved := range map[Interval]bool{{2, 20}: true, {24.7, 24.8}: false, {30, 40}: true} {
		if got := f.Stretch(background, state(over.Low+0.03), over.Low+0.03, over, nil); got.Proved != proved || proved && (got.Unstable == 2) != (over.Low > hopf) {
			t.Errorf("%v: %+v", over, got)
		}
	}
}

// The Hopf point of x′ = -ωy + f, y′ = ωx + g has the coefficient a of Guckenheimer and Holmes (1983), equation (3.4.11),
// which for a unit eigenvector is ω/2 times the Lyapunov coefficient.
func TestLyapunovCoefficients(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for range 20 {
		var c [8]float64
		for i := range c {
			c[i] = float64(r.IntN(17)-8) / 4
		}
		const omega = 2
		text := fmt.Sprintf("x' = 3*p*x - 2*y + (%g)*x^2 + (%g)*x*y + (%g)*y^2 + (%g)*x^3\ny' = 2*x + (%g)*x^2 + (%g)*x*y + (%g)*y^2 + (%g)*x^2*y\nz' = z + x^2",
			c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7])
		a := (6*c[3]+2*c[7])/16 + (c[1]*2*(c[0]+c[2])-c[5]*2*(c[4]+c[6])-4*c[0]*c[4]+4*c[2]*c[6])/(16*omega)
		got := flowOf(text).Hopf([]float64{0, 0, 0}, 0)
		if got.Proved != (a != 0) || a != 0 && (!got.Coefficient.holds(2*a/omega) || !got.Speed.holds(1.5) || got.Unstable != 1) {
			t.Errorf("%s: a = %g, %+v", text, a, got)
		}
	}
}

func TestFolds(t *testing.T) {
	f := flowOf("x' = p + x - x^3\ny' = -y")
	x, p := 1/math.Sqrt(3), -2/math.Sqrt(27)
	got := f.Fold([]float64{x + 1e-8, 0}, p)
	if !got.Proved || math.Abs(got.Parameter.Low-p) > 1e-14 || !got.Speed.holds(1) || math.Abs(got.Coefficient.Low+math.Sqrt(3)) > 1e-12 {
		t.Errorf("%+v", got)
	}
	for low, proved := range map[float64]bool{p + 1e-4: true, p - 1e-9: false, -1: false} {
		if got := f.Stretch(background, []float64{1, 0}, 0, Interval{low, 1}, nil); got.Proved != proved {
			t.Errorf("from %g: %+v", low, got)
		}
	}
	// A cusp, a transcritical point, a double zero, and a fold with a Hopf point.
	for _, text := range []string{"x' = p - x^3", "x' = p*x - x^2", "x' = y\ny' = p + x^2 + x*y", "x' = p - x^2\ny' = -z\nz' = y"} {
		if got := flowOf(text).Fold(make([]float64, strings.Count(text, "'")), 0); got.Proved {
			t.Errorf("%s: %+v", text, got)
		}
	}
}

// The declared symmetry would keep x = 0, and the pitchfork. In truth x is -1e-17/p, and the branch folds.
func TestASymmetryThatHoldsOnlyToRounding(t *testing.T) {
	f := flowOf("x' = p*x - x^3 + 1e-17\n# symmetry: x -> -x")
	if got := f.Point(background, []float64{0}, -1); !got.Counted || got.Variables[0].holds(0) || got.Radius < 1e-17 {
		t.Errorf("%+v", got)
	}
	if got := f.Stretch(background, []float64{0}, -1, Interval{-1, 1}, nil); got.Proved {
		t.Errorf("%+v", got)
	}
}

func TestFlowsAtCornersAndPoles(t *testing.T) {
	for _, formula := range []string{"abs(x)/2", "heav(x)*x/2", "if(x>0)then(x/2)else(0)", "0*ln(x)", "sqrt(x^2)/2", "x^3/x"} {
		if got := flowOf("x' = -x + "+formula).Point(background, []float64{0}, 0); got.Exists || !errors.Is(got.Reason, errUndefined) {
			t.Errorf("%s: %+v", formula, got)
		}
	}
	f := flowOf("x' = p - x + max(x, 0)/2")
	if got := f.Point(background, []float64{2}, 1); !got.Counted {
		t.Errorf("beside the corner: %+v", got)
	}
	if got := f.Stretch(background, []float64{2}, 1, Interval{-1, 1}, nil); got.Proved {
		t.Errorf("through the corner: %+v", got)
	}
}
