// Package ball computes with enclosures: every result contains the exact result for every choice of operands within
// theirs.
//
// It assumes only IEEE 754 doubles that round to nearest, with +, -, ×, ÷, the square root and math.FMA rounded once.
// The compiler may fuse a product with a sum anywhere but across a conversion to float64, and the bounds allow for it.
// No elementary function of package math is relied on.
package ball

import (
	"math"
	"math/big"
)

const (
	// unit bounds the relative error of one rounding.
	unit = 0x1p-53
	// tiny is added to every radius that is not zero. It covers all underflow, and is large enough that a product of two
	// radii does not underflow in its turn, which some processors are slow at.
	tiny = 0x1p-500
	// Above exactProducts, the rounding error of a product is itself a double.
	exactProducts = 0x1p-900
)

// A Ball is the set of real numbers within Rad of Mid. The result of an operation that overflows, or is not defined on
// the whole of its operands, is not [Ball.Valid]. So is all that is computed from it, and its bounds are NaN, which fails
// every comparison.
type Ball struct{ Mid, Rad float64 }

// Invalid returns the ball that says nothing.
func Invalid() Ball { return Ball{math.NaN(), math.NaN()} }

// New returns the ball with a midpoint and a radius.
func New(mid, rad float64) Ball {
	if !(math.Abs(mid)+rad <= math.MaxFloat64/2 && rad >= 0) {
		return Invalid()
	}
	return Ball{mid, rad}
}

// Exact returns the ball that holds only x.
func Exact(x float64) Ball { return New(x, 0) }

// Near returns a ball that holds x, the doubles next to it, and so every number that rounds to x.
func Near(x float64) Ball { return New(x, up(2*unit*math.Abs(x))) }

// Rational encloses a fraction.
func Rational(r *big.Rat) Ball {
	x, exact := r.Float64()
	if exact {
		return Exact(x)
	}
	return rounded(x)
}

// rounded encloses every number whose nearest double is x.
func rounded(x float64) Ball { return New(x, up(unit*math.Abs(x))) }

// Pi encloses π.
func Pi() Ball { return rounded(math.Pi) }

// up bounds a sum of products of two non-negative numbers, which was computed as x with at most eight roundings.
func up(x float64) float64 { return x*(1+16*unit) + tiny }

// Valid reports whether the ball says anything.
func (a Ball) Valid() bool { return a.Rad >= 0 }

// Upper returns a number that no member exceeds.
func (a Ball) Upper() float64 {
	sum, err := twoSum(a.Mid, a.Rad)
	if err > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}

// Lower returns a number that no member is below.
func (a Ball) Lower() float64 { return 0 - a.Neg().Upper() }

// Size bounds the absolute value of every member.
func (a Ball) Size() float64 { return Ball{math.Abs(a.Mid), a.Rad}.Upper() }

// Sign is 1 or -1 if all members have that sign, and otherwise 0.
func (a Ball) Sign() int {
	switch {
	case a.Mid > a.Rad:
		return 1
	case -a.Mid > a.Rad:
		return -1
	}
	return 0
}

// Between returns a ball that holds every number from lo to hi.
func Between(lo, hi float64) Ball {
	mid := float64(lo/2 + hi/2)
	return New(mid, max(Exact(hi).Sub(Exact(mid)).Size(), Exact(mid).Sub(Exact(lo)).Size()))
}

// Hull returns a ball that holds a, b and all between.
func (a Ball) Hull(b Ball) Ball { return Between(min(a.Lower(), b.Lower()), max(a.Upper(), b.Upper())) }

// Widen adds r to the radius.
func (a Ball) Widen(r float64) Ball { return a.Add(New(0, r)) }

// Halves returns two balls that cover a.
func (a Ball) Halves() (Ball, Ball) { return Between(a.Lower(), a.Mid), Between(a.Mid, a.Upper()) }

