package rep

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// sampleCount random elements stand for the identity component, as starts for Gauss-Newton.
	sampleCount = 256
	// Two vectors are not conjugate if the nearest of batch random images leads to a local minimum so many rounds running.
	// For twelve waves on the hexagonal lattice about one round in forty succeeds.
	batch, allRounds = 16, 1024
	// A fixed-point space is searched until nothing new has come from so many starts for each of its dimensions and each
	// generator of the algebra, and from so many for each way in which a listed element can move it.
	startsPerUnknown, startsPerCoset = 6, 4
	// tighteningStarts is the least number of tries at showing a space loose.
	tighteningStarts = 64
	// A class that is seldom found hints at others that have not been. So the spaces that hold it are searched again, up to
	// mostSearches times, until it has been found leastFinds times.
	leastFinds, mostSearches = 6, 20
	// maxClasses ends a search that would take many minutes.
	maxClasses = 800
)

// ErrTooManyClasses is returned for a group whose isotropy subgroups are too many to search for.
var ErrTooManyClasses = errors.New("the group has too many classes of isotropy subgroups to list")

// A Compact is a compact group of orthogonal matrices. Its random choices are seeded, so that results repeat. It is not
// safe for concurrent use.
type Compact struct {
	// Listed holds the identity and then at least one element of each connected component.
	Listed  Group
	Algebra Algebra

	samples Group
	// form is a generic quadratic form that the identity component preserves.
	form   Matrix
	random *rand.Rand
}

// NewCompact returns the group with the given elements and generators. These may vanish or be dependent.
func NewCompact(listed Group, generators []Matrix) *Compact {
	n := len(listed[0])
	g := &Compact{Listed: listed, random: rand.New(rand.NewPCG(1, 1))}
	var flat [][]float64
	for _, x := range generators {
		flat = append(flat, slices.Concat(x...))
	}
	for _, x := range Extend(nil, flat, tolerance) {
		floats.Scale(math.Sqrt(float64(n)), x) // so that the mean square frequency is 1
		g.Algebra = append(g.Algebra, slices.Collect(slices.Chunk(x, n)))
	}
	if len(g.Algebra) == 0 {
		return g
	}
	// A random walk spreads over the group whatever its periods are.
	for walker := Identity(n); len(g.samples) < sampleCount; {
		if len(g.samples) < 4*len(g.Algebra) {
			walker = g.Algebra.Turn(RandomAngles(g.random, len(g.Algebra)), walker...)
		} else {
			walker = walker.Times(g.samples[g.random.IntN(4*len(g.Algebra))])
		}
		g.samples = append(g.samples, walker)
	}
	// Each mean with a random image removes about half of the square of what is not invariant.
	g.form = slices.Collect(slices.Chunk(Generic(n*n, 0), n))
	for _, s := range g.samples[sampleCount/2:] {
		image := s.Times(g.form).Times(s.Transpose())
		g.form = Group{g.form, image}.sum([]float64{0.5, 0.5})
	}
	return g
}

// RandomAngles returns n angles between -π and π.
func RandomAngles(random *rand.Rand, n int) []float64 {
	angles := make([]float64, n)
	for i := range angles {
		angles[i] = math.Pi * (2*random.Float64() - 1)
	}
	return angles
}

func (g *Compact) sample() Matrix { return g.samples[g.random.IntN(len(g.samples))] }

// invariant is the same for orthonormal bases whose spans the identity component maps to each other. It adds the trace
// of the form on the span to the sums of squares there of the form and of the generators, which are orthonormal.
func (g *Compact) invariant(basis ...[]float64) (sum float64) {
	for k, v := range basis {
		within := Matrix(basis).Apply(g.form.Apply(v))
		sum += within[k] + floats.Dot(within, within)
		for i := 0; i < len(g.Algebra) && len(basis) > 1; i++ {
			within = Matrix(basis).Apply(g.Algebra[i].Apply(v))
			sum += floats.Dot(within, within)
		}
	}
	return sum
}

// reaches reports whether the identity component closes the gap for one of the vectors.
func (g *Compact) reaches(vectors [][]float64, gap Gap, rounds int) bool {
	starts, first := vectors, g.random.IntN(max(1, len(vectors)))
	for round := 0; round < rounds && len(vectors) > 0; round++ {
		nearest, least := starts[0], math.Inf(1)
		for _, y := range starts {
			distance := floats.Norm(gap(y, nil), 2)
			if distance < least {
				nearest, least = y, distance
			}
		}
		_, _, ok := g.Algebra.Descend([][]float64{nearest}, []float64{1}, gap)
		if ok {
			return true
		}
		y := g.sample().Apply(vectors[(first+round)%len(vectors)])
		starts = make([][]float64, batch)
		for i := range starts {
			starts[i] = g.sample().Apply(y)
		}
	}
	return false
}

