package ball

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// wideBits holds every sum of two doubles exactly, and seriesBits is for the elementary functions.
const wideBits, seriesBits = 2300, 640

func wide(x float64) *big.Float { return new(big.Float).SetPrec(wideBits).SetFloat64(x) }

func add(a, b *big.Float) *big.Float { return new(big.Float).Add(a, b) }
func sub(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func mul(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func quo(a, b *big.Float) *big.Float { return new(big.Float).Quo(a, b) }

func short(x *big.Float) *big.Float { return new(big.Float).SetPrec(seriesBits).Set(x) }
func whole(n int) *big.Float        { return short(big.NewFloat(float64(n))) }

func holds(a Ball, x *big.Float) bool {
	return a.Valid() && new(big.Float).Abs(sub(x, wide(a.Mid))).Cmp(wide(a.Rad)) <= 0 && x.Cmp(wide(a.Lower())) >= 0 && x.Cmp(wide(a.Upper())) <= 0
}

// bigExp returns the real and the imaginary part of exp(re + i·im), by halving and squaring.
func bigExp(re, im *big.Float) (x, y *big.Float) {
	const halvings = 40
	re, im = short(re).SetMantExp(short(re), -halvings), short(im).SetMantExp(short(im), -halvings)
	x, y = whole(1), whole(0)
	for n := 14; n >= 1; n-- {
		x, y = add(whole(1), quo(sub(mul(x, re), mul(y, im)), whole(n))), quo(add(mul(x, im), mul(y, re)), whole(n))
	}
	for range halvings {
		x, y = sub(mul(x, x), mul(y, y)), mul(whole(2), mul(x, y))
	}
	return x, y
}

func bigReal(x *big.Float) *big.Float { e, _ := bigExp(x, whole(0)); return e }
func bigCos(x *big.Float) *big.Float  { c, _ := bigExp(whole(0), x); return c }
func bigSin(x *big.Float) *big.Float  { _, s := bigExp(whole(0), x); return s }

var bigPi, _ = new(big.Float).SetPrec(seriesBits).SetString("3.14159265358979323846264338327950288419716939937510582097494459230781640628620899862803")

// number draws doubles of every size: whole, near 1, ordinary, subnormal and huge.
func number(r *rand.Rand) float64 {
	sign := float64(2*r.IntN(2) - 1)
	switch r.IntN(6) {
	case 0:
		return float64(r.IntN(9) - 4)
	case 1:
		return sign * (1 + float64(r.IntN(1<<28))*0x1p-52) // products of these differ when they are fused
	case 2:
		return sign * math.Ldexp(r.Float64(), -1074+r.IntN(120))
	case 3:
		return sign * math.Ldexp(r.Float64(), r.IntN(1500)-1000)
	}
	return r.NormFloat64() * math.Pow(10, float64(r.IntN(5)-2))
}

func around(r *rand.Rand, mid float64) Ball {
	return New(mid, [4]float64{0, 0, 0x1p-50, 2}[r.IntN(4)]*math.Abs(mid)*r.Float64())
}

// member draws an end of a ball, or a point within it.
func member(r *rand.Rand, a Ball) *big.Float {
	return add(wide(a.Mid), mul(wide(a.Rad), wide([3]float64{-1, 1, 2*r.Float64() - 1}[r.IntN(3)])))
}

func TestArithmeticEncloses(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		a, b := around(r, number(r)), around(r, number(r))
		if r.IntN(4) == 0 { // cancellation
			b = around(r, -math.Nextafter(a.Mid, number(r)))
		}
		x, y, product := member(r, a), member(r, b), float64(a.Mid*b.Mid)
		check := func(name string, got Ball, want *big.Float) {
			if size, _ := want.Float64(); !holds(got, want) && (got.Valid() || math.Abs(size) < 1e290 && name != "/") {
				t.Fatalf("%v %s %v = %v, without %v", a, name, b, got, want)
			}
		}
		check("+", a.Add(b), add(x, y))
		check("-", a.Sub(b), sub(x, y))
		check("×", a.Mul(b), mul(x, y))
		check("hull", a.Hull(b), x)
		check("squared", a.Sqr(), mul(x, x))
		check("fused", a.Mul(b).Sub(Exact(product)), sub(mul(x, y), wide(product)))
		check("product of the caller", Exact(a.Mid*b.Mid).Add(Exact(-product)), wide(0))
		if b.Sign() != 0 {
			check("/", a.Div(b), quo(x, y))
		}
		if a.Sign() > 0 {
			check("root", a.Sqrt(), new(big.Float).Sqrt(x))
		}
		if low, high := a.Halves(); !holds(low, x) && !holds(high, x) {
			t.Fatalf("the halves of %v miss %v", a, x)
		}
		if sum := Sum(a.Mid, b.Mid); wide(sum).Cmp(add(wide(a.Mid), wide(b.Mid))) < 0 {
			t.Fatalf("%v + %v is above %v", a.Mid, b.Mid, sum)
		}
	}
}

func TestWhatHasNoValueStaysSo(t *testing.T) {
	none := New(0, 1).Inv()
	for i, a := range []Ball{
		none, none.Scale(0), none.Sqr(), none.Exp(), none.Sin(), none.Atan(), none.Logistic(), none.Hull(Exact(1)), none.Inv(), Exact(1).Widen(-1),
		New(0, 1).Sqrt(), Exact(0).Log(), Exact(710).Exp(), Exact(1e200).Sqr().Inv(), Exact(math.Inf(1)),
		Complex{New(0, 1), New(0, 1)}.Inv().Re, Complex{New(0, 0.1), Pi()}.Logistic().Re, Complex{Exact(-1), New(0, 1)}.Log().Im,
	} {
		if a.Valid() || a.Sign() != 0 || !math.IsNaN(a.Upper()) || !math.IsNaN(a.Size()) {
			t.Errorf("case %d is %v", i, a)
		}
	}
	if !math.IsNaN(Geometric(1)) || !math.IsNaN(Product(0, math.NaN())) {
		t.Error("a bound that does not exist is a number")
	}
}

func TestElementaryFunctionsEnclose(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	if !holds(Pi(), bigPi) || !holds(Rational(big.NewRat(1, 10)), quo(wide(1), wide(10))) || !holds(Near(0.1), quo(wide(1), wide(10))) {
		t.Error("a constant is not enclosed")
	}
	for range 600 {
		mid := number(r)
		if math.Abs(mid) > 200 || r.IntN(8) == 0 {
			mid = math.Pi / 2 * float64(r.IntN(200)-100)
		}
		a := around(r, mid)
		x := member(r, a)
		logistic := quo(whole(1), add(whole(1), bigReal(sub(whole(0), x))))
		for name, c := range map[string]struct {
			got  Ball
			want *big.Float
		}{"exp": {a.Exp(), bigReal(x)}, "cos": {a.Cos(), bigCos(x)}, "sin": {a.Sin(), bigSin(x)}, "logistic": {a.Logistic(), logistic}} {
			if !holds(c.got, c.want) || a.Rad == 0 && c.got.Rad > 1e-13*max(1, c.got.Mid) {
				t.Fatalf("%s %v = %v, for %v", name, a, c.got, c.want)
			}
		}
		// An inverse function is right if the function takes the ends of its result to either side.
		between := func(y Ball, f func(*big.Float) *big.Float) bool {
			return y.Valid() && f(wide(y.Lower())).Cmp(x) <= 0 && f(wide(y.Upper())).Cmp(x) >= 0
		}
		if a.Sign() > 0 && a.Lower() > tiny && !between(a.Log(), bigReal) {
			t.Fatalf("log %v = %v", a, a.Log())
		}
		if !between(a.Atan(), func(y *big.Float) *big.Float { return quo(bigSin(y), bigCos(y)) }) {
			t.Fatalf("atan %v = %v", a, a.Atan())
		}
	}
	if !holds(Exact(-745).Exp(), bigReal(whole(-745))) || !holds(Exact(-1e4).Logistic(), bigReal(whole(-10000))) {
		t.Error("underflow is not enclosed")
	}
}

func TestComplexFunctionsEnclose(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		z := Complex{New(0.1+2*r.Float64(), 0.01*float64(r.IntN(2))), New(1.8*r.Float64()-0.9, 0.01*float64(r.IntN(2)))}
		x, y := member(r, z.Re), member(r, z.Im)
		check := func(name string, got Complex, re, im *big.Float) {
			if !holds(got.Re, re) || !holds(got.Im, im) {
				t.Fatalf("%s %v = %v, without %v, %v", name, z, got, re, im)
			}
		}
		re, im := bigExp(x, y)
		check("exp", z.Exp(), re, im)
		norm := add(mul(add(re, whole(1)), add(re, whole(1))), mul(im, im))
		check("logistic", z.Neg().Logistic(), quo(add(re, whole(1)), norm), quo(sub(whole(0), im), norm))
		check("logistic", z.Logistic(), sub(whole(1), quo(add(re, whole(1)), norm)), quo(im, norm))
		cosh, sinh := quo(add(bigReal(y), quo(whole(1), bigReal(y))), whole(2)), quo(sub(bigReal(y), quo(whole(1), bigReal(y))), whole(2))
		check("sin", z.Sin(), mul(bigSin(x), cosh), mul(bigCos(x), sinh))
		check("cos", z.Cos().Conj(), mul(bigCos(x), cosh), mul(bigSin(x), sinh))
		check("log", z.Log().Exp(), x, y)
		check("sqrt", z.Sqrt().Sqr(), x, y)
		if angle := z.Atan(); z.Re.Rad+z.Im.Rad == 0 {
			check("atan", angle.Sin().Mul(angle.Cos().Inv()), x, y)
		}
	}
}

