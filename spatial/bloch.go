package spatial

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// A blochPart is a part of the space's perturbations, laid out for a System.
type blochPart struct {
	*part
	bundles []bundle
	// placed puts the modes on their sheet, which only products need.
	placed func() (*sheet, *bundledBasis)
	// stencil serves the first modes, up to stencilRadius, once needed.
	stencil       *stencil
	stencilRadius float64
}

func (l *linearization) blochParts() []*blochPart {
	if l.blochs == nil {
		l.split()
		d, sheets := l.own.domain, map[Wave]func() *sheet{}
		lattice := l.group.lattice
		for _, p := range l.parts {
			if sheets[p.bloch] == nil {
				sheets[p.bloch] = sync.OnceValue(func() *sheet { return d.newSheet(lattice, p.bloch, d.blockReach*(1+sameRadius)) })
			}
			own, bundles := sheets[p.bloch], l.bundlesOf(d, p.basis)
			l.blochs = append(l.blochs, &blochPart{part: p, bundles: bundles, placed: sync.OnceValues(func() (*sheet, *bundledBasis) {
				return own(), &bundledBasis{d.placeOn(p.basis, own()), p.basis, bundles}
			})})
		}
	}
	return l.blochs
}

// Blocks splits the Jacobian on the whole domain. If the truncation does not resolve the state, solving any of them
// fails with that error.
func (e *systemEquations) Blocks(x []float64, param float64) []continuation.Block {
	l := e.linearizationAt(x, param)
	if l.blocks != nil {
		return slices.Clone(l.blocks)
	}
	s := l.newStability()
	s.err = e.require(l.at, e.needs(l.at, s.radius))
	if e.scouting && l.group.lattice.rank() > 0 {
		return nil
	}
	s.radius = min(s.radius, l.own.blockReach)
	if s.err != nil && l.parts == nil { // the first state of a space, whose parts would go to waste
		return []continuation.Block{{Operator: failedBlock{l.ownJacobian(), s.err}, Copies: 1}}
	}
	gradient := l.gradient(x)
	for _, p := range l.blochParts() {
		b := continuation.Block{Operator: s.newBlock(p), Copies: p.copies, Label: p.label, Damping: s.damping(p)}
		if p.bloch == (Wave{}) {
			b.Neutral = l.neutralModes(p.basis, gradient)
		}
		l.blocks = append(l.blocks, b)
	}
	return slices.Clone(l.blocks)
}

// A failedBlock has an eigenproblem that fails.
type failedBlock struct {
	eigen.Operator
	err error
}

func (b failedBlock) Rightmost(context.Context, eigen.Settings) (eigen.Result, error) {
	return eigen.Result{}, b.err
}

// neutralModes returns the translations of the state and the conserved means, as far as they lie in a basis.
func (l *linearization) neutralModes(b basis, gradient [2][]complex128) [][]float64 {
	const roundingError = 1e-12
	floor := roundingError * floats.Norm(l.at.X, 2) / l.scale()
	neutral := rep.Extend(nil, [][]float64{b.project(gradient[0]), b.project(gradient[1])}, floor)
	for _, law := range l.held {
		z := make([]complex128, l.own.sites())
		for i, weight := range law {
			z[i] = complex(weight, 0)
		}
		neutral = rep.Extend(neutral, [][]float64{b.project(z)}, faint)
	}
	return neutral
}

// A stability is what the blocks at one state share.
type stability struct {
	*medium
	// radius is the length up to which waves matter to the eigenvalues, and slopeRadius that for the slopes' own waves.
	radius, slopeRadius float64
	// crest is the length up to which the leading modes have their main waves, and tails says how the slopes' waves decay.
	crest float64
	tails tails
	// beyond bounds the growth of the waves that are shorter than that.
	beyond float64
	// spectra are those of the slopes' variations, on a plan with the layout's grid and its full band.
	spectra [][]float64
	err     error

	gridLock sync.Mutex
	onGrid   map[grid][][]float64
	tables   []table
}

// damping returns the promise of [continuation.Block], or 0.
func (s *stability) damping(p *blochPart) float64 {
	top := s.beyond
	for _, b := range p.bundles {
		if b.length > s.radius || !(top < 0) {
			break
		}
		top = max(top, s.bound(b))
	}
	// The margin keeps rounding error from hiding an eigenvalue that is on the bound, as all are for a uniform state.
	const margin = 1e-9
	if !(top < 0) || s.err != nil {
		return 0
	}
	return -top - margin*max(1, -top)
}

func (s *stability) bound(b bundle) float64 {
	f := s.frame(b)
	if f.nested && floats.Max(s.extremes) > 0 {
		return math.Inf(1)
	}
	return floats.Max(f.bounds)
}