// Conjugate reports whether some element maps the unit vector u to v.
func (g *Compact) Conjugate(u, v []float64) bool {
	if len(g.Algebra) == 0 {
		return slices.ContainsFunc(g.Listed, func(m Matrix) bool { return floats.Distance(m.Apply(u), v, 2) <= tolerance })
	}
	var images [][]float64
	want := g.invariant(v)
	for _, m := range g.Listed {
		image := m.Apply(u)
		if math.Abs(g.invariant(image)-want) <= attained {
			images = append(images, image)
		}
	}
	return g.reaches(images, ToPoint(v), allRounds)
}

// Within reports whether some element maps the unit vector v into the span of an orthonormal basis.
func (g *Compact) Within(v []float64, space [][]float64) bool {
	images, gap := make([][]float64, len(g.Listed)), toSpace(space)
	for i, m := range g.Listed {
		images[i] = m.Apply(v)
	}
	if len(g.Algebra) == 0 {
		return slices.ContainsFunc(images, func(y []float64) bool { return floats.Norm(gap(y, nil), 2) <= tolerance })
	}
	return g.reaches(images, gap, allRounds)
}

// Drifts returns the dimension in which the group's orbits meet a fixed-point space.
func (g *Compact) Drifts(space [][]float64) int {
	var within [][]float64
	for _, tangent := range g.Algebra.Tangents(genericIn(space)) {
		within = append(within, Matrix(space).Apply(tangent))
	}
	return len(Extend(nil, within, 10*tolerance))
}

func genericIn(space [][]float64) []float64 { return Combine(space, Generic(len(space), 0)) }

// A class is a fixed-point space, up to conjugacy.
type class struct {
	space [][]float64
	// sweep is the dimension of the union of its conjugates.
	sweep int
	// invariants holds that of its image under each of the search's kinds of listed element.
	invariants []float64
	// loose is set if all its vectors have conjugates in a smaller fixed-point space. It is then no isotropy subgroup's.
	loose bool
	// finds counts the starts that have led to it, and inner holds the classes that its own searches have found.
	finds, searches int
	inner           []*class
}

// A search collects the classes of a group with a continuous part.
type search struct {
	*Compact
	classes []*class
	// kinds parts the listed elements into those that the invariant cannot tell apart.
	kinds []Group
}

// Isotropies returns one isotropy subgroup of each conjugacy class, those with the smallest fixed-point spaces first.
// If exhaustive is set, the listed elements are known to cut out a conjugate of every fixed-point space.
//
// Otherwise each space W is searched for an element and a vector of W that it fixes, by Gauss-Newton from random starts.
// A smaller space is missed only if this fails for every element of its subgroup, from every space that holds it.
func (g *Compact) Isotropies(exhaustive bool) ([]Isotropy, error) {
	cutters := g.Listed.cutters()
	listed := g.Listed.isotropiesBy(cutters)
	if len(g.Algebra) == 0 {
		return listed, nil
	}
	s := search{Compact: g}
	s.kinds = s.cosets(Extend(nil, [][]float64{Generic(len(g.form), 1), Generic(len(g.form), 2)}, tolerance)...)
	for _, h := range listed {
		s.add(h.Fixed)
	}
	if !exhaustive {
		s.run()
	}
	if len(s.classes) > maxClasses {
		return nil, ErrTooManyClasses
	}
	var spaces [][][]float64
	for _, c := range s.classes {
		switch {
		case len(c.space) == 1 && !exhaustive:
			c.space = [][]float64{g.Plainest(c.space[0], backwards(len(c.space[0])))}
		case exhaustive && g.Drifts(c.space) > 0:
			c.loose = slices.ContainsFunc(cutters, func(by cutter) bool {
				inner := by.cut(c.space)
				return len(inner) > 0 && s.sweepOf(inner) == c.sweep
			})
		}
		if !c.loose {
			spaces = append(spaces, c.space)
		}
	}
	return g.Listed.isotropiesOf(spaces), nil
}

// run explores every class once, and again as long as it holds a rare one.
func (s *search) run() {
	rare := func(c *class) bool { return c.finds < leastFinds && !c.loose }
	for busy := true; busy; {
		busy = false
		for i := 0; i < len(s.classes) && len(s.classes) <= maxClasses; i++ {
			c := s.classes[i]
			if len(c.space) > 1 && !c.loose && (c.searches == 0 || c.searches < mostSearches && slices.ContainsFunc(c.inner, rare)) {
				s.explore(c)
				c.searches, busy = c.searches+1, true
			}
		}
	}
}

func (s *search) sweepOf(space [][]float64) int {
	return len(Extend(slices.Clip(space), s.Algebra.Tangents(genericIn(space)), tolerance))
}

// add returns the class of a space, which it enters if it is new.
func (s *search) add(space [][]float64) *class {
	invariant, sweep := s.invariant(space...), s.sweepOf(space)
	images := map[*class][][]float64{}
	for _, c := range s.classes {
		if len(c.space) != len(space) || c.sweep != sweep {
			continue
		}
		for i, other := range c.invariants {
			if math.Abs(other-invariant) <= attained {
				v := genericIn(c.space)
				for _, m := range s.kinds[i] {
					images[c] = append(images[c], m.Apply(v))
				}
			}
		}
	}
	// Most spaces are of a known class, and a wrong candidate should not be tried at length before the right one.
	for rounds := 1; rounds <= allRounds; rounds *= 4 {
		for _, c := range s.classes {
			if s.reaches(images[c], toSpace(space), rounds) {
				return c
			}
		}
	}
	c := &class{space: space, sweep: sweep}
	for _, kind := range s.kinds {
		c.invariants = append(c.invariants, s.invariant(kind[0].Images(space)...))
	}
	s.classes = append(s.classes, c)
	return c
}

