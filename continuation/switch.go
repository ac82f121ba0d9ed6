package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/eigen"
)

// A Switcher knows from its symmetry where to look for the branches that leave a branch point.
type Switcher interface {
	Switch(at State, kernel []Mode) (Switching, error)
}

// A Mode is a critical eigenvector, in the coordinates of one of the problem's blocks. A problem that is no
// [Splitter] has one block, the whole Jacobian.
type Mode struct {
	Block  int
	Vector []float64
}

// A Switching lists the spaces in which branches are to be sought: one for each conjugacy class of isotropy subgroup.
type Switching struct {
	// Kernel and Omitted become those of the [Junction].
	Kernel  string
	Omitted []string
	Seeds   []Seed
	// Concurrent promises that the seeds' problems share nothing that changes, with each other or any other problem.
	Concurrent bool
}

// A Seed is the fixed-point space of one isotropy subgroup at a branch point.
type Seed struct {
	// Problem is the restriction to that space, or nil if the subgroup is the old branch's own.
	Problem Problem
	// X is the branch point, and Kernel an orthonormal basis of the critical modes that the subgroup fixes, both in the
	// coordinates of that problem. One mode gives a branch by the equivariant branching lemma. With more, the reduced
	// equation is solved. With none, the one branch that passes through the point in this space is followed.
	X      []float64
	Kernel [][]float64
	// Reversible says that the symmetry maps a single mode to its negative, so that only one sign need be followed.
	Reversible bool
	// Accept, if not nil, is asked about each solution of the reduced equation in turn. It refuses those with more
	// symmetry than this seed's, and those conjugate to one that it has accepted.
	Accept func(direction []float64) bool
	// Decline, if not empty, has this seed's branches found and counted but not followed. It gives the reason.
	Decline string
}

// A departure is one way out of a branch point.
type departure struct {
	junction, seed     int
	at, direction      extended
	first              extended // a point of the branch, if one is known
	isotropy           string
	concurrent, traced bool
	branch             Branch
}

// junction works out the ways out of a branch point.
func (d *diagram) junction(parent, point int) []*departure {
	b := d.Branches[parent]
	p := b.Points[point]
	d.Junctions = append(d.Junctions, Junction{Branch: parent, Point: point})
	junction := &d.Junctions[len(d.Junctions)-1]
	switching, err := d.switching(b.Problem, p)
	if err != nil {
		d.fail(parent, junction, p, err)
		return nil
	}
	junction.Kernel, junction.Omitted = switching.Kernel, switching.Omitted
	var ways []*departure
	for index, seed := range switching.Seeds {
		own := seed.Problem == nil
		if own {
			seed.Problem, seed.X = b.Problem, p.X
		}
		t := newTracer(d.ctx, seed.Problem, d.settings.Settings)
		t.metric.State = max(d.scale, p.RMS)
		at := extend(State{seed.X, p.P})
		var old extended
		if own {
			old = directionAt(t.metric, b, point)
		}
		directions, omitted, err := t.directions(at, seed, old, p.Special.Turning)
		if err != nil {
			d.fail(parent, junction, p, err)
			continue
		}
		// What the cubic terms cannot decide, and no group does, is sought further out.
		var firsts []extended
		if len(seed.Kernel) == 2 && seed.Accept == nil && len(directions) == 0 && strings.Contains(omitted, degenerate) {
			if firsts = t.roundKernel(at, seed.Kernel); firsts != nil {
				omitted = ""
			}
			for _, first := range firsts {
				directions = append(directions, t.metric.unit(first.plus(-1, at)))
			}
		}
		isotropy := ""
		if describer, ok := seed.Problem.(Describer); ok && !own {
			_, isotropy = describer.Describe(seed.X)
			omitted = withSymmetry(omitted, isotropy)
		}
		if omitted != "" {
			junction.omit(omitted)
		}
		if seed.Decline != "" && len(directions) > 0 {
			junction.omit(withSymmetry(fmt.Sprintf("%d from the reduced equation: %s", len(directions), seed.Decline), isotropy))
			continue
		}
		for k, direction := range directions {
			way := &departure{junction: len(d.Junctions) - 1, seed: index, at: at, direction: direction}
			if way.concurrent = switching.Concurrent && !own; firsts != nil {
				way.first = firsts[k]
			}
			way.branch = Branch{
				Problem: seed.Problem, Parent: parent, Origin: point, Depth: b.Depth + 1,
				path: fmt.Sprintf("%s/%d.%d", b.path, point, len(ways)),
			}
			if describer, ok := seed.Problem.(Describer); ok && !own {
				_, way.isotropy = describer.Describe(at.plus(1e-3, t.metric.unit(direction)).x())
			}
			ways = append(ways, way)
		}
	}
	return ways
}

