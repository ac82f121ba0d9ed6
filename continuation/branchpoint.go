package continuation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A branchPoint is a branch point in the space of one seed, with the units in which to look for ways out.
type branchPoint struct {
	*walk
	u extended
	// critical is the number of eigenvalues that vanish there.
	critical int
	// known holds the units that the old branch has shown, and guessed a unit for every unknown.
	known, guessed []float64
	m              metric
}

// newBranchPoint takes the units of the old branch, which is nil if it is not in the seed's coordinates, or else the
// common unit of all unknowns.
func newBranchPoint(w *walk, u extended, critical int, old []Point, common float64) *branchPoint {
	n := len(u) - 1
	b := &branchPoint{walk: w, u: u, critical: critical, known: make([]float64, n)}
	b.guessed = slices.Repeat([]float64{max(common, rms(u.x()))}, n)
	if w.separate {
		var g gauge
		g.cover(u.x(), u.x())
		// The old branch passes the branch point a little off, so that it has far more than rounding error.
		noise := w.equations.noiseOf(u.times(noiseOnly), nil)
		for i, at := range old {
			g.cover(at.X, at.X)
			if i > 0 && i+1 < len(old) || at.Undecided > 0 {
				continue
			}
			for k, v := range w.equations.standingNoise(extend(at.State)) {
				noise[k] = max(noise[k], noiseOnly*v)
			}
		}
		b.known = g.units(make([]float64, n), noise, false)
		b.guessed = slices.Clone(b.known)
		graded.Balance(entries(w.equations.jacobian(u)), n, b.guessed, false)
	}
	b.m = append(weights(b.guessed), 1/w.axes[0].unit(u.p()))
	return b
}

// exit returns the way out in a direction.
func (b *branchPoint) exit(direction extended) (exit, error) {
	x := exit{origin: node{U: b.u}, direction: b.m.unit(direction), simple: b.critical == 1}
	x.row = b.m.row(x.direction)
	x.gauge = func(float64) gauge { return gauge{Common: b.guessed[0]} }
	if b.separate {
		x.gauge = departureGauge(x.direction.x(), b.known, b.guessed, departureStep*b.maxStep)
	}
	if err := b.path.inspect(&x.origin, nil); err != nil {
		return x, err
	}
	x.beside = b.besideOrigin(&x.origin)
	return x, nil
}

// leave takes the first step in a direction.
func (b *branchPoint) leave(direction extended) ([]station, error) {
	x, err := b.exit(direction)
	if err != nil {
		return nil, err
	}
	return b.depart(x)
}

// arrive starts the branch at a point of it that is already known. It refuses if another bifurcation lies between.
func (b *branchPoint) arrive(first extended) ([]station, error) {
	x, err := b.exit(first.plus(-1, b.u))
	if err != nil {
		return nil, err
	}
	n, err := b.path.complete(first, x.row, &node{Tangent: x.direction})
	if err == nil {
		err = x.beside(&n)
	}
	if err != nil {
		return nil, err
	}
	return b.departed(x.origin, n, x.row, x.gauge(departureStep*b.maxStep))
}

// besideOrigin returns a check that gives a node its spectrum, in which the critical eigenvalues must still be nearer zero
// than any other.
func (b *branchPoint) besideOrigin(origin *node) func(*node) error {
	e, level := b.equations, b.partingLevel(origin.Spectrum)
	return func(n *node) (err error) {
		if e.small {
			err = e.inspect(n, nil)
		} else {
			n.Spectrum, err = e.spectrum(n.U.state(), &origin.Spectrum, level)
		}
		if err != nil {
			return err
		}
		tiny := b.m.distance(n.U, b.u) < leastWidth && !b.separate
		for i, now := range n.Spectrum.Blocks {
			then := origin.Spectrum.Blocks[i]
			passed := now.above(level) != then.above(level) || now.above(-level)+now.Neutral != then.above(-level)+then.Neutral
			if level > 0 && passed && !tiny {
				return errTooFar
			}
		}
		if e.small {
			return nil
		}
		// Those values are accurate only in proportion to their distance from -level, which says nothing of their signs.
		near := *n
		return e.inspect(n, &near)
	}
}