// jacobian returns the Jacobian on a part's modes up to a radius.
func (s *stability) jacobian(p *blochPart, radius float64) *systemJacobian {
	sheet, modes := p.placed()
	// Two waves in reach are joined by a wave of the slopes. Those beyond slopeRadius are left out, and none may alias.
	period := 2 * min(max(s.slopeRadius, radius), 1.5*radius)
	// All Bloch vectors get the same grid, so that they share the slopes on it.
	cell := sheet.cell
	g := s.own.newGrid(cell, radius*(1+sameRadius), period)
	for axis := range g.band {
		if cell.basis[axis] != (Wave{}) {
			g.band[axis]++
			g.points[axis] = max(g.points[axis], fastSize(2*g.band[axis]+1))
		}
	}
	g = g.folded()
	return s.newJacobian(modes, radius, newCanvas(sheet, sheet.within(radius), g), s.slopesOn(g))
}

// slopesOn returns the variations of the slopes on another grid over the state's cell.
func (s *stability) slopesOn(g grid) [][]float64 {
	g = g.full()
	s.gridLock.Lock()
	defer s.gridLock.Unlock()
	if s.onGrid[g] != nil {
		return s.onGrid[g]
	}
	from, to := borrowEasel(s.canvas.grid.full()), borrowEasel(g)
	defer from.release()
	defer to.release()
	band := [2]int{min(from.grid.band[0], g.band[0]), min(from.grid.band[1], g.band[1])}
	slopes, spectrum := arraysOf(len(s.spectra), g.size()), to.spectra[0]
	clear(spectrum)
	for i, source := range s.spectra {
		for n0 := -band[0]; n0 <= band[0]; n0++ {
			for n1 := 0; n1 <= band[1]; n1++ {
				re, im := from.plan.Index(n0, n1)
				toRe, toIm := to.plan.Index(n0, n1)
				spectrum[toRe], spectrum[toIm] = source[re], source[im]
			}
		}
		to.plan.Inverse(slopes[i], spectrum)
	}
	s.onGrid[g] = slopes
	return slopes
}

// full returns the grid with every wave that it can hold below the Nyquist wavenumber.
func (g grid) full() grid {
	return grid{g.points, [2]int{(g.points[0] - 1) / 2, (g.points[1] - 1) / 2}}
}

// A blochBlock is the Jacobian on one part. Its eigenproblem is solved on the modes that matter at this state.
type blochBlock struct {
	stability *stability
	part      *blochPart
	whole     func() *systemJacobian
	modal     func() *modalOperator
}

func (s *stability) newBlock(p *blochPart) *blochBlock {
	return &blochBlock{s, p, sync.OnceValue(func() *systemJacobian { return s.jacobian(p, s.own.blockReach) }),
		sync.OnceValue(func() *modalOperator { return s.newModalOperator(p) })}
}

func (b *blochBlock) Dim() int                            { return len(b.part.basis) }
func (b *blochBlock) Apply(dst, x []float64)              { b.whole().Apply(dst, x) }
func (b *blochBlock) ApproximateInverse(dst, x []float64) { b.whole().ApproximateInverse(dst, x) }

// Rightmost is what [eigen.Rightmost] returns for the block.
func (b *blochBlock) Rightmost(ctx context.Context, s eigen.Settings) (eigen.Result, error) {
	if b.stability.err != nil {
		return eigen.Result{}, b.stability.err
	}
	m := b.modal()
	toModal := func(vectors [][]float64) [][]float64 {
		modal := arraysOf(len(vectors), m.dim)
		for i, x := range vectors {
			m.toModal(modal[i], x)
		}
		return modal
	}
	s.Start, s.Deflate = toModal(s.Start), toModal(s.Deflate)
	// A caller's tolerance is relative to the shortest waves' damping, which says nothing of the modes that it wants.
	const vectorTolerance = 1e-9
	s.ResidualTolerance = min(s.ResidualTolerance, vectorTolerance)
	result, err := eigen.Rightmost(ctx, m.operator, s)
	for i, v := range result.Vectors {
		result.Vectors[i] = make([]float64, b.Dim())
		m.fromModal(result.Vectors[i], v)
	}
	for i := 0; i < len(result.Vectors); {
		parts := result.Vectors[i : i+1]
		if imag(result.Values[i]) != 0 {
			parts = result.Vectors[i : i+2]
		}
		length := floats.Norm(slices.Concat(parts...), 2)
		for _, v := range parts {
			floats.Scale(1/length, v)
		}
		i += len(parts)
	}
	return result, err
}