// withSymmetry says in which fixed-point space some branches were left out.
func withSymmetry(omitted, isotropy string) string {
	if omitted == "" || isotropy == "" {
		return omitted
	}
	return "[" + isotropy + "] " + omitted
}

// fail records that the ways out of a branch point could not be found.
func (d *diagram) fail(parent int, junction *Junction, p Point, err error) {
	junction.omit("what could not be worked out: " + err.Error())
	if b := &d.Branches[parent]; d.ctx.Err() == nil {
		b.Err = errors.Join(b.Err, fmt.Errorf("switching at parameter value %.10g: %w", p.P, err))
	}
}

// directionAt returns the direction of a branch at one of its points, from the parabola through its neighbours.
func directionAt(m metric, b Branch, point int) extended {
	at := extend(b.Points[point].State)
	direction := make(extended, len(at))
	for _, side := range []int{-1, 1} {
		for i := point + side; i >= 0 && i < len(b.Points); i += side {
			// Each unit chord is weighted by the other's length.
			if chord := extend(b.Points[i].State).plus(-1, at); m.norm(chord) > 1e-9 {
				direction = direction.plus(float64(side)/m.dot(chord, chord), chord)
				break
			}
		}
	}
	return direction
}

func (d *diagram) switching(problem Problem, p Point) (Switching, error) {
	blocks := analyst{d.ctx, problem, d.settings.Threads}.blocks(p.State)
	switcher, ok := problem.(Switcher)
	if !ok {
		blocks = []Block{{Operator: jacobian(problem, p.State), Copies: 1, Neutral: orbitBasis(problem, p.X)}}
	}
	kernel, err := criticalModes(d.ctx, blocks, p.Special.Multiplicity)
	if err != nil {
		return Switching{}, err
	}
	if ok {
		return switcher.Switch(p.State, kernel)
	}
	if len(kernel) == 0 {
		return Switching{Omitted: []string{"the branches outside the problem's own space"}}, nil
	}
	vectors := make([][]float64, len(kernel))
	for i, m := range kernel {
		vectors[i] = m.Vector
	}
	return Switching{Seeds: []Seed{{Kernel: orthonormal(vectors, 1e-6)}}}, nil
}

// criticalModes returns the eigenvectors whose eigenvalues are nearest zero, up to the given multiplicity.
func criticalModes(ctx context.Context, blocks []Block, multiplicity int) ([]Mode, error) {
	// A located eigenvalue is far inside this, in units of the operator's size.
	const window = 1e-6
	type candidate struct {
		Mode
		size float64
	}
	var candidates []candidate
	for i, b := range blocks {
		if b.Damping > window {
			continue
		}
		level := window * max(1, operatorSize(b.Operator))
		result, err := eigen.Rightmost(ctx, b.Operator, eigen.Settings{
			Above: -level, Tolerance: EigenTolerance / 100, ResidualTolerance: level / 1e5, Deflate: b.Neutral, Vectors: true,
		})
		if err != nil {
			return nil, fmt.Errorf("critical modes: %w", err)
		}
		for j, v := range result.Values {
			if size := math.Hypot(real(v), imag(v)); size <= level {
				candidates = append(candidates, candidate{Mode{i, result.Vectors[j]}, size})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.size, b.size) })
	var kernel []Mode
	for _, c := range candidates {
		// A mode that is undecided all along the branch cannot be told from the critical ones, so it is kept too.
		if multiplicity <= 0 && c.size > EigenTolerance {
			break
		}
		kernel = append(kernel, c.Mode)
		multiplicity -= blocks[c.Block].Copies
	}
	return kernel, nil
}

// directions returns the ways out of the branch point u within one seed's space, and what it had to leave out. old is
// the direction of the old branch if that has the seed's own symmetry, and otherwise nil.
func (c *corrector) directions(u extended, seed Seed, old extended, turning bool) ([]extended, string, error) {
	if len(seed.Kernel) == 0 {
		along, err := c.drift(u, nil)
		if err != nil {
			return nil, "", err
		}
		return []extended{along, along.times(-1)}, "", nil
	}
	if len(seed.Kernel) > 1 {
		return c.reducedDirections(u, seed, old)
	}
	direction := c.metric.unit(extend(State{X: seed.Kernel[0]}))
	if old != nil {
		// The null space of [∂f/∂x ∂f/∂p] is a plane that holds both branches. Leave at right angles to the old one.
		across, err := c.drift(u, seed.Kernel)
		if err != nil {
			return nil, "", err
		}
		across = c.metric.unit(across.plus(-c.metric.dot(across, direction), direction))
		a, b := c.metric.dot(old, direction), c.metric.dot(old, across)
		if turning {
			a, b = 1, 0
		}
		direction = c.metric.unit(direction.times(b).plus(-a, across))
	}
	if seed.Reversible {
		return []extended{direction}, "", nil
	}
	if positiveLeaning(direction) {
		return []extended{direction, direction.times(-1)}, "", nil
	}
	return []extended{direction.times(-1), direction}, "", nil
}

