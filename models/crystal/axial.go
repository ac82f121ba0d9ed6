package crystal

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Planform is a combination of the critical waves along which symmetry forces a branch.
type Planform struct {
	Name string
	// Amplitudes has one entry for each wave. The largest has modulus 1.
	Amplitudes []complex128
	// PointGroup is that of the subgroup of lattice symmetries that fix the planform, and Sites the
	// number of sites in its unit cell, or 0 if it has none. Where the spheres can be turned at will,
	// a symmetry may come with such a turn.
	PointGroup string
	Sites      int

	winding winding
}

const (
	// longestExact is the longest period for which the translations are listed one by one.
	longestExact = 12
	// absent is the size below which a part of a unit vector of amplitudes counts as zero.
	absent = 1e-6
	// imaginaryShare lets imaginary parts choose between representatives whose real parts tie.
	imaginaryShare = 1e-3
	// digits rounds a representative, so that 0 and 1 come out exactly.
	digits = 1e12
)

func (n *kernel) exact() bool { return n.period > 0 && n.period <= longestExact }

// action returns the group on the kernel. Element i is motion i/shifts followed by a translation. Incommensurate
// translations fill a torus, which is then in the algebra.
func (n *kernel) action() (group *groups.Action, shifts int) {
	group = &groups.Action{Dim: n.dim(), Algebra: n.rotations()}
	side := n.period
	if !n.exact() {
		side, group.Algebra = 1, append(n.phaseShifts(), group.Algebra...)
	}
	for _, m := range n.crystal.motions() {
		turn := n.turn(m)
		for i := range side * side {
			site := n.crystal.lattice.Site(float64(i%side), float64(i/side))
			shift := n.multiply(func(j int) complex128 { return cmplx.Rect(1, zone.Dot(n.waves[j].K, site)) })
			group.Elements = append(group.Elements, shift.Times(turn).Apply)
		}
	}
	return group, side * side
}

// planforms returns one planform for each conjugacy class of axial subgroups, the plainest first.
func (n *kernel) planforms() ([]Planform, error) {
	group, shifts := n.action()
	subgroups, _, err := group.Subgroups(rep.Identity(group.Dim))
	if err != nil {
		return nil, err
	}
	// A hidden symmetry relates patterns that look different, so each of them is listed.
	var isometries, hidden []groups.Map
	motions := n.crystal.motions()
	for i, e := range group.Elements {
		switch {
		case !motions[i/shifts].hidden:
			isometries = append(isometries, e)
		case hidden == nil:
			hidden = append(hidden, e)
		}
	}
	var planforms []Planform
	for _, h := range subgroups {
		for _, e := range append(isometries[:1:1], hidden...) {
			if len(h.Fixed) > 1 {
				break
			}
			c := n.representative(isometries, e(h.Fixed[0]))
			if !slices.ContainsFunc(planforms, func(p Planform) bool { return cmplxs.EqualApprox(p.Amplitudes, c, absent) }) {
				planforms = append(planforms, n.describe(c, group, shifts))
			}
		}
	}
	slices.SortStableFunc(planforms, func(a, b Planform) int {
		return cmp.Or(cmp.Compare(a.winding, b.winding), len(n.active(a.Amplitudes))-len(n.active(b.Amplitudes)))
	})
	return numbered(planforms), nil
}

// describe returns the planform with the given amplitudes, given the kernel's action.
func (n *kernel) describe(c []complex128, group *groups.Action, shifts int) Planform {
	p, stabilizer := Planform{Amplitudes: c}, group.Stabilizer(n.pack(c))
	if n.crystal.params.Isotropic() {
		p.winding = windingOf(n.active(c))
	}
	p.Name = p.winding.name(n.name(c))
	motions, ops := n.crystal.motions(), map[groups.Mat]bool{}
	for i := range stabilizer.Elements {
		m := motions[stabilizer.Origin(i)/shifts]
		if !m.hidden {
			ops[m.sites] = true
		}
	}
	p.PointGroup = fmt.Sprintf("C%d", len(ops))
	for op := range ops {
		if op.Det() < 0 {
			p.PointGroup = fmt.Sprintf("D%d", len(ops)/2)
		}
	}
	if n.exact() {
		translations := &groups.Action{Dim: n.dim(), Elements: group.Elements[:shifts]}
		p.Sites = shifts / len(translations.Stabilizer(n.pack(c)).Elements)
	}
	return p
}

// representative returns the image of ±v, under the elements and the continuous part, that is most nearly real and
// positive in its first waves.
func (n *kernel) representative(elements []groups.Map, v []float64) []complex128 {
	var best []complex128
	top := math.Inf(-1)
	for _, e := range elements {
		for _, sign := range []float64{1, -1} {
			for _, c := range n.inPhase(n.unpack(floats.ScaleTo(make([]float64, len(v)), sign, e(v)))) {
				c = n.upright(c)
				score := 0.0
				for j, a := range c {
					score += (real(a) + imaginaryShare*imag(a)) / float64(j+10)
				}
				if score > top+absent*imaginaryShare {
					best, top = c, score
				}
			}
		}
	}
	size := cmplx.Abs(cmplxs.MaxAbs(best))
	tidy := func(x float64) float64 { return math.Round(x/size*digits)/digits + 0 }
	for j, a := range best {
		best[j] = complex(tidy(real(a)), tidy(imag(a)))
	}
	return best
}

