package crystal

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// compareWithGramMatrices counts the axial classes of G × O(3) on W ⊗ R³ with no search. Each is a subspace of W, of
// dimension at most 3, on which its own stabilizer in the finite group G acts absolutely irreducibly and as on no other
// subspace. That stabilizer is an isotropy subgroup of G on the quadratic forms.
func compareWithGramMatrices(t *testing.T, c *Crystal) {
	t.Helper()
	e, err := c.Equations(t.Context())
	expect.OK(t, err)
	n := e.kernel
	var axes [][]float64
	for _, axis := range rep.Identity(n.dim()) {
		if slices.IndexFunc(n.unpack(axis), func(a complex128) bool { return a != 0 })%n.copies == 0 {
			axes = append(axes, axis)
		}
	}
	var onWaves, onForms rep.Group
	var maps []groups.Map
	whole, _ := n.action()
	for _, element := range whole.Elements[:len(whole.Elements)/2] { // those without θ → π - θ
		m := rep.Restrict(axes, element)
		onWaves, maps = append(onWaves, m), append(maps, m.Apply)
		onForms = append(onForms, rep.Restrict(rep.Identity(len(m)*len(m)), func(form []float64) []float64 {
			return slices.Concat(m.Times(slices.Collect(slices.Chunk(form, len(m)))).Times(m.Transpose())...)
		}))
	}
	var projectors [][]float64
	classes, _ := rep.NewCompact(onForms, nil).Isotropies(true) // a finite group has no error
	for _, h := range classes {
		var subgroup rep.Group
		var elements []groups.Map
		for _, i := range h.Elements {
			subgroup, elements = append(subgroup, onWaves[i]), append(elements, maps[i])
		}
		for _, component := range rep.Split([]rep.Group{subgroup}) {
			if len(component.Vectors) > 1 || component.Copies > 3 {
				continue
			}
			var projector []float64
			space := rep.Matrix(rep.Closure([][]float64{component.Vectors[0].Values}, elements, absent))
			for _, axis := range rep.Identity(len(axes)) {
				projector = append(projector, rep.Combine(space, space.Apply(axis))...)
			}
			known := func(m rep.Matrix) bool {
				return slices.ContainsFunc(projectors, func(p []float64) bool { return floats.EqualApprox(m.Apply(projector), p, absent) })
			}
			if !slices.ContainsFunc(onForms, known) {
				projectors = append(projectors, projector)
			}
		}
	}
	planforms, err := n.planforms()
	expect.OK(t, err)
	if len(planforms) != len(projectors) {
		t.Errorf("period %d: %d planforms, want %d", n.period, len(planforms), len(projectors))
	}
}

func TestPlanformsAreComplete(t *testing.T) {
	compareWithGramMatrices(t, build(t, zone.Hexagonal, func(*Params) {}))
	compareWithGramMatrices(t, build(t, zone.Hexagonal, func(p *Params) { p.A1 = 0.4 }))
}

// The diagram finds its directions on the whole lattice, and the amplitude equations theirs on the waves.
func TestDiagramFollowsEveryPlanform(t *testing.T) {
	c := build(t, zone.Hexagonal, func(p *Params) { p.A1, p.Rings = 0.4, 6 })
	e, err := c.Equations(t.Context())
	expect.OK(t, err)
	want, err := e.Bifurcations(t.Context())
	expect.OK(t, err)
	l, err := c.Lattice(e.Onset.Period, "mu")
	expect.OK(t, err)
	low, high := e.Onset.Mu*(1-1e-4), e.Onset.Mu*(1+1e-4)
	d, err := continuation.Diagram(t.Context(), l.Problem(), continuation.State{X: make([]float64, l.Dim()), P: low},
		continuation.DiagramSettings{Depth: 1, Settings: continuation.Settings{Min: low, Max: high, StateScale: 0.01, MaxStep: 0.3}})
	expect.OK(t, err)
	expect.OK(t, d.Err())
	if len(d.Branches) != 1+len(want) {
		t.Fatalf("%d branches for %d planforms", len(d.Branches), len(want))
	}
	labels := map[string]bool{"": true, d.Branches[0].Isotropy: true}
	for i, b := range d.Branches[1:] {
		end, amplitudes := b.Points[len(b.Points)-1], e.kernel.pack(want[i].Amplitudes)
		expect.Near(t, want[i].Name, 3*end.RMS*end.RMS/floats.Dot(amplitudes, amplitudes)*want[i].Cubic/1e-4, 1, 5e-3)
		if labels[b.Isotropy] || end.Neutral != want[i].Neutral || (end.Unstable == 0) != (want[i].Stability == "stable") {
			t.Errorf("%s is labelled %q, and ends with %+v", want[i].Name, b.Isotropy, end.Stability)
		}
		labels[b.Isotropy] = true
	}
}

// One uniform mode with no sign symmetry exchanges its stability with the state of rest.
func TestSimpleTranscriticalBranchIsHalfStable(t *testing.T) {
	e, err := build(t, zone.Square, func(p *Params) { p.Beta, p.Chi1 = 0.02, 0.8 }).Equations(t.Context())
	expect.OK(t, err)
	branches, err := e.Bifurcations(t.Context())
	expect.OK(t, err)
	if b := branches[0]; len(e.Waves) != 1 || b.Criticality != "transcritical" || b.Stability != "stable" {
		t.Errorf("%+v", b)
	}
}

// The way back along one planform leads to the state of rest, and to each other planform once.
func TestOnsetReachedAlongABranch(t *testing.T) {
	c := build(t, zone.Square, func(p *Params) { p.A1, p.Rings = 0.8, 6 })
	o, err := c.Onset()
	expect.OK(t, err)
	l, err := c.Lattice(o.Period, "mu")
	expect.OK(t, err)
	settings := continuation.DiagramSettings{Depth: 1, Settings: continuation.Settings{Min: 0.99 * o.Mu, Max: 1.01 * o.Mu, MaxStep: 0.2}}
	d, err := continuation.Diagram(t.Context(), l.Problem(), continuation.State{X: make([]float64, l.Dim()), P: settings.Min}, settings)
	expect.OK(t, err)
	crossed := d.Branches[len(d.Branches)-1].Points
	d, err = continuation.Diagram(t.Context(), l.Problem(), crossed[len(crossed)-2].State, settings)
	expect.OK(t, err)
	var names []string
	for _, b := range d.Branches {
		names = append(names, b.Name)
		if b.Err != nil || len(b.Doubts) > 0 || b.Name == "rest" && b.Points[0].Neutral > 0 {
			t.Errorf("%s: %v, %v, %+v", b.Name, b.Err, b.Doubts, b.Points[0].Stability)
		}
	}
	if !slices.Equal(names, []string{"crossed", "rest", "rest", "roll", "square"}) {
		t.Errorf("branches %q", names)
	}
}
