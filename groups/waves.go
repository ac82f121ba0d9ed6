package groups

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// samePhase is the difference, in turns, within which two shifts in time are one. It allows for the error of an
// eigenvector, and is below the least shift of the largest group that is listed.
const samePhase = 4e-6

// A Motion says how the symmetries of a wave shift it in time.
type Motion string

// The motions of waves.
const (
	// InPhase: every symmetry of the equilibrium fixes the oscillation at each instant, or only changes signs.
	InPhase Motion = "in-phase"
	// Standing: the symmetries shift it by half a period or not at all.
	Standing Motion = "standing"
	// Alternating: two images of one pattern take turns, as two cells do in antiphase, or rolls in two directions.
	Alternating Motion = "alternating"
	// Rotating: a symmetry shifts it by a third of a period or less.
	Rotating Motion = "rotating"
	// Travelling: every shift in time is a continuous symmetry.
	Travelling Motion = "travelling"
)

func motionOf(parts int) Motion {
	switch {
	case parts == 0:
		return Travelling
	case parts <= 2:
		return Standing
	}
	return Rotating
}

// A Wave is a class of subgroups of Γ × S¹ that fix one complex line of the critical modes at a Hopf point. Each gives a
// branch of cycles (Golubitsky and Stewart 1985).
type Wave struct {
	// Mode spans that line: the oscillation is the real part of Mode·exp(2πi·t/T).
	Mode   []complex128
	Motion Motion
	// Parts is the number of fractions of the period after which the state is an image of itself, or 0 if it always is.
	Parts int
	// Order is the number of the subgroup's elements, or of its connected components if it is infinite.
	Order int
	// FixedDim is the real dimension of its fixed-point space, by the trace formula.
	FixedDim int

	action *Action
	// shifts holds, for a finite group, the indices of the elements in the subgroup with the turns that each adds.
	shifts []shift
}

type shift struct {
	element int
	turns   float64
}

// Waves returns one wave of each conjugacy class on the smallest invariant space that holds some complex modes, those
// with the most symmetry first. With nil for the modes, that space is the whole of it, with complex coordinates.
//
// The list is complete for a finite group. Otherwise it comes from the search of [Action.Subgroups].
func (a *Action) Waves(modes [][]complex128) ([]Wave, error) {
	var vectors [][]float64
	for _, q := range modes {
		vectors = append(vectors, realified(q), timesI(realified(q)))
	}
	if modes == nil {
		vectors = rep.Identity(2 * a.Dim)
	}
	k := a.complexified().newKernel(vectors)
	if k == nil {
		return nil, errors.New("there are no modes for the group to act on")
	}
	var quarter rep.Matrix
	for _, v := range k.basis {
		quarter = append(quarter, k.dual.Apply(timesI(v)))
	}
	quarter = quarter.Transpose()
	lines, err := fixedLines(k.Compact, quarter)
	if err != nil {
		return nil, err
	}
	var waves []Wave
	for _, v := range lines {
		w := Wave{Mode: complexOf(rep.Combine(k.basis, v)), action: a}
		if len(k.Algebra) == 0 {
			w.measureFinite(k.Listed, quarter, v)
		} else {
			w.measureContinuous(k.Compact, quarter, v)
		}
		w.Motion = motionOf(w.Parts)
		if len(k.basis) == 2 && w.Motion == Standing {
			w.Motion = w.simpleMotion()
		}
		waves = append(waves, w)
	}
	slices.SortStableFunc(waves, func(a, b Wave) int {
		return cmp.Or(boolInt(a.Motion == Standing)-boolInt(b.Motion == Standing), b.Order-a.Order, a.Parts-b.Parts)
	})
	return waves, nil
}

// fixedLines returns a unit vector in one line of each class. quarter multiplies by i.
func fixedLines(g *rep.Compact, quarter rep.Matrix) (lines [][]float64, err error) {
	if len(g.Algebra) == 0 {
		return g.Listed.ComplexLines(quarter), nil
	}
	classes, err := rep.NewCompact(g.Listed, append(slices.Clone(g.Algebra), quarter)).Isotropies(false)
	for _, h := range classes {
		if len(h.Fixed) == 2 {
			lines = append(lines, h.Fixed[0])
		}
	}
	return lines, err
}

// measureFinite finds the elements that multiply v by a phase.
func (w *Wave) measureFinite(group rep.Group, quarter rep.Matrix, v []float64) {
	var trace float64
	turned, quarterRows := quarter.Apply(v), quarter.Transpose()
	for i, m := range group {
		image := m.Apply(v)
		cos, sin := floats.Dot(v, image), floats.Dot(turned, image)
		if floats.Distance(image, rep.Combine([][]float64{v, turned}, []float64{cos, sin}), 2) > outside/10 {
			continue
		}
		w.shifts = append(w.shifts, shift{i, math.Atan2(sin, cos) / (2 * math.Pi)})
		for j, row := range m {
			trace += cos*row[j] - sin*floats.Dot(row, quarterRows[j])
		}
	}
	w.Order = len(w.shifts)
	w.Parts, w.FixedDim = w.Order/len(w.shifting(0)), int(math.Round(trace/float64(w.Order)))
}

// shifting returns the indices of the elements that add so many turns.
func (w *Wave) shifting(turns float64) (elements []int) {
	for _, s := range w.shifts {
		if math.Abs(math.Remainder(s.turns-turns, 1)) < samePhase {
			elements = append(elements, s.element)
		}
	}
	return elements
}

