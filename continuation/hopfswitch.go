package continuation

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// mostParts bounds the parts into which a symmetry divides the period, since each needs an interval of the mesh.
	mostParts = 64
	// travellingParts is that number for a travelling wave, for which any would do.
	travellingParts = 12
)

// ErrDrifts is wrapped by the error of a branch of cycles that is not followed because it would drift along the orbits of
// a continuous symmetry, and so would not close.
var ErrDrifts = errors.New("the oscillations drift along the group's orbits")

// A WaveSwitcher knows the branches of cycles that leave a Hopf point, and the spaces in which to follow them. Without
// it they are found from the group of a [Symmetric] or [Equivariant] problem.
type WaveSwitcher interface {
	SwitchToWaves(hopf Point) ([]WaveSeed, error)
}

// A WaveSeed is one class of cycles at a Hopf point.
type WaveSeed struct {
	// Name and Isotropy become those of the [CycleBranch].
	Name, Isotropy string
	// X is the Hopf point in the coordinates of the Problem, and the cycles start as X + ε·Re(Mode·exp(iωt)).
	Problem Problem
	X       []float64
	Mode    []complex128
	// Rewind takes the state to what it was 1/Parts of the period before, and Project is the projection on the space in
	// which it stays. Parts is 0 if there is no symmetry.
	Parts           int
	Rewind, Project groups.Map
	// Blocks, if not nil, marks the unknowns as the coefficients of a field, which share one unit. It returns the Jacobian on
	// the perturbations that they cannot hold, as a [Splitter] does. Operators should be a [Resolver] if they are stiff.
	Blocks func(x []float64, p float64) []Block
	// Finer, if not nil, is given some states of each cycle. If the unknowns are too few for them, it returns the
	// seed with more unknowns, and perhaps more blocks, after those of this one.
	Finer func(states []State) (*WaveSeed, error)

	// refusal says why the branch cannot be followed, if it cannot.
	refusal error
}

func (s *WaveSeed) twist() *twist {
	if s.Parts == 0 {
		return nil
	}
	return &twist{parts: s.Parts, rewind: s.Rewind, project: s.Project}
}

// seedsAt returns the classes of cycles at a Hopf point.
func seedsAt(problem Problem, hopf Point) ([]WaveSeed, error) {
	if switcher, ok := problem.(WaveSwitcher); ok {
		return switcher.SwitchToWaves(hopf)
	}
	group, err := symmetryOf(problem, hopf.State)
	if err != nil {
		return nil, err
	}
	var isotropy *groups.Action
	if group != nil {
		isotropy = group.stabilizer(hopf.State, 0)
	}
	symmetric := isotropy != nil && len(isotropy.Elements)+len(isotropy.Algebra) > 1
	notSimple := fmt.Errorf("the Hopf point at %.10g: %w", hopf.P, ErrNotSimple)
	if !symmetric && hopf.Special.Multiplicity != 1 {
		return nil, notSimple
	}
	modes, err := hopfModes(problem, hopf)
	if err != nil {
		return nil, err
	}
	if !symmetric {
		return []WaveSeed{withoutDrift(WaveSeed{Name: "cycles", Problem: problem, X: hopf.X, Mode: modes[0]})}, nil
	}
	waves, err := isotropy.Waves(modes)
	if err == nil && len(waves) == 0 {
		return nil, notSimple
	}
	var seeds []WaveSeed
	for _, w := range waves {
		seeds = append(seeds, withoutDrift(seedOf(w, problem, hopf.X, len(isotropy.Algebra) > 0)))
	}
	return seeds, err
}

// hopfModes returns eigenvectors that span the eigenspace of iω.
func hopfModes(problem Problem, hopf Point) ([][]complex128, error) {
	j, omega := jacobian(problem, hopf.State), hopf.Special.Frequency
	if j.Dim() <= smallDim {
		j = matrix{assemble(j)}
	}
	basis, err := nullSpace(newRotation(j, omega, omega*omega), 2*hopf.Special.Multiplicity, nil)
	modes := make([][]complex128, len(basis))
	for k, v := range basis {
		for i, re := range complexVector(v).re() {
			modes[k] = append(modes[k], complex(re, complexVector(v).im()[i]))
		}
	}
	return modes, err
}

