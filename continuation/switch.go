package continuation

import (
	"errors"
	"fmt"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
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
	junction, seed int
	// from makes the branch point anew, for the walk that leaves it.
	from               func() *branchPoint
	at, direction      extended
	first              extended // a point of the branch, if one is known
	metric             metric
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
	switching, err := d.switchingOn(b, p)
	if err != nil {
		d.fail(parent, junction, p, err)
		return nil
	}
	junction.Kernel, junction.Omitted = switching.Kernel, switching.Omitted
	threads, openings := 1, make([]opening, len(switching.Seeds))
	if switching.Concurrent {
		threads = d.settings.Threads
	}
	// Seeds with no problem of their own share the old branch's, and come after.
	_ = parallel.Each(threads, len(openings), func(i int) error {
		if switching.Seeds[i].Problem != nil {
			openings[i] = d.open(junction, switching.Seeds[i])
		}
		return nil
	})
	var ways []*departure
	for index, seed := range switching.Seeds {
		own := seed.Problem == nil
		if own {
			openings[index] = d.open(junction, seed)
		}
		found, err := d.waysOut(junction, openings[index])
		if err != nil {
			d.fail(parent, junction, p, err)
		}
		for _, way := range found {
			way.junction, way.seed, way.concurrent = len(d.Junctions)-1, index, switching.Concurrent && !own
			way.branch.path = fmt.Sprintf("%s/%d.%d", b.path, point, len(ways))
			ways = append(ways, way)
		}
	}
	return ways
}

// An opening is a junction in the space of one seed, with the directions that lead out of it.
type opening struct {
	Seed
	// own is set if the problem is the old branch's.
	own        bool
	from       func() *branchPoint
	point      *branchPoint
	candidates []candidate
	omitted    omission
	err        error
}

// open does the dear part of the work on a seed. It changes nothing but the seed's problem.
func (d *diagram) open(junction *Junction, seed Seed) opening {
	parent := d.Branches[junction.Branch]
	p, o := parent.Points[junction.Point], opening{own: seed.Problem == nil}
	if o.own {
		seed.Problem, seed.X = parent.Problem, p.X
	}
	at, states, settings := extend(State{seed.X, p.P}), statesIn(seed.Problem, parent, junction.Point), d.settings.Settings
	settings.Backward = false
	o.Seed, o.from = seed, func() *branchPoint {
		return newBranchPoint(newWalk(d.ctx, seed.Problem, at.state(), settings), at, p.Undecided, states, max(d.scale, p.RMS))
	}
	o.point = o.from()
	var old extended
	if o.own {
		old = directionAt(o.point.m, parent, junction.Point)
	}
	o.candidates, o.omitted, o.err = o.point.directions(seed, old, p.Special.Turning)
	return o
}

// waysOut picks the ways out through an opening, and notes what it leaves out.
func (d *diagram) waysOut(junction *Junction, o opening) ([]*departure, error) {
	if o.err != nil {
		return nil, o.err
	}
	seed, b, at, omitted, directions := o.Seed, o.point, o.point.u, o.omitted, accepted(o.candidates, o.Accept)
	// What the cubic terms cannot decide, and no group does, is sought further out.
	var firsts []extended
	if len(seed.Kernel) == 2 && seed.Accept == nil && len(directions) == 0 && omitted.degenerate {
		firsts = b.roundKernel(seed.Kernel)
		for _, first := range firsts {
			directions, omitted = append(directions, b.m.unit(first.plus(-1, at))), omission{}
		}
	}
	isotropyAt := func(x []float64) (isotropy string) {
		if describer, ok := seed.Problem.(Describer); ok && !o.own {
			_, isotropy = describer.Describe(x)
		}
		return isotropy
	}
	if omitted.what != "" {
		junction.omit(withSymmetry(omitted.what, isotropyAt(seed.X)))
	}
	if seed.Decline != "" && len(directions) > 0 {
		junction.omit(withSymmetry(fmt.Sprintf("%d from the reduced equation: %s", len(directions), seed.Decline), isotropyAt(seed.X)))
		return nil, nil
	}
	ways := make([]*departure, len(directions))
	for k, direction := range directions {
		ways[k] = &departure{
			from: o.from, at: at, direction: direction, metric: b.m, isotropy: isotropyAt(at.plus(departureStep*d.settings.MaxStep, b.m.unit(direction)).x()),
			branch: Branch{Problem: seed.Problem, Parent: junction.Branch, Origin: junction.Point, Depth: d.Branches[junction.Branch].Depth + 1},
		}
		if firsts != nil {
			ways[k].first = firsts[k]
		}
	}
	return ways, nil
}

// An omission says which branches may leave a point and were not found.
type omission struct {
	what string
	// degenerate is set if the reduced equation does not decide them at third order.
	degenerate bool
}

// statesIn returns the points around one of a branch in the coordinates of a problem, or nil if there is no such map.
func statesIn(problem Problem, b Branch, index int) (states []Point) {
	const reach = 8
	from, restricted := b.Problem.(*restriction)
	to, both := problem.(*restriction)
	for _, p := range b.Points[max(0, index-reach):min(len(b.Points), index+reach+1)] {
		switch {
		case restricted && both:
			p.X = to.reduce(from.Lift(p.X))
			states = append(states, p)
		case len(p.X) == problem.Dim():
			states = append(states, p)
		}
	}
	return states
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
			if chord := extend(b.Points[i].State).plus(-1, at); m.norm(chord) > LocationTolerance {
				direction = direction.plus(float64(side)/m.dot(chord, chord), chord)
				break
			}
		}
	}
	return direction
}

func (d *diagram) switching(problem Problem, p Point) (Switching, error) {
	e := newEquilibria(d.ctx, problem, p.State, d.settings.Settings)
	blocks := e.blocks(p.State)
	switcher, ok := problem.(Switcher)
	if !ok {
		blocks = []Block{{Operator: jacobian(problem, p.State), Copies: 1, Neutral: orbitBasis(problem, p.X)}}
	}
	kernel, err := criticalModes(d.ctx, blocks, p.Special.Multiplicity, e.small)
	if err != nil {
		return Switching{}, err
	}
	if ok {
		return switcher.Switch(p.State, kernel)
	}
	if len(kernel) == 0 {
		return Switching{Omitted: []string{"the branches outside the problem's own space"}}, nil
	}
	vectors := lists.Map(kernel, func(m Mode) []float64 { return m.Vector })
	return Switching{Seeds: []Seed{{Kernel: orthonormal(vectors, 1e-6)}}}, nil
}
