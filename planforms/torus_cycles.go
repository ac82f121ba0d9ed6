package planforms

import (
	"context"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A TorusCycle is a limit cycle of a TorusFlow.
type TorusCycle struct {
	// Path goes once round the cycle with the flow, and is not wrapped.
	Path   []Phase
	Period float64
	// Multiplier is the Floquet multiplier across the cycle: below one if the cycle attracts.
	Multiplier float64
	// Winding counts the turns round the torus in each coordinate. It is zero for a cycle that bounds a disc.
	Winding [2]int
}

// A torusSection is an arc of the line φ[across] = level, from lo to hi in the other coordinate, which the flow
// crosses in one direction. A closed one is the whole circle.
type torusSection struct {
	flow          *TorusFlow
	zeros         []TorusZero
	across        int
	level, lo, hi float64
	closed        bool
	// direction is that of time, and turns the number of returns that make one application of the return map.
	direction float64
	turns     int
}

// Cycles searches for the limit cycles of f, given its zeros, on at most the given number of threads.
//
// A cycle either surrounds a zero of positive index or winds round the torus. So it crosses a line through such a
// zero, or one of two circles that generate the torus. The return map of each transversal arc of those lines is
// sampled, more densely towards the ends of its domain, and its fixed points are bracketed. Two cycles between
// neighbouring samples are missed, and so is one that attracts or repels by less than the error of the flow.
func (f *TorusFlow) Cycles(ctx context.Context, zeros []TorusZero, threads int) ([]TorusCycle, error) {
	if f.size <= f.noise {
		return nil, nil
	}
	f = f.truncated()
	sections := append(f.sections(zeros, 0, 0.3217), f.sections(zeros, 1, 0.3217)...)
	for _, z := range zeros {
		if z.Index <= 0 {
			continue
		}
		// A cycle round z crosses the ray to its right, in one direction or the other.
		for _, s := range f.sections(zeros, 1, z.Phase[1]) {
			if math.Abs(math.Remainder(s.lo-z.Phase[0], 2*math.Pi)) < z.Radius {
				sections = append(sections, s)
			}
		}
	}
	found := make([][]TorusCycle, 2*len(sections))
	err := parallel.Each(max(threads, 1), len(found), func(i int) error {
		s := sections[i/2]
		s.direction = float64(1 - 2*(i%2))
		for s.turns = 1; ctx.Err() == nil && len(found[i]) == 0 && (s.turns == 1 || s.closed && s.turns <= 6); s.turns++ {
			found[i] = s.cycles()
		}
		return ctx.Err()
	})
	var cycles []TorusCycle
	for _, c := range slices.Concat(found...) {
		if !slices.ContainsFunc(cycles, c.same) {
			cycles = append(cycles, c)
		}
	}
	return cycles, err
}

// same reports whether two cycles agree in period and stability, and the start of c lies on the other.
func (c TorusCycle) same(other TorusCycle) bool {
	if math.Abs(c.Period/other.Period-1) > 1e-2 || (c.Multiplier < 1) != (other.Multiplier < 1) {
		return false
	}
	for i, b := range other.Path[1:] {
		a := other.Path[i]
		if chord := a.Distance(b); c.Path[0].Distance(a)+c.Path[0].Distance(b) < 1.05*chord {
			return true
		}
	}
	return false
}

// sections cuts a circle at the points where the flow is tangent to it.
func (f *TorusFlow) sections(zeros []TorusZero, across int, level float64) []torusSection {
	s := torusSection{flow: f, zeros: zeros, across: across, level: level}
	normal := func(x float64) float64 { return f.Velocity(s.point(x))[across] }
	const samples, offset = 512, 0.001
	var cuts []float64
	largest := 0.0
	for i := range samples {
		a := offset + 2*math.Pi*float64(i)/samples
		largest = max(largest, math.Abs(normal(a)))
		if x, ok := scalar.Root(normal, a, a+2*math.Pi/samples); ok {
			cuts = append(cuts, x)
		}
	}
	if largest <= 10*f.noise {
		return nil // The circle is invariant, so no cycle crosses it.
	}
	if len(cuts) == 0 {
		s.lo, s.hi, s.closed = offset, offset+2*math.Pi, true
		return []torusSection{s}
	}
	cuts = append(cuts, cuts[0]+2*math.Pi)
	all := make([]torusSection, len(cuts)-1)
	for i := range all {
		s.lo, s.hi = cuts[i], cuts[i+1]
		all[i] = s
	}
	return all
}

func (s torusSection) point(x float64) (p Phase) {
	p[s.across], p[1-s.across] = s.level, x
	return p
}

// A torusReturn is the outcome of the return map at x. shift is NaN if the orbit does not come back.
type torusReturn struct {
	x, shift         float64
	time, divergence float64
	path             []Phase
}

// follow applies the return map. With record set it also keeps the path and integrates the divergence.
func (s torusSection) follow(x, tolerance float64, record bool) torusReturn {
	w := s.flow.walk(s.point(x), s.direction, tolerance, record)
	r := torusReturn{x: x, shift: math.NaN(), path: []Phase{w.phase()}}
	sense, stride := math.Copysign(1, w.Slope()[s.across]), 0.5
	if record {
		stride = 0.04
	}
	lap := func(x []float64) float64 { return math.Floor(sense * (x[s.across] - s.level) / (2 * math.Pi)) }
	for turns := 0; w.length < 6*math.Pi*float64(s.turns); {
		before := timestep.State{Time: w.Time, X: slices.Clone(w.X)}
		if !w.advance(stride) || w.trapped(s.zeros, s.point(x)) {
			break
		}
		if lap(w.X) > lap(before.X) {
			time, at := w.crossing(before, s.across, s.level+sense*2*math.Pi*lap(w.X))
			y := s.lo + math.Mod(math.Mod(at[1-s.across]-s.lo, 2*math.Pi)+2*math.Pi, 2*math.Pi)
			if y <= s.hi {
				turns++
			}
			if turns == s.turns {
				r.shift, r.time, r.divergence = y-x, time, at[2]
				if s.closed {
					r.shift = math.Remainder(r.shift, 2*math.Pi)
				}
				r.path = append(r.path, Phase(at))
				break
			}
		}
		if record {
			r.path = append(r.path, w.phase())
		}
	}
	return r
}

// trapped reports whether the walk has come far closer to a sink or a source than its start was.
func (w *torusWalk) trapped(zeros []TorusZero, start Phase) bool {
	i := w.zeroNear(zeros)
	return i >= 0 && zeros[i].Type != Saddle && zeros[i].Phase.Distance(w.phase()) < 0.02*zeros[i].Phase.Distance(start)
}

// crossing finds when and where the last step, taken from before, reached x[across] = level.
func (w *torusWalk) crossing(before timestep.State, across int, level float64) (float64, []float64) {
	span, x := w.Time-before.Time, slices.Clone(w.X)
	h := span * (level - before.X[across]) / (w.X[across] - before.X[across])
	for range 8 {
		copy(x, before.X)
		in := timestep.New(w.field, timestep.State{X: x, Step: span}, w.settings)
		if in.Advance(context.Background(), h) != nil || math.Abs(x[across]-level) < 1e-13 {
			break
		}
		h = min(max(h-(x[across]-level)/in.Slope()[across], h/4), span)
	}
	return before.Time + h, x
}

// scan samples the return map, and closes in on each end of its domain, where cycles hide next to saddle loops.
func (s torusSection) scan() []torusReturn {
	const samples, tolerance = 14, 1e-9
	var scan []torusReturn
	for i := 0; i <= samples; i++ {
		t := float64(i) / samples
		if !s.closed {
			t = min(max((1-math.Cos(math.Pi*t))/2, 1e-3), 1-1e-3)
		}
		r := s.follow(s.lo+t*(s.hi-s.lo), tolerance, false)
		if i > 0 && math.IsNaN(r.shift) != math.IsNaN(scan[len(scan)-1].shift) {
			a, b, first := scan[len(scan)-1], r, len(scan)
			for range 14 {
				m := s.follow((a.x+b.x)/2, tolerance, false)
				if scan = append(scan, m); math.IsNaN(m.shift) == math.IsNaN(a.shift) {
					a = m
				} else {
					b = m
				}
			}
			slices.SortFunc(scan[first:], func(a, b torusReturn) int { return int(math.Copysign(1, a.x-b.x)) })
		}
		scan = append(scan, r)
	}
	return scan
}

// cycles brackets and refines the fixed points of the return map that attract in the section's direction of time.
func (s torusSection) cycles() []TorusCycle {
	const tolerance = 1e-11
	var cycles []TorusCycle
	last := torusReturn{shift: math.NaN()}
	for _, r := range s.scan() {
		if math.Abs(r.shift) < 1e-7+r.time*s.flow.noise/s.flow.size {
			continue
		}
		if last.shift > 0 && r.shift < 0 {
			x, ok := scalar.Root(func(x float64) float64 {
				// Rounding the shift ends the search at the accuracy of the integration.
				return math.Round(s.follow(x, tolerance, false).shift*1e10) / 1e10
			}, last.x, r.x)
			if ok {
				// A jump of the return map across a separatrix changes the sign too.
				if c := s.follow(x, tolerance, true); math.Abs(c.shift) < 1e-8 && !s.touchesSaddle(c.path) {
					cycles = append(cycles, s.cycle(c))
				}
			}
		}
		last = r
	}
	return cycles
}

// touchesSaddle reports whether a closed path cannot be told from a loop of separatrices.
// An error of δ across a separatrix moves the nearest approach to the saddle by √δ.
func (s torusSection) touchesSaddle(path []Phase) bool {
	return slices.ContainsFunc(s.zeros, func(z TorusZero) bool {
		return z.Type == Saddle && slices.ContainsFunc(path, func(p Phase) bool { return p.Distance(z.Phase) < 3e-4 })
	})
}

func (s torusSection) cycle(r torusReturn) TorusCycle {
	if s.direction < 0 {
		slices.Reverse(r.path)
	}
	c := TorusCycle{Path: r.path, Period: r.time / s.flow.size, Multiplier: math.Exp(s.direction * r.divergence)}
	for i := range c.Winding {
		c.Winding[i] = int(math.Round((r.path[len(r.path)-1][i] - r.path[0][i]) / (2 * math.Pi)))
	}
	return c
}