// twoSum returns the rounded sum and its exact error (Knuth).
func twoSum(a, b float64) (sum, err float64) {
	a, b = float64(a), float64(b) // a product in the caller must not be fused with these sums
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// Neg returns -a.
func (a Ball) Neg() Ball { return Ball{-a.Mid, a.Rad} }

// Add returns a + b.
func (a Ball) Add(b Ball) Ball {
	sum, err := twoSum(a.Mid, b.Mid)
	rad := a.Rad + b.Rad + math.Abs(err)
	if rad != 0 {
		rad = up(rad)
	}
	return New(sum, rad)
}

// Sub returns a - b.
func (a Ball) Sub(b Ball) Ball { return a.Add(b.Neg()) }

// wide reports whether a bound to first order in the radius would be noticeably too large.
func (a Ball) wide() bool { return a.Rad > 0x1p-20*math.Abs(a.Mid) && a.Rad > 0x1p-40 }

// Mul returns a·b.
func (a Ball) Mul(b Ball) Ball {
	if a.wide() && b.wide() {
		return a.Scale(b.Lower()).Hull(a.Scale(b.Upper()))
	}
	product := float64(a.Mid * b.Mid)
	err := math.FMA(a.Mid, b.Mid, -product)
	rad := math.Abs(a.Mid)*b.Rad + a.Rad*(math.Abs(b.Mid)+b.Rad) + math.Abs(err)
	exact := a.Rad == 0 && b.Rad == 0 && math.Abs(product) > exactProducts
	if rad == 0 && (exact || a == Ball{} || b == Ball{}) {
		return New(product, 0)
	}
	return New(product, up(rad))
}

// Scale returns a·x.
func (a Ball) Scale(x float64) Ball { return a.Mul(Exact(x)) }

// Sqr returns a².
func (a Ball) Sqr() Ball {
	if a.Sign() == 0 && a.Rad > 0 {
		return Between(0, Product(a.Size(), a.Size()))
	}
	return a.Mul(a)
}

// monotone encloses a function that is monotone on a, given its enclosure at a point.
func (a Ball) monotone(at func(x float64) Ball) Ball {
	switch {
	case !a.Valid():
		return Invalid()
	case a.Rad == 0:
		return at(a.Mid)
	}
	return at(a.Lower()).Hull(at(a.Upper()))
}

// Inv returns 1/a.
func (a Ball) Inv() Ball {
	if a.Sign() == 0 {
		return Invalid()
	}
	return a.monotone(func(x float64) Ball { return rounded(1 / x) })
}

// Div returns a/b.
func (a Ball) Div(b Ball) Ball { return a.Mul(b.Inv()) }

// Sqrt returns √a.
func (a Ball) Sqrt() Ball {
	return a.monotone(func(x float64) Ball {
		if x == 0 || x == 1 {
			return Exact(x)
		}
		return rounded(math.Sqrt(x))
	})
}

// Sum bounds a sum from above.
func Sum(terms ...float64) float64 {
	var sum Ball
	for _, x := range terms {
		sum = sum.Add(Exact(x))
	}
	return sum.Upper()
}

// Product bounds a product from above.
func Product(factors ...float64) float64 {
	product := Exact(1)
	for _, x := range factors {
		product = product.Scale(x)
	}
	return product.Upper()
}

// Root bounds a square root from above.
func Root(x float64) float64 { return Exact(x).Sqrt().Upper() }

// Hypot bounds the Euclidean length of a vector from above.
func Hypot(entries ...float64) float64 {
	var sum Ball
	for _, x := range entries {
		sum = sum.Add(Exact(x).Sqr())
	}
	return Root(sum.Upper())
}

// Geometric bounds 1/(1 - q) from above. It is NaN unless q < 1.
func Geometric(q float64) float64 {
	if !(q < 1) {
		return math.NaN()
	}
	return Exact(1).Sub(Exact(q)).Inv().Upper()
}
