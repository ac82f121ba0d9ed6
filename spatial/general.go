package spatial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
)

// systemEquations are those of any [System], as a Galerkin truncation whose terms are evaluated on a grid.
type systemEquations struct {
	*posing
	*layout
	// params holds the values of the System's parameters, of which the free one is passed over.
	params []float64

	// lastTable is the symbol on the layout's canvas, at the parameter's value lastTableAt.
	lastTable   multipliers
	lastTableAt float64
	// last is the linearisation at lastAt, where Newton's method and the eigenproblems both ask for it.
	last   *linearization
	lastAt continuation.State
}

// A layout is what the equations need of one space, at all values of the parameters.
type layout struct {
	*space
	// sheet reaches beyond the truncation, as far as fine does, which serves to check it.
	sheet        *sheet
	canvas, fine *canvas
	modes        *bundledBasis
	// ownPart is the space itself as a part, for its stencil.
	ownPart *blochPart
	// blochs holds one entry for each of the space's parts.
	blochs []*blochPart
	// rings is for the spectra of the slopes: see [layout.ringTable].
	rings []ringEntry
}

func (p *posing) newLayout(s *space) *layout {
	d, c := s.own.domain, s.own.cell
	// The check must take in the next two harmonics, as a symmetry of the fields can leave every other one out.
	harmonic := max(d.length(c.basis[0]), d.length(c.basis[1]))
	further := d.Reach + max(d.Reach/4, 2.1*harmonic)
	l := &layout{space: s, sheet: d.newSheet(s.group.lattice, Wave{}, further)}
	period := p.resolution.Oversampling * 2 * d.Reach
	l.canvas = newCanvas(l.sheet, l.sheet.within(d.Reach), d.newGrid(c, d.Reach*(1+sameRadius), period).folded())
	l.fine = newCanvas(l.sheet, len(l.sheet.waves), d.newGrid(c, further, 1.5*period).folded())
	l.modes = &bundledBasis{d.placeOn(s.own.basis, l.sheet), s.own.basis, p.bundlesOf(d, s.own.basis)}
	l.ownPart = &blochPart{part: &part{sector: sector{basis: s.own.basis}}, bundles: l.modes.bundles}
	return l
}

func (e *systemEquations) on(s *space) equations {
	return &systemEquations{posing: e.posing, layout: e.newLayout(s), params: e.params}
}

// paramsAt returns the values of all parameters.
func (e *systemEquations) paramsAt(param float64) []float64 {
	params := slices.Clone(e.params)
	params[e.free] = param
	return params
}

// symbolAt returns [A B; L K] as a function of a wave's length in the domain's units. The result is valid until the next call.
func (p *posing) symbolAt(params []float64) func(length float64) []float64 {
	matrix := make([]float64, p.form.rows()*p.form.columns())
	return func(length float64) []float64 {
		p.form.symbol(matrix, length*p.domain.Wavenumber, params)
		return matrix
	}
}

// sweepAt evaluates the equations at a state on one of the layout's canvases. The sweep must be released.
func (e *systemEquations) sweepAt(c *canvas, x []float64, param float64) (sweep, multipliers) {
	params, table := e.paramsAt(param), e.lastTable
	if c != e.canvas || table == nil || param != e.lastTableAt && e.form.symbolUses(e.free) {
		table = e.form.tabulate(c, e.symbolAt(params))
	}
	if c == e.canvas {
		e.lastTable, e.lastTableAt = table, param
	}
	s := c.newSweep(e.form)
	e.modes.expand(s.fields(), x, 1/e.scale())
	s.evaluate(table, params)
	return s, table
}

// Eval sets dst = du/dt. A mean that the equations conserve relaxes to its value in the uniform state that was posed.
func (e *systemEquations) Eval(dst, x []float64, param float64) {
	s, _ := e.sweepAt(e.canvas, x, param)
	defer s.release()
	for _, law := range e.laws(e.paramsAt(param)) {
		var excess float64
		for i, weight := range law {
			excess += weight * (real(s.inputs[i][0]) - e.uniform[i])
		}
		for i, weight := range law {
			s.rates[i][0] -= complex(heldRate*weight*excess, 0)
		}
	}
	e.modes.project(dst, s.rates, e.scale())
}

// ParamDerivative takes differences of second order, which are one-sided where the equations end.
func (e *systemEquations) ParamDerivative(dst, x []float64, param float64) {
	// The cube root of the rounding error balances the two errors of a central difference.
	const relativeStep = 6e-6
	h, f := relativeStep*max(math.Abs(param), e.paramUnit), make([]float64, len(x))
	differences := func(h float64, offsets, weights []float64) bool {
		clear(dst)
		for i, offset := range offsets {
			e.Eval(f, x, param+offset*h)
			floats.AddScaled(dst, weights[i]/h, f)
		}
		return finite(dst...)
	}
	offsets, weights := []float64{2, 1, 0}, []float64{-0.5, 2, -1.5}
	_ = differences(h, []float64{-1, 1}, []float64{-0.5, 0.5}) || differences(h, offsets, weights) || differences(-h, offsets, weights)
}

// Jacobian returns the Jacobian within the fixed-point space.
func (e *systemEquations) Jacobian(x []float64, param float64) eigen.Operator {
	return e.linearizationAt(x, param).ownJacobian()
}

func (e *systemEquations) linearizationAt(x []float64, param float64) *linearization {
	if e.last == nil || e.lastAt.P != param || !slices.Equal(e.lastAt.X, x) {
		e.lastAt = continuation.State{X: slices.Clone(x), P: param}
		e.last = e.linearize(e.lastAt)
	}
	return e.last
}
