package continuation

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// Unfolded is the end of a curve of branch points that the second parameter breaks up, as it does unless a symmetry or an
// invariant subspace keeps them.
const Unfolded End = "unfolded"

// A sheetLocus is a curve of equilibria that is the zero set of conditions on a sheet. It has the points and the units of a
// [locus], with κ = 0.
type sheetLocus struct {
	*locus
	zeroSet
	// describe returns what a node keeps of the last point stood on, and its tests.
	describe func() (*curveData, []test)
}

func (l *locus) onSheet(s sheet, describe func() (*curveData, []test)) *sheetLocus {
	own := &sheetLocus{locus: l, zeroSet: zeroSet{sheet: s, bounds: l.params[:kappa], step: sheetStep}, describe: describe}
	l.self, l.slopeError, l.separate = own, sheetSlopeError, false
	return own
}

// metric has the balanced units, which only grow. A variable that stays at rest is moved by the error of the differences,
// and must get no unit from that.
func (l *sheetLocus) metric(pos *position) metric {
	at, n := &pos.At, l.n
	l.units[0], l.units[1] = l.params[0].unit(at.U[n]), l.params[1].unit(at.U[n+1])
	for i, x := range at.U[:n] {
		if l.gauge.Common > 0 {
			x = rms(at.U[:n])
		}
		l.guessed[i] = max(l.guessed[i], math.Abs(x))
	}
	l.balanced = append(weights(l.guessed), 1/l.units[0], 1/l.units[1], 1)
	l.m = l.balanced
	return l.m
}

func (l *sheetLocus) update(z extended, within plane, near *node) (extended, bool, error) {
	step, err := l.zeroSet.update(z, within.row, l.m, near)
	// What is left after an update is its product with the error of the differences.
	if err != nil {
		return nil, false, err
	}
	return step, l.m.norm(step) < max(stagnation, min(sheetSlopeError, l.noise/l.values[0])), nil
}

func (l *sheetLocus) complete(z, row extended, _ *node) (node, error) {
	at := node{U: z, Tangent: l.zeroSet.tangent.times(1 / row.dot(l.zeroSet.tangent))}
	at.curve, at.tests = l.describe()
	at.curve.misfit, l.at = l.misfit, nil
	return at, nil
}

func (l *sheetLocus) interpolated(z, _ extended, near *node) (node, error) {
	l.at = nil
	if _, _, err := l.sheet.stand(z, near, true); err != nil {
		return node{}, err
	}
	at := node{U: z}
	at.curve, at.tests = l.describe()
	return at, nil
}

// beginOnSheet starts the curve of a point that no [augmented] system follows: a branch point, a Hopf point that is
// multiple or lies outside the problem's own space, or a doubling or a torus point of a map.
func (l *locus) beginOnSheet(start Point, z extended, j eigen.Operator) (station, error) {
	n, s := l.n, start.Special
	angle := s.Frequency * float64(max(1, l.spectra.period))
	z[n+kappa] = 0
	near := &curveData{plane: [2]extended{holding(n, n+3).row, holding(n+1, n+3).row}, targets: l.mode.targets(angle)}
	own, err := l.ownKernel(start, j)
	if err != nil {
		return station{}, err
	}
	if own > 0 {
		return l.beginKernel(z, j, own, near)
	}
	l.guess(j, start.X, l.response(z, j, nil))
	at := node{U: z, curve: near}
	if err := l.inspect(&at, nil); err != nil {
		return station{}, err
	}
	v := &valueSheet{locus: l, block: slices.IndexFunc(l.mode.counts, func(count int) bool { return count > 0 })}
	curve := l.onSheet(v, v.describe)
	if !l.spectra.small {
		// An iterative eigensolver leaves more error than rounding does.
		curve.step, curve.noise = 30*sheetStep, l.spectra.noise(0)/100
	}
	return l.settle(z, holding(n+1, n+3), near)
}

// response returns how far each variable would move, across the kernel, while the parameters move by their units.
func (l *locus) response(z extended, j eigen.Operator, kernel [][]float64) []float64 {
	at, sizes := State{z[:l.n], z[l.n]}, make([]float64, l.n)
	system, err := newSingular(j, kernel, kernel, orbitBasis(l.problem, at.X))
	for k, pull := range [][]float64{paramDerivative(l.problem, at, l.params[0]), bySecond(l.family, at, l.second, l.params[1])} {
		var moves []float64
		if err == nil && l.gauge.Common == 0 {
			moves, _, err = system.split(pull)
		}
		for i, v := range moves {
			sizes[i] = math.Hypot(sizes[i], v*l.units[k])
		}
	}
	return sizes
}

