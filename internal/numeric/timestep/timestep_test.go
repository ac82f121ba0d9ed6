package timestep

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// drifting is n/2 oscillators that fall on the unit circle at rates up to one
// and creep round it at speed omega.
func drifting(n int, omega float64) (Field, []float64) {
	x0 := make([]float64, n)
	for i := 0; i < n; i += 2 {
		x0[i] = 0.5
	}
	return func(dst, x []float64, _ float64) {
		for i := 0; i < n; i += 2 {
			g := (0.05 + 0.45*float64(i+2)/float64(n)) * (1 - x[i]*x[i] - x[i+1]*x[i+1])
			dst[i], dst[i+1] = g*x[i]-omega*x[i+1], g*x[i+1]+omega*x[i]
		}
	}, x0
}

func TestOrders(t *testing.T) {
	// x = sin t + 1/(1+t) solves this.
	f := func(dst, x []float64, t float64) { dst[0] = math.Cos(t) - math.Pow(x[0]-math.Sin(t), 2) }
	exact := func(t float64) float64 { return math.Sin(t) + 1/(1+t) }
	for _, m := range []struct {
		name            string
		step            func(*Integrator, float64) float64
		order, constant float64
	}{
		{"Dormand-Prince", (*Integrator).dormandPrince, 5, 0.1},
		{"Rosenbrock", (*Integrator).rosenbrock, 4, 0.01},
		{"Chebyshev", (*Integrator).chebyshev, 2, 1},
	} {
		for h := 0.2; h > 0.01; h /= 2 {
			in := New(f, State{X: []float64{exact(0)}, Step: 1, Radius: 20 / h}, Settings{})
			m.step(in, h)
			if c := math.Abs(in.next[0]-exact(h)) / math.Pow(h, m.order+1); c > m.constant {
				t.Errorf("%s: the local error at h = %g is %g h^%g", m.name, h, c, m.order+1)
			}
		}
	}
}

func TestSlowDrift(t *testing.T) {
	const omega, end = 1e-5, 2e5
	for _, n := range []int{4, 200} {
		f, x := drifting(n, omega)
		in := New(f, State{X: x}, Settings{})
		if err := in.Advance(t.Context(), end); err != nil {
			t.Fatal(err)
		}
		if e := math.Hypot(x[0]-math.Cos(omega*end), x[1]-math.Sin(omega*end)); e > 2e-4 {
			t.Errorf("n = %d: error %g", n, e)
		}
		// The explicit method would need 6 evaluations for each 3.3 units of time.
		if explicit := 6 * end / 3.3; float64(in.Evaluations) > explicit/20 {
			t.Errorf("n = %d: %d evaluations, against %.0f explicit ones", n, in.Evaluations, explicit)
		}
	}
}

func TestRobertson(t *testing.T) {
	f := func(dst, x []float64, _ float64) {
		dst[0] = -0.04*x[0] + 1e4*x[1]*x[2]
		dst[2] = 3e7 * x[1] * x[1]
		dst[1] = -dst[0] - dst[2]
	}
	in := New(f, State{X: []float64{1, 0, 0}}, Settings{Relative: 1e-8, Absolute: 1e-12})
	if err := in.Advance(t.Context(), 40); err != nil {
		t.Fatal(err)
	}
	// The classical value at t = 40.
	if math.Abs(in.X[0]-0.7158270687) > 1e-7 || in.Steps > 1000 {
		t.Errorf("x = %v after %d steps", in.X, in.Steps)
	}
}

func TestRestartIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, x := drifting(rapid.SampledFrom([]int{2, 130}).Draw(t, "n"), 1e-3)
		whole := New(f, State{X: x}, Settings{})
		if err := whole.Advance(context.Background(), rapid.Float64Range(0, 300).Draw(t, "break")); err != nil {
			t.Fatal(err)
		}
		saved := whole.State
		saved.X = slices.Clone(saved.X)
		resumed := New(f, saved, Settings{})
		if err := errors.Join(whole.Advance(context.Background(), 400), resumed.Advance(context.Background(), 400)); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(whole.X, resumed.X) || whole.Evaluations != resumed.Evaluations {
			t.Fatal("the restarted run differs")
		}
	})
}

func TestFailures(t *testing.T) {
	for name, f := range map[string]Field{
		"pole": func(dst, x []float64, _ float64) { dst[0] = x[0] * x[0] },
		"NaN":  func(dst, _ []float64, _ float64) { dst[0] = math.NaN() },
	} {
		in := New(f, State{X: []float64{1}}, Settings{})
		if err := in.Advance(t.Context(), 2); !errors.Is(err, ErrBlowUp) || in.Time > 1.001 {
			t.Errorf("%s: %v at time %g", name, err, in.Time)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f, x := drifting(2, 1)
	if err := New(f, State{X: x}, Settings{}).Advance(ctx, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
