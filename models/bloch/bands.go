package bloch

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A planeWave is exp(i(k+q)·r). Its share falls smoothly to 0 at the rim of the basis, which keeps
// the bands continuous and exactly symmetric as waves enter and leave.
type planeWave struct {
	q     [2]int
	k     zone.Vec // k + q
	share float64
}

// basis returns the plane waves at k that lie within reach reciprocal spacings beyond kc.
func (c *Cortex) basis(k zone.Vec, reach float64) []planeWave {
	spacing := zone.Norm(c.lattice.Dual[1])
	inner, rim := c.params.Kc+reach*spacing, spacing/2
	m, n := c.lattice.Turns(k)
	span := (inner + rim) / (2 * math.Pi)
	var waves []planeWave
	for i := int(math.Ceil(-m - span)); i <= int(math.Floor(-m+span)); i++ {
		for j := int(math.Ceil(-n - span)); j <= int(math.Floor(-n+span)); j++ {
			q := [2]int{i, j}
			kq := zone.Add(k, 1, c.wave(q))
			if beyond := max(0, zone.Norm(kq)-inner) / rim; beyond < 1 {
				waves = append(waves, planeWave{q, kq, (1 + math.Cos(math.Pi*beyond)) / 2})
			}
		}
	}
	return waves
}

func minus(a, b [2]int) [2]int { return [2]int{a[0] - b[0], a[1] - b[1]} }

// modulation returns the Fourier coefficient q of S'/μ at rest.
func (c *Cortex) modulation(q [2]int) float64 {
	n := c.params.Points
	switch {
	case c.slope == nil && q == [2]int{}:
		return 1
	case c.slope == nil || 2*max(q[0], -q[0], q[1], -q[1]) >= n:
		return 0
	}
	return c.slope[zone.Wrap(q[0], n)*n+zone.Wrap(q[1], n)]
}

// matrix returns the connections times S'/μ in the given basis. It is real, because the model is
// even in r, but not symmetric.
func (c *Cortex) matrix(waves []planeWave) *mat.Dense {
	n := len(waves)
	a := mat.NewDense(n, n, nil)
	for j, from := range waves {
		lateral := c.params.Eps * c.Lateral(from.k) * from.share
		for i, to := range waves {
			a.Set(i, j, lateral*c.coefficient(minus(to.q, from.q)))
		}
		a.Set(j, j, a.At(j, j)+c.Local(from.k)*from.share)
	}
	if c.slope == nil {
		return a
	}
	slope := mat.NewDense(n, n, nil)
	for i, to := range waves {
		for j, from := range waves {
			slope.Set(i, j, c.modulation(minus(to.q, from.q)))
		}
	}
	a.Mul(a, slope)
	return a
}

// decompose returns the eigenvalues of a by decreasing real part and, if asked, their vectors.
// They are NaN if the QR algorithm fails.
func decompose(a *mat.Dense, vectors bool) ([]complex128, [][]complex128) {
	n, _ := a.Dims()
	var all *mat.CDense
	if vectors {
		all = new(mat.CDense)
	}
	values, ok := graded.DenseEigen(a, all)
	if !ok {
		return slices.Repeat([]complex128{cmplx.NaN()}, n), slices.Repeat([][]complex128{make([]complex128, n)}, n)
	}
	order := lists.Indices(n)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(real(values[j]), real(values[i])) })
	sorted, columns := make([]complex128, n), make([][]complex128, n)
	for to, from := range order {
		sorted[to] = values[from]
		for i := 0; vectors && i < n; i++ {
			columns[to] = append(columns[to], all.At(i, from))
		}
	}
	return sorted, columns
}

// Bands returns the eigenvalues ν at k by decreasing real part. Those near 0 belong to short
// waves, and depend on where the basis ends.
func (c *Cortex) Bands(k [2]float64) []complex128 { return c.bands(k, c.params.Waves) }

func (c *Cortex) bands(k zone.Vec, reach float64) []complex128 {
	values, _ := decompose(c.matrix(c.basis(k, reach)), false)
	return values
}

