package eigen

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A subspace is a B-orthonormal basis V with its images A·V and B·V, and the
// projection H = VᵀB·A·V. Its first fixed vectors span the deflated space, and
// take no part in H.
type subspace struct {
	*problem
	weighted  SelfAdjoint
	v, av, bv [][]float64
	fixed     int
	h         []float64 // the lower triangle, packed by rows
	normA     float64   // the largest |θ| seen
	normB     float64   // the largest |B·x|/|x| seen
	g         []float64 // scratch coefficients
}

// size returns the dimension of H.
func (s *subspace) size() int { return len(s.v) - s.fixed }

// project subtracts X·(Yᵀt) from each t.
func (s *subspace) project(ts, x, y [][]float64) {
	if len(x) > 0 && len(ts) > 0 {
		s.g = sized(s.g, len(x)*len(ts))
		simd.Gram(s.g, y, ts)
		simd.CombineAdd(ts, -1, x, s.g)
	}
}

// apply returns A·x, less its part in the deflated space, and B·x.
func (s *subspace) apply(x []float64) (ax, bx []float64) {
	ax, bx = s.vector(), s.vector()
	s.weighted.ApplyWeighted(ax, bx, x)
	s.products++
	s.project([][]float64{ax}, s.v[:s.fixed], s.bv[:s.fixed])
	return ax, bx
}

// extend adds what is new in ts to the basis, and returns how many vectors that
// was. It takes over their storage.
func (s *subspace) extend(ts [][]float64) (int, error) {
	old := len(s.v)
	for _, t := range ts {
		if length := norm(t); !finite(length) {
			return 0, ErrNotFinite
		} else if length > 1e-150 {
			simd.Scale(t, 1/length, t)
		}
	}
	// Block Gram-Schmidt, twice if the first pass cancels. The block is made
	// Euclidean orthonormal in between, since B·t is not known yet.
	s.project(ts, s.v, s.bv)
	kept, again := ts[:0], false
	for i, t := range ts {
		s.project(ts[i:i+1], kept, kept)
		length := norm(t)
		if length < 1e-11 {
			s.recycle(t)
			continue
		}
		simd.Scale(t, 1/length, t)
		kept, again = append(kept, t), again || length < 0.6
	}
	if again {
		s.project(kept, s.v, s.bv)
	}
	for i := range kept {
		if err := s.push(kept[i:i+1], old); err != nil {
			return 0, err
		}
	}
	m, added := s.size(), len(s.v)-old
	if added > 0 {
		s.g = sized(s.g, m*added)
		simd.Gram(s.g, s.bv[s.fixed:], s.av[old:])
		for j := range added {
			for i := range m - added + j + 1 {
				s.h = append(s.h, s.g[i*added+j])
			}
		}
	}
	return added, nil
}

// push appends one vector that is orthogonal to the first old of the basis.
// Its images are taken last, so that they are exact however much cancels.
func (s *subspace) push(one [][]float64, old int) error {
	t := one[0]
	s.project(one, s.v[old:], s.bv[old:])
	length := norm(t)
	if length < 0.6 {
		s.project(one, s.v, s.bv)
		if length = norm(t); length < 1e-6 {
			s.recycle(t)
			return nil
		}
	}
	at, bt := s.apply(t)
	square := simd.Dot(t, bt)
	s.normB = max(s.normB, norm(bt)/length)
	switch floor := 1e-12 * s.normB * length * length; {
	case !finite(square + norm(at)):
		return ErrNotFinite
	case square < -floor:
		return errIndefinite
	case square <= floor:
		s.recycle(t, at, bt)
		return nil
	}
	for _, x := range [...][]float64{t, at, bt} {
		simd.Scale(x, 1/math.Sqrt(square), x)
	}
	s.v, s.av, s.bv = append(s.v, t), append(s.av, at), append(s.bv, bt)
	return nil
}

// projection stores H, which is m × m, in a.
func (s *subspace) projection(a []float64, m int) {
	k := 0
	for i := range m {
		for j := range i + 1 {
			a[i*m+j], a[j*m+i] = s.h[k], s.h[k]
			k++
		}
	}
}

// rotated returns the combinations of xs (one of v, av and bv) whose
// coefficients are the vectors ys.
func (s *subspace) rotated(xs, ys [][]float64) [][]float64 {
	k := len(ys)
	s.g = sized(s.g, (len(xs)-s.fixed)*k)
	for j, y := range ys {
		for i, c := range y {
			s.g[i*k+j] = c
		}
	}
	return s.combine(xs[s.fixed:], s.g, k)
}

// shrink restricts the basis to the orthonormal coefficient vectors ys.
func (s *subspace) shrink(ys [][]float64) {
	m, k := s.size(), len(ys)
	for _, xs := range [...]*[][]float64{&s.v, &s.av, &s.bv} {
		rotated := s.rotated(*xs, ys)
		s.recycle((*xs)[s.fixed:]...)
		*xs = append((*xs)[:s.fixed], rotated...)
	}
	s.g = sized(s.g, m*m+k*m+k*k)
	h, hy, small := s.g[:m*m], s.g[m*m:][:k*m], s.g[m*m+k*m:]
	s.projection(h, m)
	simd.Gram(hy, ys, rowsOf(h, m, m))
	simd.Gram(small, ys, rowsOf(hy, k, m))
	s.h = s.h[:0]
	for i := range k {
		s.h = append(s.h, small[i*k:][:i+1]...)
	}
}
