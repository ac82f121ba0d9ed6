package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

// Search runs [States] at a value of the parameter, and follows both ways each state that no branch has. The settings
// are those of the diagram.
// New branches come after the others. One that ends
// on a branch point of the diagram is listed as leaving it. Unless the search is for stable states alone, the diagram
// switches at the branch points of the new branches too.
//
// The census holds only the states that the diagram lacked.
func (r *Result) Search(ctx context.Context, p float64, settings DiagramSettings, search SearchSettings) (Census, error) {
	search.Threads, search.Journal = settings.Threads, settings.Journal
	s, err := r.newSearcher(ctx, p, search)
	if err != nil {
		return Census{}, err
	}
	d, err := r.reopen(ctx, settings)
	if err != nil {
		return Census{}, err
	}
	if err := s.run(); err != nil {
		return s.Census, err
	}
	s.sort()
	first := len(d.Branches)
	traced := make([]*Branch, len(s.States))
	follow := func(i int) *Branch { return d.through(s.States[i], fmt.Sprintf("at %v #%d", p, i), search.Stable) }
	if s.threads() > 1 && search.Stable {
		_ = parallel.Each(s.threads(), len(traced), func(i int) error {
			traced[i] = follow(i)
			return nil
		})
	}
	var followed []Equilibrium
	for i, state := range s.States {
		if s.among(followed, state) || d.stopped() != nil {
			continue
		}
		next := len(d.Branches)
		if traced[i] == nil {
			traced[i] = follow(i)
		}
		d.adopt(*traced[i])
		if !search.Stable {
			d.descend(next)
		}
		followed = append(followed, s.crossings(d.Branches, next)...)
	}
	d.finish(first)
	*r = d.Result
	return s.Census, d.stopped()
}

// Probe is a brief search at a value of the parameter. It returns a state that no branch has, or nil if it finds
// none, which proves nothing.
//
// If the problem is an [Explorer], Probe first adds up to so many secondary branches. It takes the stable states in order of
// the growth of their waves, those with a wave of the primary branches first, for as long as each leads back to one of these.
func (r *Result) Probe(ctx context.Context, p float64, settings DiagramSettings, stable bool, secondary int) (*Equilibrium, error) {
	s, err := r.newSearcher(ctx, p, SearchSettings{Stable: stable, Threads: settings.Threads})
	if err != nil {
		return nil, err
	}
	d, err := r.reopen(ctx, settings)
	if err != nil {
		return nil, err
	}
	if _, patterns := s.problem.(Explorer); !patterns {
		secondary = 0
	}
	s.brief = 1 + secondary
	if err := s.run(); err != nil {
		return nil, err
	}
	if secondary == 0 {
		s.sort()
	}
	first := len(d.Branches)
	defer func() {
		d.finish(first)
		*r = d.Result
	}()
	var followed []Equilibrium
	for i, state := range s.States {
		if s.among(followed, state) {
			continue
		}
		if i >= secondary || !state.primary {
			return &state, nil
		}
		b := d.through(state, fmt.Sprintf("probe %d", i), true)
		parent, _, _ := d.meeting(*b)
		if errors.As(b.Err, new(journalError)) {
			return nil, b.Err
		}
		if parent < 0 || d.Branches[parent].Depth != 1 || b.Err != nil {
			return &state, ctx.Err()
		}
		d.adopt(*b)
		followed = append(followed, s.crossings(d.Branches, len(d.Branches)-1)...)
	}
	return nil, nil
}

// newSearcher returns a search that knows the diagram's states at its parameter value, and starts from them too.
func (r *Result) newSearcher(ctx context.Context, p float64, settings SearchSettings) (*searcher, error) {
	if len(r.Branches) == 0 || len(r.Branches[0].Points) == 0 {
		return nil, errors.New("a diagram with no points gives a search no start")
	}
	root := r.Branches[0]
	nearest := slices.MinFunc(root.Points, func(a, b Point) int { return cmp.Compare(math.Abs(a.P-p), math.Abs(b.P-p)) })
	s, err := newSearcher(ctx, root.Problem, []State{{nearest.X, p}}, settings)
	if err != nil {
		return nil, err
	}
	s.known = s.crossings(r.Branches, 0)
	return s, ctx.Err()
}

