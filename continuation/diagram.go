package continuation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

// DiagramSettings control a [Diagram].
type DiagramSettings struct {
	Settings
	// Depth is the number of generations to follow: 0 for the first branch alone, 1 for the branches that leave it
	// too, and so on.
	Depth int
	// Switch limits switching to the first so many branch points of each branch. 0 means all.
	Switch int
	// Where, if not nil, picks the branch points that count: there is no switching at the others.
	Where func(Point) bool
	// Doublings has the period doublings of a [Discrete] problem switched at, like its branch points.
	Doublings bool
	// Progress, if not nil, is called for each point found, from one goroutine at a time.
	Progress func(depth int, p Point)
	// Journal, if not nil, makes the run resumable.
	Journal Journal
}

// A Branch is one curve of a diagram.
type Branch struct {
	// Problem is the one in whose coordinates the points are. It differs from the diagram's problem only below a
	// [Switcher].
	Problem Problem
	// Points holds ordinary and special points in order. It does not repeat the branch point that the branch leaves.
	Points []Point
	// Parent is the index of the branch that this one leaves, and Origin that of the branch point in the parent's
	// Points. Both are -1 for the first branch.
	Parent, Origin int
	Depth          int
	// Period is that of the cycles of a [Discrete] problem, 1 for its fixed points, and 0 for a flow. Problem is the
	// [Iterate] of that many steps.
	Period int
	// Name and Isotropy come from a [Describer] or an [Equivariant] problem, and are otherwise empty.
	Name, Isotropy string
	End            End
	Err            error
	// Doubts lists the stretches that failed the audit.
	Doubts []Doubt

	path string
	// scale is the common unit of the unknowns on a branch that leaves no other, and 0 if each has its own.
	scale float64
}

// A Result is a bifurcation diagram.
type Result struct {
	Branches  []Branch
	Junctions []Junction
}

// A Junction says what was done at a branch point.
type Junction struct {
	// Branch and Point are the indices of the branch point.
	Branch, Point int
	// Kernel describes how the symmetry group acts on the critical modes. It is empty if there is no group.
	Kernel string
	// Followed holds the indices of the branches that start here.
	Followed []int
	// Omitted says what else may bifurcate here, and why it was not followed.
	Omitted []string
}

// Err returns the errors of the branches that failed.
func (r Result) Err() error {
	var errs []error
	for i, b := range r.Branches {
		if b.Err != nil {
			errs = append(errs, fmt.Errorf("branch %d: %w", i, b.Err))
		}
	}
	return errors.Join(errs...)
}

// Diagram follows the branch through start in both directions, and then the branches that leave it, a generation at
// a time. A branch that is reached from two branch points is followed once.
//
// A solver's failure ends one branch and leaves the others: see [Result.Err]. The error returned here is one of bad
// settings, cancellation or the journal, and comes with all that had been computed.
func Diagram(ctx context.Context, problem Problem, start State, settings DiagramSettings) (Result, error) {
	problem, err := settings.pose(problem, start)
	if err != nil {
		return Result{}, err
	}
	if settings.Depth < 0 || settings.Switch < 0 {
		return Result{}, errors.New("Depth and Switch must not be negative") //nolint:staticcheck // These are field names.
	}
	book, err := openLogbook(settings.Journal)
	if err != nil {
		return Result{}, err
	}
	settings.Settings = settings.withDefaults()
	d := &diagram{ctx: ctx, settings: settings, book: book}
	root, err := d.bothWays(problem, start, "", nil)
	if err != nil {
		return Result{}, err
	}
	d.Branches, d.scale = []Branch{root}, root.scale
	d.descend(0)
	d.finish(0)
	return d.Result, d.stopped()
}

// descend follows the branches that leave those from an index on, a generation at a time.
func (d *diagram) descend(first int) {
	for first < len(d.Branches) && d.Branches[first].Depth < d.settings.Depth && d.stopped() == nil {
		next := len(d.Branches)
		d.generation(first, next)
		first = next
	}
}

// finish audits the branches from an index on, and puts them in the coordinates of the whole problem.
func (d *diagram) finish(first int) {
	for i := first; i < len(d.Branches); i++ {
		d.audit(i)
	}
	for i := first; i < len(d.Branches); i++ {
		unrestrict(&d.Branches[i])
		d.Branches[i].Period = mapPeriod(d.Branches[i].Problem)
	}
}

type diagram struct {
	Result
	ctx      context.Context
	settings DiagramSettings
	book     *logbook
	// scale is the common unit of the unknowns on the first branch, which the others start from.
	scale    float64
	progress sync.Mutex
}

// stopped returns the error that ends the whole diagram, if there is one.
func (d *diagram) stopped() error {
	for _, b := range d.Branches {
		if errors.As(b.Err, new(journalError)) {
			return b.Err
		}
	}
	return d.ctx.Err()
}

