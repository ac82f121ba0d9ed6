package planforms

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A ZeroType is the type of an equilibrium of a flow on the torus.
type ZeroType string

// The types of equilibria.
const (
	Sink   ZeroType = "sink"
	Source ZeroType = "source"
	Saddle ZeroType = "saddle"
	// Centre is a simple zero whose eigenvalues are imaginary to within their error, so that its stability is undecided.
	Centre ZeroType = "centre"
	// Degenerate is a multiple zero, or several that lie closer than the error of the flow can separate.
	Degenerate ZeroType = "degenerate"
)

// TypeOfZero classifies an equilibrium by its two eigenvalues, which have an error of at most noise.
func TypeOfZero(eigenvalues [2]complex128, noise float64) ZeroType {
	a, b := eigenvalues[0], eigenvalues[1]
	switch {
	case min(cmplx.Abs(a), cmplx.Abs(b)) <= noise:
		return Degenerate
	case min(math.Abs(real(a)), math.Abs(real(b))) <= noise:
		return Centre
	case real(a)*real(b) < 0:
		return Saddle
	case real(a) < 0:
		return Sink
	}
	return Source
}

// A TorusZero is an equilibrium of a TorusFlow.
type TorusZero struct {
	Phase Phase
	Type  ZeroType
	// Index is the winding number of the flow round the zero.
	Index int
	// Eigenvalues has the larger real part first, or else the positive imaginary part.
	Eigenvalues [2]complex128
	// Radius is the half-width of a square about Phase that holds no other zero.
	Radius float64
}

// Classify takes the zero's eigenvalues, type and index from the rightmost eigenvalues of the full equation, which have
// an error of at most noise. The torus has the dimension dim, and so many modes across it were unstable before it was
// perturbed; the eigenvalues along it are the next ones. It returns the largest real part of the others.
func (z *TorusZero) Classify(spectrum []complex128, dim, unstableAcross int, noise float64) (transverse float64) {
	skip := min(unstableAcross, len(spectrum)-dim-1)
	along := [2]complex128{spectrum[skip], spectrum[skip+dim-1]}
	copy(z.Eigenvalues[:dim], along[:])
	z.Type, z.Index = TypeOfZero(along, noise), 1
	if z.Type == Saddle || dim == 1 && z.Type == Source {
		z.Index = -1
	}
	if skip > 0 {
		return real(spectrum[0])
	}
	return real(spectrum[dim])
}

// ErrNotIsolated reports a flow that vanishes, to within its error, along a curve or everywhere.
var ErrNotIsolated = errors.New("the equilibria on the torus are not isolated")

// Zeros returns every zero of the flow, sorted by phase.
//
// Squares are quartered until a Taylor bound shows that each holds no zero, or that the Jacobian varies so little on
// it that there is at most one, which Newton's method then finds. So zeros are told apart down to about the square
// root of the relative error of the flow. What is left at that scale is reported as Degenerate, with its index.
func (f *TorusFlow) Zeros() ([]TorusZero, error) {
	if f.size <= 4*f.noise {
		return nil, ErrNotIsolated
	}
	const start, crowd = 16, 20000
	// The offset keeps points of high symmetry off the edges.
	r, squares := math.Pi/start, make([]Phase, 0, start*start)
	for i := range start * start {
		squares = append(squares, Phase{0.0123 + 2*r*float64(i/start), 0.0456 + 2*r*float64(i%start)})
	}
	smallest := math.Sqrt(f.noise/max(f.curvature[0], f.curvature[1], f.noise)) / 4
	var zeros []TorusZero
	for {
		open := lists.Filter(squares, func(c Phase) bool { return !f.settle(c, r, &zeros) })
		if len(open) > crowd {
			return nil, ErrNotIsolated
		}
		if len(open) == 0 || r/2 < smallest {
			return f.finishZeros(zeros, open, r)
		}
		r, squares = r/2, squares[:0]
		for _, c := range open {
			squares = append(squares, Phase{c[0] - r, c[1] - r}, Phase{c[0] - r, c[1] + r},
				Phase{c[0] + r, c[1] - r}, Phase{c[0] + r, c[1] + r})
		}
	}
}

