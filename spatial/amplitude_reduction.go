package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/planforms"
)

// A reduction is the Lyapunov-Schmidt reduction of a System at a steady onset. Every quantity is a power series in the
// amplitudes and their conjugates, and each monomial is one wave, on which the multipliers are numbers. In an exponent,
// byte 2j is the power of c_j, and byte 2j+1 that of its conjugate.
//
// The slaved part of a critical wave lies along the other eigenvectors. So up to cubic order the coefficients are those
// of the centre manifold.
type reduction struct {
	*Onset
	flat *flatSolver
	// right and left are the critical eigenvectors, with product 1.
	right, left []float64
	// rateUnit is the size of the rates at play.
	rateUnit float64
	// symbols are the parameters that stay symbols; the others are constants in terms and symbol.
	symbols       []int
	names         []string
	graph         *sym.Graph
	terms, symbol []sym.Expr

	modes  []planforms.Mode
	series *sym.Series
	waves  []*slavedWave
	// fields holds the coefficients of the fields, by exponent.
	fields  map[string][]sym.Poly
	slowest planforms.Resonance
	err     error
}

// A slavedWave is the linear problem at one wavenumber.
type slavedWave struct {
	k      float64
	symbol []sym.Poly
	// response takes what forces the wave to the wave itself. Its gap is the decay rate nearest to zero.
	response *mat.Dense
	gap      float64
}

const (
	// sameLength is the relative difference at which two wavenumbers are the same.
	sameLength = 1e-11
	// exactResonance is the decay rate, relative to the rates at play, that cannot be told from zero.
	exactResonance = 1e-10
)

var errDoubleEigenvalue = errors.New("the critical eigenvalue is double, so one amplitude a wave is not enough")

func newReduction(o *Onset, symbols []int) (*reduction, error) {
	s := o.System
	f := s.form()
	r := &reduction{Onset: o, flat: s.newFlatSolver(), symbols: symbols, fields: map[string][]sym.Poly{}}
	r.slowest.Gap = math.NaN()
	r.flat.rates(s.initial)
	r.rateUnit = balanceUnits(r.flat.jacobian(o.Wavenumber/2), nil)
	for _, p := range symbols {
		r.names = append(r.names, s.paramNames[p])
	}
	r.graph = f.split.Graph.Clone()
	held := func(input int) sym.Expr {
		if input < len(s.paramValues) && !slices.Contains(symbols, input) {
			return r.graph.Const(s.paramValues[input])
		}
		return r.graph.Input(input)
	}
	r.terms, r.symbol = r.graph.Substitute(f.split.Terms, held), r.graph.Substitute(f.split.Symbol, held)
	r.series = r.graph.NewSeries(r.input)
	for _, v := range s.initial {
		r.fields[""] = append(r.fields[""], sym.Number(v))
	}
	return r, r.findEigenvectors()
}

