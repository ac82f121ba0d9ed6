package proofs

import (
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// A growth encloses a function of the wavenumber as k^power·factor, for all k ≥ from. On a bounded range of k the
// power is 0, and it is a ball. Powers are sums and halves of small whole numbers, and so exact.
type growth struct {
	factor      ball.Ball
	power, from float64
}

// at returns the factor that goes with a power, which must be no lower than x's own.
func (x growth) at(power float64) ball.Ball {
	switch {
	case x.power == power || x.factor == ball.Ball{}:
		return x.factor
	case x.power > power:
		return ball.Invalid()
	}
	largest := ball.Exact(x.from).Log().Scale(x.power - power).Exp()
	return x.factor.Mul(ball.Between(0, largest.Upper()))
}

func (x growth) with(factor ball.Ball, power float64) growth {
	const highest = 1 << 20
	if !(math.Abs(power) < highest) || power*highest != math.Trunc(power*highest) {
		factor = ball.Invalid()
	}
	return growth{factor, power, x.from}
}

func (x growth) Add(y growth) growth {
	switch {
	case x.factor == ball.Ball{}:
		return y
	case y.factor == ball.Ball{}:
		return x
	}
	power, from := max(x.power, y.power), max(x.from, y.from) // a constant has no from
	x.from, y.from = from, from
	return growth{x.at(power).Add(y.at(power)), power, from}
}

func (x growth) Mul(y growth) growth {
	x.from = max(x.from, y.from)
	return x.with(x.factor.Mul(y.factor), x.power+y.power)
}

func (x growth) Sign() int    { return x.factor.Sign() }
func (x growth) Neg() growth  { return x.with(x.factor.Neg(), x.power) }
func (x growth) Sqr() growth  { return x.with(x.factor.Sqr(), 2*x.power) }
func (x growth) Inv() growth  { return x.with(x.factor.Inv(), -x.power) }
func (x growth) Sqrt() growth { return x.with(x.factor.Sqrt(), x.power/2) }
func (x growth) Log() growth  { return x.with(x.at(0).Log(), 0) }

func (x growth) Sin() growth  { return x.bounded(ball.Ball.Sin, 1) }
func (x growth) Cos() growth  { return x.bounded(ball.Ball.Cos, 1) }
func (x growth) Atan() growth { return x.bounded(ball.Ball.Atan, 2) }
func (x growth) Logistic() growth {
	if x.power > 0 && x.Sign() < 0 { // 0 < logistic < exp
		return x.Exp()
	}
	return x.bounded(ball.Ball.Logistic, 1)
}

// bounded applies a function whose size is never above a bound.
func (x growth) bounded(f func(ball.Ball) ball.Ball, bound float64) growth {
	if x.power > 0 && x.factor.Valid() {
		return x.with(ball.New(0, bound), 0)
	}
	return x.with(f(x.at(0)), 0)
}

// Exp uses that kⁿ·exp(-c·kᵖ) falls wherever c·p·kᵖ ≥ n.
func (x growth) Exp() growth {
	const n = 16
	if x.power <= 0 {
		return x.with(x.at(0).Exp(), 0)
	}
	logarithm := ball.Exact(x.from).Log()
	exponent := logarithm.Scale(x.power).Exp().Scale(x.factor.Upper())
	if !(exponent.Scale(x.power).Upper() <= -n) {
		return x.with(ball.Invalid(), 0)
	}
	return x.with(ball.Between(0, exponent.Add(logarithm.Scale(n)).Exp().Upper()), -n)
}

// size bounds the absolute value.
func (x growth) size() growth { return x.with(ball.Exact(x.factor.Size()), x.power) }

func (x growth) scale(b ball.Ball) growth { return x.with(x.factor.Mul(b), x.power) }

// A shell encloses the wavenumber and the multipliers over a range of wavenumbers.
type shell struct {
	wavenumber growth
	l, a, k    []growth
}

// shellsFrom covers all wavenumbers from a positive cutoff on. The shells are thin where the bounds are largest, and
// the last is unbounded.
func (m *model) shellsFrom(cutoff float64) []shell {
	const thin, thick = 32, 30
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.shells[cutoff] != nil {
		return m.shells[cutoff]
	}
	linear := exact.NewMachine(m.Graph, slices.Concat(m.l, m.a, m.k), []exact.Expr{m.Wavenumber, m.Parameter},
		func(n exact.Node) growth { return growth{factor: constant(n)} })
	for i, from := 0, cutoff; i <= thin+thick; i++ {
		to := from * 1.03
		if i >= thin {
			to = from * 1.5
		}
		k := growth{factor: ball.Between(from, to)}
		if i == thin+thick {
			k = growth{ball.Exact(1), 1, from}
		}
		values := slices.Clone(linear.Run(k, growth{factor: m.p}))
		s := shell{k, values[:len(m.l)], values[len(m.l) : len(m.l)+len(m.a)], values[len(m.l)+len(m.a):]}
		for entry := range s.k {
			if m.uniform(entry % len(m.terms)) {
				s.k[entry] = growth{}
			}
		}
		m.shells[cutoff], from = append(m.shells[cutoff], s), to
	}
	return m.shells[cutoff]
}

// A tail bounds G = (λ - L - K·D₀·A)⁻¹, where D₀ is a constant matrix, for all wavenumbers from a cutoff on and all λ on
// and to the right of a line. gain bounds ‖A·G·K‖, decay k²·‖A·G·K‖, and fields ‖G·K‖. Each is NaN if there is no bound.
type tail struct{ gain, decay, fields float64 }

func (m *model) tail(cutoff float64, mean []float64, line float64) tail {
	shells := m.shellsFrom(cutoff)
	scales := m.fieldScales(shells, mean, line)
	var all tail
	for _, s := range shells {
		t := s.tail(len(m.Variables), mean, line, scales)
		all = tail{max(all.gain, t.gain), max(all.decay, t.decay), max(all.fields, t.fields)}
	}
	return all
}

// tail applies Theorem 2 to one shell, with the fields in units of the scales.
func (s shell) tail(fields int, mean []float64, line float64, scales []float64) tail {
	args := len(s.a) / fields
	terms := len(mean) / args
	entry := func(i, j int) growth {
		sum := s.l[i*fields+j]
		for slope, d := range mean {
			sum = sum.Add(s.k[i*terms+slope/args].Mul(s.a[slope%args*fields+j]).scale(ball.Exact(d)))
		}
		return sum.scale(ball.Exact(scales[j]).Div(ball.Exact(scales[i])))
	}
	var ofA, ofK, ofIdentity growth // the squares of the norms of A·W^(-1/2), W^(-1/2)·K and W^(-1/2)
	for i := range fields {
		damping := entry(i, i).Neg().Add(growth{factor: ball.Exact(line)})
		for j := range fields {
			if j != i {
				damping = damping.Add(entry(i, j).Add(entry(j, i)).size().scale(ball.Exact(term("coupling of the fields", -0.5))))
			}
		}
		if damping.Sign() <= 0 || damping.power < 0 {
			return tail{math.NaN(), math.NaN(), math.NaN()}
		}
		inverse, unit := damping.with(ball.Exact(damping.factor.Lower()), damping.power).Inv(), ball.Exact(scales[i]).Sqr()
		ofIdentity = ofIdentity.Add(inverse.scale(unit))
		for j := range args {
			ofA = ofA.Add(s.a[j*fields+i].size().Sqr().Mul(inverse).scale(unit))
		}
		for t := range terms {
			ofK = ofK.Add(s.k[i*terms+t].size().Sqr().Mul(inverse).scale(unit.Inv()))
		}
	}
	root := func(square growth) float64 { return ball.Root(square.at(0).Size()) }
	t := tail{root(ofA.Mul(ofK)), root(ofA.Mul(ofK).Mul(s.wavenumber.Sqr().Sqr())), root(ofIdentity.Mul(ofK))}
	// The resolvent of the Jacobian is a bounded operator only if G·K and A·G are.
	if !ofA.Mul(ofIdentity).at(0).Valid() || math.IsNaN(t.fields) {
		t.gain = math.NaN()
	}
	return t
}

// peak bounds √Σ‖A·G·K‖² over the waves of the space beyond the cutoff, which takes a root mean square to a maximum.
// If at most N·(r/cutoff)² waves are no longer than r, then Σ k⁻⁴ ≤ 2N/cutoff⁴, by summation by parts.
func (s *space) peak(t tail, cutoff float64) float64 {
	reach := s.reach(s.cell, cutoff)
	twiceN := ball.Product(2, ball.Sum(reach[0], reach[0], 1), ball.Sum(reach[1], reach[1], 1))
	return ball.Product(t.decay, ball.Root(twiceN), ball.Exact(cutoff).Sqr().Inv().Upper())
}
