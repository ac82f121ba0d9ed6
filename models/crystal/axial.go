package crystal

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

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

	reversible bool
}

// longestExact is the longest period for which the translations are listed one by one.
const longestExact = 12

// A discreteGroup lists the symmetries of the lattice as matrices on a kernel.
type discreteGroup struct {
	matrices rep.Group
	ops      []int // each element's index in the holohedry
	shifts   int   // the first so many elements are the translations
	exact    bool
}

// group returns the translations times the holohedry times θ → π - θ. Incommensurate translations
// fill a torus, for which its points of order 4 stand in: they fix the same lines.
func (n *kernel) group(twist bool) (discreteGroup, error) {
	lattice := n.crystal.lattice
	g := discreteGroup{exact: n.period > 0 && n.period <= longestExact}
	generators, order := n.freePhases(), 4
	if g.exact {
		generators, order = make([][]float64, 2), n.period
		for _, w := range n.waves {
			a, b := lattice.Turns(w.K)
			generators[0], generators[1] = append(generators[0], a*float64(order)), append(generators[1], b*float64(order))
		}
	}
	if len(generators) > 4 {
		return g, errors.New("too many independent wavevectors are critical to list the axial subgroups")
	}
	shifts := []rep.Matrix{rep.Identity(n.dim())}
	for _, phases := range generators {
		step := n.multiply(func(j int) complex128 { return cmplx.Rect(1, 2*math.Pi*phases[j]/float64(order)) })
		for i, count := 0, len(shifts)*(order-1); i < count; i++ {
			shifts = append(shifts, step.Times(shifts[i]))
		}
	}
	g.shifts = len(shifts)
	for _, flip := range []bool{false, true} {
		for i, op := range lattice.Holohedry {
			if flip && twist && n.crystal.params.Chi1 != 0 {
				break
			}
			turn := n.turn(op, flip, twist)
			for _, shift := range shifts {
				g.matrices, g.ops = append(g.matrices, shift.Times(turn)), append(g.ops, i)
			}
		}
	}
	return g, nil
}

// planforms returns one planform for each conjugacy class of axial subgroups.
//
// With isotropic coupling and a repeated eigenvalue the spheres can be turned, and the group is
// not discrete. The planforms are then the axial ones in a single component of n, and those in
// which different waves, or the two phases of one, take different components.
func (n *kernel) planforms() ([]Planform, error) {
	if n.copies == 1 || !n.crystal.params.Isotropic() {
		planforms, err := n.axial(true)
		return numbered(planforms), err
	}
	line := &kernel{crystal: n.crystal, rule: n.rule, copies: 1, period: n.period}
	for j := 0; j < len(n.waves); j += n.copies {
		line.waves, line.shapes = append(line.waves, n.waves[j]), append(line.shapes, n.shapes[j])
	}
	planforms, err := line.axial(false)
	for i, p := range planforms {
		planforms[i].Amplitudes = make([]complex128, len(n.waves))
		for j, c := range p.Amplitudes {
			planforms[i].Amplitudes[j*n.copies] = c
		}
	}
	add := func(name string, amplitudes map[int]complex128) {
		p := Planform{Name: name, Amplitudes: make([]complex128, len(n.waves)), reversible: true}
		for j, c := range amplitudes {
			p.Amplitudes[j] = c
		}
		planforms = append(planforms, p)
	}
	x, y := n.copies-2, n.copies-1 // the two components that carry orientation
	if !n.waves[0].Real {
		add("spiral", map[int]complex128{x: 1, y: -1i})
	}
	if len(line.waves) >= 2 {
		add("crossed", map[int]complex128{x: 1, n.copies + y: 1})
	}
	if len(line.waves) >= 3 && n.copies == 3 {
		add("crossed", map[int]complex128{0: 1, 4: 1, 8: 1})
	}
	return numbered(planforms), err
}