// measureContinuous finds the stabilizer of v in Γ × S¹. Two more coordinates, which only S¹ turns, show each element's
// shift in time.
func (w *Wave) measureContinuous(g *rep.Compact, quarter rep.Matrix, v []float64) {
	n := len(v)
	withClock := func(m rep.Matrix, cos, sin float64) Map {
		return func(x []float64) []float64 {
			return append(m.Apply(x[:n]), cos*x[n]-sin*x[n+1], sin*x[n]+cos*x[n+1])
		}
	}
	both := &Action{Dim: n + 2, Algebra: []Map{withClock(quarter, 0, 1)}}
	both.Elements = lists.Map(g.Listed, func(m rep.Matrix) Map { return withClock(m, 1, 0) })
	for _, m := range g.Algebra {
		both.Algebra = append(both.Algebra, withClock(m, 0, 0))
	}
	h, axes := both.Stabilizer(append(slices.Clone(v), 0, 0)), rep.Identity(n+2)
	hand := axes[n]
	w.Order = len(h.Elements)
	w.Parts = w.Order / lists.Count(h.Elements, func(e Map) bool { return floats.Distance(e(hand), hand, 2) < outside })
	if slices.ContainsFunc(h.Tangents(hand), func(t []float64) bool { return floats.Norm(t, 2) > outside }) {
		w.Parts = 0
	}
	// The mean over the identity component is the projection on what its generators annihilate.
	var moved [][]float64
	for _, axis := range axes[:n] {
		moved = append(moved, h.Tangents(axis)...)
	}
	moved = rep.Extend(nil, moved, outside)
	var trace float64
	for _, still := range rep.Extend(moved, axes[:n], outside)[len(moved):] {
		for _, e := range h.Elements {
			trace += floats.Dot(still, e(still))
		}
	}
	w.FixedDim = int(math.Round(trace / float64(w.Order)))
}

// simpleMotion names an oscillation that is the only critical mode, and that no element shifts by less than half a period.
func (w *Wave) simpleMotion() Motion {
	if w.Parts == 1 {
		return InPhase
	}
	if len(w.action.Blocks()) < w.action.Dim { // the group mixes some unknowns
		return Alternating
	}
	return InPhase
}

// Name returns what tables call the wave's cycles, such as rotating-waves.
func (w Wave) Name() string {
	if w.Motion == InPhase {
		return "cycles"
	}
	return string(w.Motion) + "-waves"
}

// Instant returns the subgroup that fixes the oscillation at every instant.
func (w Wave) Instant() *Action {
	if len(w.action.Algebra) == 0 {
		return w.action.subgroup(w.shifting(0))
	}
	// Two instants that are no simple fraction of the period apart span the rest.
	h := w.action
	for _, radians := range []float64{1, 2} {
		x := make([]float64, h.Dim)
		for i, z := range w.Mode {
			x[i] = real(z * cmplx.Rect(1, radians))
		}
		h = h.Stabilizer(x)
	}
	return h
}

// Rewind returns an element that takes the state to what it was the fraction 1/parts of the period before. It returns nil
// unless parts divides [Wave.Parts].
func (w Wave) Rewind(parts int) Map {
	a := w.action
	switch {
	case parts < 1 || w.Parts%parts != 0:
		return nil
	case len(a.Algebra) == 0:
		return a.Elements[w.shifting(-1 / float64(parts))[0]]
	}
	earlier := slices.Clone(w.Mode)
	for i := range earlier {
		earlier[i] *= cmplx.Rect(1, -2*math.Pi/float64(parts))
	}
	both, q := a.complexified(), normalized(realified(w.Mode))
	target := both.newOrbit(normalized(realified(earlier)))
	for _, e := range both.Elements {
		turn := target.find(e(q))
		if turn != nil {
			return func(x []float64) []float64 { return turn(e(slices.Concat(x, make([]float64, a.Dim))))[:a.Dim] }
		}
	}
	return nil
}

// String returns a label that conjugate waves share.
func (w Wave) String() string {
	instant := w.Instant().String()
	switch w.Parts {
	case 0:
		return instant + "; every shift in time"
	case 1:
		return instant
	}
	return fmt.Sprintf("%s; shifts of T/%d", instant, w.Parts)
}

// complexified returns the action on the real parts of complex states, followed by their imaginary parts.
func (a *Action) complexified() *Action {
	onBoth := func(m Map) Map {
		return func(x []float64) []float64 { return slices.Concat(m(x[:a.Dim]), m(x[a.Dim:])) }
	}
	return &Action{Dim: 2 * a.Dim, Elements: lists.Map(a.Elements, onBoth), Algebra: lists.Map(a.Algebra, onBoth)}
}

func realified(q []complex128) []float64 {
	x := make([]float64, 2*len(q))
	for i, z := range q {
		x[i], x[len(q)+i] = real(z), imag(z)
	}
	return x
}

func complexOf(x []float64) []complex128 {
	q := make([]complex128, len(x)/2)
	for i := range q {
		q[i] = complex(x[i], x[len(q)+i])
	}
	return q
}

func timesI(x []float64) []float64 {
	n := len(x) / 2
	y := slices.Concat(x[n:], x[:n])
	floats.Scale(-1, y[:n])
	return y
}
