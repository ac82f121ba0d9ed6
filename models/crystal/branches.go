package crystal

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// Problem returns the lattice with all its symmetries. With isotropic coupling those include
// rotations of the spheres, whose modes are neutral and whose branches are followed once.
func (l *Lattice) Problem() continuation.Problem {
	if !l.params.Isotropic() {
		return l
	}
	return &rotatable{l, hypercolumn.NewRotations(l.rule.Grid)}
}

type rotatable struct {
	*Lattice
	rotations *hypercolumn.Rotations
}

// OrbitTangents returns the turn in φ and, if the coupling is homogeneous, the other two rotations.
func (r *rotatable) OrbitTangents(x []float64) [][]float64 {
	a := make([]float64, len(x))
	r.Activity(a, x)
	tangents := [][]float64{make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))}
	for i := range r.cells * r.cells {
		r.rotations.Tangents([3][]float64{r.site(tangents[0], i), r.site(tangents[1], i), r.site(tangents[2], i)}, r.site(a, i))
	}
	if !r.params.Homogeneous() {
		tangents = tangents[:1]
	}
	for _, t := range tangents {
		r.Unknowns(t, t)
	}
	// What Newton's method leaves of a symmetric state's tangent is no direction of the orbit.
	return slices.DeleteFunc(tangents, func(t []float64) bool { return floats.Norm(t, 2) <= 1e-6*floats.Norm(x, 2) })
}

// Switch leaves the state of rest along each planform, and other states along a simple mode.
func (r *rotatable) Switch(at continuation.State, modes []continuation.Mode) (continuation.Switching, error) {
	var critical [][]float64
	for _, m := range modes {
		critical = append(critical, m.Vector)
	}
	orbit := rep.Extend(nil, r.OrbitTangents(at.X), 1e-12)
	critical = rep.Extend(orbit, critical, 1e-6)[len(orbit):]
	switching := continuation.Switching{}
	if floats.Norm(at.X, 2) < 1e-9 && len(critical) > 0 {
		seeds, err := r.planformSeeds(at.X, critical)
		if err != nil {
			return switching, err
		}
		switching.Seeds = seeds
	}
	if switching.Seeds == nil && len(critical) == 1 {
		switching.Seeds = []continuation.Seed{{Kernel: critical}}
	}
	if switching.Seeds == nil {
		switching.Omitted = []string{"the branches of a repeated eigenvalue, under the continuous group of isotropic coupling"}
	}
	return switching, nil
}

func (r *rotatable) planformSeeds(rest []float64, critical [][]float64) ([]continuation.Seed, error) {
	var ks []zone.Vec
	for _, w := range r.strongest(rep.Combine(critical, rep.Generic(len(critical), 1)), 1e-8) {
		ks = append(ks, w.k)
	}
	if ks == nil {
		return nil, nil
	}
	n, err := r.crystal.newKernel(r.rule, ks, r.cells)
	if err != nil {
		return nil, err
	}
	planforms, err := n.planforms()
	var seeds []continuation.Seed
	for _, p := range planforms {
		x := r.pattern(n, p.Amplitudes)
		if v := rep.Extend(nil, [][]float64{rep.Combine(critical, rep.Matrix(critical).Apply(x))}, floats.Norm(x, 2)/2); len(v) == 1 {
			seeds = append(seeds, continuation.Seed{Problem: r, X: rest, Kernel: v, Reversible: p.reversible})
		}
	}
	return seeds, err
}

// pattern returns the state in which the waves of a kernel on the lattice's grid have the given amplitudes.
func (l *Lattice) pattern(n *kernel, amplitudes []complex128) []float64 {
	x := make([]float64, l.Dim())
	for i := range l.cells * l.cells {
		for j, w := range n.waves {
			floats.AddScaled(l.site(x, i), w.factor(amplitudes[j], l.position(i)), n.shapes[j])
		}
	}
	l.Unknowns(x, x)
	return x
}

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

// Wavevector returns the strongest wave in the tuning of the state x, or false if it is not tuned.
// It takes a time of the order of the number of sites squared.
func (l *Lattice) Wavevector(x []float64) ([2]float64, bool) {
	if waves := l.strongest(x, 1); len(waves) > 0 {
		return l.crystal.lattice.Star(waves[0].k)[0], true
	}
	return [2]float64{}, false
}

// Describe names a state by its strongest waves.
func (l *Lattice) Describe(x []float64) (name, isotropy string) {
	waves := l.strongest(x, 0.2)
	switch {
	case floats.Norm(x, 2) < 1e-9:
		return "rest", ""
	case len(waves) == 0:
		return "untuned", ""
	case waves[len(waves)-1].power < (1-1e-4)*waves[0].power:
		return "mixed", ""
	}
	name = patternName(l.crystal.lattice, waves[0].k, len(waves))
	spread := mat.NewSymDense(3, nil)
	for _, column := range l.Columns(x) {
		spread.SymRankOne(spread, 1, mat.NewVecDense(3, column.Tuning[:]))
	}
	values, _ := symmetricEigen(spread)
	if l.params.Isotropic() {
		switch collinear := values[1] < 1e-6*values[0]; {
		case collinear:
			return name, ""
		case len(waves) == 1:
			return "spiral", ""
		}
		return "crossed", ""
	}
	// Take out the wave's phase, and compare what is left with the three modes.
	var square complex128
	for _, c := range waves[0].tuning {
		square += c * c
	}
	var branches [3]Branch
	for m, c := range waves[0].tuning {
		branches[0].Tuning[m] = real(c * cmplx.Rect(1, -cmplx.Phase(square)/2))
	}
	l.crystal.classify(waves[0].k, &branches, func(_, _ Branch) bool { return false })
	return string(branches[0].Mode) + " " + name, ""
}
