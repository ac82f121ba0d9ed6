package fft

import (
	"math"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// cacheValues is how many float64 values may go through all the remaining
// passes together, and stay in the first-level cache.
const cacheValues = 4096

// A transform is an unnormalised complex DFT on lines of n elements, in place.
// It never sorts: forward leaves wavenumber k in element position[k], and
// backward takes it from there. It is immutable, and shared.
type transform struct {
	*kernels
	n        int
	position []int32
	passes   []pass
	leaf     int        // the radix of the last pass
	chirp    *bluestein // instead of passes, if n has a large prime factor
}

// A pass splits transforms of length radix·m into ones of length m.
type pass struct {
	radix, m int
	twiddles []float64
}

type transformKey struct {
	*kernels
	n int
}

var transforms sync.Map // transformKey to *transform

func transformOf(k *kernels, n int) *transform {
	t, ok := transforms.Load(transformKey{k, n})
	if !ok {
		t, _ = transforms.LoadOrStore(transformKey{k, n}, newTransform(k, n))
	}
	return t.(*transform)
}

func newTransform(k *kernels, n int) *transform {
	t := &transform{kernels: k, n: n, position: make([]int32, n)}
	radices := factor(k, n)
	if radices == nil {
		t.chirp = newBluestein(k, n)
		radices = []int{n}
	}
	m := n
	for _, r := range radices[:len(radices)-1] {
		m /= r
		p := pass{radix: r, m: m, twiddles: make([]float64, 0, 2*(r-1)*m)}
		for j := range m {
			for q := 1; q < r; q++ {
				w := root(j*q, r*m)
				p.twiddles = append(p.twiddles, real(w), imag(w))
			}
		}
		t.passes = append(t.passes, p)
	}
	t.leaf = m
	for f := range n {
		rest, at := f, 0
		for _, p := range t.passes {
			rest, at = rest/p.radix, at+rest%p.radix*p.m
		}
		t.position[f] = int32(at + rest)
	}
	return t
}

// factor returns the radices for length n, the leaf's last, or nil if the
// kernels have none.
func factor(k *kernels, n int) []int {
	var best []int
	for leaf := maxRadix; leaf > 0; leaf-- {
		if k.forward[leaf] == nil || n%leaf != 0 {
			continue
		}
		if passes, ok := factorPasses(k, n/leaf, maxRadix); ok && (best == nil || cost(passes...)+cost(leaf) < cost(best...)) {
			best = append(passes, leaf)
		}
	}
	return best
}

// factorPasses writes n as the cheapest product of pass radices up to limit.
func factorPasses(k *kernels, n, limit int) (best []int, found bool) {
	for r := limit; r > 1 && n > 1; r-- {
		if k.dif[r] == nil || n%r != 0 {
			continue
		}
		if rest, ok := factorPasses(k, n/r, r); ok && (!found || cost(r)+cost(rest...) < cost(best...)) {
			best, found = append([]int{r}, rest...), true
		}
	}
	return best, found || n == 1
}

// cost prefers the fewest passes, and then even radices: large ones spill registers.
func cost(radices ...int) (sum int) {
	for _, r := range radices {
		sum += maxRadix + r
	}
	return sum
}

// root returns exp(2πi·k/n) for 0 ≤ k < n, reducing the angle exactly.
func root(k, n int) complex128 {
	quarter := (4*k + n/2) / n
	s, c := math.Sincos(math.Pi / 2 * float64(4*k-quarter*n) / float64(n))
	return complex(c, s) * [...]complex128{1, 1i, -1, -1i, 1}[quarter]
}

// An action is what to do to a line.
type action int

const (
	forward    action = iota // Σ x(j)·exp(-2πi·jk/n)
	backward                 // its adjoint
	filter                   // forward, weights (lanes to an element), backward
	filterPair               // the same with 2·lanes weights to an element
)

// weightsPerPoint is how many weights an action reads for each complex number.
var weightsPerPoint = [...]int{filter: 1, filterPair: 2}

// scratchLen returns how much scratch space apply needs.
func (t *transform) scratchLen() int {
	if t.chirp == nil {
		return 0
	}
	return 2 * t.lanes * t.chirp.long.n
}

// apply acts on the first n elements of x.
func (t *transform) apply(a action, x, weights, scratch []float64) {
	x = x[:2*t.lanes*t.n]
	if t.chirp == nil {
		t.descend(a, x, weights, t.passes)
		return
	}
	t.chirp.apply(x, scratch, a == backward)
	switch a {
	case forward, backward:
		return
	case filter:
		for i, w := 0, t.lanes; i < 2*t.n; i++ {
			simd.Mul(x[i*w:][:w], x[i*w:][:w], weights[i/2*w:][:w])
		}
	case filterPair:
		simd.Mul(x, x, weights[:len(x)])
	}
	t.chirp.apply(x, scratch, true)
}

// descend goes depth first until a part of the line fits in the cache.
func (t *transform) descend(a action, x, weights []float64, passes []pass) {
	outer := passes
	if len(x) > cacheValues && len(passes) > 1 {
		outer = passes[:1]
	}
	if a != backward {
		for i := range outer {
			p := &outer[i]
			t.dif[p.radix](x, p.twiddles, p.m)
		}
	}
	switch {
	case len(outer) < len(passes):
		size := len(x) / passes[0].radix
		step := size * weightsPerPoint[a] / 2
		for q := range passes[0].radix {
			t.descend(a, x[q*size:][:size], weights[q*step:], passes[1:])
		}
	case a == forward:
		t.forward[t.leaf](x)
	case a == backward:
		t.backward[t.leaf](x)
	case a == filter:
		t.filter[t.leaf](x, weights[:len(x)/2])
	default:
		t.filterPair[t.leaf](x, weights[:len(x)])
	}
	if a != forward {
		for i := len(outer) - 1; i >= 0; i-- {
			p := &outer[i]
			t.dit[p.radix](x, p.twiddles, p.m)
		}
	}
}
