package planforms

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A WaveEquation is the cubic normal form at a Hopf point on a lattice, for the amplitudes z_j of exp(ik_j·x):
//
//	dz_j/dt = (λ + iω)·z_j + Σ coefficient·z_l·z_m·conj(z_n),   over the waves with k_l + k_m - k_n = k_j.
type WaveEquation struct {
	// Wavevectors holds the k_j, as complex numbers. The opposite of each is among them.
	Wavevectors []complex128
	Terms       []WaveTerm
	// Waves holds one branch of each class.
	Waves []WaveBranch
	Notes []string
}

// A WaveTerm is Coefficient·z_L·z_M·conj(z_N) in the equation of z_J, with L ≤ M.
type WaveTerm struct {
	J, L, M, N  int
	Coefficient complex128

	// size is the sum of the sizes of the parts that add up to the coefficient.
	size float64
}

// A WaveBranch is a class of waves, with its stability near onset among the patterns of the lattice.
type WaveBranch struct {
	Name string
	// On the branch the amplitudes are r·Amplitudes, and dr/dt = (λ + iω + Cubic·|r|²)·r.
	Amplitudes  []complex128
	Cubic       complex128
	Criticality Criticality
	Stability   Verdict
	// Exponents are the Floquet exponents in units of |r|², but for those that time and the translations make neutral.
	Exponents []complex128
	// Unstable and Undecided count those with positive real part, and those that the cubic terms leave on the axis.
	Unstable, Undecided, Neutral int
}

// NewWaveEquation builds the equation for a critical wavenumber, which is 0 for a uniform oscillation. cubic returns the
// part of the critical amplitude's rate that is linear in each of three waves, of which the last is a conjugate; and the
// size of what adds up to that.
func NewWaveEquation(l Lattice, wavenumber float64, cubic func(waves [3]complex128) (complex128, float64, error)) (*WaveEquation, error) {
	classes, err := l.planeWaves(wavenumber == 0)
	if err != nil {
		return nil, err
	}
	e, indices := new(WaveEquation), classes[0].Wavevectors
	for _, k := range indices {
		direction := complex(float64(k[0]), 0)
		if l.Kind != Line && wavenumber > 0 {
			direction = l.wavevector(k) / complex(cmplx.Abs(l.wavevector(k)), 0)
		}
		e.Wavevectors = append(e.Wavevectors, complex(wavenumber, 0)*direction)
	}
	for first, a := range indices {
		for second := first; second < len(indices); second++ {
			for third, c := range indices {
				b := indices[second]
				t := WaveTerm{J: slices.Index(indices, [2]int{a[0] + b[0] - c[0], a[1] + b[1] - c[1]}), L: first, M: second, N: third}
				if t.J < 0 {
					continue
				}
				t.Coefficient, t.size, err = cubic([3]complex128{e.Wavevectors[first], e.Wavevectors[second], -e.Wavevectors[third]})
				if err != nil {
					return nil, err
				}
				if first == second {
					t.Coefficient, t.size = t.Coefficient/2, t.size/2
				}
				e.Terms = append(e.Terms, t)
			}
		}
	}
	for _, class := range classes {
		b := WaveBranch{Name: class.Name, Amplitudes: class.Amplitudes.Complex()}
		if !e.judge(&b) {
			return nil, fmt.Errorf("the Floquet exponents of the %s cannot be computed", b.Name)
		}
		e.Waves = append(e.Waves, b)
	}
	return e, nil
}

func (l Lattice) planeWaves(uniform bool) ([]groups.PlaneWave, error) {
	switch {
	case uniform:
		return []groups.PlaneWave{{Name: "cycles", Wavevectors: [][2]int{{}}, Amplitudes: groups.Amplitudes{{}}}}, nil
	case l.Kind == Line:
		return groups.PlaneWaves([]groups.Mat{{{1, 0}, {0, 1}}, {{-1, 0}, {0, -1}}}, [2]int{1, 0}), nil
	}
	action, err := groups.NewLatticeAction(groups.LatticeSpec{Lattice: l.Kind, Wavevector: l.indices()})
	if err = errors.Join(l.Validate(), err); err != nil {
		return nil, err
	}
	return action.PlaneWaves(), nil
}

