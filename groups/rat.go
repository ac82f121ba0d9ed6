package groups

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// ErrOverflow reports a numerator or denominator that does not fit in 63 bits.
var ErrOverflow = errors.New("the numbers are too large for exact arithmetic in 64 bits")

// A Rat is an exact rational number in lowest terms. The zero value is 0, and
// == compares values. A method whose result would not fit panics with
// ErrOverflow; the functions of this package that take generators return it.
type Rat struct {
	num int64
	den int64 // the denominator minus one
}

// NewRat returns num/den. It panics if den is zero.
func NewRat(num, den int) Rat { return newRat(int64(num), int64(den)) }

// ParseRat reads an integer, a fraction such as -1/3, or a decimal such as 0.25.
func ParseRat(s string) (Rat, error) {
	if f, err := strconv.ParseFloat(s, 64); errors.Is(err, strconv.ErrRange) || math.Abs(f) > 1e19 {
		return Rat{}, fmt.Errorf("%q: %w", s, ErrOverflow)
	}
	r, ok := new(big.Rat).SetString(s)
	if !ok {
		return Rat{}, fmt.Errorf("%q is not a rational number such as 2, -1/3 or 0.25", s)
	}
	if r.Num().BitLen() > 62 || r.Denom().BitLen() > 62 {
		return Rat{}, fmt.Errorf("%q: %w", s, ErrOverflow)
	}
	return newRat(r.Num().Int64(), r.Denom().Int64()), nil
}

func newRat(num, den int64) Rat {
	if den == 0 {
		panic("groups: division by zero")
	}
	g := gcd(num, den)
	if den < 0 {
		g = -g
	}
	return Rat{num / g, den/g - 1}
}

func whole(n int) Rat { return Rat{num: int64(n)} }

// Num returns the numerator, which carries the sign.
func (a Rat) Num() int { return int(a.num) }

// Den returns the denominator, which is positive.
func (a Rat) Den() int { return int(a.den + 1) }

// Add returns a + b.
func (a Rat) Add(b Rat) Rat {
	g := gcd(a.den+1, b.den+1)
	p, q := (a.den+1)/g, (b.den+1)/g
	return newRat(mul64(a.num, q)+mul64(b.num, p), mul64(p, b.den+1))
}

// Sub returns a - b.
func (a Rat) Sub(b Rat) Rat { return a.Add(b.Neg()) }

// Neg returns -a.
func (a Rat) Neg() Rat { return Rat{-a.num, a.den} }

// Mul returns a·b.
func (a Rat) Mul(b Rat) Rat {
	g, h := gcd(a.num, b.den+1), gcd(b.num, a.den+1)
	return newRat(mul64(a.num/g, b.num/h), mul64((a.den+1)/h, (b.den+1)/g))
}

// Div returns a/b. It panics if b is zero.
func (a Rat) Div(b Rat) Rat { return a.Mul(newRat(b.den+1, b.num)) }

// Cmp returns -1, 0 or 1 as a is less than, equal to or greater than b.
func (a Rat) Cmp(b Rat) int { return cmp.Compare(a.Sub(b).num, 0) }

// IsZero reports whether a is 0.
func (a Rat) IsZero() bool { return a.num == 0 }

// IsInt reports whether a is an integer.
func (a Rat) IsInt() bool { return a.den == 0 }

// Frac returns a modulo 1, in [0, 1).
func (a Rat) Frac() Rat { return Rat{mod(a.num, a.den+1), a.den} }

// Float returns a as a floating-point number.
func (a Rat) Float() float64 { return float64(a.num) / float64(a.den+1) }

func (a Rat) String() string {
	if a.IsInt() {
		return strconv.FormatInt(a.num, 10)
	}
	return fmt.Sprintf("%d/%d", a.num, a.den+1)
}

func (a Rat) times(n int) Rat { return a.Mul(whole(n)) }

func (a Rat) floor() int { return a.Sub(a.Frac()).Num() }

// mul64 keeps a product below 2⁶², so that the sum of two cannot wrap.
func mul64(a, b int64) int64 {
	if hi, lo := bits.Mul64(uint64(abs(a)), uint64(abs(b))); hi != 0 || lo >= 1<<62 {
		panic(ErrOverflow)
	}
	return a * b
}

// catchOverflow, when deferred, turns the panic of mul64 into an error.
func catchOverflow(err *error) {
	r := recover()
	if e, ok := r.(error); ok && errors.Is(e, ErrOverflow) {
		*err = e
	} else if r != nil {
		panic(r)
	}
}

type integer interface{ ~int | ~int64 }

func abs[T integer](a T) T { return max(a, -a) }

func mod[T integer](a, n T) T { return (a%n + n) % n }

func gcd[T integer](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return abs(a)
}

func lcm(a, b int) int { return int(mul64(int64(a/gcd(a, b)), int64(b))) }
