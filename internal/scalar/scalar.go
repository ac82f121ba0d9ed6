// Package scalar finds roots and maxima of functions of one variable.
package scalar

import (
	"errors"
	"math"
)

// ErrNoBracket reports that a function does not change sign between the given ends.
var ErrNoBracket = errors.New("the function has the same sign at both ends of the interval")

const epsilon = 0x1p-52

// Root returns a zero of f between a and b to within tol, by Brent's method.
func Root(f func(float64) float64, a, b, tol float64) (float64, error) {
	fa, fb := f(a), f(b)
	if math.IsNaN(fa) || math.IsNaN(fb) || fa != 0 && fb != 0 && (fa > 0) == (fb > 0) {
		return math.NaN(), ErrNoBracket
	}
	// b is the best estimate, a the one before it, and the zero lies between b and c.
	c, fc := a, fa
	step, older := b-a, b-a
	for range 2000 {
		if math.Abs(fc) < math.Abs(fb) {
			a, b, c = b, c, b
			fa, fb, fc = fb, fc, fb
		}
		least, half := 2*epsilon*math.Abs(b)+tol/2, (c-b)/2
		if fb == 0 || math.Abs(half) <= least {
			return b, nil
		}
		guess := -fb * (b - a) / (fb - fa)
		if a != c {
			guess = (a-b)*fb*fc/((fa-fb)*(fa-fc)) + (c-b)*fa*fb/((fc-fa)*(fc-fb))
		}
		if r := guess / half; r >= 0 && r < 1.5 && math.Abs(older) > least && math.Abs(guess) < math.Abs(older)/2 {
			step, older = guess, step
		} else {
			step, older = half, half
		}
		a, fa = b, fb
		b += math.Copysign(max(math.Abs(step), least), half)
		if fb = f(b); math.IsNaN(fb) {
			return math.NaN(), errors.New("the function is not a number inside the interval")
		}
		if (fb > 0) == (fc > 0) {
			c, fc = a, fa
			step, older = b-a, b-a
		}
	}
	return b, errors.New("the search for a root did not converge")
}

// Maximize returns the place and the value of a local maximum of f on [a, b], by golden sections down to a width tol.
// Rounding limits the place to half the digits of the value: for more, find the Root of the derivative.
func Maximize(f func(float64) float64, a, b, tol float64) (x, value float64) {
	const ratio = math.Phi - 1
	left, right := b-ratio*(b-a), a+ratio*(b-a)
	fl, fr := f(left), f(right)
	for b-a > tol && left < right {
		if fl > fr {
			b, right, fr = right, left, fl
			left = b - ratio*(b-a)
			fl = f(left)
		} else {
			a, left, fl = left, right, fr
			right = a + ratio*(b-a)
			fr = f(right)
		}
	}
	if fl > fr {
		return left, fl
	}
	return right, fr
}
