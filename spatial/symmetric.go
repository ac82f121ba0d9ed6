package spatial

import (
	"cmp"
	"math"
	"slices"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A symmetricOperator is the modal operator of one field with one slope: the medium's diagonal, plus sign·W·D·W with D the
// slope's variation and W diagonal. Its long waves are a head, as in [block.Nesting], and come in order of their growth.
type symmetricOperator struct {
	*modalOperator
	sign, top float64
	nesting   eigen.Nesting
}

func newSymmetricOperator(m *modalOperator, sign float64) *symmetricOperator {
	s := &symmetricOperator{modalOperator: m, sign: sign}
	first := slices.MaxFunc(m.frames, func(a, b *frame) int { return cmp.Compare(a.mean[0], b.mean[0]) })
	s.top = first.mean[0]
	s.nesting = s.partHead(m.stability.spreads[0] * first.weight * first.weight)

	order := lists.Indices(s.nesting.Size)
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(m.frames[j].mean[0], m.frames[i].mean[0]), i-j) })
	old := *m.modalFrames
	m.modalFrames = &modalFrames{slices.Clone(old.bundles[:m.dim]), slices.Clone(old.frames), slices.Clone(old.centres), slices.Clone(old.radii)}
	for to, from := range order {
		m.bundles[to], m.frames[to], m.centres[to], m.radii[to] = old.bundles[from], old.frames[from], old.centres[from], old.radii[from]
	}
	s.nesting.Diagonal = make([]float64, m.dim)
	for i, f := range m.frames {
		s.nesting.Diagonal[i] = f.mean[0]
	}
	return s
}

// partHead ends the head at the first shell beyond which the modes hardly move an eigenvalue.
func (s *symmetricOperator) partHead(spread float64) eigen.Nesting {
	const (
		// The tail's bound and its likely shift may be these fractions of the spread. Products settle what they leave in doubt.
		mostBound, mostShift = 0.02, 1e-4
		// A head holds at least shortHead modes. From longHead on, products are cheaper than a smaller shift.
		shortHead, longHead = 16, 250
	)
	// From each mode on, weights bounds W and ceilings the eigenvalues.
	weights, ceilings := make([]float64, s.dim+1), make([]float64, s.dim+1)
	ceilings[s.dim] = math.Inf(-1)
	for i, f := range slices.Backward(s.frames) {
		weights[i], ceilings[i] = max(weights[i+1], math.Abs(f.weight)), max(ceilings[i+1], f.bounds[0])
	}
	state, inHead := s.stability, 0.0
	for size := 1; size < s.dim; size++ {
		inHead = max(inHead, math.Abs(s.frames[size-1].weight))
		length, damping := s.bundles[size].length, -ceilings[size]
		if size < shortHead || length == s.bundles[size-1].length || !(damping > 0) {
			continue
		}
		coupling, reaching := inHead*weights[size]*gridMargin*state.extremes[0], inHead*weights[size]*state.tails.beyond(0, length-state.crest)
		shift := reaching * reaching / damping
		if coupling*coupling/damping <= mostBound*spread && (shift <= mostShift*spread || size >= longHead) {
			return eigen.Nesting{Size: size, Spread: spread, Coupling: coupling, Ceiling: -damping, Shift: shift}
		}
	}
	return eigen.Nesting{Size: s.dim, Spread: spread}
}

func (s *symmetricOperator) Nesting() eigen.Nesting { return s.nesting }

// Head writes out the head in the part's order, in which its stencil is made, and then sorts it.
func (s *symmetricOperator) Head(rows [][]float64) {
	p, state, size := s.part, s.stability, s.nesting.Size
	// Few radii mean few tables.
	radius := ringWidth * math.Ceil(p.basis[size-1].length()/ringWidth) * generic
	if radius > p.stencilRadius {
		p.stencil = state.own.newStencil(p.basis[:p.within(radius)], state.own.cell, p.bloch, radius, state.group.isEven())
		p.stencilRadius = radius
	}
	store := borrow(nil)
	defer scratch.Put(store)
	d := carve(store, size+1, size)
	weights := d[size]
	for i, b := range s.bundles[:size] {
		weights[b.modes[0]] = s.frames[i].weight
	}
	p.stencil.assemble(d[:size], state.table(p.stencil.room), weights, s.sign)
	for i, row := range rows {
		from := s.bundles[i].modes[0]
		for j, b := range s.bundles[:i+1] {
			row[j] = d[max(from, b.modes[0])][min(from, b.modes[0])]
		}
		row[i] += s.frames[i].mean[0]
	}
}

// table returns the coefficients of the one slope's variation, with coordinates up to the room.
func (s *stability) table(room [2]int) table {
	s.gridLock.Lock()
	defer s.gridLock.Unlock()
	for _, t := range s.tables {
		if t.room == room {
			return t
		}
	}
	e := borrowEasel(s.canvas.grid.full())
	defer e.release()
	t, band := newTable(room, s.group.isEven()), e.grid.band
	for n0 := -min(band[0], room[0]); n0 <= min(band[0], room[0]); n0++ {
		for n1 := 0; n1 <= min(band[1], room[1]); n1++ {
			re, im := e.plan.Index(n0, n1)
			t.set(Wave{n0, n1}, complex(s.spectra[0][re], s.spectra[0][im]))
		}
	}
	s.tables = append(s.tables, t)
	return t
}

func (s *symmetricOperator) ApplyWeighted(dst, weighted, v []float64) {
	s.Apply(dst, v)
	copy(weighted, v)
}

func (s *symmetricOperator) Precondition(dst, r []float64) {
	simd.Scale(dst, -1, r)
	s.Solve(dst, nil, complex(s.top, 0))
}

// Guess solves the eigenproblem on the slowest coordinates.
func (s *symmetricOperator) Guess(n int) [][]float64 {
	const fewMore = 12
	slowest := s.Slowest(min(n, fewMore))
	small, unit, image := rep.NewMatrix(len(slowest)), make([]float64, s.dim), make([]float64, s.dim)
	for i, from := range slowest {
		unit[from] = 1
		s.Apply(image, unit)
		unit[from] = 0
		for k, to := range slowest {
			small[i][k] = image[to]
		}
	}
	_, vectors := rep.Eigen(small)
	slices.Reverse(vectors)
	guesses := arraysOf(min(n, len(slowest)), s.dim)
	for g, guess := range guesses {
		for k, to := range slowest {
			guess[to] = vectors[g][k]
		}
	}
	return guesses
}
