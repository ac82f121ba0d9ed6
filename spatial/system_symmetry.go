package spatial

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

const (
	// A symmetry is tried on so many random states, of so many points on a line.
	symmetryTrials, symmetryPoints = 36, 9
	// symmetryTolerance is the mismatch that rounding explains, relative to the size of the rates.
	symmetryTolerance = 1e-10
)

func (s *System) declareSymmetries(declared []sym.Symmetry) error {
	for _, d := range declared {
		s.symmetries, s.symmetrySources = append(s.symmetries, continuation.Symmetry{To: d.To, Negate: d.Negate}), append(s.symmetrySources, d.Source)
	}
	return s.checkSymmetries()
}

// checkSymmetries verifies that the rates commute with each symmetry, at the System's own parameters but for random
// values of the free ones. States are drawn at several scales, about zero, about the initial values, and positive, so
// that some lie in the domain of the equations and outside the flat tails of their sigmoids.
func (s *System) checkSymmetries(free ...int) error {
	random := rand.New(rand.NewPCG(1, 2))
	for i, symmetry := range s.symmetries {
		compared := 0
		for trial := range symmetryTrials {
			scale, params := math.Pow10(trial%4-2), s.values()
			for _, p := range free {
				params[p] += (random.Float64() - 0.5) * max(math.Abs(params[p]), scale)
			}
			values := make([]float64, len(s.initial)*symmetryPoints)
			for j := range values {
				values[j] = []float64{0, s.initial[j/symmetryPoints], scale}[trial%3] + scale*(2*random.Float64()-1)
			}
			mismatch, field := s.mismatch(symmetry, values, params)
			if mismatch > symmetryTolerance {
				return fmt.Errorf("%s: the equations lack this symmetry: at a test state it does not take %s' to that of its image",
					s.symmetrySources[i], s.fieldNames[field])
			}
			if finite(mismatch) {
				compared++
			}
		}
		if compared == 0 {
			return errors.New(s.symmetrySources[i] + ": this symmetry cannot be checked: at no test state are the equations finite both before and after it")
		}
	}
	return nil
}

// mismatch returns the relative size of f(γu) - γf(u), and the field whose equation makes the most of it.
func (s *System) mismatch(symmetry continuation.Symmetry, values, params []float64) (size float64, field int) {
	f := *s.compiled
	f.dimension = anyDimension
	e := newEvolution(&f, params, Domain{Lattice: Line, Cells: 1, Wavenumber: 1 / math.Pi}, [2]int{1, symmetryPoints}, 1)
	rates := func(values []float64) []float64 {
		x := e.Spectrum(values)
		dst := make([]float64, len(x))
		e.Rate(dst, x, 0)
		return e.Values(dst)
	}
	image := func(values []float64) []float64 {
		moved := slices.Clone(values)
		for j, v := range values {
			if symmetry.Negate[j/symmetryPoints] {
				v = -v
			}
			moved[symmetry.To[j/symmetryPoints]*symmetryPoints+j%symmetryPoints] = v
		}
		return moved
	}
	want, got := image(rates(values)), rates(image(values))
	if !finite(want...) || !finite(got...) {
		return math.NaN(), 0
	}
	scale := max(floats.Norm(want, math.Inf(1)), 1)
	for j := range got {
		got[j] = math.Abs(got[j] - want[j])
	}
	worst := floats.MaxIdx(got)
	return got[worst] / scale, slices.Index(symmetry.To, worst/symmetryPoints)
}
