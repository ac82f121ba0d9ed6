package continuation

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

const epsilon = 0x1p-52

// An extended vector holds the unknowns followed by the parameter.
type extended []float64

func extend(s State) extended {
	return append(append(make(extended, 0, len(s.X)+1), s.X...), s.P)
}

func (u extended) x() []float64 { return u[: len(u)-1 : len(u)-1] }
func (u extended) p() float64   { return u[len(u)-1] }
func (u extended) state() State { return State{X: u.x(), P: u.p()} }

// plus returns u + a·v.
func (u extended) plus(a float64, v extended) extended {
	return floats.AddScaledTo(make(extended, len(u)), u, a, v)
}

// times returns a·u.
func (u extended) times(a float64) extended {
	return floats.ScaleTo(make(extended, len(u)), a, u)
}

func (u extended) dot(v extended) float64 { return simd.Dot(u, v) }

// subtract takes s·v from the start of dst.
func subtract(dst []float64, s float64, v []float64) {
	dst = dst[:len(v)]
	for l, x := range v {
		dst[l] -= s * x
	}
}

func rms(x []float64) float64 {
	return math.Sqrt(simd.Dot(x, x) / float64(len(x)))
}

// generic returns a fixed vector with no special relation to any problem.
func generic(n int) []float64 {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// orthonormal returns an orthonormal basis of the span of vectors, in their order, leaving out directions no longer than
// floor.
func orthonormal(vectors [][]float64, floor float64) (basis [][]float64) {
	for i := range vectors {
		basis = rep.Extend(basis, vectors[i:i+1], floor)
	}
	return basis
}
