package proofs

import (
	"errors"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
)

// Each trial holds a bound against a known truth, on a problem where that bound is nearly attained.
var trials = []func() error{
	aliasedCube, roundedSquare, peakBetweenPoints, onTheStrip, coupledFields, worstResponse, inexactTerms, curvedBranch, curvedMultipliers, pastTheFold,
	fromAnInflection, twoWithinTheRadius, movedStates, waveThatIsNotThere, roughUniformState, truncatedTranslation, worstFeedback, roughRoots,
}

func TestEveryTermOfEveryBoundIsNeeded(t *testing.T) {
	for i, trial := range trials {
		if err := trial(); err != nil {
			t.Errorf("trial %d: %v", i, err)
		}
	}
	manual, terms := strings.Join(strings.Fields(string(must(os.ReadFile("../docs/methods/proofs.md")))), " "), 0
	t.Cleanup(func() { omitted = "" })
	for _, file := range must(filepath.Glob("*.go")) {
		for _, m := range regexp.MustCompile(`\bterm\("([^"]+)",`).FindAllStringSubmatch(string(must(os.ReadFile(file))), -1) {
			omitted = m[1]
			terms++
			if !slices.ContainsFunc(trials, func(trial func() error) bool { return trial() != nil }) {
				t.Errorf("no trial notices the loss of %q", omitted)
			}
			if !strings.Contains(manual, `"`+omitted+`"`) {
				t.Errorf("the manual lacks %q", omitted)
			}
		}
	}
	if terms < 30 {
		t.Errorf("only %d terms were found", terms)
	}
}

// ofCosine is a function of x = amplitude·cos θ.
func ofCosine(formula string, amplitude ball.Ball) composition {
	q := flowOf("x'=" + formula).Equations
	arg := polynomial{[]wave{{1, 0}, {-1, 0}}, []ball.Ball{amplitude.Scale(0.5), amplitude.Scale(0.5)}}
	return composition{
		graph: q.Graph, outputs: q.Rates, inputs: []exact.Expr{q.Variables[0], q.Parameter}, args: []polynomial{arg},
		spans: []ball.Ball{amplitude.Hull(amplitude.Neg())},
	}
}

func (c composition) series(rho float64, points int) *series {
	s, _ := c.strip(0, rho)
	return must(c.expand([]strip{s}, grid{points, 1}))[0]
}

// On three points cos³ seems to have the mean 1/4.
func aliasedCube() error {
	f := ofCosine("x^3", ball.Exact(1)).series(1, 3)
	return errors.Join(expect(f.coefficient(wave{}).Sign() == 0, "the mean is not 0"), atLeast(f.variation(), 1.25))
}

func roundedSquare() error {
	c := ofCosine("x^2", ball.Rational(big.NewRat(1, 3))).series(2, 96).coefficient(wave{2, 0})
	off := new(big.Rat).Sub(new(big.Rat).SetFloat64(c.Mid), big.NewRat(1, 36))
	return expect(off.Abs(off).Cmp(new(big.Rat).SetFloat64(c.Rad)) <= 0, "%v is not 1/36", c)
}

func peakBetweenPoints() error {
	return atLeast(ofCosine("x", ball.Exact(-1)).args[0].span(grid{3, 1}).Upper(), 1)
}

func onTheStrip() error {
	s, _ := ofCosine("exp(3*x)", ball.Exact(1)).strip(0, 1)
	_, analytic := ofCosine("1/(1+x^2)", ball.Exact(1)).strip(0, 0.9) // sinh 0.9 > 1
	return errors.Join(atLeast(s.sizes[0], math.Exp(3*math.Cosh(1))), expect(!analytic, "the strip holds a pole"))
}

// Each field diffuses, but their sum does so backwards.
func coupledFields() error {
	m := fieldsOf("u' = lap(u) - 3*lap(v) - u^3\nv' = lap(v) - 3*lap(u)", "line", 1, 1).model()
	return expect(math.IsNaN(m.tail(10, []float64{0}, 0).gain), "an ill-posed system has a bound")
}

// With one wave on each side and all signs alike, x = Y + R·w + α·y and y = h·(t + w + d·(x + y)).
func worstResponse() error {
	const y0, r, alpha, h, d, w, t = 0.1, 2, 0.5, 0.2, 1.5, 0.3, 0.7
	var x, y float64
	for range 200 {
		x, y = y0+r*w+alpha*y, h*(t+w+d*(x+y))
	}
	v := inversion{finite: norms{r}, leak: norms{alpha}, tail: norms{h}, variation: d}
	return atLeast(v.response(norms{y0}, w, t)[argsRMS], (x+y)*(1-1e-14))
}

func uniformSpace(text string) *space {
	return must(fieldsOf(text, "line", 1, 1).model().newSpace(nil, nil))
}

func (s *space) uniformKnot(p float64, u ...float64) *knot { return must(s.newKnot(p, 1, u)) }

// The series are wrong by as much as they admit, and so hide the residual.
func inexactTerms() error {
	s := uniformSpace("u' = -u + u^2")
	k := s.uniformKnot(0, 1.001)
	k.terms[0].c[0], k.terms[0].rms = 1.001, 0.00101
	return atLeast(must(s.newPiece(k, k, k)).radii[fieldsRMS], 0.001)
}

func curvedBranch() error {
	s := uniformSpace("u' = p - u^2")
	from, to := s.uniformKnot(1, 1), s.uniformKnot(1.21, 1.1)
	c := must(s.newPiece(from, must(s.between(from, to)), to))
	return errors.Join(atLeast(c.radii[fieldsRMS], math.Sqrt(1.105)-1.05), atLeast(c.slack, 0.1))
}

