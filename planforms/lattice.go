package planforms

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A Lattice chooses finitely many waves from the critical circle, by asking for a doubly periodic pattern.
type Lattice struct {
	Kind groups.Lattice
	// Angle lies between the two wavevectors of a rhombic lattice.
	Angle float64
	// Wavevector (A, B) puts A k1 + B k2 on the critical circle, where k1 and k2 span the dual lattice. Off the
	// mirror lines this gives a superlattice, with twice as many waves. The zero value stands for (1, 0).
	Wavevector [2]int
}

// Line is the Kind of a [Lattice] with one wave.
const Line groups.Lattice = "line"

// maxWaveIndex bounds a superlattice. Far below it the terms that fix the phases already exceed MaxDegree.
const maxWaveIndex = 64

func (l Lattice) indices() [2]int {
	if l.Wavevector == [2]int{} {
		return [2]int{1, 0}
	}
	return l.Wavevector
}

// Validate reports a lattice that does not exist, or that has more symmetry than its kind says.
func (l Lattice) Validate() error {
	a, b := l.indices()[0], l.indices()[1]
	switch {
	case max(a, b) > maxWaveIndex || min(a, b) < -maxWaveIndex:
		return fmt.Errorf("the indices of the wavevector must be at most %d in size", maxWaveIndex)
	case l.Kind == Line && (a != 1 || b != 0):
		return errors.New("a line has no superlattices")
	case l.Kind == Line || l.Kind == groups.Square || l.Kind == groups.Hexagonal:
		return nil
	case l.Kind != groups.Rhombic:
		return fmt.Errorf("unknown lattice %q: it must be line, rhombic, square or hexagonal", l.Kind)
	case !(l.Angle > 0 && l.Angle < math.Pi):
		return fmt.Errorf("the angle of a rhombic lattice must lie strictly between 0 and pi, not at %g; for degrees write 45deg", l.Angle)
	case math.Abs(math.Abs(math.Cos(l.Angle))-0.5) < 1e-9:
		return errors.New("a rhombic lattice of 60° or 120° is hexagonal, and a third wave is in exact resonance: choose the hexagonal lattice")
	case a != 1 || b != 0:
		return errors.New("a rhombic lattice has no superlattices: another wavevector only gives another angle")
	}
	return nil
}

func (l Lattice) String() string {
	if l.Kind == Line {
		return "line"
	}
	name := string(l.Kind) + " lattice"
	if l.Kind == groups.Rhombic {
		name += fmt.Sprintf(" of %.6g°", l.Angle*180/math.Pi)
	}
	if k := l.indices(); k != [2]int{1, 0} {
		name += fmt.Sprintf(" with wavevector (%d,%d)", k[0], k[1])
	}
	return name
}

// wavevector returns k[0] k1 + k[1] k2, with k1 along the x axis and the critical circle of radius 1.
func (l Lattice) wavevector(k [2]int) complex128 {
	second := map[groups.Lattice]complex128{
		groups.Rhombic: cmplx.Rect(1, l.Angle), groups.Square: 1i, groups.Hexagonal: complex(-0.5, math.Sqrt(3)/2),
	}[l.Kind]
	at := func(k [2]int) complex128 { return complex(float64(k[0]), 0) + complex(float64(k[1]), 0)*second }
	return at(k) / complex(cmplx.Abs(at(l.indices())), 0)
}

// A star is the set of critical waves of a lattice, with the group that acts on their amplitudes.
type star struct {
	Lattice
	action *groups.LatticeAction
	waves  [][2]int
}

func newStar(l Lattice, odd bool) (*star, error) {
	if err := l.Validate(); err != nil {
		return nil, err
	}
	spec := groups.LatticeSpec{Lattice: l.Kind, Pseudoscalar: odd, Wavevector: l.indices()}
	if l.Kind == Line { // a diagonal of a rhombus is its own image
		spec.Lattice, spec.Wavevector = groups.Rhombic, [2]int{1, 1}
	}
	action, err := groups.NewLatticeAction(spec)
	if err != nil {
		return nil, err
	}
	return &star{l, action, action.Wavevectors()}, nil
}