// settle tries to decide the square of half-width r about c, and adds the zero that it finds.
func (f *TorusFlow) settle(c Phase, r float64, zeros *[]TorusZero) bool {
	v, j := f.Linearize(c)
	inverse := torusInverse(j)
	var variation, blur float64
	for i, row := range inverse {
		if math.Abs(v[i]) > (math.Abs(j[i][0])+math.Abs(j[i][1]))*r+f.curvature[i]*r*r/2+f.noise {
			return true
		}
		// The same test on J⁻¹v is much sharper between two close zeros.
		bend := math.Abs(row[0])*f.curvature[0] + math.Abs(row[1])*f.curvature[1]
		noise := (math.Abs(row[0]) + math.Abs(row[1])) * f.noise
		if math.Abs(row[0]*v[0]+row[1]*v[1]) > r+bend*r*r/2+noise {
			return true
		}
		variation, blur = max(variation, bend), max(blur, noise)
	}
	// Now |J⁻¹v| < 1.6 r, and x - J⁻¹v(x) contracts the square of half-width 3r into itself.
	if !(variation*r < 0.2 && blur < r/2) {
		return false
	}
	for range 100 {
		d := [2]float64{inverse[0][0]*v[0] + inverse[0][1]*v[1], inverse[1][0]*v[0] + inverse[1][1]*v[1]}
		c = Phase{c[0] - d[0], c[1] - d[1]}
		if v, j = f.Linearize(c); math.Hypot(d[0], d[1]) < 1e-14 {
			break
		}
	}
	if !slices.ContainsFunc(*zeros, func(z TorusZero) bool { return z.Phase.Distance(c) < z.Radius }) {
		z := TorusZero{Phase: c.Wrap(), Eigenvalues: torusEigenvalues(j), Radius: r, Index: f.winding(c, r)}
		if z.Type = Saddle; z.Index > 0 {
			z.Type = Centre
			if t := TypeOfZero(z.Eigenvalues, float64(f.band)*f.noise); t == Sink || t == Source {
				z.Type = t
			}
		}
		*zeros = append(*zeros, z)
	}
	return true
}

// finishZeros gathers the undecided squares, of half-width r, into degenerate zeros, and sorts the list.
func (f *TorusFlow) finishZeros(zeros []TorusZero, open []Phase, r float64) ([]TorusZero, error) {
	for len(open) > 0 {
		cluster, lo, hi := []Phase{open[0]}, Phase{}, Phase{}
		open = open[1:]
		for i := 0; i < len(cluster); i++ {
			open = slices.DeleteFunc(open, func(c Phase) bool {
				near := c.Distance(cluster[i]) < 12*r
				if near {
					cluster = append(cluster, c)
				}
				return near
			})
			for a := range lo {
				d := math.Remainder(cluster[i][a]-cluster[0][a], 2*math.Pi)
				lo[a], hi[a] = min(lo[a], d), max(hi[a], d)
			}
		}
		c := Phase{cluster[0][0] + (lo[0]+hi[0])/2, cluster[0][1] + (lo[1]+hi[1])/2}
		radius := max(hi[0]-lo[0], hi[1]-lo[1])/2 + 4*r
		if radius > 1 {
			return nil, ErrNotIsolated
		}
		zeros = slices.DeleteFunc(zeros, func(z TorusZero) bool {
			return math.Abs(math.Remainder(z.Phase[0]-c[0], 2*math.Pi)) < radius &&
				math.Abs(math.Remainder(z.Phase[1]-c[1], 2*math.Pi)) < radius
		})
		_, j := f.Linearize(c)
		zeros = append(zeros, TorusZero{c.Wrap(), Degenerate, f.winding(c, radius), torusEigenvalues(j), radius})
	}
	slices.SortFunc(zeros, func(a, b TorusZero) int {
		return cmp.Or(cmp.Compare(math.Round(a.Phase[0]*1e6), math.Round(b.Phase[0]*1e6)), cmp.Compare(a.Phase[1], b.Phase[1]))
	})
	return zeros, nil
}

// winding counts the turns of the velocity along the square of half-width r about c.
func (f *TorusFlow) winding(c Phase, r float64) int {
	at := func(z complex128) complex128 {
		v := f.Velocity(Phase{c[0] + real(z), c[1] + imag(z)})
		return complex(v[0]/f.size, v[1]/f.size)
	}
	var turn func(a, b, va, vb complex128, depth int) float64
	turn = func(a, b, va, vb complex128, depth int) float64 {
		angle := cmplx.Phase(vb * cmplx.Conj(va))
		if depth > 40 || depth > 2 && math.Abs(angle) < 0.5 {
			return angle
		}
		m := (a + b) / 2
		vm := at(m)
		return turn(a, m, va, vm, depth+1) + turn(m, b, vm, vb, depth+1)
	}
	total, corner := 0.0, complex(r, r)
	for range 4 {
		total += turn(corner, corner*1i, at(corner), at(corner*1i), 0)
		corner *= 1i
	}
	return int(math.Round(total / (2 * math.Pi)))
}

func torusInverse(j [2][2]float64) [2][2]float64 {
	det := j[0][0]*j[1][1] - j[0][1]*j[1][0]
	return [2][2]float64{{j[1][1] / det, -j[0][1] / det}, {-j[1][0] / det, j[0][0] / det}}
}

func torusEigenvalues(j [2][2]float64) [2]complex128 {
	mean, gap := (j[0][0]+j[1][1])/2, (j[0][0]-j[1][1])/2
	root := cmplx.Sqrt(complex(gap*gap+j[0][1]*j[1][0], 0))
	return [2]complex128{complex(mean, 0) + root, complex(mean, 0) - root}
}
