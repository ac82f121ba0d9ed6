package continuation

import (
	"context"
	"fmt"
	"iter"
	"math"
)

// Trace follows the branch of equilibria through start, which it first corrects by Newton's method. It yields
// ordinary and special points in the order of the branch, until the parameter reaches a bound or the branch closes.
// An error is the last value yielded. That includes a step whose special points do not add up, which [Diagram] would
// list as a [Doubt] and pass.
func Trace(ctx context.Context, problem Problem, start State, settings Settings) iter.Seq2[Point, error] {
	return func(yield func(Point, error) bool) {
		held, err := settings.pose(problem, start)
		if err != nil {
			yield(Point{}, err)
			return
		}
		w := newWalk(ctx, held, start, settings.withDefaults())
		var doubt error
		err = w.run(func() ([]station, error) { return w.begin(start) }, func(p Point, reason string) bool {
			if reason != "" {
				doubt = fmt.Errorf("%w: %s near parameter value %.10g", ErrNoConvergence, reason, p.P)
				return false
			}
			return yield(p, nil)
		})
		if err == nil {
			err = doubt
		}
		if err != nil {
			yield(Point{}, err)
		}
	}
}

// pose checks the settings, and returns the problem with its conserved quantities held.
func (s Settings) pose(problem Problem, start State) (Problem, error) {
	if err := s.check(problem, start); err != nil {
		return nil, err
	}
	return hold(problem, start)
}

// A walk follows one direction of one branch of equilibria.
type walk struct {
	*tracer
	equations *equilibria
	settings  Settings
	journal   *legJournal
}

func newWalk(ctx context.Context, problem Problem, near State, settings Settings) *walk {
	e := newEquilibria(ctx, problem, near, settings)
	w := &walk{tracer: e.tracer(settings), equations: e, settings: settings}
	w.joins = w.undoubles
	return w
}

// run takes the first step with begin, and goes on until the branch ends or emit returns false. With each point emit
// gets the reason, if there is one, to doubt the stretch that ends there.
func (w *walk) run(begin func() ([]station, error), emit func(p Point, doubt string) bool) error {
	for _, r := range w.journal.replay(&w.pos) {
		for i, p := range r.Points {
			emit(p, r.Doubts[i])
		}
	}
	for w.pos.End == "" {
		advance := w.advance
		if w.pos.At.U == nil {
			advance = begin
		}
		stations, err := advance()
		if err != nil {
			return err
		}
		if w.pos.End == "" && w.equations.period > 1 && w.pos.At.Spectrum.Leading > math.Log(largestMultiplier) {
			w.pos.End = TooUnstable
		}
		var r stepRecord
		for _, s := range stations {
			r.Points, r.Doubts = append(r.Points, w.equations.point(s)), append(r.Doubts, s.doubt)
		}
		r.Points[len(r.Points)-1].End = w.pos.End
		if err := w.journal.record(r, w.pos); err != nil {
			return err
		}
		for i, p := range r.Points {
			if !emit(p, r.Doubts[i]) {
				return nil
			}
		}
	}
	return nil
}

// begin corrects the start and finds the tangent there: that along which the parameter grows, or at a fold either one.
func (w *walk) begin(start State) ([]station, error) {
	e := w.equations
	// A start that rounding has left a hair inside the range would make a step of no length.
	for _, bound := range []float64{e.param.lo, e.param.hi} {
		if math.Abs(start.P-bound) < minStep*e.param.unit(bound)+4*epsilon*math.Abs(bound) {
			start.P = bound
		}
	}
	u, err := e.find(extend(start))
	if err != nil {
		return nil, fmt.Errorf("no equilibrium near the start: %w", err)
	}
	along := holding(len(u)-1, len(u)).row
	first, err := e.complete(u, along, &node{Tangent: along})
	if err != nil && w.ctx.Err() == nil {
		along = generic(len(u))
		first, err = e.complete(u, along, &node{Tangent: along})
	}
	if err != nil {
		return nil, fmt.Errorf("no tangent at the start: %w", err)
	}
	if w.settings.Backward {
		first.reverse()
	}
	if err := e.inspect(&first, nil); err != nil {
		return nil, err
	}
	var g gauge
	if !w.separate {
		g.Common = w.commonUnit(first)
	}
	return []station{w.start(first, g)}, nil
}

// commonUnit takes the size of the start, or how far the tangent would move it over the range, up to 1.
func (w *walk) commonUnit(first node) float64 {
	// A state below nothing is zero. One that is small by chance must not make rounding error look like a corner.
	const nothing, least = 1e-13, 1e-3
	size := rms(first.U.x())
	if w.settings.StateScale > 0 {
		return max(w.settings.StateScale, size)
	}
	unit := max(size, min(1, rms(first.Tangent.x())*(w.settings.Max-w.settings.Min)/math.Abs(first.Tangent.p())))
	if !(unit > nothing) {
		return 1
	}
	return max(unit, least)
}
