//go:build slow

package pinwheel

import (
	"math"
	"testing"

	"github.com/bifurc/bifurc/planforms"
)

func TestWholeFirstOrderTable(t *testing.T) { checkFirstOrderTable(t, "grid=48", true) }

func TestDriftConverges(t *testing.T) {
	start := planforms.Phase{1, 0.4}
	var previous [2]float64
	for _, eps := range []string{"0.008", "0.002"} {
		torus := torusWith(t, "lattice=hexagonal scheme=appendix-p theta0=0.3 eps="+eps)
		p, time := portraitOf(t, torus), 4/torus.model.params.Eps
		reached := simulated(t, torus, torus.State(start), time)
		for order, flow := range []*planforms.TorusFlow{p.FirstOrder, p.Reduced} {
			path := flow.Orbit(start, time)
			e := reached.Distance(path[len(path)-1])
			t.Logf("eps = %s, order %d: moved %.3g with error %.3g", eps, order+1, reached.Distance(start), e)
			// A quarter of eps leaves a quarter of the first-order error, and a sixteenth of the other.
			if e > 0.02 || previous[order] > 0 && e > 1.5*previous[order]/math.Pow(4, float64(order+1)) {
				t.Errorf("eps = %s, order %d: the error is %g, after %g", eps, order+1, e, previous[order])
			}
			previous[order] = e
		}
	}
}

func TestBrokenTorus(t *testing.T) {
	torus := torusWith(t, "scheme=appendix-p")
	p := portraitOf(t, torus)
	for _, e := range p.Equilibria {
		if (e.Type == planforms.Saddle) != (e.LostAt > p.Eps && e.LostAt < 0.001) {
			t.Errorf("the %s at %v is lost at %g", e.Type, e.Phase, e.LostAt)
		}
	}
	// Where a saddle was, the spots give way to stripes.
	v := torus.State(planforms.Phase{0, math.Pi / 2})
	simulated(t, torus, v, 5000)
	if _, distance := torus.Project(v); distance < 0.5 || len(p.Equilibria) != 16 {
		t.Errorf("%d equilibria; the distance from the torus is %g", len(p.Equilibria), distance)
	}
}

func TestHexagonalCounts(t *testing.T) {
	for assignments, want := range map[string]int{
		"chi=0": 18, "chi=0.2": 12, "chi=0.9": 12, "chi=0.9 theta0=0.3": 12,
		"chi=0.2 scheme=appendix-p": 12, "chi=0.2 scheme=appendix-p eps=0.02": 18,
	} {
		torus := torusWith(t, "grid=48 lattice=hexagonal coupling=sin "+assignments)
		p := portraitOf(t, torus)
		if c := CountZeros(p.Zeros()); len(p.Equilibria) != want || 2*c.Saddles != want || c.Undecided != 0 || p.Eps != torus.model.params.Eps {
			t.Errorf("%s: %+v at eps = %g, want %d in all", assignments, c, p.Eps, want)
		}
	}
}

// TestCycleInFullEquation starts the full equation on a cycle of the reduced flow, and finds it back after one period.
func TestCycleInFullEquation(t *testing.T) {
	torus := torusWith(t, "scheme=appendix-b coupling=sin theta0=pi/8 eps=1e-4")
	p := portraitOf(t, torus)
	cycles, err := p.Reduced.Cycles(t.Context(), p.Zeros(), 2)
	if err != nil || len(cycles) != 4 {
		t.Fatalf("%d cycles: %v", len(cycles), err)
	}
	for _, c := range cycles[:2] {
		v, _, err := torus.drift(t.Context(), torus.model, c.Path[0], nil)
		if err != nil {
			t.Fatal(err)
		}
		if miss := simulated(t, torus, v, c.Period).Distance(c.Path[0]); miss > 0.02 {
			t.Errorf("the cycle of period %g misses its start by %g", c.Period, miss)
		} else {
			t.Logf("the cycle of period %g misses its start by %g", c.Period, miss)
		}
	}
}
