package spatial

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/planforms"
)

// WaveAmplitude returns the cubic amplitude equation at an onset of waves or of uniform oscillations, and the critical
// eigenvector e, whose first component that does not vanish is 1. The fields are their uniform state, plus
// e·Σ z_j exp(ik_j·x) + c.c., plus higher terms. A uniform oscillation has one amplitude, whatever the lattice.
func (o *Onset) WaveAmplitude(l planforms.Lattice) (*planforms.WaveEquation, []complex128, error) {
	if !(o.Frequency > 0) {
		return nil, nil, fmt.Errorf("the onset is of the kind %s, and this reduction needs oscillations", o.Kind)
	}
	r, err := newWaveReduction(o)
	if err != nil {
		return nil, nil, err
	}
	e, err := planforms.NewWaveEquation(l, o.Wavenumber, r.cubic)
	if err != nil {
		return nil, nil, err
	}
	if len(r.flat.conserved) > 0 {
		e.Notes = append(e.Notes, "a uniform mode is neutral: on a domain of many wavelengths its long waves can destabilise a pattern that is stable here")
	}
	return e, r.right, nil
}

// A waveReduction finds the cubic terms on the centre manifold. It drives the System with three small critical waves, each
// with a size of its own, and takes the part of the rates that is proportional to all three sizes.
type waveReduction struct {
	*Onset
	flat *flatSolver
	// right and left are the eigenvectors of iω, with product 1.
	right, left []complex128
	// derivatives[n-1] gives that of order n of all the terms, along n directions in their arguments.
	derivatives [3]*sym.Program
}

func newWaveReduction(o *Onset) (*waveReduction, error) {
	r := &waveReduction{Onset: o, flat: o.System.newFlatSolver()}
	r.flat.rates(o.System.initial)
	f, params := r.flat.form, len(r.flat.params)
	g := f.split.Graph.Clone()
	terms := f.split.Terms
	for order := range r.derivatives {
		terms = g.Directional(terms, func(i int) sym.Expr {
			if i < params || i >= params+f.args {
				return sym.Zero
			}
			return g.Input(i + (order+1)*f.args)
		})
		r.derivatives[order] = g.Compile(terms, params+(order+2)*f.args)
	}
	j := r.flat.jacobian(o.Wavenumber)
	var simple bool
	r.left, _ = eigenvectorNear(mat.DenseCopyOf(j.T()), complex(0, o.Frequency))
	r.right, simple = eigenvectorNear(j, complex(0, o.Frequency))
	if !simple {
		return nil, errors.New("the critical eigenvalue is double, so one amplitude a wave is not enough")
	}
	const vanishes = 1e-12
	first := r.right[slices.IndexFunc(r.right, func(z complex128) bool { return cmplx.Abs(z) > vanishes })]
	var product complex128
	for i := range r.right {
		r.right[i] /= first
		product += r.left[i] * r.right[i]
	}
	for i := range r.left {
		r.left[i] /= product
	}
	return r, nil
}

// eigenvectorNear returns the unit eigenvector of the eigenvalue nearest to a target, and whether no other is near too.
func eigenvectorNear(a *mat.Dense, target complex128) (vector []complex128, simple bool) {
	// Rounding splits a double eigenvalue by up to its square root.
	const split = 1e-7
	var vectors mat.CDense
	values, _ := graded.DenseEigen(a, &vectors)
	nearest, near := 0, 0
	for j, v := range values {
		if cmplx.Abs(v-target) < cmplx.Abs(values[nearest]-target) {
			nearest = j
		}
		if cmplx.Abs(v-target) < split*cmplx.Abs(target) {
			near++
		}
	}
	for i := range values {
		vector = append(vector, vectors.At(i, nearest))
	}
	return vector, len(values) > 0 && near <= 1
}

// cubic returns the rate of the critical amplitude that three waves drive together, with these wavevectors. The last is
// the conjugate of a critical wave. It also returns the size of the parts that add up to that.
func (r *waveReduction) cubic(waves [3]complex128) (value complex128, size float64, err error) {
	// args holds the arguments' parts in each product of the sizes, by the bits of a set of the three waves.
	var args [8][]complex128
	for set := 1; ; set++ {
		var k complex128
		var omega float64
		for j, sense := range []float64{1, 1, -1} {
			if set>>j&1 == 1 {
				k, omega = k+waves[j], omega+sense*r.Frequency
			}
		}
		length, fields := cmplx.Abs(k), make([]complex128, len(r.right))
		if length < sameLength*r.Wavenumber {
			length = 0
		}
		switch bits.OnesCount(uint(set)) {
		case 1:
			for i, z := range r.right {
				fields[i] = complex(real(z), imag(z)*omega/r.Frequency)
			}
		case 2:
			forcing, _ := r.rates(&args, set, length, fields)
			fields, err = r.respond(forcing, length, omega)
			if err != nil {
				return 0, 0, err
			}
		default:
			rates, sizes := r.rates(&args, set, length, fields)
			for i, rate := range rates {
				value, size = value+r.left[i]*rate, size+cmplx.Abs(r.left[i])*sizes[i]
			}
			if !finite(size) {
				return 0, 0, sym.ErrNotSmooth
			}
			return value, size, nil
		}
		r.rates(&args, set, length, fields)
	}
}