// seedOf poses a class of waves in the problem's own coordinates.
func seedOf(w groups.Wave, problem Problem, x []float64, continuous bool) WaveSeed {
	seed := WaveSeed{Name: w.Name(), Isotropy: w.String(), Problem: problem, X: x, Mode: w.Mode, Parts: travellingParts}
	if w.Parts > 0 {
		seed.Parts = min(w.Parts, mostParts)
	}
	for w.Parts%seed.Parts != 0 {
		seed.Parts--
	}
	seed.Rewind, seed.Project = w.Rewind(seed.Parts), projector(w.Instant().FixedSpace())
	switch {
	case seed.Rewind == nil:
		seed.refusal = fmt.Errorf("%w: the symmetry of the %s is not found", ErrNoConvergence, seed.Name)
	case continuous:
		// An element of a continuous group is a product of exponentials, which is slow to apply.
		seed.Rewind = rep.Restrict(rep.Identity(len(x)), seed.Rewind).Apply
	}
	return seed
}

// projector returns the projection on the span of an orthonormal basis.
func projector(basis []groups.SparseVector) groups.Map {
	return func(x []float64) []float64 {
		y := make([]float64, len(x))
		for _, v := range basis {
			var along float64
			for k, i := range v.Indices {
				along += v.Values[k] * x[i]
			}
			for k, i := range v.Indices {
				y[i] += along * v.Values[k]
			}
		}
		return y
	}
}

// withoutDrift refuses a seed whose symmetry leaves it free to move along the group orbit of the equilibrium.
func withoutDrift(seed WaveSeed) WaveSeed {
	if seed.refusal != nil {
		return seed
	}
	t := seed.twist()
	for _, tangent := range orbitBasis(seed.Problem, seed.X) {
		mean := make([]float64, len(tangent))
		for range t.order() {
			tangent = t.close(tangent)
			floats.AddScaled(mean, 1/float64(t.order()), tangent)
		}
		if floats.Norm(mean, 2) > math.Sqrt(offOrbit) {
			seed.refusal = ErrDrifts
		}
	}
	return seed
}

// start returns the Hopf point as a cycle on a mesh, and the direction in which the cycles leave it.
func (s *WaveSeed) start(m mesh, hopf Point) (z, direction extended) {
	z, direction = m.vector(), m.vector()
	for k := range m.nodes() {
		turn := cmplx.Rect(1, 2*math.Pi*m.time(k))
		copy(m.node(z, k), s.X)
		for i, q := range s.Mode {
			m.node(direction, k)[i] = real(q * turn)
		}
	}
	s.twist().average(m, direction)
	z[len(z)-2], z[len(z)-1] = math.Log(2*math.Pi/hopf.Special.Frequency), hopf.P
	m.stamp(z)
	return z, direction
}

// leaveHopf follows one branch of each class from a Hopf point, but for those that have arrived there from another.
func (f *cycleFamily) leaveHopf(index int, problem Problem) {
	hopf := f.hopfs[index]
	var arrived []string
	for _, b := range f.branches {
		if f.endsAtHopf(b, hopf) {
			arrived = append(arrived, b.Isotropy)
		}
	}
	if len(arrived) > 0 && hopf.Special.Multiplicity == 1 {
		return
	}
	seeds, err := seedsAt(problem, hopf)
	if err != nil {
		seeds = []WaveSeed{{Name: "cycles", Problem: problem, refusal: err}}
	}
	for _, seed := range seeds {
		known := slices.Index(arrived, seed.Isotropy)
		if known >= 0 {
			arrived = slices.Delete(arrived, known, known+1)
			continue
		}
		if f.ctx.Err() != nil {
			return
		}
		b := CycleBranch{Parent: -1, Origin: index, Name: seed.Name, Isotropy: seed.Isotropy}
		f.follow(b, seed, func(w *cycleWalk) ([]station, error) { return w.fromHopf(hopf) })
	}
}