// ownKernel returns the dimension of the kernel that a branch point has in the space where its branch is solved.
func (l *locus) ownKernel(start Point, j eigen.Operator) (int, error) {
	if l.kind != BranchPoint {
		return 0, nil
	}
	if !isSplit(l.problem) {
		return start.Special.Multiplicity, nil
	}
	// Near onset a pattern has slow modes of its own, but none is as near 0 as one that has been located.
	located := 100 * l.spectra.noise(0)
	result, err := eigen.Rightmost(l.ctx, j, eigen.Settings{Above: -located, Tolerance: located / 1e4, Deflate: orbitBasis(l.problem, start.X)})
	return len(slices.DeleteFunc(result.Values, func(v complex128) bool { return cmplx.Abs(v) > located })), err
}

// A valueSheet is the surface of equilibria, with a condition on the critical values of one block of the spectrum.
type valueSheet struct {
	*locus
	block int

	surface *augmented
	reading reading
	partner bool
	vectors [][]float64
}

func (v *valueSheet) stand(z extended, near *node, fresh bool) (_ extended, _ []float64, err error) {
	v.surface, err = v.onSurface(z, near.curve)
	if err != nil {
		return nil, nil, err
	}
	b, err := v.values(z)
	if err != nil {
		return nil, nil, err
	}
	if fresh {
		v.partner = v.mode.hasPartner(b, near.curve.targets, v.mode.counts[v.block])
	}
	v.reading, v.vectors = v.mode.read(b, near.curve.targets, v.mode.counts[v.block], v.partner), b.vectors
	return v.surface.back, []float64{v.reading.defect}, nil
}

func (v *valueSheet) span() ([]extended, error) { return v.surface.plane[:], nil }

func (v *valueSheet) conditions(z extended) ([]float64, error) {
	b, err := v.values(z)
	return []float64{v.mode.read(b, v.reading.targets, v.mode.counts[v.block], v.partner).defect}, err
}

// values returns the right end of the block's spectrum, as far as beyond the critical values, with full accuracy.
func (v *valueSheet) values(z extended) (blockSpectrum, error) {
	e, at := v.spectraAt(z)
	if e.small {
		s, err := e.smallSpectrum(&at)
		if err != nil {
			return blockSpectrum{}, err
		}
		return s.Blocks[0], nil
	}
	block, rates := e.blocks(at.U.state())[v.block], heldRates(e.problem)
	result, err := eigen.Rightmost(v.ctx, block.Operator, eigen.Settings{
		Extra: 2*v.mode.counts[v.block] + len(rates), Tolerance: e.noise(0) / 100, Start: v.vectors, TrustStart: true, Deflate: block.Neutral, Vectors: true,
	})
	if err != nil {
		return blockSpectrum{}, fmt.Errorf("eigenvalues: %w", err)
	}
	b := blockSpectrum{Values: result.Values, Errors: make([]float64, len(result.Values)), vectors: result.Vectors}
	for _, rate := range rates {
		b.Rest = b.real(len(b.Values) - 1)
		b = b.hold(-rate)
	}
	return b, nil
}

func (v *valueSheet) describe() (*curveData, []test) {
	data := &curveData{plane: v.surface.plane, residual: rms(v.surface.f), targets: v.reading.targets}
	if !v.mode.isPair() {
		return data, nil
	}
	return data, []test{v.mode.endTest(v.reading)}
}

// A kernelSheet holds the states at which f lies along some fixed vectors ψ outside the range of the Jacobian:
//
//	f(x, p, q) = ψ·b.
//
// Its coordinates are the two parameters and the state's place along the kernel, and b is the reduced equation of Lyapunov
// and Schmidt. All the derivatives of b vanish on a curve of branch points, of any multiplicity. Those are the conditions.
type kernelSheet struct {
	*locus
	borders *curveData

	j        eigen.Operator
	basis    []extended
	residual float64
}

// beginKernel starts a curve of branch points at which the problem's own Jacobian is singular.
func (l *locus) beginKernel(z extended, j eigen.Operator, dimension int, near *curveData) (station, error) {
	// Conditions that are this far from 0 at the start are no error of its location.
	const broken = 1e-4
	n := l.n
	kernel, err := nullSpace(j, dimension, orbitBasis(l.problem, z[:n]))
	if err != nil {
		return station{}, err
	}
	response := l.response(z, j, kernel)
	l.guess(j, z[:n], response)
	k := &kernelSheet{locus: l}
	near.critical, near.outsides = l.orthonormal(kernel...), kernel
	k.borders = near
	if l.gauge.Common == 0 {
		for i, v := range k.reach(z) {
			response[i] = math.Hypot(response[i], v)
		}
		l.guess(j, z[:n], response)
	}
	near.critical = l.orthonormal(kernel...)
	near.outsides = near.critical
	own := l.onSheet(k, k.describe)
	l.m = l.balanced
	_, _, _ = own.update(z, holding(n+1, n+3), &node{curve: near}) // a failure comes again below
	if own.misfit > broken {
		return station{}, errUnfolded
	}
	return l.settle(z, holding(n+1, n+3), near)
}

