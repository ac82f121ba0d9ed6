package spatial

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A linearization is the Jacobian of a System at a state, as that of a uniform medium and a perturbation of it. The
// medium has the mean of each slope ∂g/∂a, and acts wave by wave. The perturbation is what the slopes vary by.
type linearization struct {
	*posing
	*layout
	at     continuation.State
	params []float64
	// variations holds each slope less its mean, on the layout's grid. spreads holds their root mean squares, and
	// extremes their greatest sizes.
	variations               [][]float64
	means, spreads, extremes []float64
	// held lists the conserved means, as orthonormal weights of the fields.
	held [][]float64

	ownJacobian func() *systemJacobian
	// blocks are those of the whole domain, once they have been asked for.
	blocks []continuation.Block
}

func (e *systemEquations) linearize(at continuation.State) *linearization {
	l := &linearization{posing: e.posing, layout: e.layout, at: at, params: e.paramsAt(at.P)}
	s, _ := e.sweepAt(e.canvas, at.X, at.P)
	defer s.release()
	size := e.canvas.grid.size()
	l.variations, l.held = arraysOf(len(e.form.slopes), size), e.laws(l.params)
	e.form.linearize(l.variations, s.args, l.params)
	for _, v := range l.variations {
		mean := floats.Sum(v) / float64(size)
		floats.AddConst(-mean, v)
		l.means, l.spreads = append(l.means, mean), append(l.spreads, math.Sqrt(simd.Dot(v, v)/float64(size)))
		l.extremes = append(l.extremes, floats.Norm(v, math.Inf(1)))
	}
	l.ownJacobian = sync.OnceValue(l.newOwnJacobian)
	return l
}

// A medium is the uniform part of a linearisation. It works out each length on first use, and is safe for concurrent use.
type medium struct {
	*linearization
	// relaxation is the rate at which a held mean decays: heldRate for Newton's method, and 0 where it counts as neutral.
	relaxation float64
	// ratios weigh each slope's argument against its term: see [medium.newFrame].
	ratios []float64

	lock    sync.Mutex
	symbol  func(length float64) []float64
	symbols map[float64][]float64
	frames  map[frameKey]*frame
}

func (l *linearization) newMedium(relaxation float64) *medium {
	m := &medium{
		linearization: l, relaxation: relaxation, symbol: l.symbolAt(l.params),
		symbols: map[float64][]float64{}, frames: map[frameKey]*frame{},
	}
	m.ratios = m.criticalRatios()
	return m
}

// closed returns the symbol at a length, closed over the mean slopes. It must not be changed.
func (m *medium) closed(length float64) []float64 {
	m.lock.Lock()
	defer m.lock.Unlock()
	symbol := m.symbols[length]
	if symbol == nil {
		symbol = slices.Clone(m.symbol(length))
		m.form.close(symbol, m.means)
		if length == 0 {
			m.hold(symbol)
		}
		m.symbols[length] = symbol
	}
	return symbol
}

// hold treats the conserved means in the closed symbol at k = 0. Each is a left null vector of the Jacobian. Without
// relaxation it is projected out on the right too, which makes it a neutral mode and leaves the other eigenvalues.
func (m *medium) hold(symbol []float64) {
	f := m.form
	for _, law := range m.held {
		for i, row := range slices.Collect(slices.Chunk(symbol, f.columns())) {
			switch {
			case m.relaxation == 0:
				floats.AddScaled(row[:f.fields], -floats.Dot(row[:f.fields], law), law)
			case i >= f.args:
				floats.AddScaled(row[:f.fields], -m.relaxation*law[i-f.args], law)
			}
		}
	}
}

// A systemJacobian is the Jacobian on the modes of a basis up to some radius.
type systemJacobian struct {
	*medium
	modes  *bundledBasis
	canvas *canvas
	dim    int
	table  multipliers
	// slopes are the variations on the canvas's grid.
	slopes [][]float64
	// modal gives the coordinates in which the medium is about diagonal.
	modal func() *modalFrames
	// head, if it is set and returns a function, improves on the medium's inverse.
	head func() func(dst, b []float64)
}

func (m *medium) newJacobian(modes *bundledBasis, radius float64, c *canvas, slopes [][]float64) *systemJacobian {
	j := &systemJacobian{medium: m, modes: modes, canvas: c, dim: modes.basis.within(radius), table: m.form.tabulate(c, m.closed), slopes: slopes}
	j.modal = sync.OnceValue(func() *modalFrames { return m.modalFrames(modes.bundles, j.dim, true) })
	return j
}

func (l *linearization) newOwnJacobian() *systemJacobian {
	j := l.newMedium(heldRate).newJacobian(l.modes, math.Inf(1), l.canvas, l.variations)
	j.head = sync.OnceValue(l.invertHead)
	return j
}

func (j *systemJacobian) Dim() int { return j.dim }

func (j *systemJacobian) Apply(dst, x []float64) { j.apply(dst, x, j.table) }

func (j *systemJacobian) apply(dst, x []float64, table multipliers) {
	s := j.canvas.newSweep(j.form)
	defer s.release()
	j.modes.expand(s.fields(), x, 1)
	s.linear(table, j.slopes)
	j.modes.project(dst, s.rates, 1)
}

// ApproximateInverse inverts the medium, with each eigenvalue moved as far to the left of the axis as the slopes vary.
func (j *systemJacobian) ApproximateInverse(dst, b []float64) {
	frames, v := j.modal(), make([]float64, len(b))
	frames.toModal(v, b)
	frames.Solve(v, nil, 0)
	frames.fromModal(dst, v)
	if j.head != nil && j.head() != nil {
		j.head()(dst, b)
	}
}

// ApproximateResolvent does likewise for J - shift.
func (j *systemJacobian) ApproximateResolvent(shift complex128) func(dst, b []complex128) {
	frames := j.modal()
	return func(dst, b []complex128) {
		parts, modal := arraysOf(2, j.dim), arraysOf(2, j.dim)
		for i, z := range b {
			parts[0][i], parts[1][i] = real(z), imag(z)
		}
		frames.toModal(modal[0], parts[0])
		frames.toModal(modal[1], parts[1])
		frames.Solve(modal[0], modal[1], shift)
		frames.fromModal(parts[0], modal[0])
		frames.fromModal(parts[1], modal[1])
		for i := range dst {
			dst[i] = complex(parts[0][i], parts[1][i])
		}
	}
}