// A trail is the points of one or both directions of a branch.
type trail struct {
	points []Point
	// doubts holds for each point the reason, if any, to doubt the stretch that ends there.
	doubts []string
}

// An outset makes a walk along one leg of a branch, with its first step.
type outset func() (w *walk, begin func() ([]station, error))

// follow runs one leg of a branch. If a small problem's leg fails its audit, it is run again with shorter steps, and the
// better run is kept. The journal holds only the first, from which a resumed diagram comes to the same choice.
func (d *diagram) follow(b *Branch, start outset) (*walk, trail) {
	w, begin := start()
	w.journal = d.book.open(leg{b.path, w.settings.Backward})
	t, err := w.collect(begin, func(p Point) {
		if d.settings.Progress != nil {
			d.progress.Lock()
			defer d.progress.Unlock()
			d.settings.Progress(b.Depth, p)
		}
	})
	if before := faults(t.points, d.slack); before > 0 && err == nil && w.equations.small {
		again, begin := start()
		again.maxStep *= finer
		refined, err := again.collect(begin, func(Point) {})
		if err == nil && faults(refined.points, d.slack) < before {
			w, t = again, refined
		}
	}
	switch {
	case b.Err != nil:
	case err != nil:
		b.End, b.Err = Failed, err
	case b.End == "" || b.End == Bound:
		b.End = w.pos.End
	}
	return w, t
}

// collect runs a walk to its end, and shows each point as it comes.
func (w *walk) collect(begin func() ([]station, error), show func(Point)) (t trail, err error) {
	err = w.run(begin, func(p Point, doubt string) bool {
		t.points, t.doubts = append(t.points, p), append(t.doubts, doubt)
		show(p)
		return true
	})
	return t, err
}

// bothWays follows the branch through a state. Its points run from the end that is reached backwards to the one reached
// forwards. joins, if not nil, says whether it ends at a pitchfork that it reaches from the side.
func (d *diagram) bothWays(problem Problem, start State, path string, joins func(site) bool) (Branch, error) {
	start = d.regular(problem, start)
	problem, start, err := restrictToStart(problem, start)
	if err != nil {
		return Branch{}, err
	}
	b := Branch{Problem: problem, Parent: -1, Origin: -1, path: path}
	walkOut := func(backward bool) trail {
		settings := d.settings.Settings
		settings.Backward = backward
		w, t := d.follow(&b, func() (*walk, func() ([]station, error)) {
			w := newWalk(d.ctx, problem, start, settings)
			if w.equations.recognize(start) {
				w.path = w.equations
			}
			if joins != nil {
				w.joins = func(s station) bool { return joins(w.site(s)) }
			}
			return w, func() ([]station, error) { return w.begin(start) }
		})
		b.scale = max(b.scale, w.pos.Gauge.Common)
		return t
	}
	t := walkOut(false)
	if len(t.points) > 0 && b.End != Closed && !errors.As(b.Err, new(journalError)) {
		if back := walkOut(true); len(back.points) > 0 {
			end := back.points[len(back.points)-1].End
			slices.Reverse(back.doubts)
			t.points = append(reversed(back.points[1:]), t.points...)
			t.doubts = slices.Concat([]string{""}, back.doubts[:len(back.doubts)-1], t.doubts[1:])
			t.points[0].End = end
		}
	}
	b.Points, b.Doubts = t.points, doubtsOf(t.doubts)
	describe(&b)
	return b, nil
}

// site returns a station of the step that the walk is taking.
func (w *walk) site(s station) site {
	around := [][]float64{w.pos.At.U.x()}
	if w.pos.Behind.U != nil {
		around = append(around, w.pos.Behind.U.x())
	}
	return site{w.equations.problem, s.U.state(), around}
}

// regular returns an equilibrium at or beside the start that is not itself a bifurcation, so that the branch passes
// through that bifurcation like any other. What fails here fails again, and is reported, when the branch is traced.
func (d *diagram) regular(problem Problem, start State) State {
	const beside = 1e-3
	e := newEquilibria(d.ctx, problem, start, d.settings.Settings)
	e.recognize(start)
	undecided := func(at State) (State, int) {
		u, err := e.find(extend(at))
		if err != nil {
			return at, math.MaxInt
		}
		n, err := e.standing(u)
		if err != nil {
			return at, math.MaxInt
		}
		return u.state(), n.Spectrum.counts().Undecided
	}
	start, least := undecided(start)
	if least == 0 || least == math.MaxInt {
		return start
	}
	for _, shift := range []float64{-beside, beside} {
		p := start.P + shift*e.param.unit(start.P)
		if p != e.param.clamp(p) {
			continue
		}
		moved, count := undecided(State{start.X, p})
		// Beside a pitchfork the move can land on the other branch. It has not if the way back leads to the start.
		back, _ := e.find(extend(State{moved.X, start.P}))
		away := rms(extended(moved.X).plus(-1, start.X))
		if count < least && rms(extended(back.x()).plus(-1, start.X)) <= away/10+NewtonTolerance*rms(start.X) {
			return moved
		}
	}
	return start
}

