package proofs

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Relative to the largest coefficient of a given state, one below faint is taken for noise, and two that differ by less
// than alike for equal. If that is wrong, the difference shows in the radius.
const faint, alike = 1e-12, 1e-8

// A mode is a coefficient of a sample.
type mode struct {
	wave
	field int
	c     complex128
}

// modes lists those that are not faint, the strongest first.
func (x *sample) modes() (modes []mode) {
	var strongest float64
	for _, z := range slices.Concat(x.c...) {
		strongest = max(strongest, cmplx.Abs(z))
	}
	for field, c := range x.c {
		for i, z := range c {
			// A state that is zero is so only to rounding.
			if cmplx.Abs(z) > max(faint*strongest, faint*faint) && x.grid.holds(x.grid.place(i)) {
				modes = append(modes, mode{x.grid.place(i), field, z})
			}
		}
	}
	slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(cmplx.Abs(b.c), cmplx.Abs(a.c)) })
	return modes
}

// centred returns the coefficient of a wave and a field, with the origin at the sample's centre.
func (x *sample) centred(m wave, field int) complex128 {
	if !x.grid.holds(m) {
		return 0
	}
	return x.c[field][x.grid.index(m)] * cmplx.Rect(1, 2*math.Pi*(float64(m[0])*x.centre[0]+float64(m[1])*x.centre[1]))
}

// recognize finds the symmetry of a sample, sets its centre, and polishes it.
func (m *model) recognize(x *sample, p float64) (*space, *knot, error) {
	modes := x.modes()
	var cell lattice
	var cutoff, noise float64
	for _, strong := range modes {
		noise = max(noise, alike*cmplx.Abs(strong.c))
		if cmplx.Abs(strong.c) > noise {
			for _, image := range m.walls.orbit(strong.wave) {
				cell = m.spanned(cell, image)
			}
			cutoff = max(cutoff, math.Sqrt(m.square(strong.wave).Mid))
		}
	}
	var best group
	var centre [2]float64
	breaks := func(g [2]wave) bool {
		moves := func(o mode) bool {
			return cmplx.Abs(x.centred(act(g, o.wave), o.field)-x.centred(o.wave, o.field)) > noise
		}
		return !cell.keptBy(g) || slices.ContainsFunc(modes, moves)
	}
	for _, x.centre = range m.centres(cell, modes) {
		if breaks(halfTurn) {
			continue
		}
		elements := slices.DeleteFunc(slices.Clone(m.points), breaks)
		if len(elements) > len(best) {
			best, centre = elements, x.centre
		}
	}
	if best == nil {
		return nil, nil, errNoCentre
	}
	x.centre = centre
	s, err := m.newSpace(cell, best)
	if err != nil {
		return nil, nil, err
	}
	cutoff = max(1.001*cutoff, m.rung(0))
	b, err := s.basis(cell, s.group, cutoff)
	if err != nil || len(b)*len(s.Variables) > s.mostUnknowns {
		return nil, nil, errTooLarge
	}
	var c []float64
	for _, orbit := range b {
		for field := range x.c {
			c = append(c, real(x.centred(orbit[0], field)))
		}
	}
	k, err := s.newKnot(p, cutoff, c)
	if err == nil && len(s.args) > 1 {
		s.model, err = newModel(s.magnified(s.magnifications(k)), m.domain)
	}
	if err == nil {
		k, err = s.polish(p, cutoff, c)
	}
	return s, k, err
}

// spanned returns a short basis of the lattice with one more wave.
func (q metric) spanned(l lattice, m wave) lattice {
	if l.bloch(m) == (wave{}) {
		return l
	}
	// Euclid's algorithm on each coordinate in turn leaves at most two waves.
	rest := append(slices.Clone(l), m)
	l = nil
	for axis := range 2 {
		for i := 1; i < len(rest); i++ {
			for rest[i][axis] != 0 {
				rest[0], rest[i] = rest[i], rest[0].minus(rest[0][axis]/rest[i][axis], rest[i])
			}
		}
		if len(rest) > 0 && rest[0][axis] != 0 {
			l, rest = append(l, rest[0]), rest[1:]
		}
	}
	for len(l) == 2 { // Lagrange's reduction
		a, b := q.square(l[0]).Mid, q.square(l[1]).Mid
		l[1] = l[1].minus(int(math.Round((a+b-q.square(l[0].minus(1, l[1])).Mid)/(2*a))), l[0])
		if q.square(l[1]).Mid >= a {
			break
		}
		l[0], l[1] = l[1], l[0]
	}
	return l
}

// centres lists the origin, and the points of a cell about which the strongest independent waves are even.
func (m *model) centres(cell lattice, modes []mode) [][2]float64 {
	centres := [][2]float64{{}}
	var pair []mode
	for _, o := range modes {
		if o.wave != (wave{}) && len(pair) < len(cell) && (len(pair) == 0 || o.cross(pair[0].wave) != 0) {
			pair = append(pair, o)
		}
	}
	if len(pair) == 0 || m.neumann() {
		return centres
	}
	turns := func(o mode, halves int) float64 { return float64(halves)/2 - cmplx.Phase(o.c)/(2*math.Pi) }
	a, b, count := pair[0], mode{wave: wave{-pair[0].wave[1], pair[0].wave[0]}, c: 1}, [2]int{0, 1}
	if len(pair) == 2 {
		b = pair[1]
		index := a.cross(b.wave) / cell[0].cross(cell[1])
		count[0], count[1] = 2*max(index, -index), 2*max(index, -index)
	} else {
		place, _ := cell.locate(a.wave)
		count[0] = 2 * max(place[0], -place[0])
	}
	area := float64(a.cross(b.wave))
	for i := range count[0] {
		for j := range count[1] {
			s, t := turns(a, i), turns(b, j)
			centres = append(centres, [2]float64{
				(s*float64(b.wave[1]) - t*float64(a.wave[1])) / area, (t*float64(a.wave[0]) - s*float64(b.wave[0])) / area,
			})
		}
	}
	return centres
}
