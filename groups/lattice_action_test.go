package groups

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// must returns a function that yields the value, or fails on the error.
func must[T any](value T, err error) func(failer) T {
	return func(t failer) T {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return value
	}
}

// referenceAction builds the action named as in hexagonal_C6/scalar.
func referenceAction(t *testing.T, r reference, key string) *LatticeAction {
	t.Helper()
	space, parity, _ := strings.Cut(key, "/")
	lattice, _, _ := strings.Cut(space, "_")
	a := must(NewLatticeAction(LatticeSpec{Lattice(lattice), parity == "pseudoscalar", r.Wavevectors[space][0], 0}))(t)
	if !slices.Equal(a.Wavevectors(), r.Wavevectors[space]) {
		t.Errorf("%s: wavevectors %v, want %v", key, a.Wavevectors(), r.Wavevectors[space])
	}
	return a
}

func TestAxialSubgroupsMatchReference(t *testing.T) {
	r := readReference(t)
	for key, want := range r.Axial {
		a := referenceAction(t, r, key)
		axial := slices.DeleteFunc(a.AxialSubgroups(), func(s *LatticeIsotropy) bool { return want.TranslationFreeOnly && !s.TranslationFree })
		if len(axial) != want.Count {
			t.Errorf("%s: %d classes, want %d", key, len(axial), want.Count)
		}
		for _, w := range want.Subgroups {
			vector := "(" + strings.Join(w.FixedVector, ",") + ")"
			i := slices.IndexFunc(axial, func(s *LatticeIsotropy) bool { return s.FixedSpace[0].String() == vector })
			if i < 0 {
				t.Errorf("%s: no class fixes %s", key, vector)
				continue
			}
			s, n := axial[i], len(a.holohedry)/2
			var elements []string
			for _, g := range s.Cosets {
				elements = append(elements, fmt.Sprintf("kappa^%d xi^%d %v", a.pointIndex(g.M)/n, a.pointIndex(g.M)%n, g.T))
			}
			if s.Order != w.FiniteOrder || (len(s.Circles) == 1) != w.ContainsCircle || s.PointGroup != w.PointGroup ||
				s.SignsConjugate != w.MinusConjugate || !slices.Equal(elements, w.Elements) {
				t.Errorf("%s: got %+v with %v, want %+v", key, *s, elements, w)
			}
		}
	}
}

func TestPolynomialCountsMatchReference(t *testing.T) {
	r := readReference(t)
	for key := range r.Equivariants {
		a := referenceAction(t, r, key)
		for d := 1; d <= 5; d++ {
			got := [4]int{must(a.CountEquivariants(d))(t), len(must(a.Equivariants(d))(t)), must(a.CountInvariants(d))(t), len(must(a.Invariants(d))(t))}
			if e, i := r.Equivariants[key][d-1], r.Invariants[key][d-1]; got != [4]int{e, e, i, i} {
				t.Errorf("%s, degree %d: got %v, want %d equivariants and %d invariants", key, d, got, e, i)
			}
		}
	}
}

func drawAction(t *rapid.T, cells *rapid.Generator[int]) *LatticeAction {
	index := rapid.IntRange(-7, 7)
	a, err := NewLatticeAction(LatticeSpec{
		Lattice:      rapid.SampledFrom([]Lattice{Hexagonal, Square, Rhombic}).Draw(t, "lattice"),
		Pseudoscalar: rapid.Bool().Draw(t, "pseudoscalar"),
		Wavevector:   [2]int{index.Draw(t, "a"), index.Draw(t, "b")},
		Cells:        cells.Draw(t, "cells"),
	})
	if err != nil {
		t.Skip(err)
	}
	return a
}

var anyCells = rapid.OneOf(rapid.Just(0), rapid.IntRange(2, 12))

func drawElement(t *rapid.T, a *LatticeAction) Isometry {
	g := Isometry{rapid.SampledFrom(a.holohedry).Draw(t, "m"), drawVec(t)}
	if n := a.spec.Cells; n > 0 {
		g.T = NewVec(g.T[0].Num(), g.T[1].Num(), n)
	}
	return g
}

func randomPoint(n int, onlyReal bool, seed uint64) []complex128 {
	rng, c := rand.New(rand.NewPCG(seed, 7)), make([]complex128, n)
	for j := range c {
		c[j] = complex(2*rng.Float64()-1, (2*rng.Float64()-1)*float64(boolInt(!onlyReal)))
	}
	return c
}

