package exact

// A monomial is factor·r^power·exp(-linear·r - square·r²).
type monomial struct {
	factor, linear, square Expr
	power                  int
}

// Transform returns the Fourier transform, over a line or a plane, of a function of the distance r, with r then standing
// for the wavenumber. It reports false unless the function is a sum of exponentials and Gaussians of r, each times a
// polynomial, which for a Gaussian must be even.
func (g *Graph) Transform(kernel, r Expr, plane bool) (Expr, bool) {
	terms, ok := g.monomials(kernel, r)
	rate, square, half, sum := g.Inputs(1), g.Mul(r, r), g.Unary(Inv, g.Int(2)), Zero
	gaussian := g.Unary(Exp, g.Neg(g.Div(square, g.Mul(g.Int(4), rate[0]))))
	denominator := g.Add(g.Mul(rate[0], rate[0]), square)
	exponential, volume := g.Div(g.Add(rate[0], rate[0]), denominator), g.Div(g.Pi(), rate[0])
	if plane {
		gaussian, exponential = g.Mul(volume, gaussian), g.Div(g.Mul(g.Pi(), exponential), g.Pow(denominator, half))
	} else {
		gaussian = g.Mul(g.Pow(volume, half), gaussian)
	}
	for _, m := range terms {
		base, decay, derivatives := exponential, m.linear, m.power
		if m.square != Zero {
			base, decay, derivatives = gaussian, m.square, m.power/2
			ok = ok && m.linear == Zero && m.power%2 == 0
		}
		for range derivatives { // each brings down a factor r, or r²
			base = g.Neg(g.Derive([]Expr{base}, rate, []Expr{One})[0])
		}
		none := g.Unary(Inv, Zero) // a kernel that does not decay has no transform
		base = g.Select(decay, g.Replace([]Expr{base}, rate[0], decay)[0], none, none)
		sum = g.Add(sum, g.Mul(m.factor, base))
	}
	return sum, ok
}

// monomials expands an expression, for r > 0.
func (g *Graph) monomials(e, r Expr) ([]monomial, bool) {
	const most = 256
	n := g.nodes[e]
	switch {
	case e == r:
		return []monomial{{factor: One, power: 1}}, true
	case !g.Uses(e, r):
		return []monomial{{factor: e}}, true
	case n.Op == Select && n.A == r:
		return g.monomials(n.B, r)
	case n.Op == Neg:
		n = Node{Op: Mul, A: n.A, B: g.Int(-1)}
	}
	first, ok := g.monomials(n.A, r)
	if !ok {
		return nil, false
	}
	second, ok := g.monomials(n.B, r)
	switch {
	case !ok || len(first)*len(second) > most:
	case n.Op == Add:
		return append(first, second...), true
	case n.Op == Mul:
		var products []monomial
		for _, a := range first {
			for _, b := range second {
				products = append(products, monomial{g.Mul(a.factor, b.factor), g.Add(a.linear, b.linear), g.Add(a.square, b.square), a.power + b.power})
			}
		}
		return products, true
	case n.Op == Exp:
		var powers [3]Expr
		for _, m := range first {
			if m.linear != Zero || m.square != Zero || m.power >= len(powers) {
				return nil, false
			}
			powers[m.power] = g.Add(powers[m.power], m.factor)
		}
		return []monomial{{factor: g.Unary(Exp, powers[0]), linear: g.Neg(powers[1]), square: g.Neg(powers[2])}}, true
	}
	return nil, false
}
