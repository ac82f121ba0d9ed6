package ball

import "math"

// Each function here reduces its argument and sums a Taylor series, all in ball arithmetic. Horner's rule starts from a
// ball that holds the rest of the series, so that there is no separate analysis of rounding or truncation.

// reciprocals[n] encloses 1/n.
var reciprocals = func() (table [400]Ball) {
	for n := 1; n < len(table); n++ {
		table[n] = rounded(1 / float64(n))
	}
	table[1] = Exact(1)
	return table
}()

// Exp returns eᵃ.
func (a Ball) Exp() Ball {
	const narrow = 0x1p-20
	if a.Rad <= narrow { // |eʳ - 1| ≤ r + r² for |r| ≤ 1
		return exp(a.Mid).Mul(New(1, Product(a.Rad, 1+narrow)))
	}
	return a.monotone(exp)
}

func exp(x float64) Ball {
	const terms, underflow, overflow = 15, -400, 709
	switch {
	case x < underflow:
		return New(0, tiny)
	case !(x < overflow):
		return Invalid()
	}
	n := math.Round(x / math.Ln2)
	r := Exact(x).Sub(rounded(math.Ln2).Scale(n))
	sum := New(1, 1) // 1 + r/(j+1) + r²/((j+1)(j+2)) + …, as |r| < 1/2
	for j := terms; j >= 1; j-- {
		sum = sum.Mul(r.Mul(reciprocals[j])).Add(Exact(1))
	}
	return sum.Scale(math.Ldexp(1, int(n)))
}

// Logistic returns 1/(1 + e⁻ᵃ). It does not overflow.
func (a Ball) Logistic() Ball {
	narrow := func(b Ball) Ball {
		if b.Mid >= 0 {
			return b.Neg().Exp().Add(Exact(1)).Inv()
		}
		e := b.Exp()
		return e.Div(e.Add(Exact(1)))
	}
	if !a.wide() {
		return narrow(a)
	}
	return a.monotone(func(x float64) Ball { return narrow(Exact(x)) })
}

// oddSeries returns Σ wʲ/(2j+1), for |w| < 1/2.
func oddSeries(w Ball) Ball {
	const terms = 13
	sum := New(0, 1)
	for j := terms; j >= 0; j-- {
		sum = sum.Mul(w).Add(reciprocals[2*j+1])
	}
	return sum
}

// Log returns the natural logarithm.
func (a Ball) Log() Ball {
	if a.Sign() <= 0 {
		return Invalid()
	}
	return a.monotone(func(x float64) Ball {
		m, n := math.Frexp(x)
		if m < math.Sqrt2/2 {
			m, n = 2*m, n-1
		}
		z := Exact(m).Sub(Exact(1)).Div(Exact(m).Add(Exact(1))) // log m = 2 artanh z, and |z| < 0.18
		return z.Mul(oddSeries(z.Sqr())).Scale(2).Add(rounded(math.Ln2).Scale(float64(n)))
	})
}

// Atan returns the arc tangent.
func (a Ball) Atan() Ball {
	return a.monotone(func(x float64) Ball {
		z := Exact(x)
		for range 3 { // each halves the angle, so that |z| < tan(π/16)
			z = z.Div(z.Sqr().Add(Exact(1)).Sqrt().Add(Exact(1)))
		}
		return z.Mul(oddSeries(z.Sqr().Neg())).Scale(8)
	})
}

// Cos returns the cosine.
func (a Ball) Cos() Ball { return a.Cis().Re }

// Sin returns the sine.
func (a Ball) Sin() Ball { return a.Cis().Im }

// Cis returns cos a + i·sin a.
func (a Ball) Cis() Complex {
	if !a.Valid() {
		return Complex{a, a}
	}
	n := math.Round(a.Mid / (math.Pi / 2))
	r := Exact(a.Mid).Sub(Pi().Scale(n / 2))
	if !(r.Size() < 1 && a.Rad < 2 && math.Abs(n) < 1<<30) {
		return Complex{New(0, 1), New(0, 1)}
	}
	z := quarterTurns(int(n), r)
	spread := func(b Ball) Ball { // both functions have slope and size at most 1
		b = b.Widen(a.Rad)
		if b.wide() {
			return Between(max(b.Lower(), -1), min(b.Upper(), 1))
		}
		return b
	}
	return Complex{spread(z.Re), spread(z.Im)}
}

// quarterTurns returns exp(i(nπ/2 + r)), for |r| < 1.
func quarterTurns(n int, r Ball) Complex {
	const terms = 9
	w, cos, sin := r.Sqr().Neg(), New(0, 1), New(0, 1) // the rest of each series alternates and falls, from 1
	for j := terms; j >= 1; j-- {
		cos = cos.Mul(w.Mul(reciprocals[(2*j-1)*2*j])).Add(Exact(1))
		sin = sin.Mul(w.Mul(reciprocals[2*j*(2*j+1)])).Add(Exact(1))
	}
	z := Complex{cos, sin.Mul(r)}
	for range n & 3 {
		z = z.TimesI()
	}
	return z
}
