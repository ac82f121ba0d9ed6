package continuation

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
)

// Trace follows the branch of equilibria through start, which it first corrects by Newton's method. It yields
// ordinary and special points in the order of the branch, until the parameter reaches a bound or the branch closes.
// An error is the last value yielded.
func Trace(ctx context.Context, problem Problem, start State, settings Settings) iter.Seq2[Point, error] {
	return func(yield func(Point, error) bool) {
		err := settings.check(problem, start)
		if err == nil {
			t := newTracer(ctx, problem, settings.withDefaults())
			err = t.run(func() ([]Point, error) { return t.begin(start) }, func(p Point) bool { return yield(p, nil) })
		}
		if err != nil {
			yield(Point{}, err)
		}
	}
}

const (
	// maxTurn is the largest angle, in radians, between the chord of a step and the tangents at its ends.
	maxTurn = 0.2
	// aimedTurn is the angle between the two tangents that the step control aims at.
	aimedTurn = 0.15
	minStep   = 1e-12
	// coldEvery is how often the eigensolvers start afresh. Old eigenvectors save work, but would let a mode that
	// rises from far down stay unseen; and a run can be resumed only from a step that needs none.
	coldEvery = 8
)

// A node is an accepted point of a branch, with its unit tangent.
type node struct {
	U, Tangent extended
	Spectrum   spectrum
}

// A position is all that the next step depends on.
type position struct {
	At node
	// Behind is the node before, at the distance Back. Back is 0 if there is none.
	Behind node
	Back   float64
	// Origin is the first point, to which a closed branch returns.
	Origin  extended
	Seeded  bool
	Metric  metric
	Ceiling float64
	Step    float64
	Steps   int
	End     End
}

// A tracer follows one direction of one branch.
type tracer struct {
	corrector
	analyst  analyst
	settings Settings
	pos      position
	// joins, if not nil, says whether the branch ends at a pitchfork.
	joins   func(Point) bool
	journal *legJournal
}

func newTracer(ctx context.Context, problem Problem, settings Settings) *tracer {
	return &tracer{
		corrector: corrector{ctx, problem, settings.Min, settings.Max, metric{1, settings.Max - settings.Min}},
		analyst:   analyst{ctx, problem, settings.Threads},
		settings:  settings,
	}
}

// run takes the first step with begin, and goes on until the branch ends or emit returns false.
func (t *tracer) run(begin func() ([]Point, error), emit func(Point) bool) error {
	for _, p := range t.journal.replay(&t.pos) {
		emit(p)
	}
	for t.pos.End == "" {
		advance := t.advance
		if t.pos.At.U == nil {
			advance = begin
		}
		points, err := advance()
		if err != nil {
			return err
		}
		points[len(points)-1].End = t.pos.End
		if err := t.journal.record(points, t.pos); err != nil {
			return err
		}
		for _, p := range points {
			if !emit(p) {
				return nil
			}
		}
	}
	return nil
}

// begin corrects the start and finds the tangent there.
func (t *tracer) begin(start State) ([]Point, error) {
	first, err := t.solve(extend(start))
	if err != nil {
		return nil, fmt.Errorf("no equilibrium near the start: %w", err)
	}
	u := first.u
	tangent, err := t.firstTangent(u)
	if err != nil {
		return nil, fmt.Errorf("no tangent at the start: %w", err)
	}
	t.metric.State = t.stateScale(u, tangent)
	if tangent = t.metric.unit(tangent); t.settings.Backward {
		tangent = tangent.times(-1)
	}
	s, err := t.analyst.spectrum(u.state(), nil, 0)
	if err != nil {
		return nil, err
	}
	t.pos = position{
		At: node{u, tangent, s}, Origin: u, Metric: t.metric, Ceiling: 1e8 * t.metric.State, Step: t.settings.MaxStep / 16,
	}
	if u.p() == t.lo && tangent.p() < 0 || u.p() == t.hi && tangent.p() > 0 {
		t.pos.End = Bound
	}
	return []Point{t.ordinary(t.pos.At)}, nil
}

// firstTangent returns the tangent along which the parameter grows, or at a fold either tangent.
func (t *tracer) firstTangent(u extended) (extended, error) {
	along := make(extended, len(u))
	along[len(u)-1] = 1
	tangent, err := t.tangent(u, along)
	if err != nil && t.ctx.Err() == nil {
		tangent, err = t.tangent(u, generic(len(u)))
	}
	return tangent, err
}

// stateScale takes the size of the start, or how far the tangent would move it over the range, up to 1.
func (t *tracer) stateScale(u, tangent extended) float64 {
	if t.settings.StateScale > 0 {
		return max(t.settings.StateScale, rms(u.x()))
	}
	scale := max(rms(u.x()), min(1, rms(tangent.x())*t.metric.Param/math.Abs(tangent.p())))
	if !(scale > 1e-13) {
		return 1
	}
	// A start that is small by chance must not make rounding error look like a corner.
	return max(scale, 1e-3)
}

// ordinary makes a point of a node, marked if it lies on a mark.
func (t *tracer) ordinary(n node) Point {
	p := newPoint(t.problem, slices.Clone(n.U).state(), n.Spectrum.stability())
	if slices.Contains(t.settings.Marks, p.P) {
		p.Special = markAt(p)
	}
	return p
}