func near(x, y []complex128) bool {
	return slices.EqualFunc(x, y, func(p, q complex128) bool { return cmplx.Abs(p-q) < 1e-9 })
}

func TestLatticePolynomialsAreEquivariant(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := drawAction(t, anyCells)
		g, h, degree := drawElement(t, a), drawElement(t, a), rapid.IntRange(0, 6).Draw(t, "degree")
		c, dc := randomPoint(a.modes, a.Real(), 1), randomPoint(a.modes, a.Real(), 2)
		if !near(a.Apply(g, a.Apply(h, c)), a.Apply(g.Mul(h), c)) {
			t.Fatal("the action is not a homomorphism")
		}
		equivariants, invariants := must(a.Equivariants(degree))(t), must(a.Invariants(degree))(t)
		if len(equivariants) != must(a.CountEquivariants(degree))(t) || len(invariants) != must(a.CountInvariants(degree))(t) {
			t.Fatal("the bases and the characters disagree")
		}
		for _, f := range equivariants {
			if !near(f.Eval(a.Apply(g, c)), a.Apply(g, f.Eval(c))) || !near(f.Derivative(a.Apply(g, c), a.Apply(g, dc)), a.Apply(g, f.Derivative(c, dc))) {
				t.Fatalf("%v is not equivariant", f)
			}
			if euler := f[0].Derivative(c, c) - complex(float64(degree), 0)*f[0].Eval(c); cmplx.Abs(euler) > 1e-9 {
				t.Fatalf("%v fails Euler's identity", f)
			}
		}
		for _, p := range invariants {
			if !near([]complex128{p.Eval(a.Apply(g, c))}, []complex128{complex(real(p.Eval(c)), 0)}) {
				t.Fatalf("%v is not a real invariant", p)
			}
		}
	})
}

// matricesOf lists a subgroup, with a circle replaced by enough of its points to have the same averages.
func matricesOf(a *LatticeAction, s *LatticeIsotropy) (matrices []*mat.Dense) {
	var steps []Vec
	for _, g := range s.Generators {
		if g.M == identity {
			steps = append(steps, g.T)
		}
	}
	for _, d := range s.Circles {
		steps = append(steps, NewVec(d[0], d[1], 401))
	}
	translations, seen := []Vec{{}}, map[Vec]bool{{}: true}
	for i := 0; i < len(translations); i++ {
		for _, step := range steps {
			if t := a.reach.reduce(translations[i].Add(step)); !seen[t] {
				translations, seen[t] = append(translations, t), true
			}
		}
	}
	for _, t := range translations {
		for _, g := range s.Cosets {
			matrices = append(matrices, a.Matrix(Translation(t).Mul(g)))
		}
	}
	return matrices
}

// checkTraces compares a subgroup with the trace formulas: the mean of χ is the
// dimension of the fixed space, and that of χ² the dimension of the commutant.
func checkTraces(t failer, s *Isotropy, matrices []*mat.Dense) {
	t.Helper()
	var fixed, commutant float64
	for _, m := range matrices {
		fixed, commutant = fixed+m.Trace()/float64(len(matrices)), commutant+m.Trace()*m.Trace()/float64(len(matrices))
	}
	dim, _ := matrices[0].Dims()
	for _, c := range must(s.IsotypicComponents())(t) {
		dim -= c.Dim()
		commutant -= float64(c.Multiplicity * c.Multiplicity * c.CommutantDim)
		var left, right mat.Dense
		left.Mul(c.Projector, matrices[len(matrices)-1])
		right.Mul(matrices[len(matrices)-1], c.Projector)
		if !mat.EqualApprox(&left, &right, 1e-9) {
			t.Fatalf("%s does not commute with a projector", s.Label)
		}
	}
	if dim != 0 || !near([]complex128{complex(fixed, commutant)}, []complex128{complex(float64(s.FixedDim), 0)}) {
		t.Fatalf("%s: fixed dimension %d, but %g by traces; the components leave %d dimensions and %g of the commutant", s.Label, s.FixedDim, fixed, dim, commutant)
	}
}