// inPhase returns the translates of c in which each wave whose phase is free is as nearly real as it can be.
func (n *kernel) inPhase(c []complex128) [][]complex128 {
	all := [][]complex128{c}
	if n.exact() {
		return all
	}
	for _, phases := range n.freePhases() {
		wave := all[0][slices.Index(phases, 1):][:n.copies]
		square := bilinear(wave, wave)
		if cmplx.Abs(square) < absent { // it winds round a circle, and is put in step with the first wave
			first := cmplxs.Real(make([]float64, n.copies), n.active(all[0])[0])
			square = cmplx.Pow(bilinear(wave, cmplxs.Complex(make([]complex128, n.copies), first, make([]float64, n.copies))), 2)
		}
		var next [][]complex128
		for _, angle := range []float64{-cmplx.Phase(square) / 2, math.Pi - cmplx.Phase(square)/2} {
			for _, old := range all {
				moved := slices.Clone(old)
				for j := range moved {
					moved[j] *= cmplx.Rect(1, angle*phases[j])
				}
				next = append(next, moved)
			}
		}
		all = next
	}
	return all
}

func bilinear(a, b []complex128) (sum complex128) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// upright turns the spheres, where that is a symmetry, so that the first waves lie along the axes and a spiral runs
// anticlockwise.
func (n *kernel) upright(c []complex128) []complex128 {
	p := n.crystal.params
	if !p.Isotropic() || n.copies == 1 || n.copies == 3 && !p.Homogeneous() {
		return c
	}
	frame, turned := uprightFrame(n.active(c)), make([]complex128, len(c))
	for j, a := range c {
		for i, axis := range frame {
			turned[j-j%n.copies+i] += a * complex(axis[j%n.copies], 0)
		}
	}
	return turned
}

// uprightFrame returns the matrix that turns tunings on one line to the pole, and those in one plane to the equator,
// where the grid has all their symmetry. It is orthogonal on the span of the waves, and zero across it.
func uprightFrame(waves [][]complex128) rep.Matrix {
	axes, frame := span(waves), rep.NewMatrix(len(waves[0]))
	if len(axes) == 2 {
		copy(frame[len(frame)-2:], axes)
	} else {
		copy(frame, axes)
	}
	return frame
}

// span returns an orthonormal basis of the directions that the waves' tunings take, in the order in which they come.
func span(waves [][]complex128) (axes [][]float64) {
	floor := math.Sqrt(absent) * cmplxs.Norm(waves[0], 2)
	for _, wave := range waves {
		cos, sin := make([]float64, len(wave)), make([]float64, len(wave))
		for i, a := range wave {
			cos[i], sin[i] = real(a), -imag(a)
		}
		axes = rep.Extend(rep.Extend(axes, [][]float64{cos}, floor), [][]float64{sin}, floor)
	}
	return axes
}

// active returns the amplitudes at each wavevector that takes part.
func (n *kernel) active(c []complex128) [][]complex128 {
	return slices.DeleteFunc(slices.Collect(slices.Chunk(c, n.copies)), func(wave []complex128) bool { return cmplxs.Norm(wave, 2) < absent })
}

// A winding says how a pattern's tunings lie on the sphere, when that can be turned at will.
type winding int

const (
	collinear winding = iota
	spiral            // one wave, whose two phases take two directions
	crossed           // each wave along one direction, at right angles to the others
	twisted           // any other
)

func windingOf(waves [][]complex128) winding {
	rank := len(span(waves))
	switch {
	case rank == 1:
		return collinear
	case len(waves) == 1:
		return spiral
	case rank == len(waves) && !slices.ContainsFunc(waves, func(w []complex128) bool { return len(span([][]complex128{w})) > 1 }):
		return crossed
	}
	return twisted
}

func (w winding) name(pattern string) string {
	return [...]string{pattern, "spiral", "crossed", "twisted " + pattern}[w]
}

// name names the pattern that the wavevectors make.
func (n *kernel) name(c []complex128) string {
	count := len(n.active(c))
	for _, t := range n.triads() {
		product := c[t[0]] * c[t[1]] * c[t[2]]
		if count == 3 && math.Abs(imag(product)) > 1-absent {
			return "triangle"
		}
	}
	return patternName(n.crystal.lattice, n.waves[0].K, count)
}

// patternName names a pattern of so many waves of equal strength, one of which is k.
func patternName(lattice zone.Lattice, k zone.Vec, count int) string {
	switch {
	case lattice.Equal(k, zone.Vec{}, 1e-9):
		return "uniform"
	case count == 1:
		return "roll"
	case count == 2 && lattice.Kind == zone.Square:
		return "square"
	case count == 2:
		return "rhombic"
	case count == 3:
		return "hexagon"
	}
	return fmt.Sprintf("%d waves", count)
}

// numbered tells planforms of one name apart.
func numbered(planforms []Planform) []Planform {
	total, seen := map[string]int{}, map[string]int{}
	for _, p := range planforms {
		total[p.Name]++
	}
	for i, p := range planforms {
		seen[p.Name]++
		if total[p.Name] > 1 {
			planforms[i].Name = fmt.Sprintf("%s %d", p.Name, seen[p.Name])
		}
	}
	return planforms
}
