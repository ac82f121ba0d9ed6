package continuation

import (
	"math"
	"slices"
)

// A site is a point of a branch, with the points around it, which show how exactly it can be known.
type site struct {
	problem Problem
	State
	around [][]float64
}

func siteOf(b Branch, index int) site {
	const reach = 3
	s := site{problem: b.Problem, State: b.Points[index].State}
	for _, p := range b.Points[max(0, index-reach):min(len(b.Points), index+reach+1)] {
		s.around = append(s.around, p.X)
	}
	return s
}

// lifted returns the state, and how far each of its entries varies around it, in the coordinates of the whole problem.
func (s site) lifted() (x, variation []float64) {
	lift := slices.Clone[[]float64]
	if r, ok := s.problem.(*restriction); ok {
		lift = r.Lift
	}
	x = lift(s.X)
	variation = make([]float64, len(x))
	for _, other := range s.around {
		for i, v := range lift(other) {
			variation[i] = max(variation[i], math.Abs(v-x[i]))
		}
	}
	return x, variation
}

// coincide reports whether two sites are one point, up to the symmetry if there is one, or points of one cycle of a map.
func (d *diagram) coincide(a, b site) bool {
	if mapPeriod(a.problem) > mapPeriod(b.problem) {
		a, b = b, a
	}
	return slices.ContainsFunc(a.phases(), func(a site) bool { return d.samePoint(a, b) })
}

func (d *diagram) samePoint(a, b site) bool {
	// Two branches locate one point alike to these fractions of the parameter's unit, of the state's variation around
	// it, and of the size of a field.
	const sameParam, sameState, sameField = 1e-7, 1e-3, 1e-4
	param := axis{lo: d.settings.Min, hi: d.settings.Max}
	if math.Abs(a.P-b.P) > sameParam*param.unit(a.P) {
		return false
	}
	x, first := a.lifted()
	y, second := b.lifted()
	r, restricted := a.problem.(*restriction)
	if _, symmetric := a.problem.(Switcher); symmetric && !restricted || len(x) != len(y) {
		return math.Abs(rms(x)-rms(y)) <= sameField*(max(rms(x), rms(y))+sameField*d.scale)
	}
	y = nearestImage(unrestricted(a.problem), y, x)
	slack := make([]float64, len(x))
	for i := range slack {
		slack[i] = sameState*max(first[i], second[i]) + LocationTolerance*math.Abs(x[i]) + sameField*sameField*d.scale + smallestUnit
		if !restricted && math.Abs(x[i]-y[i]) > slack[i] {
			return false
		}
	}
	// A group keeps the length of each block of unknowns that it mixes.
	return !restricted || !slices.ContainsFunc(r.blocks, func(block []int) bool {
		return math.Abs(blockNorm(block, x)-blockNorm(block, y)) > blockNorm(block, slack)
	})
}

// isBranchPoint includes the period doublings of a map, which are branch points of its iterate.
func isBranchPoint(p Point) bool {
	return p.Special != nil && (p.Special.Kind == BranchPoint || p.Special.Kind == PeriodDoubling)
}

// isKnown reports whether a site is a branch point of some branch, other than the one with the given path.
func (d *diagram) isKnown(s site, except string) bool {
	for _, b := range d.Branches {
		for i, p := range b.Points {
			if b.path != except && isBranchPoint(p) && d.coincide(s, siteOf(b, i)) {
				return true
			}
		}
	}
	return false
}

// covering returns the index of a branch that already arrives at the branch point along this way out, or -1.
func (d *diagram) covering(way *departure) int {
	from := way.branch
	_, symmetric := from.Problem.(Switcher)
	here := siteOf(d.Branches[from.Parent], from.Origin)
	if _, restricted := from.Problem.(*restriction); !restricted {
		here.problem, here.X = from.Problem, way.at.x()
		here.around = slices.DeleteFunc(here.around, func(x []float64) bool { return len(x) != len(here.X) })
	}
	for index, b := range d.Branches {
		// What has been followed from this same point is another way out, unless it has come back.
		sibling := b.Parent == from.Parent && b.Origin == from.Origin
		shift := 0
		if b.Parent >= 0 && !sibling && !symmetric && len(b.Points) > 0 && d.Branches[b.Parent].Problem.Dim() == b.Problem.Dim() {
			b.Points, shift = append([]Point{d.Branches[b.Parent].Points[b.Origin]}, b.Points...), 1
		}
		for i, p := range b.Points {
			if index == from.Parent && i-shift == from.Origin || !isBranchPoint(p) || !d.coincide(here, siteOf(b, i)) {
				continue
			}
			if mapPeriod(b.Problem) != mapPeriod(from.Problem) {
				continue
			}
			doubles := mapPeriod(from.Problem) != mapPeriod(d.Branches[from.Parent].Problem)
			if (symmetric || doubles && p.Special.Multiplicity == 1) && (way.isotropy == "" || way.isotropy == b.Isotropy) {
				return index
			}
			if !symmetric && arrivesAlong(way.metric, b.Points, i, way.direction, p.Special.Multiplicity) {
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