// positiveLeaning fixes the sign that an eigensolver leaves open: it reports whether the first large entry is positive.
func positiveLeaning(v []float64) bool {
	largest := max(slices.Max(v), -slices.Min(v))
	return v[slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) >= 0.7*largest })] > 0
}

// drift returns the vector (w, 1) in the null space of [∂f/∂x ∂f/∂p] with w orthogonal to the kernel of ∂f/∂x.
func (c *corrector) drift(u extended, kernel [][]float64) (extended, error) {
	var borders []border
	for _, v := range slices.Concat(kernel, orbitBasis(c.problem, u.x())) {
		borders = append(borders, border{column: v, row: v})
	}
	system, err := newBordered(jacobian(c.problem, u.state()), borders)
	if err != nil {
		return nil, err
	}
	n := len(u) - 1
	rhs := make([]float64, system.dim())
	for i, v := range paramDerivative(c.problem, u.state(), c.lo, c.hi) {
		rhs[i] = -v
	}
	w, err := system.solve(rhs, 1e-10)
	if err != nil {
		return nil, err
	}
	return append(w[:n:n], 1), nil
}

// coincide reports whether a branch point of one problem is that of another, up to the symmetry if there is one.
func (d *diagram) coincide(problem Problem, at State, b Branch, p Point) bool {
	size := max(p.RMS, rms(at.X))
	slack := 1e-4*size + 1e-8*d.scale
	if p.Special == nil || p.Special.Kind != BranchPoint || math.Abs(p.P-at.P) > 1e-7*(d.settings.Max-d.settings.Min) {
		return false
	}
	if _, symmetric := problem.(Switcher); symmetric || len(at.X) != b.Problem.Dim() {
		return math.Abs(p.RMS-rms(at.X)) <= slack
	}
	return rms(extend(at).plus(-1, extend(p.State)).x()) <= slack
}

// isKnown reports whether a branch of the diagram has this branch point.
func (d *diagram) isKnown(problem Problem, p Point) bool {
	for _, b := range d.Branches {
		if slices.ContainsFunc(b.Points, func(q Point) bool { return d.coincide(problem, p.State, b, q) }) {
			return true
		}
	}
	return false
}

// covering returns the index of a branch that already arrives at the branch point along this way out, or -1.
func (d *diagram) covering(way *departure) int {
	problem := way.branch.Problem
	_, symmetric := problem.(Switcher)
	m := metric{max(d.scale, rms(way.at.x())), d.settings.Max - d.settings.Min}
	for index, b := range d.Branches {
		// What has been followed from this same point is another way out, unless it has come back.
		points := b.Points
		if b.Parent >= 0 && (b.Parent != way.branch.Parent || b.Origin != way.branch.Origin) && len(points) > 0 {
			origin := d.Branches[b.Parent].Points[b.Origin]
			if origin.X = nil; d.Branches[b.Parent].Problem.Dim() == b.Problem.Dim() && !symmetric {
				origin.X = d.Branches[b.Parent].Points[b.Origin].X
				points = append([]Point{origin}, points...)
			}
		}
		for i, p := range points {
			if index == way.branch.Parent && i+len(b.Points)-len(points) == way.branch.Origin || !d.coincide(problem, way.at.state(), b, p) {
				continue
			}
			if symmetric && (way.isotropy == "" || way.isotropy == b.Isotropy) {
				return index
			}
			if !symmetric && arrivesAlong(m, points, i, way.direction, p.Special.Multiplicity) {
				return index
			}
		}
	}
	return -1
}

// arrivesAlong reports whether a branch, on either side of its point i, lies in the given direction from it.
func arrivesAlong(m metric, points []Point, i int, direction extended, multiplicity int) bool {
	// Two branches meet at a simple point, so the side of the old one is enough. At others the direction must match.
	limit := math.Pi/2 - 1e-3
	if multiplicity > 1 {
		limit = 2 * maxTurn
	}
	for _, j := range []int{i - 1, i + 1} {
		if j >= 0 && j < len(points) && m.angle(extend(points[j].State).plus(-1, extend(points[i].State)), direction) < limit {
			return true
		}
	}
	return false
}