// FirstOrder returns the bands at k to first order in ε, in decreasing order, for a = 0 at rest.
// A lone plane wave has ν = W̃ + ε J̃. Waves of equal length, which meet on the edges of the
// zones, are mixed by D: two that differ by Q have ν = W̃ + ε J̃ (1 ± D_Q).
func (c *Cortex) FirstOrder(k [2]float64) []float64 {
	waves := c.basis(k, 1)
	slices.SortStableFunc(waves, func(a, b planeWave) int { return cmp.Compare(zone.Norm(a.k), zone.Norm(b.k)) })
	var bands []float64
	for len(waves) > 0 {
		n := 1
		for n < len(waves) && zone.Norm(waves[n].k) < zone.Norm(waves[0].k)+1e-9 {
			n++
		}
		d := mat.NewDense(n, n, nil)
		for i, a := range waves[:n] {
			for j, b := range waves[:n] {
				d.Set(i, j, c.coefficient(minus(a.q, b.q)))
			}
		}
		splits, _ := decompose(d, false)
		for _, split := range splits {
			bands = append(bands, c.Local(waves[0].k)+c.params.Eps*c.Lateral(waves[0].k)*real(split))
		}
		waves = waves[n:]
	}
	slices.SortFunc(bands, func(a, b float64) int { return cmp.Compare(b, a) })
	return bands
}

// A Locus says where a mode is strongest.
type Locus string

// The loci.
const (
	Blob      Locus = "blob"
	Interblob Locus = "interblob"
	// Undecided: the mode is as strong at both, or its eigenvalue is repeated with modes of both kinds.
	Undecided Locus = "undecided"
)

// A Mode is a Bloch wave.
type Mode struct {
	K     [2]float64
	Nu    complex128
	Locus Locus
	// Blob and Interblob are |u|² at a blob and at [Cortex.Interblob]. Its mean over the cell is 1.
	Blob, Interblob float64

	waves      []planeWave
	amplitudes []complex128
}

// At returns the mode at r.
func (m Mode) At(r [2]float64) complex128 {
	var sum complex128
	for i, w := range m.waves {
		sin, cos := math.Sincos(zone.Dot(w.k, r))
		sum += m.amplitudes[i] * complex(cos, sin)
	}
	return sum
}

// Modes returns the first n modes at k, in the order of Bands.
func (c *Cortex) Modes(k [2]float64, n int) []Mode { return c.modes(k, c.basis(k, c.params.Waves), n) }

func (c *Cortex) modes(k zone.Vec, waves []planeWave, n int) []Mode {
	values, vectors := decompose(c.matrix(waves), true)
	modes := make([]Mode, min(max(n, 0)+6, len(values))) // the extra ones may be tied with the last
	for i := range modes {
		m := Mode{K: k, Nu: values[i], Locus: Undecided, waves: waves, amplitudes: vectors[i]}
		m.Blob, m.Interblob = math.Pow(cmplx.Abs(m.At(zone.Vec{})), 2), math.Pow(cmplx.Abs(m.At(c.Interblob())), 2)
		// A hexagonal cell has a second hole, opposite to the first.
		m.Interblob = max(m.Interblob, math.Pow(cmplx.Abs(m.At(zone.Add(zone.Vec{}, -1, c.Interblob()))), 2))
		if m.Blob > m.Interblob+1e-7 {
			m.Locus = Blob
		} else if m.Interblob > m.Blob+1e-7 {
			m.Locus = Interblob
		}
		modes[i] = m
	}
	// Any combination of tied modes is a mode too. Unless they all vanish at the blobs, one
	// combination does and another does not.
	tied := func(a, b Mode) bool { return cmplx.Abs(a.Nu-b.Nu) < 1e-10*cmplx.Abs(values[0]) }
	for i, m := range modes {
		for j, other := range modes {
			if i != j && tied(m, other) && max(m.Blob, other.Blob) > 1e-7 {
				modes[i].Locus = Undecided
			}
		}
	}
	return modes[:min(max(n, 0), len(modes))]
}