func TestLatticeIsotropyAgreesWithTraces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := drawAction(t, anyCells)
		s := rapid.SampledFrom(a.IsotropySubgroups()[1:]).Draw(t, "subgroup")
		matrices := matricesOf(a, s)
		checkTraces(t, &s.Isotropy, matrices)
		if len(s.Circles) == 0 && len(matrices) != s.Order {
			t.Fatalf("%s has %d elements, not %d", s.Label, len(matrices), s.Order)
		}
		for _, v := range s.FixedSpace {
			for _, g := range s.Generators {
				if !near(a.Apply(g, v.Complex()), v.Complex()) {
					t.Fatalf("%v does not fix %v", g, v)
				}
			}
		}
	})
}

func BenchmarkLatticeAction(b *testing.B) {
	for name, spec := range map[string]LatticeSpec{
		"C2":         {Square, true, [2]int{1, 0}, 0},
		"C3":         {Hexagonal, true, [2]int{1, 0}, 0},
		"C4":         {Square, true, [2]int{2, 1}, 0},
		"C6":         {Hexagonal, true, [2]int{3, 2}, 0},
		"C6-cells96": {Hexagonal, true, [2]int{3, 2}, 96},
	} {
		b.Run(name+"/isotropy", func(b *testing.B) {
			for b.Loop() {
				for _, s := range must(NewLatticeAction(spec))(b).IsotropySubgroups() {
					must(s.IsotypicComponents())(b)
				}
			}
		})
		b.Run(name+"/degree11", func(b *testing.B) {
			for b.Loop() {
				must(must(NewLatticeAction(spec))(b).Equivariants(11))(b)
			}
		})
	}
}

func TestPlanformsOnSmallArrays(t *testing.T) {
	for want, spec := range map[string]LatticeSpec{
		"hexagons":     {Hexagonal, false, [2]int{2, 1}, 3},
		"checkerboard": {Square, false, [2]int{1, 1}, 2},
		"rolls (1), rolls (2), squares (1), squares (2)": {Square, false, [2]int{1, 0}, 4}, // on sites, and between them
	} {
		var names []string
		for _, s := range must(NewLatticeAction(spec))(t).AxialSubgroups() {
			names = append(names, s.Name)
		}
		if got := strings.Join(names, ", "); got != want {
			t.Errorf("%+v: got %s, want %s", spec, got, want)
		}
	}
}

// countSymmetries finds the stabilizer of c in floating point. Two of its waves
// that are not parallel leave finitely many translations for each point operation.
func countSymmetries(a *LatticeAction, c []complex128) (n int) {
	i := slices.IndexFunc(c, func(z complex128) bool { return z != 0 })
	j, k := i, a.waves[i]
	for c[j] == 0 || k[0]*a.waves[j][1] == k[1]*a.waves[j][0] {
		j++
	}
	l := a.waves[j]
	det, cosets := float64(k[0]*l[1]-k[1]*l[0]), span{}.with([2]int{k[0], l[0]}).with([2]int{k[1], l[1]})
	for _, m := range a.holohedry {
		turned := a.Apply(Isometry{M: m}, c)
		for at := range cosets.index() {
			p := cmplx.Phase(c[i]*cmplx.Conj(turned[i]))/(2*math.Pi) + float64(at/cosets.d)
			q := cmplx.Phase(c[j]*cmplx.Conj(turned[j]))/(2*math.Pi) + float64(at%cosets.d)
			shift := [2]float64{(p*float64(l[1]) - q*float64(k[1])) / det, (q*float64(k[0]) - p*float64(l[0])) / det}
			image := make([]complex128, len(c))
			for w := range image {
				image[w] = mode{a.waves[w], turned[w]}.shifted(shift)
			}
			n += boolInt(near(image, c))
		}
	}
	return n
}

func TestGenericFixedPointsHaveNoMoreSymmetry(t *testing.T) {
	r := readReference(t)
	for key := range r.Axial {
		a := referenceAction(t, r, key)
		for _, s := range a.IsotropySubgroups() {
			c := make([]complex128, a.modes)
			for i, weight := range randomPoint(s.FixedDim, true, 9) {
				cmplxs.AddScaled(c, weight, s.FixedSpace[i].Complex())
			}
			if len(s.Circles) == 0 && countSymmetries(a, c) != s.Order {
				t.Errorf("%s: a point fixed by %s has %d symmetries, not %d", key, s.Label, countSymmetries(a, c), s.Order)
			}
		}
	}
}
