package spatial

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// moved returns a state after a random operation and translation, in the problem with no symmetry.
func moved(p *Problem, x []float64, random *rand.Rand) (*Problem, []float64) {
	d, entries := p.own.domain, p.entriesOf(x)
	o, t := d.Operations[random.IntN(len(d.Operations))], phases{random.Float64(), random.Float64()}
	for i, e := range entries {
		site, z := d.move(motion{operation: o}, e.site, e.value)
		entries[i] = entry{site, z * t.factor(d.wave(site))}
	}
	whole := p.within(d.least(wholeLattice))
	return whole, whole.project(entries)
}

// A generic state of each fixed-point space at onset keeps its symmetry and its class, wherever it is put.
func TestSymmetryIsFoundAnywhereOnTheOrbit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 6))
	for _, m := range []model{testModel(false, Wave{2, 1}, 1), testModel(false, Wave{2, 0}, 2), testModel(true, Wave{2, 0}, 1), testModel(true, Wave{1, 0}, 2)} {
		for _, seed := range seedsAtOnset(t, m) {
			p, _ := seed.Problem.(*Problem)
			x := make([]float64, p.Dim())
			for i := range x {
				x[i] = random.NormFloat64()
			}
			own, x := p.Reduce(x)
			p, _ = own.(*Problem)
			whole, y := moved(p, x, random)
			reduced, z := whole.Reduce(y)
			q, _ := reduced.(*Problem)
			want := p.own.label(p.group)
			if got := q.own.label(q.group); got != want || !p.Conjugate(x, q, z) || math.Abs(floats.Norm(z, 2)-floats.Norm(x, 2)) > 1e-10 {
				t.Errorf("a moved state of %s comes back as another, of %s", want, got)
			}
		}
	}
}

// The sum of the phases of a triad is the same all along its orbit, so states with equal moduli need not be conjugate.
func TestEqualModuliAreNotEnough(t *testing.T) {
	flat := testModel(false, Wave{4, 0}, 1).flat()
	triad := func(phases ...float64) (*Problem, []float64) {
		var peaks []Peak
		for i, k := range []Wave{{4, 1}, {-1, -3}, {-3, 2}} {
			peaks = append(peaks, Peak{Wave: k, Coefficients: []complex128{cmplx.Rect(1, phases[i])}})
		}
		return flat.Restrict(peaks, false)
	}
	p, x := triad(0.1, 0.2, 0.3)
	for sum, want := range map[float64]bool{0.6: true, -0.6: true, 0.61: false} {
		if q, y := triad(1, 2, sum-3); p.Conjugate(x, q, y) != want {
			t.Errorf("with the sum %g, conjugate is %v", sum, !want)
		}
	}
}
