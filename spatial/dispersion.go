package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// scanned holds the wavenumbers at which the fastest wave is looked for: 0, and a hundred a decade. Users choose their
// own units of length, so the span is wide.
var scanned = append([]float64{0}, floats.LogSpan(make([]float64, 1201), 1e-6, 1e6)...)

// A growthRate is the eigenvalue with the largest real part at one wavenumber.
type growthRate struct {
	k     float64
	value complex128
	// noise bounds what rounding does to it.
	noise float64
}

// sure is a real part that the eigenvalue has at least.
func (g growthRate) sure() float64 { return real(g.value) - g.noise }

// growth returns the growth rate on the state that was last evaluated. Conserved means are left out.
func (u *flatSolver) growth(k float64) growthRate {
	const rounding = 0x1p-49
	jacobian := u.scratch
	u.symbol(u.symbolValues, k, u.params)
	u.matrix(jacobian.RawMatrix().Data, u.symbolValues, u.slopeValues)
	if k == 0 {
		u.pin(jacobian)
	}
	// The sizes of the parts tell what has cancelled.
	value, sizes := rightmost(jacobian), jacobian.RawMatrix().Data
	for i, v := range u.symbolValues {
		u.symbolValues[i] = math.Abs(v)
	}
	for i, v := range u.slopeValues {
		u.slopeSizes[i] = math.Abs(v)
	}
	u.matrix(sizes, u.symbolValues, u.slopeSizes)
	return growthRate{k, value, rounding * balanceUnits(jacobian, nil)}
}

// balanceUnits replaces a by D⁻¹·a·D, for a diagonal D that gives each row about the size of its column, and returns the sum
// of the entries' sizes. That does not depend on the fields' units, as the eigenvalues do not. The diagonal, if given,
// is multiplied by D.
func balanceUnits(a *mat.Dense, diagonal []float64) float64 {
	m := a.RawMatrix().Data
	n, _ := a.Dims()
	// One sweep balances two fields exactly.
	const mostSweeps = 8
	for range min(2*n-3, mostSweeps) {
		for i := range n {
			var row, column float64
			for j := range n {
				if j != i {
					row, column = row+math.Abs(m[i*n+j]), column+math.Abs(m[j*n+i])
				}
			}
			factor := math.Sqrt(row / column)
			if !(factor > 0 && finite(factor)) {
				continue
			}
			for j := range n {
				m[i*n+j] /= factor
				m[j*n+i] *= factor
			}
			if diagonal != nil {
				diagonal[i] *= factor
			}
		}
	}
	return floats.Norm(m, 1)
}

// rightmost returns the eigenvalue with the largest real part, with its imaginary part not negative; or NaN.
func rightmost(a *mat.Dense) complex128 {
	m := a.RawMatrix().Data
	switch {
	case !finite(m...):
		return complex(math.NaN(), 0)
	case len(m) == 1:
		return complex(m[0], 0)
	case len(m) == 4:
		mean, gap := (m[0]+m[3])/2, (m[0]-m[3])/2
		square := gap*gap + m[1]*m[2]
		if square < 0 {
			return complex(mean, math.Sqrt(-square))
		}
		if mean < 0 { // the sum would cancel
			return complex((m[0]*m[3]-m[1]*m[2])/(mean-math.Sqrt(square)), 0)
		}
		return complex(mean+math.Sqrt(square), 0)
	}
	values, ok := graded.DenseEigen(a, nil)
	if !ok {
		return complex(math.NaN(), 0)
	}
	z := slices.MaxFunc(values, func(y, z complex128) int { return cmp.Compare(real(y), real(z)) })
	return complex(real(z), math.Abs(imag(z)))
}

func (u *flatSolver) scan() []growthRate {
	rates := make([]growthRate, len(scanned))
	for i, k := range scanned {
		rates[i] = u.growth(k)
	}
	return rates
}

