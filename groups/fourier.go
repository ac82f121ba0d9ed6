package groups

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A mode is the term c·exp(2πi k·x) of a Fourier series.
type mode struct {
	k [2]int
	c complex128
}

func (m mode) shifted(t [2]float64) complex128 {
	return m.c * cmplx.Rect(1, 2*math.Pi*(float64(m.k[0])*t[0]+float64(m.k[1])*t[1]))
}

func norm2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// A metric is the Gram matrix (g11, g12, g22) of a basis of wavevectors.
type metric [3]float64

func (f Field) dualMetric() metric {
	a, b := f.Cell[0], f.Cell[1]
	return metric{b[0]*b[0] + b[1]*b[1], -a[0]*b[0] - a[1]*b[1], a[0]*a[0] + a[1]*a[1]}
}

func (g metric) dot(k, l [2]int) float64 {
	return g[0]*float64(k[0]*l[0]) + g[1]*float64(k[0]*l[1]+k[1]*l[0]) + g[2]*float64(k[1]*l[1])
}

// reduce returns, as rows, a shortest basis of the lattice of k and l.
func (g metric) reduce(k, l [2]int) Mat {
	for {
		if g.dot(l, l) < g.dot(k, k)*(1-1e-9) {
			k, l = l, k
		}
		q := g.dot(k, l) / g.dot(k, k)
		if math.Abs(q) <= 0.5+1e-9 {
			return Mat{k, l}
		}
		n := int(math.Round(q))
		l = [2]int{l[0] - n*k[0], l[1] - n*k[1]}
	}
}

// holohedry returns the point operations, in the basis dual to the reduced rows
// of dual, that keep lengths to within tol.
func (g metric) holohedry(dual Mat, tol float64) []Mat {
	k, l := dual[0], dual[1]
	return zone.PointGroup[Mat](zone.Metric{{g.dot(l, l), -g.dot(k, l)}, {-g.dot(k, l), g.dot(k, k)}}, min(max(tol, zone.SameLength), 0.01))
}

// modes returns the Fourier series of f without its mean, scaled to unit
// energy, strongest first, less the modes that together are far below tol. A
// coefficient is shared among its shortest aliases, so that the interpolant has
// every symmetry that the samples have.
func (f Field) modes(g metric, tol float64) []mode {
	lo, hi := slices.Min(f.Values), slices.Max(f.Values)
	size := max(-lo, hi)
	if size == 0 || hi/size-lo/size <= 1e-14 {
		return nil
	}
	c := f.transform(size)
	energy := 0.0
	for _, z := range c[1:] {
		energy += norm2(z)
	}
	floor := 1e-4 * tol * tol * energy / float64(len(c))
	aliases := g.reduce([2]int{f.N[0], 0}, [2]int{0, f.N[1]})
	var modes []mode
	for i := 1; i < len(c); i++ {
		if norm2(c[i]) <= floor {
			continue
		}
		shortest := g.shortestAliases([2]int{i / f.N[1], i % f.N[1]}, aliases)
		for _, k := range shortest {
			modes = append(modes, mode{k, c[i] / complex(math.Sqrt(energy)*float64(len(shortest)), 0)})
		}
	}
	slices.SortFunc(modes, func(a, b mode) int {
		return cmp.Or(cmp.Compare(norm2(b.c), norm2(a.c)), a.k[0]-b.k[0], a.k[1]-b.k[1])
	})
	return modes
}

// transform returns the discrete Fourier transform of f/size, of any shape.
func (f Field) transform(size float64) []complex128 {
	c := lists.Map(f.Values, func(v float64) complex128 { return complex(v/size-f.Values[0]/size, 0) })
	rows, columns := fourier.NewCmplxFFT(f.N[1]), fourier.NewCmplxFFT(f.N[0])
	for row := range slices.Chunk(c, f.N[1]) {
		rows.Coefficients(row, row)
	}
	column := make([]complex128, f.N[0])
	for j := range f.N[1] {
		for i := range column {
			column[i] = c[i*f.N[1]+j]
		}
		for i, z := range columns.Coefficients(column, column) {
			c[i*f.N[1]+j] = z
		}
	}
	return c
}

// shortestAliases returns the shortest vectors in k plus the lattice with the reduced basis b.
func (g metric) shortestAliases(k [2]int, b Mat) [][2]int {
	det := float64(b.Det())
	p := int(math.Round(float64(k[0]*b[1][1]-k[1]*b[1][0]) / det))
	q := int(math.Round(float64(k[1]*b[0][0]-k[0]*b[0][1]) / det))
	var shortest [][2]int
	least := math.Inf(1)
	for n := range 9 {
		shift := b.Transpose().applyInt([2]int{p + n/3 - 1, q + n%3 - 1})
		l := [2]int{k[0] - shift[0], k[1] - shift[1]}
		switch length := g.dot(l, l); {
		case length < least*(1-1e-9):
			least, shortest = length, append(shortest[:0], l)
		case length <= least*(1+1e-9):
			shortest = append(shortest, l)
		}
	}
	return shortest
}
