package planforms

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/gonum/mat"
)

// A wave is the linear problem at one wavevector k and its negative. With Φ the marginal modes there, it solves
//
//	(I - K) u + Φ f = K b,   <Φ, u> = 0
//
// for the slaved part u and the part f that drives the amplitudes.
type wave struct {
	k        [2]float64
	modes    []int
	coupling mat.Dense
	lu       mat.LU
	gap      float64  // the eigenvalue of I - K nearest to zero, apart from those of the modes
	forcedBy exponent // a monomial of least degree slaved here, if there is one
}

// exactResonance is the gap below which a slaved mode cannot be told from a marginal one.
const exactResonance = 1e-10

// A Resonance describes the slowest of the slaved modes at one wavevector. The expansion divides by Gap, so it
// holds only while λ is small against Gap.
type Resonance struct {
	K        [2]float64
	Monomial Monomial // a product of amplitudes that has this wavevector
	Gap      float64  // the mode's decay rate at onset; negative if it is already unstable
}

// Resonances lists the wavevectors met by the coefficients computed so far at which the gap is below the given
// size, smallest gap first.
func (r *Reduction) Resonances(below float64) []Resonance {
	var out []Resonance
	for _, w := range r.waves {
		if w.forcedBy != "" && math.Abs(w.gap) < below {
			out = append(out, Resonance{r.wavevector(w.forcedBy), w.forcedBy.monomial(), w.gap})
		}
	}
	slices.SortStableFunc(out, func(a, b Resonance) int { return cmp.Compare(math.Abs(a.Gap), math.Abs(b.Gap)) })
	return out
}

func negated(k [2]float64) [2]float64 { return [2]float64{-k[0], -k[1]} }

func (r *Reduction) sameWave(a, b [2]float64) bool {
	difference := [2]float64{a[0] - b[0], a[1] - b[1]}
	if sites, ok := r.medium.(Aliaser); ok {
		return sites.Reciprocal(difference)
	}
	scale := 0.0
	for _, mode := range r.modes {
		scale = max(scale, math.Abs(mode.K[0]), math.Abs(mode.K[1]))
	}
	return max(math.Abs(difference[0]), math.Abs(difference[1])) <= 1e-12*scale
}

func (r *Reduction) wave(k [2]float64) *wave {
	matches := func(other [2]float64) bool { return r.sameWave(k, other) || r.sameWave(negated(k), other) }
	for _, w := range r.waves {
		if matches(w.k) {
			return w
		}
	}
	w := &wave{k: k}
	for j, mode := range r.modes {
		if matches(mode.K) {
			w.modes = append(w.modes, j)
		}
	}
	w.coupling.Scale(1/r.peak, r.medium.Coupling(k))
	m := len(r.weights)
	bordered := mat.NewDense(m+len(w.modes), m+len(w.modes), nil)
	for i := range m {
		for l := range m {
			bordered.Set(i, l, -w.coupling.At(i, l))
		}
		bordered.Set(i, i, 1-w.coupling.At(i, i))
		for l, j := range w.modes {
			bordered.Set(i, m+l, r.modes[j].Shape[i])
			bordered.Set(m+l, i, r.modes[j].Shape[i]*r.weights[i])
		}
	}
	w.lu.Factorize(bordered)
	w.gap = math.Inf(1)
	if rates := decayRates(&w.coupling, r.weights); len(rates) > len(w.modes) {
		w.gap = rates[len(w.modes)]
	}
	r.waves = append(r.waves, w)
	return w
}

// decayRates returns the moduli of the eigenvalues of I - K, smallest first, each with the sign of its real part.
func decayRates(coupling *mat.Dense, weights []float64) []float64 {
	m := len(weights)
	balanced := mat.NewDense(m, m, nil)
	balanced.Apply(func(i, j int, v float64) float64 { return v * math.Sqrt(weights[i]/weights[j]) }, coupling)
	var rates []float64
	var symmetric mat.EigenSym
	if mat.EqualApprox(balanced, balanced.T(), 1e-13) && symmetric.Factorize(mat.NewSymDense(m, balanced.RawMatrix().Data), false) {
		rates = lists.Map(symmetric.Values(nil), func(v float64) float64 { return 1 - v })
	} else {
		values, _ := graded.DenseEigen(balanced, nil) // there are none if it fails
		rates = lists.Map(values, func(v complex128) float64 { return math.Copysign(cmplx.Abs(1-v), 1-real(v)) })
	}
	slices.SortFunc(rates, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	return rates
}

// solve returns u followed by f.
func (w *wave) solve(b []float64) ([]float64, error) {
	if math.Abs(w.gap) < exactResonance {
		return nil, fmt.Errorf("exact resonance: a mode at wavevector (%.6g, %.6g) is marginal too, but has no amplitude in the equation", w.k[0], w.k[1])
	}
	data := make([]float64, len(b)+len(w.modes))
	mat.NewVecDense(len(b), data[:len(b)]).MulVec(&w.coupling, mat.NewVecDense(len(b), b))
	x := mat.NewVecDense(len(data), data)
	if err := w.lu.SolveVecTo(x, false, x); err != nil {
		return nil, fmt.Errorf("the modes at wavevector (%.6g, %.6g) are not independent: %w", w.k[0], w.k[1], err)
	}
	return data, nil
}