// fastest returns the wave that most surely grows. The highest few peaks of a scan are refined.
func (u *flatSolver) fastest(scan []growthRate) growthRate {
	const refined, width = 6, 1e-8 // at a peak, the square of this width is below rounding
	var peaks []int
	for i := 2; i+1 < len(scan); i++ {
		if scan[i].sure()-scan[i].noise > min(scan[i-1].sure(), scan[i+1].sure()) && scan[i].sure() >= max(scan[i-1].sure(), scan[i+1].sure()) {
			peaks = append(peaks, i)
		}
	}
	bySureRate := func(a, b growthRate) int { return cmp.Compare(a.sure(), b.sure()) }
	slices.SortFunc(peaks, func(i, j int) int { return bySureRate(scan[j], scan[i]) })
	best := slices.MaxFunc(scan, bySureRate)
	for _, i := range peaks[:min(len(peaks), refined)] {
		k, sure := scalar.Maximize(func(k float64) float64 { return u.growth(k).sure() }, scan[i-1].k, scan[i+1].k, width*scan[i].k)
		if sure > best.sure() {
			best = u.growth(k)
		}
	}
	return best
}

// dips reports whether any of the rates is below a peak by more than rounding.
func dips(rates []growthRate, peak growthRate) bool {
	return slices.ContainsFunc(rates, func(g growthRate) bool { return real(g.value)+2*g.noise < peak.sure()-peak.noise })
}

// derivative returns that of f at 0, by central differences of order 6.
func derivative(f func(float64) float64, step float64) float64 {
	return (45*(f(step)-f(-step)) - 9*(f(2*step)-f(-2*step)) + f(3*step) - f(-3*step)) / (60 * step)
}

// differenceStep balances, relative to the scale of a function, the error of [derivative] against rounding.
const differenceStep = 1e-3

// sharpen locates a peak as a zero of the derivative, which gives twice the digits that comparing values does.
func (u *flatSolver) sharpen(peak growthRate) growthRate {
	const bracket = 1e-3
	slope := func(k float64) float64 {
		return derivative(func(dk float64) float64 { return real(u.growth(k + dk).value) }, differenceStep*peak.k)
	}
	k, ok := scalar.Root(slope, (1-bracket)*peak.k, (1+bracket)*peak.k)
	sharp := u.growth(k)
	if !ok || real(sharp.value) < peak.sure()-kernelError*peak.noise { // at a corner the differences mislead
		return peak
	}
	return sharp
}

// kernelError is the error of a kernel's transform, in units of rounding.
const kernelError = 100

// ErrIllPosed is wrapped by the error of a System whose short waves grow without bound.
var ErrIllPosed = errors.New("the equation is ill-posed")

// checkWellPosed looks at the state that was last evaluated, over the last decades of the scan.
func (u *flatSolver) checkWellPosed() error {
	const stillRising = 1.05
	scan := u.scan()
	i := slices.IndexFunc(scan, func(g growthRate) bool { return !finite(real(g.value)) })
	if i >= 0 && (i < 2 || real(scan[i-1].value) < 0 && scan[i-1].noise < 1e200) {
		return fmt.Errorf("a multiplier is not finite at wavenumber %.6g", scan[i].k)
	}
	if i >= 0 { // it has overflowed
		scan = scan[:i]
	}
	last := scan[len(scan)-1]
	before := u.growth(last.k / 10)
	if last.sure() > 0 && last.sure() > stillRising*(real(before.value)+before.noise) {
		return fmt.Errorf("%w: ever shorter waves grow ever faster on its uniform state, at the rate %.3g at wavenumber %.3g", ErrIllPosed, real(last.value), last.k)
	}
	return nil
}

// Growth returns, for each wavenumber, the eigenvalue with the largest real part on the uniform state of a System that
// is [System.AtRest]. Its imaginary part is not negative.
func (s *System) Growth(wavenumbers ...float64) []complex128 {
	u := s.newFlatSolver()
	u.rates(s.initial)
	rates := make([]complex128, len(wavenumbers))
	for i, k := range wavenumbers {
		rates[i] = rightmost(u.jacobian(k))
	}
	return rates
}

// fastest returns the wavenumber at which [System.Growth] peaks: 0 if that is at the longest waves, and +Inf if at the
// shortest.
func (s *System) fastest() float64 {
	u := s.newFlatSolver()
	u.rates(s.initial)
	return u.selected().k
}

// selected returns the fastest wave, with the wavenumber 0 or +Inf if no dip parts it from that end of the scan.
func (u *flatSolver) selected() growthRate {
	scan := u.scan()
	peak := u.fastest(scan)
	i, _ := slices.BinarySearch(scanned, peak.k)
	switch {
	case !dips(scan[min(1, i):i], peak):
		peak.k = 0
	case !dips(scan[i:], peak):
		peak.k = math.Inf(1)
	default:
		peak = u.sharpen(peak)
	}
	return peak
}