// The branches are u = 1/p, where L is straight, and u = p², where K is not.
func curvedMultipliers() error {
	radius := func(text string, end float64) float64 {
		s := uniformSpace(text)
		from, to := s.uniformKnot(1, 1), s.uniformKnot(1.1, end)
		return must(s.newPiece(from, must(s.between(from, to)), to)).radii[fieldsRMS]
	}
	return errors.Join(
		atLeast(radius("u' = 1 - p*u", 1/1.1), (1+1/1.1)/2-1/1.05),
		atLeast(radius("transform j(k)=p^2\nu' = j(1) - u", 1.21), 1.105-1.05*1.05))
}

func pastTheFold() error {
	s := uniformSpace("u' = p - u^2")
	k := s.uniformKnot(-0.001, 0.05)
	_, err := s.newPiece(k, k, k)
	return expect(err != nil, "p - u² has a zero at p < 0")
}

// At the knot the curvature is 0. The zero is 0.1.
func fromAnInflection() error {
	s := uniformSpace("u' = 0.099 - u + u^3")
	k := s.uniformKnot(0, 0)
	return atLeast(must(s.newPiece(k, k, k)).slack, 0.03)
}

func twoWithinTheRadius() error {
	s := uniformSpace("u' = p - u^2")
	k := s.uniformKnot(0.01, 0.1)
	return expect(!must(s.newPiece(k, k, k)).about(must(s.newSample([]float64{-0.05}, 0))).Exists, "both of ±0.1 are within the radius")
}

// The equilibrium is 0, and v is in no nonlinear term.
func movedStates() error {
	const delta = 1e-3
	s, g := uniformSpace("u' = lap(u) - u - u^3\nv' = lap(v) - v"), grid{8, 1}
	k, rough := s.uniformKnot(0, 0, 0), s.uniformKnot(0, delta, 0)
	c, zero := must(s.newPiece(k, k, k)), waves(g, 0, 0)
	blurred := must(s.newSample(slices.Concat(zero, zero), 0))
	blurred.err = delta
	return errors.Join(
		atLeast(c.about(must(s.newSample(slices.Concat(waves(g, 0, delta, wave{1, 0}), zero), 0))).Radius, delta),
		atLeast(c.about(must(s.newSample(slices.Concat(zero, waves(g, delta, 0)), 0))).Radius, delta),
		atLeast(c.about(blurred).Radius, delta),
		expect(must(s.newPiece(rough, rough, rough)).about(blurred).RMS.holds(0), "the rms is not 0"))
}

func waveThatIsNotThere() error {
	s := must(fieldsOf(swiftHohenberg, "line", 1, 1).model().newSpace(lattice{{1, 0}}, nil))
	k := must(s.newKnot(-0.1, 3, []float64{0, 1e-6}))
	_, ok := must(s.newPiece(k, k, k)).translations()
	return expect(!ok, "the state 0 has a translation")
}

// The equilibrium 0 has two unstable modes, and the knot none.
func roughUniformState() error {
	s := uniformSpace("u' = 0.001*u - u - 2*lap(u) - lap(lap(u)) - u^3")
	k := s.uniformKnot(0, 0.02)
	unstable, _, err := s.newCounter(1).count(background, must(s.newPiece(k, k, k)))
	return expect(err != nil || unstable == 2, "%d unstable modes", unstable)
}

func stripesPiece() *piece {
	f := fieldsOf(swiftHohenberg, "line", 1, 1)
	s, k, err := f.model().recognize(must(f.model().newSample(waves(grid{8, 1}, 0.03, 0.335, wave{1, 0}), 0)), 0.05)
	return must(must(s, err).newPiece(k, k, k))
}

// Truncation moves the eigenvalue of the translation off the axis.
func truncatedTranslation() error {
	c := stripesPiece()
	_, err := c.newBlock(must(c.basis(c.whole, c.walls, 2.5)), 2.5).rightOf(0)
	return expect(err != nil, "the block of the translation has no eigenvalue on the axis")
}

// With one wave on each side, every entry of D - D₀ as large as d and of E as ε, the feedback is ε + (d + ε)²·h/(1 - h·(d + ε)).
func worstFeedback() error {
	b := block{piece: stripesPiece(), cutoff: 1.8}
	b.slack = 0.1
	mean, d := b.centre.mean()
	h := b.tail(b.cutoff, mean, 0).gain
	throughTail, ofSlack := b.weights(0)
	return atLeast(throughTail*d*d+ofSlack, (1-1e-14)*(b.slack+(d+b.slack)*(d+b.slack)*h/(1-h*(d+b.slack))))
}

func roughRoots() error {
	f := flowOf("x' = p - x^2")
	q := f.Equations.Clone()
	s := newSystem(q.Graph, q.Rates, q.Variables, q.Parameter)
	radius := func(from, to []float64) float64 {
		radii, _, err := s.krawczyk(root{at: from}, root{at: to})
		if err != nil {
			return math.Inf(1)
		}
		return radii[0]
	}
	return errors.Join(
		atLeast(radius([]float64{1.01, 1}, []float64{1.01, 1}), 0.01),
		atLeast(radius([]float64{0.05, -0.001}, []float64{0.05, -0.001}), math.Inf(1)),
		atLeast(radius([]float64{1, 1}, []float64{1.1, 1.21}), math.Sqrt(1.105)-1.05),
		atLeast(f.Point(background, []float64{1.001}, 1).Radius, 0.001),
		expect(!s.injective([]ball.Ball{ball.New(0.1, 0.3), ball.Exact(0.01)}), "both of ±0.1 are in the box"))
}