// partingLevel returns a level that parts the critical eigenvalues from the rest, or 0 if there is none.
func (b *branchPoint) partingLevel(s spectrum) float64 {
	type value struct {
		size, err float64
		copies    int
	}
	var values []value
	for _, block := range s.Blocks {
		for i, v := range block.Values {
			values = append(values, value{math.Abs(real(v)), block.Errors[i], block.Copies})
		}
		if !math.IsInf(block.Rest, 0) {
			values = append(values, value{size: math.Abs(block.Rest)})
		}
	}
	slices.SortFunc(values, func(a, b value) int { return cmp.Compare(a.size, b.size) })
	remaining, least := b.critical, 0.0
	if !b.equations.small {
		remaining, least = 0, 100*b.equations.noise(0)
	}
	for _, v := range values {
		// The branch point is itself in error, so more than its critical eigenvalues may be near the noise.
		if remaining <= 0 && v.size > 100*v.err && v.size > least {
			return v.size / 2
		}
		remaining -= v.copies
	}
	return 0
}

// criticalModes returns the eigenvectors whose eigenvalues are nearest zero, up to the given multiplicity.
func criticalModes(ctx context.Context, blocks []Block, multiplicity int, small bool) ([]Mode, error) {
	if small {
		if basis, err := nullSpace(blocks[0].Operator, multiplicity, nil); err == nil {
			modes := make([]Mode, len(basis))
			for i, v := range basis {
				modes[i].Vector = v
			}
			return modes, nil
		}
	}
	// A located eigenvalue is far inside this, in units of the operator's size.
	const window = 1e-6
	type sized struct {
		Mode
		size float64
	}
	var candidates []sized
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
				candidates = append(candidates, sized{Mode{i, result.Vectors[j]}, size})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b sized) int { return cmp.Compare(a.size, b.size) })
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

// directions returns the ways out of the branch point within one seed's space, and what it had to leave out. old is
// the direction of the old branch if that has the seed's own symmetry, and otherwise nil.
func (b *branchPoint) directions(seed Seed, old extended, turning bool) ([]candidate, omission, error) {
	if len(seed.Kernel) == 0 {
		along, err := b.drift(nil)
		if err != nil {
			return nil, omission{}, err
		}
		return []candidate{{direction: along}, {direction: along.times(-1)}}, omission{}, nil
	}
	if len(seed.Kernel) > 1 {
		return b.reducedDirections(seed, old)
	}
	direction := b.m.unit(extend(State{X: seed.Kernel[0]}))
	if old != nil {
		// The null space of [∂f/∂x ∂f/∂p] is a plane that holds both branches. Leave at right angles to the old one.
		across, err := b.drift(seed.Kernel)
		if err != nil {
			return nil, omission{}, err
		}
		across = b.m.unit(across.plus(-b.m.dot(across, direction), direction))
		inKernel, inDrift := b.m.dot(old, direction), b.m.dot(old, across)
		if turning {
			inKernel, inDrift = 1, 0
		}
		direction = b.m.unit(direction.times(inDrift).plus(-inKernel, across))
	}
	if seed.Reversible {
		return []candidate{{direction: direction}}, omission{}, nil
	}
	if !positiveLeaning(direction) {
		direction = direction.times(-1)
	}
	return []candidate{{direction: direction}, {direction: direction.times(-1)}}, omission{}, nil
}

// positiveLeaning fixes the sign that an eigensolver leaves open: it reports whether the first large entry is positive.
func positiveLeaning(v []float64) bool {
	largest := max(slices.Max(v), -slices.Min(v))
	return v[slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) >= 0.7*largest })] > 0
}

// drift returns the vector (w, 1) in the null space of [∂f/∂x ∂f/∂p] with w orthogonal to the kernel of ∂f/∂x.
func (b *branchPoint) drift(kernel [][]float64) (extended, error) {
	problem, u := b.equations.problem, b.u
	borders := lists.Map(slices.Concat(kernel, orbitBasis(problem, u.x())), func(v []float64) border { return border{column: v, row: v} })
	system, err := newBordered(jacobian(problem, u.state()), borders)
	if err != nil {
		return nil, err
	}
	n := len(u) - 1
	rhs := make([]float64, system.dim())
	for i, v := range paramDerivative(problem, u.state(), b.axes[0]) {
		rhs[i] = -v
	}
	w, err := system.solve(rhs, 1e-10)
	if err != nil {
		return nil, err
	}
	return append(w[:n:n], 1), nil
}