var errUnfolded = fmt.Errorf("%w: the branch point does not persist", ErrNoConvergence)

// reach returns how far each variable moves along the kernel before that changes the critical eigenvalues as much as the
// parameters do over their units. Nothing else gives the unit of a variable that is at rest.
func (k *kernelSheet) reach(z extended) []float64 {
	const factor, most = 4, 40
	n, m := k.n, len(k.borders.critical)
	base, err := k.conditions(z)
	change := func(along extended, h float64) float64 {
		there, failure := k.conditions(z.plus(h, along))
		if err != nil || failure != nil {
			return math.Inf(1)
		}
		return floats.Distance(there[:m*m], base[:m*m], 2)
	}
	var wanted float64
	for i, a := range k.params[:kappa] {
		along := holding(n+i, n+3).row.times(k.units[i])
		if err == nil {
			along = k.basis[m+i]
		}
		wanted = math.Hypot(wanted, change(along, math.Copysign(vanishing, a.lo+a.hi-2*z[n+i]))/vanishing)
	}
	along := make(extended, n+3)
	for i, weight := range generic(m) {
		subtract(along, -weight, k.borders.critical[i])
	}
	h := 1.0
	for step := 0; step < most && !(change(along, h) < wanted); step++ {
		h /= factor
	}
	for step := 0; step < most && change(along, factor*h) < wanted; step++ {
		h *= factor
	}
	// The equations may be linear along the kernel, or its effect may saturate.
	if math.Abs(math.Log(h)) > (most-1)*math.Log(factor) {
		h = 1
	}
	return along[:n].times(h)
}

// solve returns the step back on to the sheet, a basis of its tangent space, and the derivatives of b along that.
func (k *kernelSheet) solve(z extended) (back extended, basis []extended, slopes, f []float64, j eigen.Operator, err error) {
	n := k.n
	at, problem := State{z[:n:n], z[n]}, k.family(z[n+1])
	f, j = make([]float64, n), jacobian(problem, at)
	problem.Eval(f, at.X, at.P)
	if !finite(f...) || len(k.borders.outsides) != len(k.borders.critical) || len(k.borders.critical) == 0 {
		return nil, nil, nil, nil, nil, errSingular
	}
	system, err := newSingular(j, k.borders.outsides, k.dual(k.borders.critical), orbitBasis(problem, at.X))
	system.tolerance = NewtonTolerance / 100
	add := func(x, multipliers []float64, failure error) {
		err = failure
		basis, slopes = append(basis, slices.Concat(x, make([]float64, 3))), append(slopes, multipliers...)
	}
	for i := 0; err == nil && i < len(k.borders.critical); i++ {
		add(system.null(i))
	}
	for i, pull := range []extended{paramDerivative(problem, at, k.params[0]), bySecond(k.family, at, z[n+1], k.params[1])} {
		if err == nil {
			add(system.split(pull.times(-k.units[i])))
		}
		if err == nil {
			basis[len(basis)-1][n+i] = k.units[i]
		}
	}
	if err == nil {
		back, _, err = system.split(extended(f).times(-1))
	}
	return slices.Concat(back, make([]float64, 3)), basis, slopes, f, j, err
}

func (k *kernelSheet) stand(z extended, near *node, fresh bool) (back extended, slopes []float64, err error) {
	if fresh {
		k.borders = near.curve
	}
	var f []float64
	back, k.basis, slopes, f, k.j, err = k.solve(z)
	k.residual = rms(f)
	return back, slopes, err
}

func (k *kernelSheet) span() ([]extended, error) { return k.basis, nil }

func (k *kernelSheet) conditions(z extended) ([]float64, error) {
	_, basis, slopes, _, _, err := k.solve(z)
	if k.basis == nil {
		k.basis = basis
	}
	return slopes, err
}

// describe gives the borders for the next points. The kernel itself is outside the range unless a second eigenvalue joins
// the first, so the left kernel is taken where the Jacobian can be transposed.
func (k *kernelSheet) describe() (*curveData, []test) {
	kernel := lists.Map(k.basis[:len(k.borders.critical)], func(v extended) []float64 { return v[:k.n] })
	data := &curveData{critical: k.orthonormal(kernel...), residual: k.residual, targets: k.borders.targets}
	data.outsides = data.critical
	if !k.spectra.small {
		return data, nil
	}
	transposed, err := newSingular(matrix{mat.DenseCopyOf(assemble(k.j).T())}, k.dual(k.borders.critical), k.borders.outsides, nil)
	var left [][]float64
	for i := 0; err == nil && i < len(kernel); i++ {
		var w []float64
		w, _, err = transposed.null(i)
		for l := range w {
			w[l] /= k.balanced[l] * k.balanced[l]
		}
		left = append(left, w)
	}
	if err == nil && len(k.orthonormal(left...)) == len(kernel) {
		data.outsides = k.orthonormal(left...)
	}
	return data, nil
}
