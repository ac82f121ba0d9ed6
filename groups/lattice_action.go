package groups

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Lattice is a type of plane lattice, named for its cell.
type Lattice string

// The lattices of a LatticeAction. The basis k1, k2 of the dual lattice has two
// vectors of one length, with k2 anticlockwise from k1, at 120° if it is hexagonal.
const (
	Rhombic   Lattice = "rhombic"   // holohedry D2
	Square    Lattice = "square"    // holohedry D4
	Hexagonal Lattice = "hexagonal" // holohedry D6
)

// maxIndex bounds wavevector indices and the number of cells.
const maxIndex = 512

// A LatticeSpec chooses a representation of the symmetries of a lattice.
type LatticeSpec struct {
	Lattice Lattice
	// Pseudoscalar makes reflections change the sign of the amplitudes, as they
	// do for the odd modes of a model with shift-twist symmetry.
	Pseudoscalar bool
	// Wavevector is (A, B) for A·k1 + B·k2. The shortest is (1, 0).
	Wavevector [2]int
	// Cells, if positive, leaves only the translations by multiples of 1/Cells,
	// as on a periodic array of Cells × Cells sites. Zero allows the whole torus.
	Cells int
}

// A LatticeAction is the action of D2, D4 or D6 and the translations on the
// amplitudes of the field Σ c_j exp(2πi k_j·x) + c.c., where the k_j are the
// images of one wavevector. The isometry x → Mx + t acts by
//
//	c'(k') = ε c(k) exp(-2πi k'·t),   k' = M⁻ᵀk,   c(-k) = conj c(k),
//
// with ε = 1 for a scalar and det M for a pseudoscalar. It is safe for concurrent use.
type LatticeAction struct {
	spec      LatticeSpec
	holohedry []Mat    // ξ^b, and then κξ^b
	modes     int      // the number of amplitudes
	waves     [][2]int // the k_j, and then the -k_j unless the amplitudes are real
	moves     [][]int  // moves[m][j] is the index of the image of waves[j] under holohedry[m]
	aliases   span     // the wavevectors that no translation tells from zero
	reach     span     // those that the waves and the aliases generate
	isotropy  func() []*LatticeIsotropy
	action    func() *Action
}

// NewLatticeAction returns the action that spec describes.
func NewLatticeAction(spec LatticeSpec) (*LatticeAction, error) {
	p, q := spec.Wavevector[0], spec.Wavevector[1]
	if max(p, q, spec.Cells) > maxIndex || min(p, q) < -maxIndex || spec.Cells < 0 {
		return nil, fmt.Errorf("the indices of the wavevector must be at most %d in size, and the number of cells from 0 to %d", maxIndex, maxIndex)
	}
	a := &LatticeAction{spec: spec, aliases: span{spec.Cells, 0, spec.Cells}}
	var holohedry []Mat // on wavevectors
	var star [][2]int   // the rotations of the wavevector, and then those of a mirror image
	switch spec.Lattice {
	case Rhombic:
		holohedry, star = zone.Dihedral(zone.GenericRhombus, Mat{{0, 1}, {1, 0}}), [][2]int{{p, q}, {q, p}}
	case Square:
		holohedry, star = zone.Dihedral(0, Mat{{1, 0}, {0, -1}}), [][2]int{{p, q}, {-q, p}, {q, p}, {-p, q}}
	case Hexagonal:
		holohedry = zone.Dihedral(-0.5, Mat{{1, -1}, {0, -1}})
		star = [][2]int{{p, q}, {q - p, -p}, {-q, p - q}, {p, p - q}, {-q, -p}, {q - p, q}}
		if p*q*(p-q)*(p+q)*(p-2*q)*(2*p-q) == 0 { // on a mirror: anticlockwise, as k1, k2, k3 are
			star[1], star[2] = star[2], star[1]
		}
	default:
		return nil, fmt.Errorf("unknown lattice %q: it must be rhombic, square or hexagonal", spec.Lattice)
	}
	if a.aliases.contains(spec.Wavevector) {
		return nil, errZeroWavevector(spec)
	}
	a.reach = a.aliases
	for _, k := range star {
		if a.find(k) < 0 && a.find([2]int{-k[0], -k[1]}) < 0 {
			a.waves, a.reach = append(a.waves, k), a.reach.with(k)
		}
	}
	a.modes = len(a.waves)
	for _, k := range a.waves[:a.modes] {
		minus := [2]int{-k[0], -k[1]}
		if a.find(minus) < 0 {
			a.waves = append(a.waves, minus)
		}
	}
	for _, m := range holohedry {
		move := lists.Map(a.waves, func(k [2]int) int { return a.find(m.applyInt(k)) })
		a.holohedry, a.moves = append(a.holohedry, m.Inverse().Transpose()), append(a.moves, move)
	}
	a.isotropy, a.action = sync.OnceValue(a.findIsotropy), sync.OnceValue(a.newAction)
	return a, nil
}

