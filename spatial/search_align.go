package spatial

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
)

// A state that a search finds may lie anywhere on its orbit of translations. This file finds its symmetry all the same,
// and tells whether two states are conjugate.

const (
	// sameCoefficient is the difference, relative to the strongest wave, within which two Fourier coefficients of
	// converged states are equal. It leaves Newton's method five digits for a mode that is nearly neutral.
	sameCoefficient = 1e5 * continuation.NewtonTolerance
	// leastWave is the coefficient, relative to 1 plus the mean, below which a wave is only the error of Newton's method.
	leastWave = 10 * continuation.NewtonTolerance
	// The shift of a motion of a centred state is a fraction of a period: twelfths, times the order of a symmetry of the fields.
	largestShiftDenominator = 120
)

// A signature is the coefficients of a state that stand clear of its error.
type signature struct {
	// entries is sorted by decreasing size, and values holds the same by site.
	entries   []entry
	values    map[int]complex128
	lattice   lattice
	tolerance float64
}

// newSignature takes entries of which several may share a site.
func (d *domain) newSignature(entries []entry) signature {
	s := signature{values: make(map[int]complex128, len(entries))}
	for _, e := range entries {
		s.values[e.site] += e.value
	}
	var mean, strongest float64
	for site, z := range s.values {
		if site < d.Components {
			mean = max(mean, cmplx.Abs(z))
		} else {
			strongest = max(strongest, cmplx.Abs(z))
		}
	}
	s.tolerance = sameCoefficient*strongest + leastWave*(1+mean)
	for site, z := range s.values {
		if squared(z) > s.tolerance*s.tolerance {
			s.entries, s.lattice = append(s.entries, entry{site, z}), s.lattice.with(d.wave(site))
		}
	}
	slices.SortFunc(s.entries, func(a, b entry) int { return cmp.Or(cmp.Compare(squared(b.value), squared(a.value)), a.site-b.site) })
	return s
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// entriesOf returns the spectrum of a state, without the sites that its space lacks.
func (p *space) entriesOf(x []float64) (entries []entry) {
	y := p.unscaled(x)
	for i, m := range p.own.basis {
		for _, e := range m.entries {
			entries = append(entries, entry{e.site, e.value * complex(y[i], 0)})
		}
	}
	return entries
}

// phases are a translation t, by the turns k·t of each basis vector k of a lattice.
type phases [2]float64

// coordinates returns those of a wave of the lattice in its basis.
func (l lattice) coordinates(k Wave) (n Wave) {
	i := 0
	if l.a > 0 {
		n[0], i = k[0]/l.a, 1
	}
	if l.d > 0 {
		n[i] = (k[1] - n[0]*l.b) / l.d
	}
	return n
}

// factor returns what the translation does to the coefficient of the wave with coordinates n.
func (t phases) factor(n Wave) complex128 {
	return cmplx.Rect(1, -2*math.Pi*(float64(n[0])*t[0]+float64(n[1])*t[1]))
}

// carries reports whether an operation and then a translation take one state to another.
func (d *domain) carries(o operation, t phases, from, to signature) bool {
	return !slices.ContainsFunc(from.entries, func(e entry) bool {
		site, z := d.move(motion{operation: o}, e.site, e.value)
		return !(cmplx.Abs(z*t.factor(to.lattice.coordinates(d.wave(site)))-to.values[site]) <= from.tolerance+to.tolerance)
	})
}

// align returns the translation, if there is one, that completes an operation which takes one state to another.
func (d *domain) align(o operation, from, to signature) (phases, bool) {
	if from.lattice.under(o.Waves) != to.lattice {
		return phases{}, false
	}
	// The two strongest independent waves give rows[i]·t = turns[i] modulo 1.
	rows, turns, found := [2]Wave{{1, 0}, {0, 1}}, phases{}, 0
	for _, e := range from.entries {
		if found == to.lattice.rank() {
			break
		}
		site, z := d.move(motion{operation: o}, e.site, e.value)
		row := to.lattice.coordinates(d.wave(site))
		if math.Abs(cmplx.Abs(z)-cmplx.Abs(to.values[site])) > from.tolerance+to.tolerance {
			return phases{}, false
		}
		if row != (Wave{}) && (found == 0 || row.cross(rows[0]) != 0) {
			rows[found], turns[found] = row, cmplx.Phase(z*cmplx.Conj(to.values[site]))/(2*math.Pi)
			found++
		}
	}
	// The solutions differ by whole turns, counted modulo the lattice of the columns.
	det := float64(rows[0].cross(rows[1]))
	columns := lattice{}.with(Wave{rows[0][0], rows[1][0]}).with(Wave{rows[0][1], rows[1][1]})
	for i := range columns.a * columns.d {
		a, b := turns[0]+float64(i%columns.a), turns[1]+float64(i/columns.a)
		t := phases{(a*float64(rows[1][1]) - b*float64(rows[0][1])) / det, (b*float64(rows[0][0]) - a*float64(rows[1][0])) / det}
		t = phases{t[0] - math.Round(t[0]), t[1] - math.Round(t[1])}
		if d.carries(o, t, from, to) {
			return t, true
		}
	}
	return phases{}, false
}

// conjugate reports whether a symmetry of the domain takes one state to another. Walls allow no shifts but of half a side.
func (d *domain) conjugate(a, b signature) bool {
	return slices.ContainsFunc(d.Operations, func(o operation) bool {
		if !d.walls {
			_, ok := d.align(o, a, b)
			return ok && d.sameSize(a, b)
		}
		for half := range 4 {
			var t phases
			for i, k := range b.lattice.basis() {
				t[i] = k.turns(groups.NewVec(half%2, half/2, 2))
			}
			if a.lattice.under(o.Waves) == b.lattice && d.carries(o, t, a, b) {
				return d.sameSize(a, b)
			}
		}
		return false
	})
}

// sameSize reports whether the second state has nothing besides the image of the first.
func (d *domain) sameSize(a, b signature) bool {
	size := func(s signature) (sum float64) {
		for _, e := range s.entries {
			sum += squared(e.value)
		}
		return math.Sqrt(sum)
	}
	return math.Abs(size(a)-size(b)) <= (a.tolerance+b.tolerance)*math.Sqrt(float64(1+len(a.entries)))
}

// centring returns the translation that puts the origin on the highest centre of rotation of a state, or else on an axis.
func (d *domain) centring(s signature) (shift [2]float64) {
	best := 0
	for _, o := range d.Operations {
		t, fixes := d.align(o, s, s)
		if !fixes {
			continue
		}
		var by, x, sum [2]float64
		for i, period := range s.lattice.dual(d.Operations) {
			v := period.Float()
			by = [2]float64{by[0] + t[i]*v[0], by[1] + t[i]*v[1]}
		}
		// The mean of the origin's images is on the centre or the axis.
		m, order := o.Waves.Inverse().Transpose(), 0
		for a, b := (Wave{1, 0}), (Wave{0, 1}); order == 0 || a != (Wave{1, 0}) || b != (Wave{0, 1}); a, b = a.under(m), b.under(m) {
			sum, order = [2]float64{sum[0] + x[0], sum[1] + x[1]}, order+1
			x = [2]float64{float64(m[0][0])*x[0] + float64(m[0][1])*x[1] + by[0], float64(m[1][0])*x[0] + float64(m[1][1])*x[1] + by[1]}
		}
		var moved lattice
		for _, k := range s.lattice.basis() {
			moved = moved.with(k.under(o.Waves).plus(-1, k))
		}
		if moved.rank()*order > best {
			best, shift = moved.rank()*order, [2]float64{-sum[0] / float64(order), -sum[1] / float64(order)}
		}
	}
	return shift
}

// isotropy returns the subgroup that fixes a state whose origin is on a centre or an axis, if it has one.
func (d *domain) isotropy(s signature) subgroup {
	h, periods := subgroup{lattice: s.lattice}, s.lattice.dual(d.Operations)
	for _, o := range d.Operations {
		t, fixes := d.align(o, s, s)
		if !fixes {
			continue
		}
		m := motion{operation: o}
		for i, period := range periods {
			m.shift = m.shift.Add(period.Scale(nearestFraction(t[i]).Frac()))
		}
		h.motions = append(h.motions, m)
	}
	return h
}

// nearestFraction returns the fraction with a small denominator that a shift is.
func nearestFraction(x float64) groups.Rat {
	best, least := groups.Rat{}, math.Inf(1)
	for den := 1; den <= largestShiftDenominator; den++ {
		num := math.Round(x * float64(den))
		if miss := math.Abs(x - num/float64(den)); miss < least/2 {
			best, least = groups.NewRat(int(num), den), miss
		}
	}
	return best
}

// project returns the unknowns of the nearest state of the space to some entries.
func (p *space) project(entries []entry) []float64 {
	values := make(map[int]complex128, len(entries))
	for _, e := range entries {
		values[e.site] += e.value
	}
	x, scale := make([]float64, p.Dim()), p.scale()
	for i, m := range p.own.basis {
		for _, e := range m.entries {
			x[i] += scale * real(e.value*cmplx.Conj(values[e.site]))
		}
	}
	return x
}

// Reduce returns the problem whose subgroup is all that fixes an equilibrium, and a translate of it in that problem.
func (p *Problem) Reduce(x []float64) (continuation.Problem, []float64) {
	d, entries := p.own.domain, p.entriesOf(x)
	s := d.newSignature(entries)
	fixing := 0
	for _, o := range d.Operations {
		if _, fixes := d.align(o, s, s); fixes {
			fixing++
		}
	}
	if s.lattice == p.group.lattice && fixing == len(p.group.motions) {
		return p.within(p.group), x
	}
	if !d.walls {
		t := d.centring(s)
		for i, e := range entries {
			entries[i].value *= phases(t).factor(d.wave(e.site))
		}
		s = d.newSignature(entries)
	}
	reduced := p.within(d.isotropy(s))
	return reduced, reduced.project(entries)
}

// Conjugate reports whether a symmetry of the domain takes the equilibrium x to y, which is a state of another problem
// of the same model.
func (p *Problem) Conjugate(x []float64, other continuation.Problem, y []float64) bool {
	q, ok := other.(*Problem)
	d := p.own.domain
	return ok && q.own.domain == d && d.conjugate(d.newSignature(p.entriesOf(x)), d.newSignature(q.entriesOf(y)))
}