// strays counts the other waves of the lattice that lie on the critical circle.
func (s *star) strays() int {
	if s.Kind == groups.Rhombic || s.Kind == Line {
		return 0
	}
	count, reach := 0, 2*max(s.indices()[0], -s.indices()[0], s.indices()[1], -s.indices()[1])
	for a := -reach; a <= reach; a++ {
		for b := -reach; b <= reach; b++ {
			k := [2]int{a, b}
			if math.Abs(cmplx.Abs(s.wavevector(k))-1) < 1e-12 {
				count++
			}
		}
	}
	return count/2 - len(s.waves)
}

// axial lists a planform for each axial subgroup, and two where v and -v are not conjugate.
func (s *star) axial() []Planform {
	var out []Planform
	for _, sub := range s.action.AxialSubgroups() {
		p := Planform{Name: sub.Name, Vector: sub.FixedSpace[0].Complex(), Isotropy: sub}
		if sub.SignsConjugate {
			out = append(out, p)
			continue
		}
		mirror := Planform{Name: p.Name + " (pi)", Isotropy: sub}
		mirror.Vector = lists.Map(p.Vector, func(c complex128) complex128 { return 0 - c })
		p.Name += " (0)"
		out = append(out, p, mirror)
	}
	return out
}

func rows(m *mat.Dense) rep.Matrix {
	n, _ := m.Dims()
	out := make(rep.Matrix, n)
	for i := range out {
		out[i] = slices.Clone(m.RawRowView(i))
	}
	return out
}

// Axial returns the axial planforms of a lattice for even or odd modes, with their names, vectors and isotropy
// subgroups only. Their branches and stability depend on a model: see [NewEquation].
func (l Lattice) Axial(odd bool) ([]Planform, error) {
	s, err := newStar(l, odd)
	if err != nil {
		return nil, err
	}
	return s.axial(), nil
}

// Pattern returns Σ c_j u(φ - arg k_j) e^(i k_j·r) + c.c. on this lattice, with |k_j| = 1. The periods of the result
// enclose an angle of at most 90°.
func (l Lattice) Pattern(amplitudes []complex128, u func(phi float64) float64) (*Pattern, error) {
	s, err := newStar(l, false)
	if err != nil {
		return nil, err
	}
	if len(amplitudes) != len(s.waves) {
		return nil, fmt.Errorf("the %v has %d waves, not %d", l, len(s.waves), len(amplitudes))
	}
	k1, k2 := l.wavevector([2]int{1, 0}), l.wavevector([2]int{0, 1})
	scale := complex(0, 2*math.Pi/cross(k1, k2))
	n := min(48*int(math.Ceil(1/cmplx.Abs(k1)-1e-9)), 768)
	p := &Pattern{periods: [2]complex128{-scale * k2, scale * k1}, n1: n, n2: n, mean: make([]float64, n*n), tuning: make([]complex128, n*n)}
	if real(p.periods[0]*cmplx.Conj(p.periods[1])) < -1e-9 {
		p.periods[0] *= -1
	}
	const orientations = 96
	var mean, tuning complex128
	for o := range orientations {
		phi := math.Pi * float64(o) / orientations
		mean += complex(u(phi)/orientations, 0)
		tuning += cmplx.Rect(2*u(phi)/orientations, 2*phi)
	}
	for j, index := range s.waves {
		k := l.wavevector(index)
		for at := range p.mean {
			r := p.place(float64(at%n)/float64(n), float64(at/n)/float64(n))
			wave := 2 * real(amplitudes[j]*cmplx.Rect(1, real(k*cmplx.Conj(r))))
			p.mean[at] += wave * real(mean)
			p.tuning[at] += complex(wave, 0) * tuning * k * k
		}
	}
	return p, nil
}