func (r *reduction) findEigenvectors() error {
	const vanishes, rounding = 1e-10, 1e-14
	var svd mat.SVD
	jacobian, units := r.flat.jacobian(r.Wavenumber), slices.Repeat([]float64{1}, r.flat.fields)
	balanceUnits(jacobian, units)
	if !svd.Factorize(jacobian, mat.SVDFull) {
		return errors.New("the critical eigenvector cannot be computed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	r.left, r.right = mat.Col(nil, r.flat.fields-1, &u), mat.Col(nil, r.flat.fields-1, &v)
	if math.Abs(floats.Dot(r.left, r.right)) < vanishes {
		return errDoubleEigenvalue
	}
	for _, vector := range [][]float64{r.left, r.right} {
		for i, component := range vector {
			if math.Abs(component) < rounding {
				vector[i] = 0
			}
		}
	}
	floats.Mul(r.right, units)
	floats.Div(r.left, units)
	first := slices.IndexFunc(r.right, func(component float64) bool { return component != 0 })
	floats.Scale(1/r.right[first], r.right)
	floats.Scale(1/floats.Dot(r.left, r.right), r.left)
	return nil
}

func (r *reduction) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// symbolic returns a parameter that is a symbol.
func (r *reduction) symbolic(param int) sym.Poly {
	return sym.Poly{{Symbols: string([]byte{byte(slices.Index(r.symbols, param))}), Value: 1, Size: 1}}
}

// input returns a coefficient of a symbol or an argument.
func (r *reduction) input(i int, exponent string) sym.Poly {
	switch params := len(r.System.paramValues); {
	case i >= params:
		return r.row(i-params, exponent)
	case exponent == "":
		return r.symbolic(i)
	}
	return nil
}

// row returns a coefficient of an argument or, after the arguments, of a rate.
func (r *reduction) row(row int, exponent string) (sum sym.Poly) {
	fields, width := r.slave(exponent), r.flat.fields+r.flat.terms
	for j, factor := range r.wave(exponent).symbol[row*width:][:width] {
		switch {
		case len(factor) == 0:
		case j < len(fields):
			sum.AddProduct(1, factor, fields[j])
		default:
			sum.AddProduct(1, factor, r.series.Coefficient(r.terms[j-len(fields)], exponent))
		}
	}
	return sum.Cleaned()
}

func (r *reduction) wavevector(exponent string) (k [2]float64) {
	for j := range len(exponent) / 2 {
		n := float64(exponent[2*j]) - float64(exponent[2*j+1])
		k[0], k[1] = k[0]+n*r.modes[j].K[0], k[1]+n*r.modes[j].K[1]
	}
	return k
}

func (r *reduction) wave(exponent string) *slavedWave {
	vector := r.wavevector(exponent)
	k := math.Hypot(vector[0], vector[1])
	near := func(other float64) bool { return math.Abs(k-other) <= sameLength*r.Wavenumber }
	i := slices.IndexFunc(r.waves, func(w *slavedWave) bool { return near(w.k) })
	if i >= 0 {
		return r.waves[i]
	}
	switch {
	case near(0):
		k = 0
	case near(r.Wavenumber):
		k = r.Wavenumber
	}
	w := &slavedWave{k: k, symbol: r.symbolAt(k)}
	w.response, w.gap = r.invert(k)
	r.waves = append(r.waves, w)
	return w
}

// symbolAt returns the multipliers as polynomials.
func (r *reduction) symbolAt(k float64) (symbol []sym.Poly) {
	params := r.System.paramValues
	numbers := r.flat.appendTransforms([]float64{k}, k, params)
	series := r.graph.NewSeries(func(i int, _ string) sym.Poly {
		if i < len(params) {
			return r.symbolic(i)
		}
		return sym.Number(numbers[i-len(params)])
	})
	for _, e := range r.symbol {
		p := series.Coefficient(e, "")
		if k == 0 && slices.ContainsFunc(p, func(t sym.PolyTerm) bool { return math.IsNaN(t.Value) }) {
			return r.symbolAt(nearZero)
		}
		symbol = append(symbol, p)
	}
	r.fail(series.Err)
	return symbol
}

// invert returns -J⁻¹ on the modes that are slaved at a wavenumber, and the rate of the slowest.
func (r *reduction) invert(k float64) (response *mat.Dense, gap float64) {
	n, jacobian := r.flat.fields, r.flat.jacobian(k)
	var eigen mat.Eigen
	eigen.Factorize(jacobian, mat.EigenNone)
	rates := eigen.Values(nil)
	slices.SortFunc(rates, func(y, z complex128) int { return cmp.Compare(cmplx.Abs(y), cmplx.Abs(z)) })
	projector := mat.NewDense(n, n, nil)
	for i := range n {
		projector.Set(i, i, -1)
	}
	switch k {
	case 0:
		r.flat.pin(jacobian)
		rates = rates[len(r.flat.conserved):]
	case r.Wavenumber:
		right, left := mat.NewVecDense(n, r.right), mat.NewVecDense(n, r.left)
		jacobian.RankOne(jacobian, -1, right, left)
		projector.RankOne(projector, 1, right, left)
		rates = rates[1:]
	}
	response, gap = mat.NewDense(n, n, nil), math.Inf(1)
	if len(rates) > 0 {
		gap = math.Copysign(cmplx.Abs(rates[0]), -real(rates[0]))
	}
	// The gap judges what Solve would warn of.
	_ = response.Solve(jacobian, projector)
	return response, gap
}

// forcing returns the coefficients of the rates, as the lower powers of the fields make them.
func (r *reduction) forcing(exponent string) []sym.Poly {
	solved, known := r.fields[exponent]
	r.fields[exponent] = make([]sym.Poly, r.flat.fields)
	r.series.Forget(exponent)
	rates := make([]sym.Poly, r.flat.fields)
	for i := range rates {
		rates[i] = r.row(r.flat.args+i, exponent)
	}
	r.series.Forget(exponent)
	if r.fields[exponent] = solved; !known {
		delete(r.fields, exponent)
	}
	return rates
}

func combination(weights []float64, polys []sym.Poly) (sum sym.Poly) {
	for i, p := range polys {
		sum.Add(weights[i], p)
	}
	return sum.Cleaned()
}

// slave returns the coefficients of the fields.
func (r *reduction) slave(exponent string) []sym.Poly {
	fields, known := r.fields[exponent]
	if known {
		return fields
	}
	monomial := monomialOf(exponent)
	if monomial.Degree() == 1 {
		for _, v := range r.right {
			fields = append(fields, sym.Number(v))
		}
	} else {
		w, forcing := r.wave(exponent), r.forcing(exponent)
		r.checkSlaved(w, monomial, exponent, forcing)
		for i := range forcing {
			fields = append(fields, combination(w.response.RawRowView(i), forcing))
		}
	}
	r.fields[exponent] = fields
	return fields
}

// checkSlaved notes the slowest mode that is forced, and refuses one that has no steady response.
func (r *reduction) checkSlaved(w *slavedWave, monomial planforms.Monomial, exponent string, forcing []sym.Poly) {
	if !slices.ContainsFunc(forcing, func(p sym.Poly) bool { return len(p) > 0 }) {
		return
	}
	k := r.wavevector(exponent)
	isMode := func(m planforms.Mode) bool {
		return min(math.Hypot(k[0]-m.K[0], k[1]-m.K[1]), math.Hypot(k[0]+m.K[0], k[1]+m.K[1])) <= sameLength*r.Wavenumber
	}
	switch {
	case math.Abs(w.gap) < exactResonance*r.rateUnit, w.k == r.Wavenumber && !slices.ContainsFunc(r.modes, isMode):
		r.fail(fmt.Errorf("exact resonance: a mode of wavenumber %.6g is marginal too, but has no amplitude in the equation", w.k))
	case w.k == 0 && slices.ContainsFunc(r.flat.conserved, func(c []float64) bool { return len(combination(c, forcing)) > 0 && !r.isShift(c) }):
		r.fail(errors.New("the uniform mode is neutral and the pattern drives it, so it needs an amplitude of its own"))
	}
	if !math.IsInf(w.gap, 0) && !(math.Abs(r.slowest.Gap) <= math.Abs(w.gap)) {
		r.slowest = planforms.Resonance{K: k, Monomial: monomial, Gap: w.gap}
	}
}

// isShift reports whether the waves do not feel a uniform change of the fields, as where only their gradients count.
// The mean may then drift under the pattern.
func (r *reduction) isShift(change []float64) bool {
	u := r.System.newFlatSolver()
	u.rates(floats.AddTo(make([]float64, len(change)), r.System.initial, change))
	k := math.Phi * r.Wavenumber
	return mat.EqualApprox(u.jacobian(k), r.flat.jacobian(k), exactResonance)
}

func monomialOf(exponent string) (m planforms.Monomial) {
	for j := range len(exponent) / 2 {
		m.Powers, m.Conjugates = append(m.Powers, int(exponent[2*j])), append(m.Conjugates, int(exponent[2*j+1]))
	}
	return m
}

// coefficient returns that of a monomial, in the equation of the mode whose wavevector it has.
func (r *reduction) coefficient(modes []planforms.Mode, m planforms.Monomial) (planforms.Coefficient, error) {
	r.modes = modes
	exponent := make([]byte, 2*len(modes))
	for j, power := range m.Powers {
		exponent[2*j] = byte(power)
	}
	for j, power := range m.Conjugates {
		exponent[2*j+1] = byte(power)
	}
	// A second critical eigenvalue would need amplitudes of its own, whether or not it is forced.
	critical := r.wave(string(append([]byte{1}, make([]byte, len(exponent)-1)...)))
	if math.Abs(critical.gap) < exactResonance*r.rateUnit {
		r.fail(errDoubleEigenvalue)
	}
	var parts []planforms.Part
	var value, size float64
	for _, t := range combination(r.left, r.forcing(string(exponent))) {
		part, product := planforms.Part{Factor: t.Value}, 1.0
		for _, symbol := range []byte(t.Symbols) {
			part.Orders, product = append(part.Orders, int(symbol)), product*r.System.paramValues[r.symbols[symbol]]
		}
		parts, value, size = append(parts, part), value+t.Value*product, size+t.Size*math.Abs(product)
	}
	r.fail(r.series.Err)
	if !finite(size) {
		r.fail(sym.ErrNotSmooth)
	}
	return planforms.NewCoefficient(value, size, parts, r.names), r.err
}