// explore adds the classes of the largest fixed-point spaces inside one.
func (s *search) explore(c *class) {
	if c.searches == 0 && s.Drifts(c.space) > 0 {
		s.tighten(c)
	}
	cosets := s.cosets(genericIn(c.space))
	patience := max(startsPerUnknown*len(c.space)*len(s.Algebra), startsPerCoset*len(cosets))
	toItself := func(y, weights []float64) []float64 {
		gap := Combine(c.space, weights)
		return floats.SubTo(gap, y, gap)
	}
	for start, idle := 0, 0; idle < patience && !c.loose; start, idle = start+1, idle+1 {
		coset := cosets[start%len(cosets)]
		images := s.sample().Images(coset[s.random.IntN(len(coset))].Images(c.space))
		images, _, ok := s.Algebra.Descend(images, Generic(len(c.space), s.random.Uint64()), toItself)
		if ok && s.record(c, images) {
			idle = 0
		}
	}
}

// tighten looks for an element that fixes a generic vector of the space but not all of it, which shows it to be loose.
func (s *search) tighten(c *class) {
	v := genericIn(c.space)
	want := s.invariant(v)
	listed := slices.DeleteFunc(slices.Clone(s.Listed), func(m Matrix) bool { return math.Abs(s.invariant(m.Apply(v))-want) > attained })
	for start := 0; start < max(tighteningStarts, startsPerCoset*len(listed)) && !c.loose; start++ {
		m, sample := listed[start%len(listed)], s.sample()
		_, path, ok := s.Algebra.Descend([][]float64{sample.Apply(m.Apply(v))}, []float64{1}, ToPoint(v))
		if !ok {
			continue
		}
		images := sample.Images(m.Images(c.space))
		for _, angles := range path {
			images = s.Algebra.Turn(angles, images...)
		}
		s.record(c, images)
	}
}

// record enters the part of a class's space that an element fixes, given its images of the basis. It reports whether no
// search had found that before.
func (s *search) record(c *class, images [][]float64) bool {
	// An element that barely moves the space leaves it in doubt which vectors it fixes.
	inner := fixedWithin(c.space, images, 10*attained)
	if len(inner) == 0 || len(inner) == len(c.space) || len(inner) != len(fixedWithin(c.space, images, 100*tolerance)) {
		return false
	}
	found := s.add(inner)
	found.finds++
	c.loose = found.sweep == c.sweep
	if !slices.Contains(c.inner, found) {
		c.inner = append(c.inner, found)
	}
	return found.finds == 1
}

// cosets sorts the listed elements by where they take the orbit of a space under the identity component, as far as the
// invariant form can tell. Those of one coset are likely to pose the same problem, and share their starts.
func (s *search) cosets(space ...[]float64) []Group {
	type keyed struct {
		Matrix
		key float64
	}
	var all []keyed
	for _, m := range s.Listed {
		all = append(all, keyed{m, s.invariant(m.Images(space)...)})
	}
	slices.SortStableFunc(all, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })
	var cosets []Group
	for i, m := range all {
		if i == 0 || m.key-all[i-1].key > attained {
			cosets = append(cosets, nil)
		}
		cosets[len(cosets)-1] = append(cosets[len(cosets)-1], m.Matrix)
	}
	return cosets
}

func backwards(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = n - 1 - i
	}
	return order
}

// Plainest turns the unit vector v, or its negative, by the identity component so that coordinates vanish, as many as
// can in the order given. The first that is left is positive.
func (g *Compact) Plainest(v []float64, order []int) []float64 {
	var cleared []int
	gap := func(y, _ []float64) []float64 {
		part := make([]float64, len(cleared))
		for i, j := range cleared {
			part[i] = y[j]
		}
		return part
	}
	for _, j := range order {
		cleared = append(cleared, j)
		turned, _, ok := g.Algebra.Descend([][]float64{v}, []float64{1}, gap)
		for start := 0; !ok && start < 4*len(g.Algebra); start++ {
			turned, _, ok = g.Algebra.Descend([][]float64{g.sample().Apply(v)}, []float64{1}, gap)
		}
		if ok {
			v = turned[0]
		} else {
			cleared = cleared[:len(cleared)-1]
		}
	}
	v = slices.Clone(v)
	for _, j := range cleared {
		v[j] = 0
	}
	first := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) > tolerance })
	floats.Scale(math.Copysign(1, v[first])/floats.Norm(v, 2), v)
	return v
}

// Components splits the space into isotypic components.
func (g *Compact) Components() []Component {
	spanning := slices.Clone(g.Listed)
	for i, s := range g.samples {
		spanning = append(spanning, s.Times(g.Listed[i%len(g.Listed)]))
	}
	return Split([]Group{spanning})
}
