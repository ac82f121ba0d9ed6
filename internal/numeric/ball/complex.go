package ball

// A Complex is a rectangle in the complex plane. The result of a function is valid only if the function is analytic on
// the whole rectangle, and is there the continuation of the real one. The rectangle must then keep to the right of a
// branch point.
type Complex struct{ Re, Im Ball }

// Real returns a as a complex number.
func Real(a Ball) Complex { return Complex{Re: a} }

// Valid reports whether both parts are.
func (z Complex) Valid() bool { return z.Re.Valid() && z.Im.Valid() }

// Size bounds the modulus.
func (z Complex) Size() float64 { return Hypot(z.Re.Size(), z.Im.Size()) }

// Sign is that of the real part.
func (z Complex) Sign() int {
	if !z.Valid() {
		return 0
	}
	return z.Re.Sign()
}

// Neg returns -z.
func (z Complex) Neg() Complex { return Complex{z.Re.Neg(), z.Im.Neg()} }

// Conj returns the conjugate.
func (z Complex) Conj() Complex { return Complex{z.Re, z.Im.Neg()} }

// TimesI returns i·z.
func (z Complex) TimesI() Complex { return Complex{z.Im.Neg(), z.Re} }

// Scale returns a·z.
func (z Complex) Scale(a Ball) Complex { return Complex{z.Re.Mul(a), z.Im.Mul(a)} }

// Add returns z + w.
func (z Complex) Add(w Complex) Complex { return Complex{z.Re.Add(w.Re), z.Im.Add(w.Im)} }

// Mul returns z·w.
func (z Complex) Mul(w Complex) Complex {
	return Complex{z.Re.Mul(w.Re).Sub(z.Im.Mul(w.Im)), z.Re.Mul(w.Im).Add(z.Im.Mul(w.Re))}
}

// Sqr returns z².
func (z Complex) Sqr() Complex { return Complex{z.Re.Sqr().Sub(z.Im.Sqr()), z.Re.Mul(z.Im).Scale(2)} }

func (z Complex) norm() Ball { return z.Re.Sqr().Add(z.Im.Sqr()) }

// Inv returns 1/z.
func (z Complex) Inv() Complex { return z.Conj().Scale(z.norm().Inv()) }

// Exp returns eᶻ.
func (z Complex) Exp() Complex { return z.Im.Cis().Scale(z.Re.Exp()) }

// Logistic returns 1/(1 + e⁻ᶻ).
func (z Complex) Logistic() Complex {
	one := Real(Exact(1))
	if z.Re.Mid < 0 { // the exponential is better small than large
		return one.Add(one.Add(z.Exp()).Inv().Neg())
	}
	return one.Add(z.Neg().Exp()).Inv()
}

// Log returns the logarithm, in the right half-plane.
func (z Complex) Log() Complex {
	if z.Sign() <= 0 {
		return Complex{Invalid(), Invalid()}
	}
	return Complex{z.norm().Log().Scale(0.5), z.Im.Div(z.Re).Atan()}
}

// Sqrt returns the square root, in the right half-plane.
func (z Complex) Sqrt() Complex { return z.Log().Scale(Exact(0.5)).Exp() }

// Cos returns the cosine.
func (z Complex) Cos() Complex { return z.TimesI().Exp().Add(z.TimesI().Neg().Exp()).Scale(Exact(0.5)) }

// Sin returns the sine.
func (z Complex) Sin() Complex { return z.Add(Real(Pi().Scale(-0.5))).Cos() }

// Atan returns the arc tangent, for |Im z| < 1.
func (z Complex) Atan() Complex {
	one, iz := Real(Exact(1)), z.TimesI()
	return one.Add(iz.Neg()).Log().Add(one.Add(iz).Log().Neg()).TimesI().Scale(Exact(0.5))
}