// A rejection asks for a step to be tried again, shortened by a factor.
type rejection struct {
	factor float64
	cause  error
}

func (r rejection) Error() string { return r.cause.Error() }
func (r rejection) Unwrap() error { return r.cause }

// retries counts the rejections of one step that are only precautions, and so must not go on for ever.
type retries struct{ undecided, unlocated, hidden int }

// advance takes one step, and returns the special points on it followed by its end.
func (t *tracer) advance() ([]Point, error) {
	t.metric = t.pos.Metric
	a := t.pos.At
	if t.pos.Steps >= t.settings.MaxSteps {
		return nil, fmt.Errorf("%w: no end after %d steps, at parameter value %g", ErrNoConvergence, t.pos.Steps, a.U.p())
	}
	var tried retries
	for h := t.pos.Step; ; {
		g, length, err := t.attempt(h)
		var points []Point
		if err == nil {
			points, err = t.examine(g, &tried)
		}
		if err == nil {
			t.accept(g, length, length == t.pos.Step)
			return points, nil
		}
		if t.ctx.Err() != nil {
			return nil, t.ctx.Err()
		}
		r := rejection{0.5, err}
		errors.As(err, &r)
		if h = length * r.factor; h >= minStep {
			continue
		}
		// A singular point on the bound itself cannot be landed on, only approached.
		if t.pos.Steps > 0 && min(a.U.p()-t.lo, t.hi-a.U.p()) <= 1e-10*t.metric.Param {
			t.pos.End = Bound
			return []Point{newPoint(t.problem, a.U.state(), a.Spectrum.stability())}, nil
		}
		if points := t.roundCorner(); points != nil {
			return points, nil
		}
		return nil, fmt.Errorf("the step became too short at parameter value %.10g: %w", a.U.p(), err)
	}
}

// attempt predicts and corrects a step of length h, or a shorter one that lands on a bound.
func (t *tracer) attempt(h float64) (*segment, float64, error) {
	a := t.pos.At
	guess, normal := t.predict(h), a.Tangent
	// A step that would stop just short of the bound is stretched to reach it.
	beyond := guess.p() + (guess.p()-a.U.p())/8
	if bound := min(t.hi, max(t.lo, beyond)); bound != beyond {
		h *= max(1e-6, (bound-a.U.p())/(guess.p()-a.U.p()))
		guess, normal = t.predict(h), nil
		guess[len(guess)-1] = bound
	}
	b, err := t.correct(guess, normal, h)
	if err != nil {
		return nil, h, err
	}
	chord := b.u.plus(-1, a.U)
	tangent, err := t.tangent(b.u, a.Tangent)
	if normal == nil && errors.Is(err, errSingular) {
		// There is a branch point on the bound.
		tangent, err = t.metric.mirror(a.Tangent, chord), nil
	}
	if err != nil {
		return nil, h, err
	}
	// A step to the bound can be so short that rounding error sets the direction of its chord.
	turn := t.metric.angle(a.Tangent, tangent) / 2
	if normal != nil || t.metric.norm(chord) > 1e-9 {
		turn = max(turn, t.metric.angle(chord, a.Tangent), t.metric.angle(chord, tangent))
	}
	if !(turn <= maxTurn) {
		return nil, h, fmt.Errorf("%w: the branch has a corner", ErrNoConvergence)
	}
	near := &a.Spectrum
	if t.pos.Steps%coldEvery == 0 {
		near = nil
		a.Spectrum = a.Spectrum.withoutVectors()
	}
	s, err := t.analyst.spectrum(b.u.state(), near, 0)
	if err != nil {
		// A shorter step is unlikely to help an eigensolver, so few are tried.
		return nil, h, rejection{1e-4, err}
	}
	return newSegment(&t.corrector, a, node{b.u, tangent, s}), h, nil
}

// predict extrapolates along the tangent, bent as it was over the last step.
func (t *tracer) predict(h float64) extended {
	a := t.pos.At
	guess := a.U.plus(h, a.Tangent)
	if t.pos.Back == 0 {
		return guess
	}
	return guess.plus(h*h/(2*t.pos.Back), a.Tangent.plus(-1, t.pos.Behind.Tangent))
}

// accept moves to the end of a segment, and sets the next step. It may grow only if this one was not cut.
func (t *tracer) accept(g *segment, h float64, grow bool) {
	factor := min(2, max(0.5, aimedTurn/t.metric.angle(g.a.Tangent, g.b.Tangent)))
	if !grow {
		factor = min(factor, 1.2)
	}
	t.pos.Behind, t.pos.At, t.pos.Back = g.a, g.b, g.length
	t.pos.Step = min(t.settings.MaxStep, h*factor)
	t.pos.Steps++
	size := rms(g.b.U.x())
	if size > t.metric.State {
		t.pos.Metric.State = size
		t.pos.At.Tangent = t.pos.Metric.unit(g.b.Tangent)
		t.pos.Behind.Tangent = t.pos.Metric.unit(g.a.Tangent)
		t.pos.Back = t.pos.Metric.distance(g.a.U, g.b.U)
	}
	switch p := g.b.U.p(); {
	case t.pos.End != "":
	case p == t.lo || p == t.hi:
		t.pos.End = Bound
	case size > t.pos.Ceiling:
		t.pos.End = Unbounded
	}
}