func (n *kernel) axial(twist bool) ([]Planform, error) {
	g, err := n.group(twist)
	if err != nil {
		return nil, err
	}
	var planforms []Planform
	for _, h := range g.matrices.Isotropies() {
		if len(h.Fixed) != 1 {
			break
		}
		p := Planform{Amplitudes: n.representative(g, h.Fixed[0]), reversible: rep.NewCompact(g.matrices, nil).Conjugate(h.Fixed[0], rep.Combine(h.Fixed, []float64{-1}))}
		if !g.exact && slices.ContainsFunc(planforms, func(q Planform) bool { return n.translates(g, h.Fixed[0], q.Amplitudes) }) {
			continue
		}
		p.Name = n.name(p.Amplitudes)
		ops, translations := map[int]bool{}, 0
		for _, e := range h.Elements {
			if ops[g.ops[e]] = true; e < g.shifts {
				translations++
			}
		}
		p.PointGroup = fmt.Sprintf("C%d", len(ops))
		for i := range ops {
			if n.crystal.lattice.Holohedry[i].Mirror {
				p.PointGroup = fmt.Sprintf("D%d", len(ops)/2)
			}
		}
		if g.exact {
			p.Sites = g.shifts / translations
		}
		planforms = append(planforms, p)
	}
	slices.SortStableFunc(planforms, func(a, b Planform) int { return n.active(a.Amplitudes) - n.active(b.Amplitudes) })
	return planforms, nil
}

// representative returns the conjugate of ±v that is most nearly real and positive in its first waves.
func (n *kernel) representative(g discreteGroup, v []float64) []complex128 {
	var best []complex128
	top := math.Inf(-1)
	for _, m := range g.matrices {
		for _, sign := range []float64{1, -1} {
			c, score := n.unpack(floats.ScaleTo(make([]float64, len(v)), sign, m.Apply(v))), 0.0
			for j, a := range c {
				score += (real(a) + 1e-3*imag(a)) / float64(j+10)
			}
			if score > top+1e-9 {
				best, top = c, score
			}
		}
	}
	size := 0.0
	for _, a := range best {
		size = max(size, cmplx.Abs(a))
	}
	tidy := func(x float64) float64 { return math.Round(x/size*1e12)/1e12 + 0 }
	for j, a := range best {
		best[j] = complex(tidy(real(a)), tidy(imag(a)))
	}
	return best
}

// translates reports whether some conjugate of the line of v differs from that of c by a point of the torus only.
func (n *kernel) translates(g discreteGroup, v []float64, c []complex128) bool {
	triads := n.triads()
	invariants := func(c []complex128) []float64 {
		var values []float64
		size := complex(floats.Norm(n.pack(c), 2), 0)
		for _, a := range c {
			values = append(values, cmplx.Abs(a/size))
		}
		for _, t := range triads {
			values = append(values, math.Abs(real(c[t[0]]*c[t[1]]*c[t[2]]/(size*size*size))))
		}
		return values
	}
	want := invariants(c)
	for e := 0; e < len(g.matrices); e += g.shifts {
		if floats.EqualApprox(invariants(n.unpack(g.matrices[e].Apply(v))), want, 1e-6) {
			return true
		}
	}
	return false
}

// active counts the wavevectors that take part.
func (n *kernel) active(c []complex128) (count int) {
	for group := range slices.Chunk(c, n.copies) {
		if slices.ContainsFunc(group, func(a complex128) bool { return cmplx.Abs(a) > 1e-6 }) {
			count++
		}
	}
	return count
}

func (n *kernel) name(c []complex128) string {
	count := n.active(c)
	for _, t := range n.triads() {
		if product := c[t[0]] * c[t[1]] * c[t[2]]; count == 3 && math.Abs(imag(product)) > 0.99 {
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
		if seen[p.Name]++; total[p.Name] > 1 {
			planforms[i].Name = fmt.Sprintf("%s %d", p.Name, seen[p.Name])
		}
	}
	return planforms
}
