package proofs

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// A Stretch says what is proved along a branch.
type Stretch struct {
	// Proved says that the equilibrium near the given state goes on continuously, and locally uniquely, through the whole
	// range and a rounding beyond each end. Within the range the counts are those of a [Theorem].
	Proved            bool
	Unstable, Neutral int
	// Pieces is the number that covered it.
	Pieces int
	Reason error
}

// A state knows its parameter.
type state interface{ parameter() float64 }

// A branch has states of type K, which are joined by straight pieces.
type branch[K state] interface {
	// advance finds the state at p, from the last two. They may be the same.
	advance(before, last K, p float64) (K, error)
	// piece proves that there is one curve of equilibria near the segment, which ends on those that belong to the two
	// states. If asked, it counts their modes.
	piece(ctx context.Context, from, to K, counted bool) (unstable, neutral int, err error)
}

// A covering lays pieces end to end.
type covering[K state] struct {
	Stretch
	branch   branch[K]
	over     Interval
	counted  bool
	progress func(length float64)
}

// cover proves a stretch, outwards from a state. If that is outside the range, the way there is proved without counts.
func cover[K state](ctx context.Context, b branch[K], start K, over Interval, progress func(share float64)) Stretch {
	p := start.parameter()
	if !(over.Low < over.High && over.High-over.Low < math.MaxFloat64) {
		return Stretch{Reason: fmt.Errorf("the range from %g to %g is empty or not finite", over.Low, over.High)}
	}
	// The ends may be roundings of what was meant.
	over = Interval{math.Nextafter(over.Low, math.Inf(-1)), math.Nextafter(over.High, math.Inf(1))}
	var done float64
	c := &covering[K]{branch: b, over: over, progress: func(length float64) {
		done += length
		if progress != nil {
			progress(done / (max(over.High, p) - min(over.Low, p)))
		}
	}}
	entry := min(max(p, over.Low), over.High)
	start, err := c.walk(ctx, start, entry, false)
	if err == nil {
		err = c.scout(ctx, start)
	}
	for _, end := range []float64{over.Low, over.High} {
		if err == nil {
			_, err = c.walk(ctx, start, end, true)
		}
	}
	if err != nil {
		return Stretch{Pieces: c.Pieces, Reason: err}
	}
	c.Proved = c.counted
	return c.Stretch
}

// scout compares the counts at the two ends. Pieces would take long to creep up to a change between them.
func (c *covering[K]) scout(ctx context.Context, start K) error {
	const steps = 16
	var counts []int
	for _, end := range []float64{c.over.Low, c.over.High} {
		before, last := start, start
		for step := steps - 1; step >= 0 && end != start.parameter(); step-- {
			reached, err := c.branch.advance(before, last, end-(end-start.parameter())*float64(step)/steps)
			if err != nil {
				return nil //nolint:nilerr // Shorter steps may get there.
			}
			before, last = last, reached
		}
		unstable, _, err := c.branch.piece(ctx, last, last, true)
		if err == nil {
			counts = append(counts, unstable)
		}
	}
	if len(counts) == 2 && counts[0] != counts[1] {
		return fmt.Errorf("the states that are reached at the two ends have %d and %d unstable modes", counts[0], counts[1])
	}
	return nil
}

// walk covers the way from a state to the goal. A piece that fails is tried again at half the length.
func (c *covering[K]) walk(ctx context.Context, last K, goal float64, counted bool) (K, error) {
	// A piece of the least length is a sign of a bifurcation. The growth keeps failures to about one piece in eight.
	const firstLength, leastLength, growth, mostPieces = 1.0 / 64, 1e-7, 1.1, 100_000
	p := last.parameter()
	width := max(c.over.High-c.over.Low, math.Abs(goal-p))
	before, length := last, firstLength*width
	for p != goal {
		next := p + math.Copysign(length, goal-p)
		if math.Abs(goal-p) < 1.2*length {
			next = goal
		}
		reached, err := c.branch.advance(before, last, next)
		if err == nil {
			err = c.add(ctx, last, reached, counted)
		}
		switch {
		case ctx.Err() != nil:
			return last, ctx.Err()
		case c.Pieces > mostPieces, next == p, err != nil && length < leastLength*width:
			return last, fmt.Errorf("the proof stops at %.8g: %w", p, cmp.Or(err, errTooLarge))
		case err != nil:
			length = min(length, math.Abs(next-p)) / 2
		default:
			c.progress(math.Abs(next - p))
			before, last, p, length = last, reached, reached.parameter(), growth*length
		}
	}
	return last, nil
}

func (c *covering[K]) add(ctx context.Context, from, to K, counted bool) error {
	unstable, neutral, err := c.branch.piece(ctx, from, to, counted)
	switch {
	case err != nil:
		return err
	case counted && c.counted && (unstable != c.Unstable || neutral != c.Neutral):
		return errOnAxis
	case counted:
		c.counted, c.Unstable, c.Neutral = true, unstable, neutral
	}
	c.Pieces++
	return nil
}
