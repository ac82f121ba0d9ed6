package proofs

import (
	"errors"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// norms bounds a perturbation v of the fields in three ways.
type norms [3]float64

const (
	argsRMS   = iota // the root mean square of A·v
	argsPeak         // the largest size of any entry of A·v
	fieldsRMS        // the root mean square of v
)

// An inversion bounds the solution v of J·v + f + K·w = 0, where J = L + K·D·A is the Jacobian at a knot, f lies on a
// basis F, and w is any function (Theorem 4). T stands for the rest of the waves.
type inversion struct {
	basis   basis
	a       multiplier
	inverse ball.Matrix // of J on F
	// Each of these bounds the response on F or T to an input with root mean square 1: finite that to w on F, leak that to
	// A·v on T, and tail that of T to its own terms.
	finite, leak, tail norms
	// variation bounds D - D₀.
	variation float64
}

func (s *space) invert(at *knot, b basis, cutoff float64) (*inversion, error) {
	if len(b)*len(s.Variables) > s.mostUnknowns {
		return nil, errTooLarge
	}
	l, a, k := s.multipliers(b)
	d := s.multiplication(b, at.slopes, len(s.terms), len(s.args))
	j := jacobian(l, a, k, d)
	if !j.Valid() {
		return nil, errUndefined
	}
	inverse, ok := j.Inverse()
	if !ok {
		return nil, errSingular
	}
	mean, variation := at.mean()
	v := &inversion{basis: b, a: a, inverse: inverse, variation: variation}
	response := k.transposed().times(inverse.T()).T()
	v.finite = v.measure(response.MulT(response))
	if len(s.cell) == 0 { // a uniform state has no other waves
		return v, nil
	}
	// The product of D's block from T to F with its transpose needs no sum over T.
	fromTail := s.multiplication(b, at.outer, len(s.terms), len(s.terms)).Sub(d.MulT(d))
	v.leak = v.measure(response.Mul(fromTail).MulT(response))
	t := s.tail(cutoff, mean, 0)
	v.tail = norms{t.gain, s.peak(t, cutoff), t.fields}
	switch {
	case math.IsNaN(t.gain):
		return nil, errShortWaves
	case math.IsNaN(t.decay):
		return nil, errNoSmoothing
	}
	return v, nil
}

// measure bounds the norms of M·x over all x of length 1, given M·Mᵀ.
func (v *inversion) measure(gram ball.Matrix) (n norms) {
	ofArgs, args := v.a.around(gram), v.a[0].Rows
	n[argsRMS], n[fieldsRMS] = ball.Root(ofArgs.Norm()), ball.Root(gram.Norm())
	for j := range args {
		var sum float64
		for i := range v.basis {
			sum = ball.Sum(sum, ball.Product(v.basis.weight(i).Upper(), ball.Root(ofArgs.At(i*args+j, i*args+j).Size())))
		}
		n[argsPeak] = max(n[argsPeak], sum)
	}
	return n
}

// response bounds v, given bounds on the inverse of J on F applied to f, on w, and on a further part of w in T.
func (v *inversion) response(ofF norms, w, inTail float64) (n norms) {
	d, h := v.variation, v.tail[argsRMS]
	direct := func(i int) float64 {
		return ball.Sum(term("residual", ofF[i]), term("response of the basis", ball.Product(v.finite[i], w)))
	}
	loop := ball.Product(d, h, ball.Sum(term("loop within the tail", 1), term("loop through the basis", v.leak[argsRMS])))
	drive := ball.Sum(term("terms beyond the basis", inTail), term("input to the tail", w), term("drive of the tail", ball.Product(d, direct(argsRMS))))
	drive = ball.Product(drive, ball.Geometric(loop))
	for i := range n {
		n[i] = ball.Sum(direct(i), term("leak from the tail", ball.Product(v.leak[i], h, drive)), term("response of the tail", ball.Product(v.tail[i], drive)))
	}
	return n
}

// A piece is the straight segment between two knots, in the state and the parameter together, with the Jacobian taken
// at a third. For a single state all three are the same.
type piece struct {
	*space
	ends   [2]*knot
	centre *knot
	// box holds the inputs of the terms at all three knots, and drift bounds how far each is from the centre's.
	box   []ball.Ball
	drift []float64

	// Once the piece is proved, the equilibria are within radii of the segment. gain bounds the response to w, and their
	// D differs from the centre's by at most slack.
	radii, gain norms
	slack       float64
	bounds      []Bound
}

// apart bounds the maximum and the root mean square of the difference of two knots, in each input of the terms.
func (s *space) apart(from, to *knot, b basis) (peak, rms []float64) {
	for _, arg := range s.arguments(b, to.column(b).Sub(from.column(b))) {
		peak, rms = append(peak, ball.Sum(sizes(arg.c)...)), append(rms, ball.Hypot(sizes(arg.c)...))
	}
	step := ball.Exact(to.p).Sub(ball.Exact(from.p)).Size()
	return append(peak, step), append(rms, step)
}

// curvature bounds the form's curvatures, for arguments within a margin of the box.
func (c *piece) curvature(margin float64) ([]float64, error) {
	const halvings = 6
	box := slices.Clone(c.box)
	for j := range c.args {
		box[j] = box[j].Widen(term("margin of the box", margin))
	}
	// A derivative counts only where the function has a value.
	functions := onReals(c.Graph, slices.Concat(c.curvatures, c.slopes, c.terms), c.inputs())
	bounds, ok := largest(box, halvings, func(box []ball.Ball) []float64 { return sizes(functions.Run(box...)) })
	if !ok {
		return nil, errUndefined
	}
	return bounds, nil
}

// slackWithin bounds the change of D from the centre's, for arguments within a margin of the segment.
func (c *piece) slackWithin(margin float64) (float64, error) {
	curvature, err := c.curvature(margin)
	if err != nil {
		return 0, err
	}
	inputs, entries := len(c.box), make([]float64, len(c.slopes))
	for slope := range entries {
		row := curvature[(slope/len(c.args)*inputs+slope%len(c.args))*inputs:]
		for l, drift := range c.drift {
			drift = term("drift along the piece", drift)
			if l < len(c.args) {
				drift = ball.Sum(drift, term("change of the slopes", margin))
			}
			entries[slope] = ball.Sum(entries[slope], ball.Product(row[l], drift))
		}
	}
	return ball.Hypot(entries...), nil
}

// sag bounds the root mean square of the terms along the segment, less the straight line between their ends.
func (c *piece) sag(b basis) (float64, error) {
	curvature, err := c.curvature(0)
	if err != nil {
		return 0, err
	}
	peak, rms := c.apart(c.ends[0], c.ends[1], b)
	inputs, terms := len(c.box), make([]float64, len(c.terms))
	for i := range c.curvatures {
		t := i / (inputs * inputs)
		terms[t] = ball.Sum(terms[t], ball.Product(0.125, curvature[i], peak[i/inputs%inputs], rms[i%inputs]))
	}
	return ball.Hypot(terms...), nil
}

// bend encloses L·ū + K·n̄ along the segment, less the straight line between its ends: an eighth of its second derivative.
func (c *piece) bend(b basis, ends [2]defect) ball.Matrix {
	step := ball.Exact(c.ends[1].p).Sub(ball.Exact(c.ends[0].p))
	l1, _, k1 := c.rates[0].over(c.p).multipliers(b)
	l2, _, k2 := c.rates[1].over(c.p).multipliers(b)
	second := ball.NewMatrix(len(b)*len(c.Variables), 1)
	add := func(rate, curvature multiplier, from, to ball.Matrix) {
		change := to.Sub(from)
		second = second.AddScaled(step.Scale(term("product of two changes", 2)), rate.times(change))
		second = second.AddScaled(step.Sqr().Scale(term("curvature of the multipliers", 1)), curvature.times(from.AddScaled(ball.Between(0, 1), change)))
	}
	add(l1, l2, c.ends[0].column(b), c.ends[1].column(b))
	add(k1, k2, ends[0].terms, ends[1].terms)
	return b.coordinates(ball.NewMatrix(second.Rows, 1).AddScaled(ball.New(0, 0.125), second))
}

// newPiece proves that there is one equilibrium near each state of a segment (Theorem 5).
func (s *space) newPiece(from, centre, to *knot) (*piece, error) {
	s = s.over(ball.Exact(from.p).Hull(ball.Exact(to.p)))
	c := &piece{space: s, ends: [2]*knot{from, to}, centre: centre, box: append(slices.Clone(centre.spans), ball.Exact(centre.p))}
	widest := slices.MaxFunc([]*knot{from, centre, to}, func(a, b *knot) int { return len(a.basis) - len(b.basis) })
	b := widest.basis
	for _, k := range []*knot{from, centre, to} {
		if !slices.EqualFunc(k.basis, b[:len(k.basis)], slices.Equal) {
			return nil, errors.New("the waves of one state are not the first of those of the next")
		}
	}
	v, err := s.invert(centre, b, widest.cutoff)
	if err != nil {
		return nil, err
	}
	var ofF norms
	var outside, inexact float64
	c.drift = make([]float64, len(c.box))
	defects, bend := [2]defect{s.defect(from, b), s.defect(to, b)}, ball.NewMatrix(v.inverse.Rows, 1)
	if s.rates != nil {
		bend = c.bend(b, defects)
	}
	for e, end := range c.ends { // norms are convex, so that the ends bound all between
		peak, _ := s.apart(centre, end, b)
		for l, span := range append(slices.Clone(end.spans), ball.Exact(end.p)) {
			c.box[l], c.drift[l] = c.box[l].Hull(span), max(c.drift[l], peak[l])
		}
		d := defects[e]
		step := v.inverse.Mul(d.inside.Add(bend))
		for i, size := range v.measure(step.MulT(step)) {
			ofF[i] = max(ofF[i], size)
		}
		outside, inexact = max(outside, d.outside), max(inexact, d.err)
	}
	sag, err := c.sag(b)
	if err != nil {
		return nil, err
	}
	c.gain = v.response(norms{}, 1, 0)
	c.bounds = []Bound{{"k_0", widest.cutoff}, {"h", v.tail[argsRMS]}, {"d", v.variation}, {"R", c.gain[argsRMS]}}
	return c, c.close(ball.Sum(term("error of the terms", inexact), term("sag", sag)), func(w float64) norms { return v.response(ofF, w, outside) })
}

// close looks for a bound on w, the terms less their linear part, that the response to it does not exceed.
func (c *piece) close(known float64, response func(w float64) norms) (err error) {
	const tries, room = 30, 1.02
	for w, try := known, 0; try < tries; try++ {
		c.radii = response(w)
		if slices.ContainsFunc(c.radii[:], math.IsNaN) {
			break
		}
		c.slack, err = c.slackWithin(c.radii[argsPeak])
		if err != nil || !c.contracts(c.slack) {
			break
		}
		needed := ball.Sum(known, term("remainder of the terms", ball.Product(c.slack, c.radii[argsRMS])))
		if needed <= w {
			c.bounds = append(c.bounds, Bound{"Y", response(known)[argsRMS]}, Bound{"epsilon", c.slack})
			return nil
		}
		w = room * needed
	}
	return errNoZero
}

// contracts reports whether no two equilibria can both have their D within slack of the centre's.
func (c *piece) contracts(slack float64) bool {
	return term("contraction", ball.Product(c.gain[argsRMS], slack)) < 1
}

// translations returns the number of independent translations of every equilibrium of the piece. It is the rank of
// the lattice once so many independent waves are shown to be present.
func (c *piece) translations() (int, bool) {
	if c.neumann() {
		return 0, true
	}
	var present []wave
	for i, orbit := range c.ends[0].basis {
		for field := range c.Variables {
			if c.ends[0].coefficient(i, field).Hull(c.ends[1].coefficient(i, field)).Widen(term("faint waves", c.radii[fieldsRMS])).Sign() != 0 {
				present = append(present, orbit...)
			}
		}
	}
	present = slices.DeleteFunc(present, func(m wave) bool { return m == wave{} })
	rank := min(len(present), 1)
	if slices.ContainsFunc(present, func(m wave) bool { return m.cross(present[0]) != 0 }) {
		rank = 2
	}
	return rank, rank == len(c.cell)
}
