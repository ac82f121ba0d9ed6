package planforms

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func sampledFlow(t rapid.TB, f func(x, y float64) (u, v float64)) *TorusFlow {
	const n = 24
	samples := make([][2]float64, n*n)
	for i := range samples {
		samples[i][0], samples[i][1] = f(2*math.Pi*float64(i/n)/n, 2*math.Pi*float64(i%n)/n)
	}
	flow, err := NewTorusFlow(n, samples, 0)
	if err != nil {
		t.Fatal(err)
	}
	return flow
}

func zerosOf(t rapid.TB, f *TorusFlow) (zeros []TorusZero, types map[ZeroType]int) {
	zeros, err := f.Zeros()
	if err != nil {
		t.Fatal(err)
	}
	types, sum := map[ZeroType]int{}, 0
	for _, z := range zeros {
		types[z.Type]++
		sum += z.Index
	}
	if sum != 0 {
		t.Fatalf("the index sum is %d: %v", sum, zeros)
	}
	return zeros, types
}

func TestTorusClosePairs(t *testing.T) {
	for _, gap := range []float64{1, 1e-2, 1e-4} {
		zeros, types := zerosOf(t, sampledFlow(t, func(x, y float64) (float64, float64) {
			return 1e-6 * (math.Cos(x-1) - math.Cos(gap/2)), 1e-6 * math.Sin(y+x)
		}))
		if len(zeros) != 4 || types[Saddle] != 2 || math.Abs(zeros[3].Phase[0]-zeros[0].Phase[0]-gap) > 1e-9 {
			t.Errorf("gap %g: %v", gap, zeros)
		}
	}
}

func TestTorusDegenerate(t *testing.T) {
	// The Hamiltonian sin x + sin y - sin(x+y) has a monkey saddle, of index -2, at the origin.
	_, types := zerosOf(t, sampledFlow(t, func(x, y float64) (float64, float64) {
		return math.Cos(y) - math.Cos(x+y), math.Cos(x+y) - math.Cos(x)
	}))
	if types[Degenerate] != 1 || types[Centre] != 2 || len(types) != 2 {
		t.Errorf("got %v", types)
	}
	for name, f := range map[string]func(x, y float64) (float64, float64){
		"zero": func(_, _ float64) (float64, float64) { return 0, 0 },
		"line": func(x, _ float64) (float64, float64) { return math.Sin(x), 0 },
	} {
		if _, err := sampledFlow(t, f).Zeros(); !errors.Is(err, ErrNotIsolated) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTorusPoincareHopf(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SliceOfN(rapid.Float64Range(0.1, 1), 8, 8).Draw(t, "c")
		f := func(x, y float64) (float64, float64) {
			return math.Sin(x+c[0]) + c[1]*math.Cos(2*y+x+c[2]) + c[3]/3, math.Sin(y+c[4]) + c[5]*math.Cos(3*x-y+c[6]) - c[7]/3
		}
		zeros, _ := zerosOf(t, sampledFlow(t, f))
		for _, z := range zeros {
			if u, v := f(z.Phase[0], z.Phase[1]); math.Hypot(u, v) > 1e-8 {
				t.Fatalf("%v is no zero", z)
			}
		}
	})
}

func TestTorusSeparatrices(t *testing.T) {
	flow := sampledFlow(t, func(x, y float64) (float64, float64) { return math.Sin(x), 2 * math.Sin(y) })
	zeros, _ := zerosOf(t, flow)
	all := flow.Separatrices(zeros)
	for _, s := range all {
		if s.End < 0 || (zeros[s.End].Type == Sink) != s.Unstable {
			t.Errorf("a separatrix of %v ends at %d", zeros[s.Saddle], s.End)
		}
	}
	cycles, err := flow.Cycles(t.Context(), zeros, 1)
	if len(all) != 8 || len(cycles) != 0 || err != nil {
		t.Errorf("%d separatrices, %d cycles, %v", len(all), len(cycles), err)
	}
	path := flow.Orbit(Phase{1, 0}, -2)
	if got, want := path[len(path)-1][0], 2*math.Atan(math.Tan(0.5)*math.Exp(-2)); math.Abs(got-want) > 1e-8 {
		t.Errorf("the orbit ends at %g, want %g", got, want)
	}
}

func TestTorusCyclesRoundFoci(t *testing.T) {
	// With H = cos x + cos y, dH/dt = -mu·H·(H² - level²)·|∇H|²: the curves H = ±level are the cycles.
	for _, c := range []struct{ mu, level float64 }{{0.3, 1}, {-1e-3, 1.9}, {0.05, 0.1}, {0, 1}} {
		flow := sampledFlow(t, func(x, y float64) (float64, float64) {
			h := math.Cos(x) + math.Cos(y)
			g := c.mu * h * (h*h - c.level*c.level)
			return -math.Sin(y) + g*math.Sin(x), math.Sin(x) + g*math.Sin(y)
		})
		zeros, _ := zerosOf(t, flow)
		cycles, _ := flow.Cycles(t.Context(), zeros, 2)
		if want := 2 * min(1, int(math.Abs(c.mu)*1e4)); len(cycles) != want {
			t.Fatalf("%v: %d cycles, want %d", c, len(cycles), want)
		}
		period := 4 * scalar.Integral(func(a float64) float64 {
			return 1 / math.Sqrt(1-(1-c.level*c.level/4)*math.Pow(math.Sin(a), 2))
		}, 0, math.Pi/2, 100)
		for _, cycle := range cycles {
			if math.Abs(cycle.Period/period-1) > 1e-5 || (cycle.Multiplier < 1) != (c.mu > 0) || cycle.Winding != [2]int{} {
				t.Errorf("%v: period %g, want %g; multiplier %g", c, cycle.Period, period, cycle.Multiplier)
			}
		}
	}
}

func TestTorusWindingCycles(t *testing.T) {
	// y = x/2 and its shift by π/2 are cycles that close after two turns in x.
	flow := sampledFlow(t, func(x, y float64) (float64, float64) { return 2, 1 + 0.05*math.Sin(2*y-x) })
	cycles, _ := flow.Cycles(t.Context(), nil, 2)
	if len(cycles) != 2 {
		t.Fatalf("%d cycles", len(cycles))
	}
	for _, c := range cycles {
		if c.Winding != [2]int{2, 1} || math.Abs(c.Period-2*math.Pi) > 1e-6 ||
			math.Abs(math.Abs(math.Log(c.Multiplier))-0.2*math.Pi) > 1e-6 {
			t.Errorf("winding %v, period %g, multiplier %g", c.Winding, c.Period, c.Multiplier)
		}
	}
}

func TestForcedZeros(t *testing.T) {
	for name, want := range map[string][2]int{
		"p1": {0, 0}, "pg": {0, 0}, "p2": {4, 4}, "pmm": {4, 4}, "p4": {4, 4}, "p4m": {4, 4},
		"p3": {3, 6}, "p31m": {3, 6}, "p6": {6, 6}, "p6m": {6, 6},
	} {
		forced, least := ForcedZeros(groups.WallpaperNamed(name))
		if got := [2]int{len(forced), least}; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
