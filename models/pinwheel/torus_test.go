package pinwheel

import (
	"errors"
	"math"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/planforms"
)

func torusWith(t *testing.T, assignments string) *Torus {
	t.Helper()
	torus, err := NewTorus(t.Context(), paramsWith(t, assignments), nil, 2)
	if err != nil {
		t.Fatal(err)
	}
	return torus
}

func portraitOf(t *testing.T, torus *Torus) Portrait {
	t.Helper()
	p, err := torus.Portrait(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// firstOrderTable is from an independent NumPy computation of the first-order flow on a 48² cell.
var firstOrderTable = []struct {
	assignments, group string
	forced, saddles    int
	quick              bool
}{
	{"", "p4m", 8, 8, true},
	{"theta0=pi/4", "p4m", 8, 8, false},
	{"theta0=0.3", "p4", 8, 8, true},
	{"coupling=sin", "p4", 8, 4, true},
	{"coupling=sin theta0=0.3", "p4", 8, 4, false},
	{"lattice=hexagonal chi=0", "p6m", 18, 9, true},
	{"lattice=hexagonal", "p31m", 3, 9, true},
	{"lattice=hexagonal theta0=pi/12", "p31m", 3, 9, false},
	{"lattice=hexagonal theta0=pi/4", "p31m", 3, 9, false},
	{"lattice=hexagonal theta0=0.3", "p3", 3, 9, false},
	{"lattice=hexagonal coupling=sin", "p3", 3, 6, false},
	{"lattice=hexagonal coupling=sin theta0=0.3", "p3", 3, 6, false},
	{"lattice=hexagonal coupling=sin chi=0.2", "p3", 3, 6, true},
	{"lattice=hexagonal coupling=sin chi=0.2 theta0=0.3", "p3", 3, 6, false},
}

func checkFirstOrderTable(t *testing.T, grid string, all bool) {
	for _, row := range firstOrderTable {
		if !all && !row.quick {
			continue
		}
		torus := torusWith(t, grid+" "+row.assignments)
		s, _ := torus.Symmetry()
		forced, least, _ := torus.Forced()
		flow, err := torus.FirstOrderFlow(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		zeros, err := torus.Zeros(flow)
		c := CountZeros(zeros)
		if err != nil || s.Group.Name != row.group || s.Defect > 1e-12 || len(forced) != row.forced ||
			c.Saddles != row.saddles || len(zeros) != 2*row.saddles || c.IndexSum != 0 || least > len(zeros) {
			t.Errorf("%q: %v with defect %g, %d forced, at least %d, %+v: %v", row.assignments, s.Group, s.Defect, len(forced), least, c, err)
		}
	}
}

func TestFirstOrderTable(t *testing.T) { checkFirstOrderTable(t, "grid=24", false) }

// simulated integrates the full equation from a phase for a time, and returns the phase reached.
func simulated(t *testing.T, torus *Torus, v []float64, time float64) planforms.Phase {
	in := timestep.New(func(dst, x []float64, _ float64) { torus.Model().Eval(dst, x) }, timestep.State{X: v}, timestep.Settings{Relative: 1e-8})
	if err := in.Advance(t.Context(), time); err != nil {
		t.Fatal(err)
	}
	phase, _ := torus.Project(v)
	return phase
}

func TestEquilibria(t *testing.T) {
	torus := torusWith(t, "eps=1e-5 theta0=0.3 scheme=appendix-p")
	p := portraitOf(t, torus)
	first, _ := torus.Zeros(p.FirstOrder)
	if c := CountZeros(p.Zeros()); c != (Count{Sinks: 4, Sources: 4, Saddles: 8}) || p.Eps != 1e-5 || len(first) != 16 {
		t.Fatalf("got %+v", c)
	}
	f := make([]float64, torus.model.Dim())
	for _, e := range p.Equilibria {
		torus.model.Eval(f, e.State)
		phase, _ := torus.Project(e.State)
		if rms(f) > 1e-13 || phase.Distance(e.Phase) > 1e-8 || e.Forced == (e.Type == planforms.Saddle) {
			t.Errorf("%v at %v: residual %g at %v", e.Type, e.Phase, rms(f), phase)
		}
		_, j := p.FirstOrder.Linearize(e.Phase)
		if d := real(e.Eigenvalues[0]+e.Eigenvalues[1]) - j[0][0] - j[1][1]; math.Abs(d) > 1e-8 {
			t.Errorf("%v at %v: the trace differs from the first order by %g", e.Type, e.Phase, d)
		}
	}
}

func TestStripes(t *testing.T) {
	torus := torusWith(t, "pattern=stripes")
	p := portraitOf(t, torus)
	forced, least, _ := torus.Forced()
	if c := CountZeros(p.Zeros()); c != (Count{Sinks: 2, Sources: 2}) || len(forced) != 4 || least != 4 {
		t.Fatalf("got %+v and %v", c, forced)
	}
	path := p.Reduced.Orbit(planforms.Phase{0.3}, 3000)
	if got := simulated(t, torus, torus.State(planforms.Phase{0.3}), 3000); got.Distance(path[len(path)-1]) > 1e-3 || got[0] < 0.5 {
		t.Errorf("the stripes drift to %v, but the flow to %v", got, path[len(path)-1])
	}
}

func TestPatternStability(t *testing.T) {
	// From a Fourier-Galerkin computation in NumPy with Bloch blocks.
	torus := torusWith(t, "sigma=1.06")
	unstable, leading, err := torus.PatternStability(t.Context(), 4)
	if err != nil || unstable != 6 || math.Abs(leading-0.017950626048) > 1e-8 ||
		math.Abs(rms(torus.State(planforms.Phase{1, 2}))-0.69502771483) > 1e-8 {
		t.Errorf("%d unstable, leading %g: %v", unstable, leading, err)
	}
	if _, err := NewTorus(t.Context(), paramsWith(t, "sigma=0.99"), nil, 1); !errors.Is(err, ErrNoPattern) {
		t.Errorf("below onset: %v", err)
	}
}

func TestPercepts(t *testing.T) {
	torus := torusWith(t, "")
	for phase, want := range map[planforms.Phase]string{{0, 0}: "non-contoured", {math.Pi / 2, math.Pi / 2}: "contoured"} {
		percepts := torus.model.Percepts(torus.model.Tile(torus.State(phase), 2))
		if got := PlanformKind(percepts); got != want || len(percepts) != 16 {
			t.Errorf("at %v: %d hypercolumns, %s", phase, len(percepts), got)
		}
		// Round (π/2, π/2), z is near 1 + i.
		if p := percepts[5]; p.Contour() && math.Abs(p.Orientation-math.Pi/8) > 1e-9 {
			t.Errorf("the orientation is %g", p.Orientation)
		}
	}
}