// crossings returns the states at the search's parameter value of the branches from one on. A search for stable states
// needs none from a stretch that is unstable at both ends.
func (s *searcher) crossings(branches []Branch, first int) (states []Equilibrium) {
	for _, b := range branches[first:] {
		points := b.Points
		if b.Parent >= 0 && len(points) > 0 {
			// The branch point is in other coordinates, so the first point stands in for it.
			origin := points[0]
			origin.P = branches[b.Parent].Points[b.Origin].P
			points = append([]Point{origin}, points...)
		}
		for i, q := range points {
			p := points[max(0, i-1)]
			skip := s.settings.Stable && min(p.Unstable, q.Unstable) > 0
			if skip || q.P != s.p && (p.P-s.p)*(q.P-s.p) >= 0 {
				continue
			}
			x := q.X
			if q.P != s.p {
				guess := floats.AddScaledTo(make([]float64, len(x)), p.X, (s.p-p.P)/(q.P-p.P), difference(q.X, p.X))
				x = s.equations(b.Problem, guess).polish(guess)
			}
			if x != nil {
				states = append(states, s.classify(b.Problem, x))
			}
		}
	}
	return states
}

// reopen returns a diagram that can go on from a result.
func (r *Result) reopen(ctx context.Context, settings DiagramSettings) (*diagram, error) {
	book, err := openLogbook(settings.Journal)
	settings.Settings = settings.withDefaults()
	return &diagram{Result: *r, ctx: ctx, settings: settings, book: book, scale: r.Branches[0].scale}, err
}

// through follows the branch through a state both ways, as far as a pitchfork on the diagram. With a group, the way
// past any other pitchfork is the mirror image of the way there, and is taken only if the diagram is to switch at it.
func (d *diagram) through(state Equilibrium, path string, final bool) *Branch {
	b, err := d.bothWays(state.Problem, state.State, path, func(s site) bool {
		_, symmetric := s.problem.(Switcher)
		return symmetric && final || d.isKnown(s, path)
	})
	if err != nil {
		b = Branch{Problem: state.Problem, Parent: -1, Origin: -1, End: Failed, Err: err}
	}
	return &b
}

// meeting returns the branch point of the diagram, if any, at which an end of a branch lies, and which end that is.
func (d *diagram) meeting(b Branch) (parent, origin, end int) {
	for _, end := range []int{0, len(b.Points) - 1} {
		if len(b.Points) < 2 || b.Points[end].End != Joined {
			continue
		}
		for parent, other := range d.Branches {
			for origin, p := range other.Points {
				if isBranchPoint(p) && p.End != Joined && d.coincide(siteOf(b, end), siteOf(other, origin)) {
					return parent, origin, end
				}
			}
		}
	}
	return -1, -1, 0
}

// adopt adds a branch. If it meets the diagram, it is turned so as to leave from there.
func (d *diagram) adopt(b Branch) {
	parent, origin, end := d.meeting(b)
	if parent >= 0 {
		last := len(b.Points) - 1
		if end > 0 {
			b.Points = reversed(b.Points)
			for i, doubt := range b.Doubts {
				b.Doubts[i].From, b.Doubts[i].To = last-doubt.To, last-doubt.From
			}
		}
		for i, doubt := range b.Doubts {
			b.Doubts[i].From, b.Doubts[i].To = max(0, doubt.From-1), max(0, doubt.To-1)
		}
		b.Points, b.Parent, b.Origin, b.Depth = b.Points[1:], parent, origin, d.Branches[parent].Depth+1
		if b.Err == nil {
			b.End = b.Points[last-1].End
		}
		k := slices.IndexFunc(d.Junctions, func(j Junction) bool { return j.Branch == parent && j.Point == origin })
		if k < 0 {
			k = len(d.Junctions)
			d.Junctions = append(d.Junctions, Junction{
				Branch: parent, Point: origin, Kernel: d.Branches[parent].Points[origin].Special.Kernel,
				Omitted: []string{"any other branches: this point was reached by a search, and not switched at"},
			})
		}
		d.Junctions[k].Followed = append(d.Junctions[k].Followed, len(d.Branches))
	}
	d.Branches = append(d.Branches, b)
}