// Self returns b, the coefficient of z_1·|z_1|², and Opposite returns c, that of z_1 times the square of the opposite wave's
// size. It is NaN for a uniform oscillation.
func (e *WaveEquation) Self() complex128 { return e.cross(0) }

// Opposite is described with [WaveEquation.Self].
func (e *WaveEquation) Opposite() complex128 {
	k := e.Wavevectors[0]
	return e.cross(slices.IndexFunc(e.Wavevectors, func(l complex128) bool { return cmplx.Abs(k+l) < dependent*cmplx.Abs(k) }))
}

func (e *WaveEquation) cross(other int) complex128 {
	for _, t := range e.Terms {
		if t.J == 0 && t.L == 0 && t.M == other {
			return t.Coefficient
		}
	}
	return cmplx.NaN()
}

// derivative returns that of the cubic terms at z along v.
func (e *WaveEquation) derivative(z, v []complex128) []complex128 {
	rates := make([]complex128, len(z))
	for _, t := range e.Terms {
		rates[t.J] += t.Coefficient * ((v[t.L]*z[t.M]+z[t.L]*v[t.M])*cmplx.Conj(z[t.N]) + z[t.L]*z[t.M]*cmplx.Conj(v[t.N]))
	}
	return rates
}

// judge finds the exponents of a branch, which is an equilibrium in a frame that turns with it. It reports whether it could.
func (e *WaveEquation) judge(b *WaveBranch) bool {
	z := b.Amplitudes
	first := slices.IndexFunc(z, func(a complex128) bool { return a != 0 })
	b.Cubic = e.derivative(z, z)[first] / (3 * z[first])
	var noise float64
	for _, t := range e.Terms {
		noise = max(noise, undecidable*t.size)
	}
	// The directions in which time and the two translations move the pattern.
	tangents := make([][]float64, 3)
	for j, a := range z {
		unit := e.Wavevectors[j] / complex(max(cmplx.Abs(e.Wavevectors[j]), math.SmallestNonzeroFloat64), 0)
		for i, rate := range []float64{1, real(unit), imag(unit)} {
			tangents[i] = append(tangents[i], -rate*imag(a), rate*real(a))
		}
	}
	neutral := rep.Extend(nil, tangents, dependent)
	// What is left of some axis outside a proper subspace is at least 1/√dimension long.
	across := rep.Extend(slices.Clip(neutral), rep.Identity(2*len(z)), 0.01)[len(neutral):]
	jacobian := mat.NewDense(len(across), len(across), nil)
	for column, x := range across {
		v := complexVector(x)
		var image []float64
		for j, rate := range e.derivative(z, v) {
			image = append(image, real(rate-b.Cubic*v[j]), imag(rate-b.Cubic*v[j]))
		}
		for row, y := range across {
			jacobian.Set(row, column, floats.Dot(y, image))
		}
	}
	exponents, ok := graded.DenseEigen(jacobian, nil)
	b.Exponents, b.Neutral = exponents, len(neutral)
	for _, exponent := range exponents {
		switch {
		case real(exponent) > noise:
			b.Unstable++
		case real(exponent) >= -noise:
			b.Undecided++
		}
	}
	b.Criticality, b.Stability = Vertical, Stable
	if math.Abs(real(b.Cubic)) > noise {
		b.Criticality = map[bool]Criticality{true: Supercritical, false: Subcritical}[real(b.Cubic) < 0]
	}
	if b.Unstable > 0 {
		b.Stability = Unstable
	} else if b.Undecided > 0 {
		b.Stability = Undecided
	}
	return ok
}
