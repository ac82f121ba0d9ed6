package groups

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Number is an exact real number in a cyclotomic field. These include the
// rationals, their square roots, and the sines and cosines of rational multiples
// of π, and so the entries of every finite matrix group in a suitable basis. The
// zero value is 0. Numbers are never changed once made; compare them with Equal.
type Number struct {
	// The value is Σ c·exp(2πi·turns), sorted by turns, in the basis of addRoot.
	terms []root
}

type root struct {
	turns Rat
	c     *big.Rat
}

// NewNumber returns the rational number num/den. It panics if den is zero.
func NewNumber(num, den int) Number { return rational(big.NewRat(int64(num), int64(den))) }

func rational(c *big.Rat) Number {
	if c.Sign() == 0 {
		return Number{}
	}
	return Number{[]root{{c: c}}}
}

// A rootSum collects a rational combination of roots of unity.
type rootSum map[Rat]*big.Rat

// addRoot adds c·exp(2πi·turns). Split turns into fractions whose denominators
// are powers of primes p. The roots for which each is below (p-1)/p are a basis
// over the rationals, and the sum of the p-th roots of unity rewrites the others.
func (s rootSum) addRoot(turns Rat, c *big.Rat) {
	turns = turns.Frac()
	for _, p := range primeFactors(turns.Den()) {
		q := p
		for turns.Den()%(q*p) == 0 {
			q *= p
		}
		part := 0 // the numerator of the fraction with the denominator q
		for (part*(turns.Den()/q)-turns.Num())%q != 0 {
			part++
		}
		if part >= q-q/p {
			for j := 1; j < p; j++ {
				s.addRoot(turns.Sub(NewRat(j, p)), new(big.Rat).Neg(c))
			}
			return
		}
	}
	if old := s[turns]; old != nil {
		c = new(big.Rat).Add(old, c)
	}
	s[turns] = c
}

func (s rootSum) number() (x Number) {
	for turns, c := range s {
		if c.Sign() != 0 {
			x.terms = append(x.terms, root{turns, c})
		}
	}
	slices.SortFunc(x.terms, func(a, b root) int { return a.turns.Cmp(b.turns) })
	return x
}

func primeFactors(n int) (primes []int) {
	for p := 2; n > 1; p++ {
		if p*p > n {
			p = n
		}
		if n%p == 0 {
			primes = append(primes, p)
		}
		for n%p == 0 {
			n /= p
		}
	}
	return primes
}

// cosine returns cos(2π·turns).
func cosine(turns Rat) Number {
	s := rootSum{}
	s.addRoot(turns, big.NewRat(1, 2))
	s.addRoot(turns.Neg(), big.NewRat(1, 2))
	return s.number()
}

// IsZero reports whether x is 0.
func (x Number) IsZero() bool { return len(x.terms) == 0 }

// Equal reports whether x and y are the same number.
func (x Number) Equal(y Number) bool {
	return slices.EqualFunc(x.terms, y.terms, func(a, b root) bool {
		return a.turns == b.turns && a.c.Num().Cmp(b.c.Num()) == 0 && (a.c.IsInt() && b.c.IsInt() || a.c.Denom().Cmp(b.c.Denom()) == 0)
	})
}

// Add returns x + y.
func (x Number) Add(y Number) Number {
	if x.IsZero() {
		return y
	}
	var terms []root
	a, b := x.terms, y.terms
	for len(a) > 0 && len(b) > 0 {
		switch order := a[0].turns.Cmp(b[0].turns); {
		case order < 0:
			terms, a = append(terms, a[0]), a[1:]
		case order > 0:
			terms, b = append(terms, b[0]), b[1:]
		default:
			if c := new(big.Rat).Add(a[0].c, b[0].c); c.Sign() != 0 {
				terms = append(terms, root{a[0].turns, c})
			}
			a, b = a[1:], b[1:]
		}
	}
	return Number{append(append(terms, a...), b...)}
}

// Neg returns -x.
func (x Number) Neg() Number { return x.scale(big.NewRat(-1, 1)) }

// Sub returns x - y.
func (x Number) Sub(y Number) Number { return x.Add(y.Neg()) }

func (x Number) scale(c *big.Rat) Number {
	if c.IsInt() && c.Num().IsInt64() && c.Num().Int64() == 1 {
		return x
	}
	terms := lists.Map(x.terms, func(t root) root { return root{t.turns, new(big.Rat).Mul(t.c, c)} })
	return Number{terms}
}

// Mul returns x·y.
func (x Number) Mul(y Number) Number {
	if x.IsZero() || y.IsZero() {
		return Number{}
	}
	if c, ok := x.rat(); ok {
		return y.scale(c)
	}
	if c, ok := y.rat(); ok {
		return x.scale(c)
	}
	raw := rootSum{} // not yet in the basis
	for _, a := range x.terms {
		for _, b := range y.terms {
			turns, c := a.turns.Add(b.turns).Frac(), new(big.Rat).Mul(a.c, b.c)
			if old := raw[turns]; old != nil {
				c.Add(c, old)
			}
			raw[turns] = c
		}
	}
	s := rootSum{}
	for turns, c := range raw {
		s.addRoot(turns, c)
	}
	return s.number()
}

