package continuation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// A metric is the inner product in which steps are measured: the mean over the unknowns in units of State, plus the
// parameter in units of Param.
type metric struct{ State, Param float64 }

func (m metric) dot(u, v extended) float64 {
	return simd.Dot(u.x(), v.x())/(float64(len(u)-1)*m.State*m.State) + u.p()*v.p()/(m.Param*m.Param)
}

func (m metric) norm(u extended) float64        { return math.Sqrt(m.dot(u, u)) }
func (m metric) distance(u, v extended) float64 { return m.norm(u.plus(-1, v)) }
func (m metric) unit(u extended) extended       { return u.times(1 / m.norm(u)) }

// angle returns the angle between u and v, with full accuracy when it is small.
func (m metric) angle(u, v extended) float64 {
	return 2 * math.Asin(min(1, m.distance(m.unit(u), m.unit(v))/2))
}

// mirror takes the unit tangent at one end of a short arc with the given chord, and returns that at the other.
func (m metric) mirror(tangent, chord extended) extended {
	return m.unit(m.unit(chord).times(2).plus(-1, tangent))
}

// row returns r such that r·v = dot(u, v) for every v.
func (m metric) row(u extended) extended {
	r := u.times(1 / (float64(len(u)-1) * m.State * m.State))
	r[len(r)-1] = u.p() / (m.Param * m.Param)
	return r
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

// orthonormal returns an orthonormal basis of the span of vectors, leaving out directions no longer than floor.
func orthonormal(vectors [][]float64, floor float64) [][]float64 {
	var basis [][]float64
	for _, v := range vectors {
		v = slices.Clone(v)
		for range 2 {
			for _, b := range basis {
				floats.AddScaled(v, -simd.Dot(b, v), b)
			}
		}
		if length := floats.Norm(v, 2); length > floor {
			floats.Scale(1/length, v)
			basis = append(basis, v)
		}
	}
	return basis
}