func TestTransformEncloses(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, shape := range [][2]int{{1, 1}, {64, 1}, {8, 6}, {7, 5}, {1, 31}} {
		n := shape[0] * shape[1]
		cos, sin := make([]*big.Float, n), make([]*big.Float, n)
		for j := range n {
			cos[j], sin[j] = bigExp(whole(0), quo(mul(bigPi, whole(-2*j)), whole(n)))
		}
		for trial, scale := range []float64{1, 1, 1e-310, 1e100} {
			values, members := make([]Ball, n), make([]*big.Float, n)
			for i := range values {
				values[i] = New(scale*(r.NormFloat64()+1e6*float64(trial%2)), scale*1e-13*float64(trial/2))
				members[i] = member(r, values[i])
			}
			c, bound := Coefficients(values, shape[0], shape[1])
			sums, squares := Values(values, shape[0], shape[1]), whole(0)
			for m := range n {
				re, im := whole(0), whole(0)
				for j := range n {
					turn := (j/shape[1]*(m/shape[1])*shape[1] + j%shape[1]*(m%shape[1])*shape[0]) % n
					re, im = add(re, mul(short(members[j]), cos[turn])), add(im, mul(short(members[j]), sin[turn]))
				}
				if !holds(sums[m], re) {
					t.Fatalf("shape %v: the value %v is not %v", shape, sums[m], re)
				}
				re, im = sub(quo(re, whole(n)), wide(real(c[m]))), sub(quo(im, whole(n)), wide(imag(c[m])))
				squares = add(squares, add(mul(re, re), mul(im, im)))
			}
			if squares.Cmp(mul(wide(bound), wide(bound))) > 0 || trial == 0 && bound > 1e-13 {
				t.Fatalf("shape %v, scale %g: the squared error is %v, and its bound %g", shape, scale, squares, bound)
			}
		}
	}
}

