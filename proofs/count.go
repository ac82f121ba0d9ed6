package proofs

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

// A counter counts unstable modes on the whole domain, one Bloch block at a time (Theorem 6). From one piece to the next it
// keeps the cutoff that each block needed, as a level on a ladder.
type counter struct {
	*space
	threads int

	guard  sync.Mutex
	blocks map[int]map[wave]basis // by level and name
	levels map[wave]int
	first  int // the level that all blocks start from
	// hardest is the block that failed last. It is tried first.
	hardest wave
}

func (s *space) newCounter(threads int) *counter {
	return &counter{space: s, threads: threads, blocks: map[int]map[wave]basis{}, levels: map[wave]int{}}
}

// name returns the least of the Bloch vectors of a wave's images. Under the walls it names the wave's block.
func (s *space) name(h group, m wave) wave {
	images := h.orbit(m)
	for i := range images {
		images[i] = s.cell.bloch(images[i])
	}
	return slices.MinFunc(images, compareWaves)
}

// blocksAt returns the basis of each block that has a wave within the cutoff of a level.
func (c *counter) blocksAt(level int) (map[wave]basis, error) {
	c.guard.Lock()
	defer c.guard.Unlock()
	if c.blocks[level] == nil {
		all, err := c.basis(c.whole, c.walls, c.rung(level))
		if err != nil {
			return nil, err
		}
		c.blocks[level] = map[wave]basis{}
		for _, orbit := range all {
			name := c.name(c.walls, orbit[0])
			c.blocks[level][name] = append(c.blocks[level][name], orbit)
		}
	}
	return c.blocks[level], nil
}

// count returns the numbers of unstable and of neutral modes of every equilibrium of a proved piece.
func (c *counter) count(ctx context.Context, of *piece) (unstable, neutral int, err error) {
	neutral, ok := of.translations()
	if !ok {
		return 0, 0, errOnAxis
	}
	mean, variation := of.centre.mean()
	first := of.firstLevel(mean, ball.Sum(variation, of.slack), c.first)
	c.first = first
	// A block with no wave within this cutoff has no spectrum in the right half-plane.
	if !(ball.Product(of.tail(c.rung(first), mean, 0).gain, ball.Sum(variation, of.slack)) < 1) {
		return 0, 0, errShortWaves
	}
	blocks, err := c.blocksAt(first)
	if err != nil {
		return 0, 0, err
	}
	// The state's symmetries carry blocks to others with the same spectrum.
	copies := map[wave]int{}
	for name := range blocks {
		copies[c.name(c.group, name)]++
	}
	names := slices.SortedFunc(maps.Keys(copies), compareWaves)
	hardest := max(slices.Index(names, c.hardest), 0)
	names[0], names[hardest] = names[hardest], names[0]
	counts := make([]int, len(names))
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	_ = parallel.Each(c.threads, len(names), func(i int) error { // the first error is the context's cause
		var err error
		counts[i], err = c.countBlock(ctx, of, names[i], first, neutral)
		if err != nil && ctx.Err() == nil {
			c.guard.Lock()
			c.hardest = names[i]
			c.guard.Unlock()
			stop(err)
		}
		return err
	})
	for i, name := range names {
		unstable += copies[name] * counts[i]
	}
	return unstable, neutral, context.Cause(ctx)
}

// errCutoff says that a block needs more waves.
var errCutoff = errors.New("the waves that are left out cannot be shown to be harmless")

func (c *counter) countBlock(ctx context.Context, of *piece, name wave, first, neutral int) (int, error) {
	const mostLevels = 12
	if name != (wave{}) {
		neutral = 0
	}
	c.guard.Lock()
	level := max(first, c.levels[name])
	c.guard.Unlock()
	for ; level < first+mostLevels && ctx.Err() == nil; level++ {
		blocks, err := c.blocksAt(level)
		if err != nil {
			return 0, err
		}
		if len(blocks[name])*len(c.Variables) > c.mostUnknowns/2 {
			return 0, errTooLarge
		}
		unstable, err := of.newBlock(blocks[name], c.rung(level)).count(neutral)
		if !errors.Is(err, errCutoff) {
			c.guard.Lock()
			c.levels[name] = level
			c.guard.Unlock()
			return unstable, err
		}
	}
	return 0, errOnAxis
}

// A block is the part of the Jacobian with one Bloch vector. F stands for its waves within a cutoff, and T for the rest.
type block struct {
	*piece
	cutoff float64
	j      ball.Matrix
	// throughTail has the matrices K·D_FT·D_FTᵀ·Kᵀ and Aᵀ·D_TFᵀ·D_TF·A, and ofSlack has K·Kᵀ and Aᵀ·A.
	throughTail, ofSlack feedback
}

func (c *piece) newBlock(b basis, cutoff float64) block {
	l, a, k := c.multipliers(b)
	for i := range b { // a change of units, which L does not feel
		unit := ball.Exact(evenUnit(a[i], k[i]))
		a[i] = ball.NewMatrix(a[i].Rows, a[i].Cols).AddScaled(unit, a[i])
		k[i] = ball.NewMatrix(k[i].Rows, k[i].Cols).AddScaled(unit.Inv(), k[i])
	}
	terms, args, at := len(c.terms), len(c.args), a.transposed()
	d := c.multiplication(b, c.centre.slopes, terms, args)
	return block{
		piece: c, cutoff: cutoff, j: jacobian(l, a, k, d),
		throughTail: feedback{
			in:  k.around(c.multiplication(b, c.centre.outer, terms, terms).Sub(d.MulT(d))),
			out: at.around(c.multiplication(b, c.centre.inner, args, args).Sub(d.T().MulT(d.T()))),
		},
		ofSlack: feedback{in: k.times(k.transposed().dense()), out: at.times(a.dense())},
	}
}

// count returns the number of eigenvalues with positive real part, given that so many are known to be 0. It shows that
// a strip round the axis holds no others.
func (b block) count(neutral int) (int, error) {
	if neutral == 0 {
		return b.rightOf(0)
	}
	width := b.stripWidth(neutral)
	if !(width > 0) {
		return 0, errOnAxis
	}
	wide, err := b.rightOf(-width)
	if err != nil || wide == neutral {
		return 0, err
	}
	unstable, err := b.rightOf(width)
	if err == nil && wide != unstable+neutral {
		err = errOnAxis
	}
	return unstable, err
}

// weights returns those of the two feedbacks, on and to the right of a line.
func (b block) weights(line float64) (throughTail, ofSlack float64) {
	mean, d := b.centre.mean()
	h, slack := b.tail(b.cutoff, mean, line).gain, term("slack of the slopes", b.slack)
	delta := ball.Product(h, ball.Geometric(term("loop of the short waves", ball.Product(h, ball.Sum(d, slack)))))
	return term("short waves", delta), ball.Product(slack, ball.Sum(1, term("slack through the tail", ball.Product(delta, ball.Sum(d, d, slack)))))
}

func (b block) rightOf(line float64) (int, error) {
	b.throughTail.weight, b.ofSlack.weight = b.weights(line)
	if math.IsNaN(b.throughTail.weight) {
		return 0, errCutoff
	}
	j := b.j.Shift(-line)
	c, ok := propose(j, b.ofSlack, b.throughTail)
	if ok && c.proves(j, b.ofSlack, b.throughTail) {
		return c.negative, nil
	}
	// More waves are worth trying only if the slack alone leaves some room.
	const room = 1.3
	b.ofSlack.weight = room * b.slack
	if ok && c.proves(j, b.ofSlack) {
		return 0, errCutoff
	}
	return 0, errOnAxis
}
