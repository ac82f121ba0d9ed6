package ode

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/graded"
)

const (
	// maxLawDim is the most equations that are searched for conservation laws. The search needs dense matrices.
	maxLawDim = 500
	// cancelled is the fraction of its terms below which a sum is zero. It allows for the rounding of long formulas.
	cancelled = 1e-13
)

// A law is a combination of the variables, by its coefficients, whose rate of change no variable affects. Its
// coefficient on the pivot is 1, and every other law's is 0 there.
type law struct {
	coefficients []float64
	pivot        int
}

// conservation is what a compiled model knows of its laws.
type conservation struct {
	// rates is set only if the model holds its conserved quantities.
	rates []float64
	// hold compiles the model with some terms taken from its equations.
	hold func(terms func(g *sym.Graph) []sym.Expr) *compiled

	mutex sync.Mutex
	// laws are found once. held is the last model that was made to hold them, at these totals.
	laws     []law
	searched bool
	totals   []float64
	held     *compiled
}

// Hold returns the system with each linear conserved quantity, a frozen variable included, drawn to its value at the
// given state. It is an error if some combination of the variables changes at a steady rate, since no equilibrium can
// then exist.
func (s *System) Hold(at continuation.State) (continuation.Problem, error) {
	if s.rates != nil {
		return s, nil
	}
	laws, err := s.conserved(at)
	if err != nil || len(laws) == 0 {
		return s, err
	}
	totals := make([]float64, len(laws))
	for k, l := range laws {
		totals[k], _ = l.apply(at.X, 1)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !slices.Equal(totals, s.totals) {
		s.totals, s.held = totals, s.holding(laws, totals, at)
	}
	return &System{s.held, s.second}, nil
}

// HeldRates returns the rate at which each conserved quantity is drawn back, in a system that [System.Hold] has made.
func (s *System) HeldRates() []float64 { return s.rates }

// Conserved describes the linear conserved quantities with their values at a state, as in "e + c = 30". A frame that
// turns with some angles conserves their mean.
func (s *System) Conserved(at continuation.State) (descriptions []string) {
	laws, _ := s.conserved(at)
	for _, l := range laws {
		total, _ := l.apply(at.X, 1)
		descriptions = append(descriptions, fmt.Sprintf("%s = %.10g", l.describe(s.names), total/l.lead()))
	}
	return descriptions
}

// conserved returns the laws whose rate of change is zero, or the error that one's is not.
func (s *System) conserved(at continuation.State) ([]law, error) {
	s.mutex.Lock()
	if !s.searched {
		s.laws, s.searched = s.findLaws(at), true
	}
	s.mutex.Unlock()
	if len(s.laws) == 0 {
		return nil, nil
	}
	f, noise, byParam := make([]float64, s.n), make([]float64, s.n), make([]float64, s.n)
	s.Eval(f, at.X, at.P)
	s.Rounding(noise, at.X, at.P)
	s.ParamDerivative(byParam, at.X, at.P)
	slopeNoise := make([]float64, s.n)
	s.byParam().Rounding(slopeNoise, at.X, []float64{at.P, s.second})
	var laws []law
	for _, l := range s.laws {
		rate, _ := l.apply(f, 1)
		_, blur := l.apply(noise, 1)
		if math.Abs(rate) > 100*blur {
			if s.goesRound(l) {
				continue
			}
			return nil, fmt.Errorf("no equilibrium can exist: %s changes at the steady rate %.6g, whatever the state", l.describe(s.names), rate/l.lead())
		}
		// A rate that vanishes only at this value of the parameter is no law: it makes a vertical branch.
		slope, terms := l.apply(byParam, 1)
		_, blur = l.apply(slopeNoise, 1)
		if !(math.Abs(slope) > cancelled*terms+16*blur) {
			laws = append(laws, l)
		}
	}
	return laws, nil
}

// apply returns the combination of every stride-th value, and the sum of its terms' sizes.
func (l law) apply(values []float64, stride int) (sum, terms float64) {
	for i, c := range l.coefficients {
		if c != 0 {
			sum, terms = sum+c*values[i*stride], terms+math.Abs(c*values[i*stride])
		}
	}
	return sum, terms
}

// lead returns the first coefficient that is not zero.
func (l law) lead() float64 {
	return l.coefficients[slices.IndexFunc(l.coefficients, func(c float64) bool { return c != 0 })]
}

// describe writes the combination with its first coefficient 1.
func (l law) describe(names []string) string {
	var text strings.Builder
	for i, c := range l.coefficients {
		if c == 0 {
			continue
		}
		sign, size := " + ", fmt.Sprintf("%.10g*", math.Abs(c/l.lead()))
		if c/l.lead() < 0 {
			sign = " - "
		}
		text.WriteString(sign + strings.TrimPrefix(size, "1*") + names[i])
	}
	return strings.TrimPrefix(text.String(), " + ")
}

// findLaws returns the combinations that the Jacobian annihilates from the left, at states of every size and sign and at
// other values of the parameters. Each sum is judged against its own terms, so the variables' units do not matter.
func (s *System) findLaws(at continuation.State) []law {
	const trials = 60
	n := s.n
	if n > maxLawDim {
		return nil
	}
	laws := make([]law, n)
	for i := range laws {
		laws[i] = law{make([]float64, n), i}
		laws[i].coefficients[i] = 1
	}
	random := rand.New(rand.NewPCG(1, 1))
	table, noise, x, usable := make([]float64, n*(n+2)), make([]float64, n*(n+2)), make([]float64, n), 0
	for trial := 0; trial < trials && len(laws) > 0; trial++ {
		// The first states are near the given one, and later ones reach every piece of a piecewise model.
		reach := math.Pow(10, float64(trial%20-10))
		for i, v := range at.X {
			x[i] = v*(1+random.Float64()/10) + reach*(random.Float64()-float64(trial/20)/2)
		}
		if trial == 0 {
			copy(x, at.X)
		}
		vary := func(p float64) float64 { return p + float64(min(trial, 1))*random.Float64()*(math.Abs(p)+reach)/10 }
		params := []float64{vary(at.P), vary(s.second)}
		s.dense().Run(table, x, params)
		if slices.ContainsFunc(table, func(v float64) bool { return !(math.Abs(v) < 1e100) }) {
			continue
		}
		usable++
		s.dense().Rounding(noise, x, params)
		for k := range n {
			laws = eliminate(laws, table[n+k:], noise[n+k:], n)
		}
	}
	if usable < 2 {
		return nil
	}
	return laws
}

// eliminate returns the combinations of some laws that vanish on one more vector, whose entries are a stride apart and
// have the given rounding errors.
func eliminate(laws []law, vector, noise []float64, stride int) []law {
	// A sum that is not quite cancelled is too inexact to eliminate with, so the cleanest is taken.
	sums, best, clearest := make([]float64, len(laws)), -1, cancelled
	for k, l := range laws {
		sum, terms := l.apply(vector, stride)
		_, blur := l.apply(noise, stride)
		terms = max(terms, 16*blur/cancelled)
		if math.Abs(sum) > cancelled*terms {
			sums[k] = sum
		}
		if math.Abs(sum) > clearest*terms {
			best, clearest = k, math.Abs(sum)/terms
		}
	}
	if best < 0 {
		return laws
	}
	for k, l := range laws {
		for i, c := range laws[best].coefficients {
			if k == best || sums[k] == 0 || c == 0 {
				continue
			}
			term := c * sums[k] / sums[best]
			l.coefficients[i] -= term
			if math.Abs(l.coefficients[i]) <= cancelled*math.Abs(term) {
				l.coefficients[i] = 0
			}
		}
	}
	return slices.Delete(laws, best, best+1)
}

// holding compiles the model with f - rate·B·(L·x - totals) for f, where L holds the laws and L·B = I. B picks the pivots,
// or with a symmetry is the pseudo-inverse of L, which the group respects.
func (s *System) holding(laws []law, totals []float64, at continuation.State) *compiled {
	n := s.n
	table := make([]float64, n*(n+2))
	s.Tabulate(table, at.X, at.P)
	// Any rate would do. An odd fraction of the model's own adds no stiffness, and is unlike its eigenvalues.
	rate := graded.TypicalRate(graded.Rates(table[n:], n)) / math.E
	if !(rate > 0 && rate < math.Inf(1)) {
		rate = 1
	}
	if s.discrete {
		rate = 1 / math.E // a step must not overshoot
	}
	b, rows := mat.NewDense(n, len(laws), nil), mat.NewDense(len(laws), n, nil)
	for k, l := range laws {
		b.Set(l.pivot, k, 1)
		rows.SetRow(k, l.coefficients)
	}
	if len(s.symmetries) > 0 {
		var gram, solved mat.Dense
		gram.Mul(rows, rows.T())
		if solved.Solve(&gram, rows) == nil {
			b.Copy(solved.T())
		}
	}
	held := s.hold(func(g *sym.Graph) []sym.Expr {
		terms := slices.Repeat([]sym.Expr{sym.Zero}, n)
		for k, l := range laws {
			excess := sym.Zero
			for i, c := range l.coefficients {
				excess = g.Binary(sym.Add, excess, g.Binary(sym.Mul, g.Const(c), g.Input(i)))
			}
			excess = g.Binary(sym.Sub, excess, g.Const(totals[k]))
			for i := range terms {
				terms[i] = g.Binary(sym.Add, terms[i], g.Binary(sym.Mul, g.Const(rate*b.At(i, k)), excess))
			}
		}
		return terms
	})
	held.rates = slices.Repeat([]float64{rate}, len(laws))
	return held
}