// rates returns the part of du/dt in one set of the waves, given that of the fields, with the sizes of what adds up to it.
// It stores the part of the arguments, for which those of the smaller sets must be known.
func (r *waveReduction) rates(args *[8][]complex128, set int, length float64, fields []complex128) (rates []complex128, sizes []float64) {
	f := r.flat.form
	symbol, inputs := make([]float64, f.symbolLen()), slices.Concat(fields, make([]complex128, f.terms))
	inputSizes := make([]float64, len(inputs))
	f.symbol(symbol, length, r.flat.params)
	row := func(row int) (sum complex128, size float64) {
		for j, factor := range symbol[row*f.columns():][:f.columns()] {
			sum, size = sum+complex(factor, 0)*inputs[j], size+math.Abs(factor)*inputSizes[j]
		}
		return sum, size
	}
	partitions := [][]int{{set}}
	for _, single := range []int{1, 2, 4} {
		// The two ways to take a pair apart are one.
		if rest := set ^ single; rest < set && rest > 0 && (set == 7 || single < rest) {
			partitions = append(partitions, []int{single, rest})
		}
	}
	if set == 7 {
		partitions = append(partitions, []int{1, 2, 4})
	}
	args[set] = make([]complex128, f.args)
	for _, level := range f.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			args[set][a], _ = row(a)
		}
		for _, partition := range partitions {
			terms := r.derivative(args, partition)
			for t := level.terms[0]; t < level.terms[1]; t++ {
				inputs[f.fields+t] += terms[t]
				inputSizes[f.fields+t] += cmplx.Abs(terms[t])
			}
		}
	}
	rates, sizes = make([]complex128, f.fields), make([]float64, f.fields)
	for i := range rates {
		rates[i], sizes[i] = row(f.args + i)
	}
	return rates, sizes
}

// derivative returns that of the terms along the arguments' parts in some sets. It is linear in each, so it is a sum over
// their real and imaginary parts.
func (r *waveReduction) derivative(args *[8][]complex128, sets []int) []complex128 {
	sum, terms := make([]complex128, r.flat.terms), make([]float64, r.flat.terms)
	for imaginary := range 1 << len(sets) {
		inputs, factor := slices.Concat(r.flat.params, r.flat.argValues), complex(1, 0)
		for j, set := range sets {
			turn := complex(1, 0)
			if imaginary>>j&1 == 1 {
				turn = 1i
			}
			for _, z := range args[set] {
				inputs = append(inputs, real(z*cmplx.Conj(turn)))
			}
			factor *= turn
		}
		r.derivatives[len(sets)-1].Run(terms, inputs)
		for t, v := range terms {
			sum[t] += factor * complex(v, 0)
		}
	}
	return sum
}

// respond returns the wave that a forcing with a wavenumber and a frequency drives.
func (r *waveReduction) respond(forcing []complex128, k, omega float64) ([]complex128, error) {
	n, j := len(forcing), r.flat.jacobian(k)
	fields, inverse := make([]complex128, n), make([]complex128, n*n)
	if !slices.ContainsFunc(forcing, func(z complex128) bool { return z != 0 }) {
		return fields, nil
	}
	if k == 0 && omega == 0 {
		r.flat.pin(j)
	}
	values, _ := graded.DenseEigen(j, nil)
	if slices.ContainsFunc(values, func(v complex128) bool { return cmplx.Abs(v-complex(0, omega)) < exactResonance*r.Frequency }) {
		return nil, fmt.Errorf("exact resonance: a mode of wavenumber %.6g and frequency %.6g is marginal too, but has no amplitude in the equation", k, omega)
	}
	invertShifted(inverse, j.RawMatrix().Data, n, complex(0, omega))
	for i, z := range inverse {
		fields[i/n] -= z * forcing[i%n]
	}
	for _, c := range r.flat.conserved {
		var drive, size float64
		for i, z := range forcing {
			drive, size = drive+c[i]*real(z), size+math.Abs(c[i])*cmplx.Abs(z)
		}
		if k == 0 && omega == 0 && math.Abs(drive) > exactResonance*size {
			return nil, errors.New("the uniform mode is neutral and the waves drive it, so it needs an amplitude of its own")
		}
	}
	return fields, nil
}