func TestMatrixProductsEnclose(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 150 {
		rows, inner, cols := 1+r.IntN(6), 2+2*r.IntN(20), 1+r.IntN(6)
		a, b := NewMatrix(rows, inner), NewMatrix(inner, cols)
		scale, exact := [3]float64{1, 1e-160, 1e100}[r.IntN(3)], r.IntN(2) == 0
		fill := func(m Matrix) (members []*big.Float) {
			for i := range m.Data {
				m.Data[i] = Exact(scale * (1 + float64(r.IntN(1<<28))*0x1p-52))
				if m.Cols == inner && i%2 == 1 { // the sums cancel
					m.Data[i] = m.Data[i].Neg()
				}
				if !exact {
					m.Data[i] = around(r, m.Data[i].Mid)
				}
				members = append(members, member(r, m.Data[i]))
			}
			return members
		}
		x, y := fill(a), fill(b)
		for at, got := range a.Mul(b).Data {
			want := wide(0)
			for k := range inner {
				want = add(want, mul(x[at/cols*inner+k], y[k*cols+at%cols]))
			}
			if !holds(got, want) {
				t.Fatalf("%v is not %v", got, want)
			}
		}
	}
}

// The inverse of Hilbert's matrix has n² in its corner, and that of side 13 is too ill conditioned for doubles.
func TestInverseAndDefiniteness(t *testing.T) {
	hilbert := func(n int) Matrix {
		h := NewMatrix(n, n)
		for i := range h.Data {
			h.Data[i] = Rational(big.NewRat(1, int64(i/n+i%n+1)))
		}
		return h
	}
	for n := 1; n <= 14; n++ {
		inverse, ok := hilbert(n).Inverse()
		if ok && !holds(inverse.At(0, 0), whole(n*n)) || !ok && n <= 9 || n <= 9 && !hilbert(n).Definite() {
			t.Errorf("side %d: %v, %v", n, ok, inverse.Data)
		}
	}
	// Each has a singular or an indefinite member.
	for i, m := range []Matrix{
		{2, 2, []Ball{Exact(1), Exact(3), Exact(3), Exact(9)}},
		{2, 2, []Ball{Exact(1), New(0.5, 0.5), New(0.5, 0.5), Exact(1)}},
		{2, 2, []Ball{Exact(1), Invalid(), Invalid(), Exact(1)}},
		{2, 2, []Ball{Rational(big.NewRat(1, 49)), Rational(big.NewRat(1, 7)), Rational(big.NewRat(1, 7)), Exact(1)}},
	} {
		if _, ok := m.Inverse(); ok || m.Definite() {
			t.Errorf("matrix %d passes", i)
		}
	}
}