func reversed(points []Point) []Point {
	points = slices.Clone(points)
	slices.Reverse(points)
	for i, p := range points {
		if p.Special != nil {
			s := *p.Special
			s.UnstableBefore, s.UnstableAfter = s.UnstableAfter, s.UnstableBefore
			s.Bracket[0], s.Bracket[1] = s.Bracket[1], s.Bracket[0]
			points[i].Special = &s
		}
	}
	return points
}

// describe names a branch after its largest state.
func describe(b *Branch) {
	describer, ok := b.Problem.(Describer)
	if !ok || len(b.Points) == 0 {
		return
	}
	largest := b.Points[0]
	for _, p := range b.Points {
		if p.RMS > largest.RMS && p.Special == nil {
			largest = p
		}
	}
	b.Name, b.Isotropy = describer.Describe(largest.X)
}

// switchPoints returns the indices of the branch points at which to switch. The first branch has no origin to count from.
// If it belongs to a pattern-forming problem and begins unstable, the count is from where it is least so: the onset.
func (d *diagram) switchPoints(b Branch) (indices []int) {
	for i, p := range b.Points {
		// Where a branch ends it is on another, whose branch point this is.
		if !isBranchPoint(p) || p.Special.Kind == PeriodDoubling && !d.settings.Doublings || p.End == Joined || p.End == Closed {
			continue
		}
		if d.settings.Where == nil || d.settings.Where(p) {
			indices = append(indices, i)
		}
	}
	if d.settings.Switch == 0 || len(indices) <= d.settings.Switch {
		return indices
	}
	_, patterns := b.Problem.(amplifier)
	if patterns && b.Parent < 0 && b.Points[0].Unstable > 0 {
		least := func(i int) int { return min(b.Points[i].Special.UnstableBefore, b.Points[i].Special.UnstableAfter) }
		slices.SortStableFunc(indices, func(i, j int) int { return least(i) - least(j) })
	}
	return indices[:d.settings.Switch]
}

// generation follows the branches that leave those with indices from first up to next.
func (d *diagram) generation(first, next int) {
	var all []*departure
	for parent := first; parent < next; parent++ {
		for _, i := range d.switchPoints(d.Branches[parent]) {
			all = append(all, d.junction(parent, i)...)
		}
	}
	// Branches that share nothing are traced side by side. Which of them are kept is then decided in order.
	var ahead [][]*departure
	for _, way := range all {
		if !way.concurrent || d.covering(way) >= 0 {
			continue
		}
		// The ways out of one seed share its problem.
		if last := len(ahead) - 1; last >= 0 && ahead[last][0].junction == way.junction && ahead[last][0].seed == way.seed {
			ahead[last] = append(ahead[last], way)
		} else {
			ahead = append(ahead, []*departure{way})
		}
	}
	// The largest go first, so that the threads finish together.
	slices.SortStableFunc(ahead, func(a, b []*departure) int { return len(b[0].at) - len(a[0].at) })
	_ = parallel.Each(d.settings.Threads, len(ahead), func(i int) error {
		for _, way := range ahead[i] {
			d.trace(way)
		}
		return nil
	})
	for _, way := range all {
		junction := &d.Junctions[way.junction]
		if known := d.covering(way); known >= 0 {
			junction.omit(fmt.Sprintf("branch %d, which reaches this point from elsewhere", known))
			continue
		}
		if !way.traced && d.stopped() == nil {
			d.trace(way)
		}
		switch {
		case errors.Is(way.branch.Err, errOutside) && len(way.branch.Points) == 0:
			junction.omit("a branch that lies outside the parameter's range")
		case way.traced:
			junction.Followed = append(junction.Followed, len(d.Branches))
			d.Branches = append(d.Branches, way.branch)
		}
	}
}

func (j *Junction) omit(what string) {
	if !slices.Contains(j.Omitted, what) {
		j.Omitted = append(j.Omitted, what)
	}
}

func (d *diagram) trace(way *departure) {
	b := &way.branch
	// Past a pitchfork lies the mirror image of the way there. With a group that is the same branch.
	_, symmetric := b.Problem.(Switcher)
	_, t := d.follow(b, func() (*walk, func() ([]station, error)) {
		from := way.from()
		from.joins = func(s station) bool {
			mirrored := symmetric && s.special.UnstableBefore == s.special.UnstableAfter
			return mirrored || from.undoubles(s) || d.isKnown(from.walk.site(s), b.path)
		}
		if way.first != nil {
			return from.walk, func() ([]station, error) { return from.arrive(way.first) }
		}
		return from.walk, func() ([]station, error) { return from.leave(way.direction) }
	})
	b.Points, b.Doubts = t.points, doubtsOf(t.doubts)
	describe(b)
	way.traced = true
}