func errZeroWavevector(spec LatticeSpec) error {
	const why = ": its mode is uniform, every translation fixes it, and it forms no pattern"
	if spec.Wavevector == [2]int{} {
		return errors.New("the wavevector is zero" + why)
	}
	return fmt.Errorf("on %d cells the wavevector %s is the same as zero%s", spec.Cells, pair(spec.Wavevector), why)
}

func pair(k [2]int) string { return fmt.Sprintf("(%d,%d)", k[0], k[1]) }

func difference(k, l [2]int) [2]int { return [2]int{k[0] - l[0], k[1] - l[1]} }

// find returns the index in a.waves of k or an alias of it, or -1.
func (a *LatticeAction) find(k [2]int) int {
	return slices.IndexFunc(a.waves, func(l [2]int) bool { return a.aliases.contains(difference(k, l)) })
}

// opposite returns the index of -waves[j].
func (a *LatticeAction) opposite(j int) int { return (j + a.modes) % len(a.waves) }

// Spec returns what the action was made from.
func (a *LatticeAction) Spec() LatticeSpec { return a.spec }

// Wavevectors returns the indices of the k_j, one for each amplitude.
func (a *LatticeAction) Wavevectors() [][2]int { return slices.Clone(a.waves[:a.modes]) }

// Real reports whether the amplitudes are real, as they are when k and -k are
// the same wavevector on a finite array.
func (a *LatticeAction) Real() bool { return len(a.waves) == a.modes }

// Dim returns the real dimension of the representation.
func (a *LatticeAction) Dim() int { return len(a.waves) }

// Holohedry returns the point operations: the powers of ξ, the least
// anticlockwise rotation, and then κ times each. The reflection κ fixes k1, or
// on the rhombic lattice exchanges k1 and k2.
func (a *LatticeAction) Holohedry() []Mat { return slices.Clone(a.holohedry) }

// String names the group and the space, as in D6 ⋉ T² on C³.
func (a *LatticeAction) String() string {
	field := "C"
	if a.Real() {
		field = "R"
	}
	return fmt.Sprintf("D%d ⋉ %s on %s%s", len(a.holohedry)/2, a.translationName(), field, superscript(a.modes))
}

func (a *LatticeAction) translationName() string {
	if a.spec.Cells > 0 {
		return fmt.Sprintf("Z%d²", a.spec.Cells)
	}
	return "T²"
}

// Notes explains, in sentences, what is special about the wavevector.
func (a *LatticeAction) Notes() []string {
	var notes []string
	k := a.spec.Wavevector
	g := gcd(k[0], k[1])
	if g > 1 && a.spec.Cells == 0 {
		notes = append(notes, fmt.Sprintf("The wavevector %s is not primitive: it is %d times %s, and gives the same patterns at 1/%d of the size.",
			pair(k), g, pair([2]int{k[0] / g, k[1] / g}), g))
	}
	shortest := a.find([2]int{1, 0}) >= 0
	generic := len(a.holohedry) / 2
	switch {
	case a.Real():
		notes = append(notes, fmt.Sprintf("On %d cells the wavevector %s is the same as its opposite, so the amplitudes are real.", a.spec.Cells, pair(k)))
	case a.modes < generic && !shortest:
		notes = append(notes, fmt.Sprintf("The wavevector %s lies on a mirror or is otherwise its own image, so the space is C%s and not the C%s of a general wavevector.",
			pair(k), superscript(a.modes), superscript(generic)))
	}
	switch {
	case a.reach.rank() < 2:
		notes = append(notes, "Its images are parallel, so every pattern is constant in one direction.")
	case a.reach.index() > 1:
		notes = append(notes, fmt.Sprintf("Every pattern repeats %d times in the cell. The translations between the repeats act trivially, and are left out of the subgroups and their orders.", a.reach.index()))
	}
	return notes
}

// image returns where the element (holohedry[m], t) sends wave j, and the phase that it adds.
func (a *LatticeAction) image(m int, t Vec, j int) (int, Rat) {
	to := a.moves[m][j]
	return to, a.sign(m).Sub(t.dot(a.waves[to])).Frac()
}

