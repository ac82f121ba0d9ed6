//go:build slow

package claims

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

func TestCountsOfTheReportsFigures(t *testing.T) {
	e := &env{ctx: t.Context(), session: testSession()}
	for s, want := range map[veltzSetting]int{veltzFigure3: 16, veltzFigure4: 8, veltzFigure6: 12, veltzFigure7: 18} {
		census, err := veltzCountOn(e, veltzCensusTable(), s, veltzGrids)
		if err != nil || census[0] != census[1] || !census[0].meetsBound() || census[0].total() != want {
			t.Errorf("%+v: %+v, error %v; want %d", s, census, err, want)
		}
	}
}

// On the map p3m1 with G = sin the circle of stripes has no equilibrium. A simulation of the full equation agrees:
// the stripes go all the way round, and never turn back.
func TestStripesTravel(t *testing.T) {
	e := &env{ctx: t.Context(), session: testSession()}
	s := veltzVariants("p3m1")[2]
	s.pattern, s.veltzLocal, s.points = "stripes", veltzStableStripes, 24
	p, err := veltzPortrait(e, s)
	if err != nil || len(p.Equilibria) > 0 {
		t.Fatalf("%d equilibria, error %v", len(p.Equilibria), err)
	}
	const samples = 16
	var period float64
	for i := range samples {
		period += 2 * math.Pi / samples / p.Reduced.Velocity(planforms.Phase{2 * math.Pi * float64(i) / samples})[0]
	}
	torus, err := s.torus(e)
	if err != nil {
		t.Fatal(err)
	}
	path, err := veltzTrajectory(e, torus, torus.Model(), torus.State(planforms.Phase{}), math.Abs(period)/samples, samples)
	if err != nil {
		t.Fatal(err)
	}
	var turns []float64
	for i, at := range path[1:] {
		turns = append(turns, math.Remainder(at[0]-path[i][0], 2*math.Pi)/math.Copysign(2*math.Pi, period))
	}
	t.Logf("the period is %.4g", period)
	if floats.Min(turns) <= 0 || math.Abs(floats.Sum(turns)-1) > 0.01 {
		t.Errorf("in one period of the reduced flow the stripes make the turns %v", turns)
	}
}

// In the full equation, orbits on either side of the stable cycle of Figure 4 close in on it.
func TestCycleOfFigure4Attracts(t *testing.T) {
	e := &env{ctx: t.Context(), session: testSession()}
	cycles, err := veltzCycles(e, veltzFigure4)
	if err != nil {
		t.Fatal(err)
	}
	torus, err := veltzFigure4.torus(e)
	if err != nil {
		t.Fatal(err)
	}
	// crossings gives the distances from the focus (π, π) at which a path crosses the half line to its right.
	crossings := func(path []planforms.Phase) (radii []float64) {
		for i := 1; i < len(path); i++ {
			a, b := path[i-1].Wrap(), path[i].Wrap()
			if a[0] > math.Pi && a[1] < math.Pi && b[1] >= math.Pi {
				radii = append(radii, a[0]+(b[0]-a[0])*(math.Pi-a[1])/(b[1]-a[1])-math.Pi)
			}
		}
		return radii
	}
	i := slices.IndexFunc(cycles, func(c planforms.TorusCycle) bool {
		return c.Multiplier < 1 && c.Path[0].Distance(planforms.Phase{math.Pi, math.Pi}) < math.Pi/2
	})
	if i < 0 {
		t.Fatal("no stable cycle")
	}
	radius := crossings(cycles[i].Path)[0]
	for _, offset := range []float64{-0.2, 0.15} {
		start := torus.State(planforms.Phase{math.Pi + radius + offset, math.Pi - 0.1})
		path, err := veltzTrajectory(e, torus, torus.Model(), start, cycles[i].Period/300, 400)
		radii := crossings(path)
		if err != nil || len(radii) < 2 || math.Abs(radii[1]-radius) >= math.Abs(radii[0]-radius) {
			t.Errorf("the cycle has the radius %g, and the orbit %v; error %v", radius, radii, err)
		}
		t.Log(radius, radii)
	}
}

func TestExampleIsTheFittedSetting(t *testing.T) {
	assignments, err := param.ParseTOML("example", readText(t, "../examples/pinwheel-report.toml"))
	if err != nil {
		t.Fatal(err)
	}
	got, want := pinwheel.Defaults(), veltzFigure3.params(&env{})
	for _, a := range assignments {
		if a.Name == "model" {
			continue
		}
		if err := param.Set(&got, a.Name, a.Text); err != nil {
			t.Fatal(err)
		}
	}
	if !floats.EqualApprox(slices.Concat(got.Widths, got.Weights), slices.Concat(want.Widths, want.Weights), 1e-12) {
		t.Errorf("the kernel is %v and %v, want %v and %v", got.Widths, got.Weights, want.Widths, want.Weights)
	}
	got.Widths, got.Weights, got.Grid = want.Widths, want.Weights, want.Grid
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