// Div returns x/y. It panics if y is zero.
func (x Number) Div(y Number) Number {
	if c, ok := y.rat(); ok {
		return x.scale(new(big.Rat).Inv(c))
	}
	// The product of y and its other Galois conjugates is rational.
	others := NewNumber(1, 1)
	for _, z := range y.conjugates()[1:] {
		others = others.Mul(z)
	}
	return x.Mul(others).Div(y.Mul(others))
}

// conjugates returns the distinct Galois conjugates of x, starting with x.
func (x Number) conjugates() []Number {
	all, n := []Number{x}, x.conductor()
	for k := 2; 2*k < n; k++ {
		if gcd(k, n) != 1 {
			continue
		}
		s := rootSum{}
		for _, t := range x.terms {
			s.addRoot(t.turns.times(k), t.c)
		}
		if y := s.number(); !slices.ContainsFunc(all, y.Equal) {
			all = append(all, y)
		}
	}
	return all
}

// conductor returns an n such that x is a combination of n-th roots of unity.
func (x Number) conductor() int {
	n := 1
	for _, t := range x.terms {
		n = lcm(n, t.turns.Den())
	}
	return n
}

func (x Number) rat() (*big.Rat, bool) {
	if x.IsZero() {
		return new(big.Rat), true
	}
	return x.terms[0].c, len(x.terms) == 1 && x.terms[0].turns.IsZero()
}

// Float returns x as a floating-point number.
func (x Number) Float() (f float64) {
	for _, t := range x.terms {
		c, _ := t.c.Float64()
		f += c * math.Cos(2*math.Pi*t.turns.Float())
	}
	return f
}

// String writes x in the notation of [ParseNumber]: as a fraction, with one
// square root, or else as a sum of cosines.
func (x Number) String() string { return sum(x.summands(false)) }

// LaTeX writes x for LaTeX's mathematics mode.
func (x Number) LaTeX() string { return sum(x.summands(true)) }

func (x Number) summands(tex bool) []string {
	if c, ok := x.rat(); ok {
		return []string{multiple(c, "", tex)}
	}
	if pair := x.conjugates(); len(pair) == 2 {
		mean := x.Add(pair[1]).scale(big.NewRat(1, 2))
		surd := x.Sub(mean)
		// The radicand is square-free and divides the conductor.
		for n, d := x.conductor(), 2; d <= n; d++ {
			if n%d != 0 {
				continue
			}
			if c, ok := surd.Mul(squareRoot(d)).rat(); ok {
				name := fmt.Sprintf([...]string{"sqrt(%d)", `\sqrt{%d}`}[boolInt(tex)], d)
				term := multiple(new(big.Rat).Quo(c, big.NewRat(int64(d), 1)), name, tex)
				return append(mean.summands(tex)[:len(mean.terms)], term)
			}
		}
	}
	return x.cosines(tex)
}

// cosines writes the real part of each root, with the angle folded into [0, π/2).
func (x Number) cosines(tex bool) (terms []string) {
	folded := rootSum{}
	for _, t := range x.terms {
		turns, c := t.turns, new(big.Rat).Set(t.c)
		if turns.Cmp(NewRat(1, 2)) > 0 {
			turns = whole(1).Sub(turns)
		}
		if turns.Cmp(NewRat(1, 4)) > 0 {
			turns, c = NewRat(1, 2).Sub(turns), c.Neg(c)
		}
		if turns == NewRat(1, 6) {
			turns, c = Rat{}, c.Quo(c, big.NewRat(2, 1))
		}
		if old := folded[turns]; old != nil {
			c.Add(c, old)
		}
		folded[turns] = c
	}
	delete(folded, NewRat(1, 4))
	for _, t := range folded.number().terms {
		name, angle := "", big.NewRat(2*t.turns.num, t.turns.den+1)
		if !t.turns.IsZero() {
			name = [...]string{"cos(" + multiple(angle, "pi", false) + ")", `\cos` + multiple(angle, `\pi`, true)}[boolInt(tex)]
		}
		terms = append(terms, multiple(t.c, name, tex))
	}
	return terms
}

// multiple writes c times the named quantity, or c alone for an empty name.
func multiple(c *big.Rat, name string, tex bool) string {
	sign, top := strings.Repeat("-", boolInt(c.Sign() < 0)), new(big.Int).Abs(c.Num()).String()
	switch {
	case name == "":
	case top == "1":
		top = name
	case tex:
		top += name
	default:
		top += "*" + name
	}
	switch {
	case c.IsInt():
		return sign + top
	case tex:
		return fmt.Sprintf(`%s\tfrac{%s}{%v}`, sign, top, c.Denom())
	}
	return fmt.Sprintf("%s%s/%v", sign, top, c.Denom())
}

// squareRoot returns √n for n > 0. For an odd prime p the Gauss sum
// Σ exp(2πi j²/p) is √p or i√p, as p is 1 or 3 modulo 4.
func squareRoot(n int) Number {
	x := NewNumber(1, 1)
	for _, p := range primeFactors(n) {
		for ; n%(p*p) == 0; n /= p * p {
			x = x.Mul(NewNumber(p, 1))
		}
		switch {
		case n%p != 0:
		case p == 2:
			x = x.Mul(cosine(NewRat(1, 8))).Mul(NewNumber(2, 1))
		default:
			s := rootSum{}
			for j := range p {
				s.addRoot(NewRat(j*j, p).Sub(NewRat(p%4/2, 4)), big.NewRat(1, 1))
			}
			x = x.Mul(s.number())
		}
	}
	return x
}