// sign returns ε as a phase.
func (a *LatticeAction) sign(m int) Rat { return NewRat(boolInt(a.flips(m)), 2) }

func (a *LatticeAction) flips(m int) bool { return a.spec.Pseudoscalar && a.holohedry[m].Det() < 0 }

func (a *LatticeAction) pointIndex(m Mat) int {
	i := slices.Index(a.holohedry, m)
	if i < 0 {
		panic(fmt.Sprintf("groups: %v is not a symmetry of the %s lattice", m, a.spec.Lattice))
	}
	return i
}

// Apply returns the image of the amplitudes c under g. It panics if g.M is not in the holohedry.
func (a *LatticeAction) Apply(g Isometry, c []complex128) []complex128 {
	m, out := a.pointIndex(g.M), make([]complex128, a.modes)
	for j := range a.modes {
		to, turns := a.image(m, g.T, j)
		z := c[j] * Phasor{Turns: turns}.Complex()
		if to >= a.modes {
			z = cmplx.Conj(z)
		}
		out[to%a.modes] = z
	}
	return out
}

// Matrix returns the orthogonal matrix of g on Re c1, Im c1, Re c2, ..., or on
// c1, c2, ... if the amplitudes are real.
func (a *LatticeAction) Matrix(g Isometry) *mat.Dense {
	out := mat.NewDense(a.Dim(), a.Dim(), nil)
	for column, x := range rep.Identity(a.Dim()) {
		out.SetCol(column, a.pack(a.Apply(g, a.unpack(x))))
	}
	return out
}

// Action returns the group as it acts on states, in the coordinates of [LatticeAction.Matrix].
func (a *LatticeAction) Action() *Action { return a.action() }

func (a *LatticeAction) newAction() *Action {
	n, cells := a.Dim(), max(1, a.spec.Cells)
	action := &Action{Dim: n}
	for _, m := range a.holohedry {
		for site := range cells * cells {
			g := Isometry{m, NewVec(site/cells, site%cells, cells)}
			action.Elements = append(action.Elements, func(x []float64) []float64 { return a.pack(a.Apply(g, a.unpack(x))) })
		}
	}
	for axis := 0; axis < 2 && a.spec.Cells == 0; axis++ {
		action.Algebra = append(action.Algebra, func(x []float64) []float64 {
			c := a.unpack(x)
			for j := range c {
				c[j] *= complex(0, -float64(a.waves[j][axis]))
			}
			return a.pack(c)
		})
	}
	return action
}

// pack returns the real coordinates of amplitudes.
func (a *LatticeAction) pack(c []complex128) []float64 {
	x := make([]float64, 0, a.Dim())
	for _, z := range c {
		x = append(x, []float64{real(z), imag(z)}[:a.Dim()/a.modes]...)
	}
	return x
}

func (a *LatticeAction) unpack(x []float64) []complex128 {
	c := make([]complex128, a.modes)
	for j := range c {
		if a.Real() {
			c[j] = complex(x[j], 0)
		} else {
			c[j] = complex(x[2*j], x[2*j+1])
		}
	}
	return c
}

// A Phasor is an amplitude that is zero or a root of unity, exp(2πi·Turns).
type Phasor struct {
	Zero  bool
	Turns Rat // in [0, 1)
}

// Complex returns the value, exactly for 0, ±1 and ±i.
func (p Phasor) Complex() complex128 {
	if p.Zero {
		return 0
	}
	quarters := p.Turns.Frac().times(4)
	if quarters.IsInt() {
		return [...]complex128{1, 1i, -1, -1i}[quarters.num]
	}
	return cmplx.Rect(1, 2*math.Pi*p.Turns.Float())
}

// String returns 0, 1, i, -1, -i or a form such as exp(2πi/3).
func (p Phasor) String() string {
	if p.Zero {
		return "0"
	}
	quarters := p.Turns.Frac().times(4)
	if quarters.IsInt() {
		return [...]string{"1", "i", "-1", "-i"}[quarters.num]
	}
	angle := p.Turns.Add(NewRat(1, 2)).Frac().times(2).Sub(whole(1))
	return fmt.Sprintf("exp(%s/%d)", affineForm([]Rat{whole(angle.Num())}, "πi"), angle.Den())
}

// Amplitudes are exact values of the c_j.
type Amplitudes []Phasor

// Complex returns the values.
func (v Amplitudes) Complex() []complex128 {
	return lists.Map(v, Phasor.Complex)
}

func (v Amplitudes) String() string { return "(" + lists.Join(v, ",") + ")" }
