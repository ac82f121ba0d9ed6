package crystal

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

const (
	// atRest is the norm below which a state is that of rest but for the error of Newton's method.
	atRest = 1e-9
	// leading is the share of the greatest power above which a wave is no mere harmonic of the others, and equalPower the
	// relative difference in power that the quadrature explains.
	leading, equalPower = 0.2, 1e-4
)

// A harmonic is one Fourier component of the sites' tuning vectors.
type harmonic struct {
	k      zone.Vec
	tuning [3]complex128
	power  float64
}

// strongest returns the components, one of each pair ±k, with at least the given share of the
// greatest power, the strongest first. It is empty if the state is not tuned.
func (l *Lattice) strongest(x []float64, share float64) []harmonic {
	columns, n := l.Columns(x), l.cells
	var all []harmonic
	for at := range n * n {
		if l.index(-(at/n), -(at%n)) < at {
			continue
		}
		h := harmonic{k: l.crystal.lattice.Fold(l.crystal.lattice.Wave(float64(at/n)/float64(n), float64(at%n)/float64(n)))}
		for _, column := range columns {
			phase := cmplx.Rect(1/float64(n*n), -zone.Dot(h.k, column.Position))
			for m, c := range column.Tuning {
				h.tuning[m] += phase * complex(c, 0)
			}
		}
		for _, c := range h.tuning {
			h.power += real(c * cmplx.Conj(c))
		}
		all = append(all, h)
	}
	slices.SortStableFunc(all, func(a, b harmonic) int { return cmp.Compare(b.power, a.power) })
	floor := max(share*all[0].power, 1e-12*floats.Dot(x, x)/float64(len(x)), 1e-24)
	return slices.DeleteFunc(all, func(h harmonic) bool { return h.power < floor })
}

func tunings(waves []harmonic) [][]complex128 {
	return lists.Map(waves, func(w harmonic) []complex128 { return w.tuning[:] })
}

// Wavevector returns the strongest wave in the tuning of the state x, or false if it is not tuned.
// It takes a time of the order of the number of sites squared.
func (l *Lattice) Wavevector(x []float64) ([2]float64, bool) {
	waves := l.strongest(x, 1)
	if len(waves) > 0 {
		return l.crystal.lattice.Star(waves[0].k)[0], true
	}
	return [2]float64{}, false
}

// Describe names a state by its strongest waves.
func (l *Lattice) Describe(x []float64) (name, isotropy string) {
	waves := l.strongest(x, leading)
	switch {
	case floats.Norm(x, 2) < atRest:
		return "rest", ""
	case len(waves) == 0:
		return "untuned", ""
	case waves[len(waves)-1].power < (1-equalPower)*waves[0].power:
		return "mixed", ""
	}
	name = patternName(l.crystal.lattice, waves[0].k, len(waves))
	if l.params.Isotropic() {
		w := windingOf(tunings(waves))
		if w == collinear && len(span(tunings(l.strongest(x, absent)))) > 1 { // weaker waves take other directions
			w = crossed
			if len(waves) == 1 {
				w = spiral
			}
		}
		return w.name(name), ""
	}
	// Take out the wave's phase, and compare what is left with the three modes.
	square := bilinear(waves[0].tuning[:], waves[0].tuning[:])
	var branches [3]Branch
	for m, c := range waves[0].tuning {
		branches[0].Tuning[m] = real(c * cmplx.Rect(1, -cmplx.Phase(square)/2))
	}
	l.crystal.classify(waves[0].k, &branches, func(_, _ Branch) bool { return false })
	return string(branches[0].Mode) + " " + name, ""
}
