package pinwheel

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A Model is the equation dV/dt = -V + (J + eps·J_LR) S(V) on a periodic grid. A state holds the value at
// p = 2πi/m, q = 2πj/m at the index i·Grid() + j, where m is the number of points to a period of the map.
// A Model serves one goroutine at a time.
type Model struct {
	params Params
	// base is the map as given, and orientation has theta0 added.
	base, orientation *Map
	cell, threads     int

	local *fft.Convolver
	plan  *fft.Plan
	long  *workspace // made on first use
	rates []float64
}

// New returns the model on the whole cortex, whose transforms use at most the given number of threads.
// If m is nil, the map is the built-in one that p names.
func New(p Params, m *Map, threads int) (*Model, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	p = p.Resolved()
	if m == nil {
		if m = MapNamed(p.Map); m == nil {
			return nil, fmt.Errorf("no built-in map is called %q", p.Map)
		}
	}
	if m.Lattice() != p.Lattice {
		return nil, fmt.Errorf("the map is on the %s lattice, but lattice is %s", m.Lattice(), p.Lattice)
	}
	return newModel(p, m, max(threads, 1)), nil
}

func newModel(p Params, m *Map, threads int) *Model {
	n := *p.Grid
	return &Model{
		params: p, base: m, orientation: m.Rotated(p.Theta0), cell: n / p.Cells, threads: threads,
		local: fft.NewConvolver(n, n, threads, func(k1, k2 int) float64 {
			// The Nyquist waves have no one length on the hexagonal lattice. A zero lets the transform skip a wave.
			v := p.localKernel(float64(k1)/float64(p.Cells), float64(k2)/float64(p.Cells))
			if 2*max(k1, -k1, k2, -k2) == n || math.Abs(v) < 1e-18 {
				return 0
			}
			return v
		}),
		plan:  fft.NewPlan(n, n, n/2, n/2, threads),
		rates: make([]float64, n*n),
	}
}

// Params returns the parameters, with no automatic value left.
func (m *Model) Params() Params { return m.params }

// Map returns the orientation map, theta0 included.
func (m *Model) Map() *Map { return m.orientation }

// Grid returns the number of points a side.
func (m *Model) Grid() int { return *m.params.Grid }

// Dim returns the number of unknowns.
func (m *Model) Dim() int { return len(m.rates) }

func (m *Model) longRange() *workspace {
	if m.long == nil {
		m.long = newLongRange(m.params, m.orientation, m.params.Cells, m.cell, m.plan).workspace(m.plan)
	}
	return m.long
}

// clone returns a copy for another goroutine.
func (m *Model) clone() *Model {
	c := newModel(m.params, m.base, 1)
	c.long = m.longRange().longRange.workspace(c.plan)
	return c
}

// withEps returns the model at another eps. The two share their work arrays.
func (m *Model) withEps(eps float64) *Model {
	if eps != 0 {
		m.longRange()
	}
	c := *m
	c.params.Eps = eps
	return &c
}

// LongRange sets dst = J_LR s. The two must not overlap.
func (m *Model) LongRange(dst, s []float64) {
	clear(dst)
	m.longRange().add(dst, 1, s)
}

// Eval sets dst = dV/dt. The two must not overlap.
func (m *Model) Eval(dst, v []float64) {
	simd.Sigmoid(m.rates, nil, v, *m.params.Sigma, m.params.Threshold)
	m.connect(dst, v)
}

// connect sets dst = -v + (J + eps·J_LR) rates.
func (m *Model) connect(dst, v []float64) {
	m.local.Convolve(dst, m.rates)
	simd.Axpy(dst, -1, v)
	if m.params.Eps != 0 {
		m.longRange().add(dst, m.params.Eps, m.rates)
	}
}

// slopes returns S'(v).
func (m *Model) slopes(v []float64) []float64 {
	d := make([]float64, len(v))
	simd.Sigmoid(m.rates, d, v, *m.params.Sigma, m.params.Threshold)
	return d
}

// Jacobian returns the linearisation at v. It uses the work arrays of the model.
func (m *Model) Jacobian(v []float64) eigen.Operator { return jacobian{m, m.slopes(v)} }

type jacobian struct {
	model  *Model
	slopes []float64
}

func (j jacobian) Dim() int { return len(j.slopes) }

func (j jacobian) Apply(dst, x []float64) {
	simd.Mul(j.model.rates, j.slopes, x)
	j.model.connect(dst, x)
}

// Tile repeats a state of one cell over cells × cells.
func (m *Model) Tile(cell []float64, cells int) []float64 {
	v := make([]float64, 0, cells*cells*len(cell))
	for i := range cells * m.cell {
		v = append(v, slices.Repeat(cell[i%m.cell*m.cell:][:m.cell], cells)...)
	}
	return v
}

func rms(v []float64) float64 { return math.Sqrt(simd.Dot(v, v) / float64(len(v))) }
