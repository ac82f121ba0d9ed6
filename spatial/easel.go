package spatial

import (
	"math"
	"math/bits"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/fft"
)

// An easel is the plan and the work space for one grid, for one goroutine at a time.
type easel struct {
	grid    grid
	plan    plan
	spectra [2][]float64
	reals   []float64
	waves   []complex128
}

// easels holds a *sync.Pool for each grid.
var easels sync.Map

func easelPool(g grid) *sync.Pool {
	found, ok := easels.Load(g)
	if !ok {
		found, _ = easels.LoadOrStore(g, new(sync.Pool))
	}
	pool, _ := found.(*sync.Pool)
	return pool
}

func borrowEasel(g grid) *easel {
	e, ok := easelPool(g).Get().(*easel)
	if !ok {
		e = &easel{grid: g, plan: newPlan(g)}
		e.spectra = [2][]float64{make([]float64, e.plan.Len()), make([]float64, e.plan.Len())}
	}
	return e
}

func (e *easel) release() { easelPool(e.grid).Put(e) }

// carve returns count arrays of a length, with arbitrary contents, from a store that grows as needed.
func carve[T float64 | complex128](store *[]T, count, length int) [][]T {
	if cap(*store) < count*length {
		*store = make([]T, count*length)
	}
	arrays := make([][]T, count)
	for i := range arrays {
		arrays[i] = (*store)[i*length : (i+1)*length : (i+1)*length]
	}
	return arrays
}

// A plan is what a System needs of an [fft.Plan]. The order of the values on the grid is the plan's own.
type plan interface {
	Len() int
	Index(k0, k1 int) (re, im int)
	Forward(spectrum, values []float64)
	Inverse(values, spectrum []float64)
}

// A foldedPlan transforms a line of a·b points, with a and b coprime, as a plane of a × b (Good, 1958). The vector
// kernels work across rows, so that is several times faster.
type foldedPlan struct {
	plane *fft.Plan
	// places holds where the plane's spectrum has each wave of the line, or its conjugate, or both.
	places   []foldedPlace
	waves    int
	spectrum []float64
}

type foldedPlace struct {
	wave, re, im int32
	sign         float64
}

func newPlan(g grid) plan {
	n := g.points[1]
	even := 1 << bits.TrailingZeros(uint(n))
	odd := n / even
	if g.points[0] > 1 || odd == 1 || even == 1 {
		return fft.NewPlan(g.points[0], n, g.band[0], g.band[1], 1)
	}
	p := &foldedPlan{plane: fft.NewPlan(odd, even, odd/2, even/2, 1), waves: g.band[1] + 1}
	p.spectrum = make([]float64, p.plane.Len())
	for wave := range p.waves {
		for _, sign := range []int{1, -1} {
			k := sign*wave + n
			if k%even <= even/2 {
				re, im := p.plane.Index((k+odd/2)%odd-odd/2, k%even)
				p.places = append(p.places, foldedPlace{int32(wave), int32(re), int32(im), float64(sign)})
			}
		}
	}
	return p
}

func (p *foldedPlan) Len() int                     { return 2 * p.waves }
func (p *foldedPlan) Index(_, k1 int) (re, im int) { return 2 * k1, 2*k1 + 1 }

func (p *foldedPlan) Forward(spectrum, values []float64) {
	p.plane.Forward(p.spectrum, values)
	for _, at := range p.places {
		spectrum[2*at.wave], spectrum[2*at.wave+1] = p.spectrum[at.re], at.sign*p.spectrum[at.im]
	}
}

func (p *foldedPlan) Inverse(values, spectrum []float64) {
	clear(p.spectrum)
	for _, at := range p.places {
		p.spectrum[at.re], p.spectrum[at.im] = spectrum[2*at.wave], at.sign*spectrum[2*at.wave+1]
	}
	p.plane.Inverse(values, p.spectrum)
}

// folded returns a grid with at least as many points, which if it is a long line folds into a plane of fair proportions.
func (g grid) folded() grid {
	const shortest = 48
	n := g.points[1]
	if g.points[0] > 1 || n < shortest {
		return g
	}
	g.points[1] = math.MaxInt
	for _, odd := range []int{5, 9, 15, 25, 27, 45, 75} {
		even := max(8, 1<<bits.Len(uint((n-1)/odd)))
		if even <= 8*odd || odd >= 45 {
			g.points[1] = min(g.points[1], odd*even)
		}
	}
	return g
}
