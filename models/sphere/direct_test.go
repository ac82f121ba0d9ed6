package sphere

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// run integrates the grid model from a weak bump at the stimulus.
func run(t expect.T, p Params, time float64) (*Network, []float64) {
	n, err := p.Network()
	expect.OK(t, err)
	a, peak := make([]float64, n.Dim()), p.Stimulus().Peak
	for i := range a {
		a[i] = 0.01 * peak.Cos(n.Node(i))
	}
	flow := timestep.New(func(dst, a []float64, _ float64) { n.Eval(dst, a, 1) }, timestep.State{X: a}, timestep.Settings{Relative: 1e-7})
	expect.OK(t, flow.Advance(context.Background(), time))
	return n, flow.X
}

// linearisation differences the grid model, which is linear between the kinks.
type linearisation struct {
	*Network
	a []float64
}

func (l linearisation) Apply(dst, x []float64) {
	back := make([]float64, len(x))
	l.Eval(dst, floats.AddScaledTo(make([]float64, len(x)), l.a, 1e-6, x), 1)
	l.Eval(back, floats.AddScaledTo(make([]float64, len(x)), l.a, -1e-6, x), 1)
	floats.Scale(0.5e6, floats.SubTo(dst, dst, back))
}

func TestClosedFormsAgainstTheGrid(t *testing.T) {
	pair, masked, opposed := Defaults(), weights(-2, 1, 1, 0, 0.6), Defaults()
	pair.Populations, pair.Eps = 2, 0.3
	masked.Mask = 2
	opposed.Populations, opposed.Eps, opposed.InputE, opposed.KappaE, opposed.W1E, opposed.W0I, opposed.W1I = 2, 0.8, 0.1, -1, 1, 1, 20
	for name, p := range map[string]Params{
		"broad": weights(-2, 1, 1, 0.2, 0.1), "narrow": weights(-2, 1, 1, 0.2, 0.4), "marginal": Defaults(),
		"held by the bias": weights(1.5, 0, 1, 0.8, 1), "pair": pair, "plaid": masked, "opposed pair": opposed,
	} {
		p.Theta, p.Phi, p.Rings = 1.1, 0.4, 40
		s, err := p.State(t.Context())
		expect.OK(t, err)
		n, a := run(t, p, 50)
		for r, f := range s.Profiles {
			m := n.Measure(a, r)
			r0, r1 := f.Moments()
			expect.Near(t, name+" mean", m.Mean, r0, 2e-3)
			expect.Near(t, name+" tuning", m.Tuning, 3*math.Abs(r1), 2e-3)
			expect.Near(t, name+" peak", m.Peak.Cos(s.Stimulus.Peak), math.Copysign(1, r1), 1e-3)
		}
		spectrum, err := eigen.Rightmost(t.Context(), linearisation{n, a}, eigen.Settings{Above: math.Inf(1), Extra: 1, Tolerance: 1e-5})
		expect.OK(t, err)
		expect.Near(t, name+" growth", real(spectrum.Values[0]), max(-1, s.Transverse, real(s.Longitudinal[0])), 2e-2)
	}
}

func TestStateIsAStableEquilibrium(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string, lo, hi float64) float64 {
			return math.Round(rapid.Float64Range(lo, hi).Draw(t, name)*1000) / 1000
		}
		p := weights(draw("w0", -20, 4), draw("w1", -5, 25), 1, draw("kappa", -1, 0.95), draw("eps", 0, 1))
		s, err := p.State(context.Background())
		expect.OK(t, err)
		if s.Phase == Divergent {
			if p.Bounded() {
				t.Fatal("diverges below the critical w0")
			}
			return
		}
		f := s.Profiles[0]
		r0, r1 := f.Moments()
		expect.Near(t, "offset", 1-p.Eps-p.Kappa+p.W0*r0, f.Offset, 1e-8*max(1, f.Slope))
		expect.Near(t, "slope", p.Eps+p.W1*r1, f.Slope, 1e-8)
		if f.Slope < 0 || real(s.Longitudinal[0]) > 1e-9 || s.Transverse > 1e-9 {
			t.Fatalf("unstable: %+v", s)
		}
	})
}

// Without inhibition the pair is one population, solved by another method.
func TestPairReducesToOnePopulation(t *testing.T) {
	for _, c := range [][3]float64{{0.5, 1, 0}, {0.2, 3.5, 0}, {0.3, 2, 0.05}, {0.3, 2, 0.5}, {0.5, 7, 0}, {1.2, 0, 0.1}} {
		p := weights(c[0], c[1], 1, 0.1, c[2])
		want, err := p.State(t.Context())
		expect.OK(t, err)
		p.Populations, p.W0E, p.W1E, p.W0I, p.W1I, p.InputI, p.KappaI = 2, p.W0, p.W1, 0, 0, 1, 0.1
		got, err := p.State(t.Context())
		expect.OK(t, err)
		expect.Near(t, "gain", got.Gain, want.Gain, 1e-9)
		if got.Phase != want.Phase {
			t.Errorf("%v: phase %s, want %s", c, got.Phase, want.Phase)
		}
	}
}

func TestSigmoidResponseAgainstTheGrid(t *testing.T) {
	p := sigmoid(-2, 1, 0.1)
	p.Eps, p.Theta, p.Rings = 0.05, 0.8, 24
	r, err := p.Response(t.Context())
	expect.OK(t, err)
	n, a := run(t, p, 200)
	for i, v := range a {
		expect.Near(t, "activity", v, r.At(n.Node(i).Cos(r.Stimulus.Peak)), 1e-5)
	}
	if r.Phase != Broad || r.Leading >= 0 {
		t.Errorf("%+v", r)
	}
}

func TestLockingNearOnset(t *testing.T) {
	p := sigmoid(-2, 1, 0)
	p.Mu, p.Eps = 1.0002, 4e-6
	l, err := p.Landau()
	expect.OK(t, err)
	want, _ := l.Locked(p.Mu, p.Eps)
	r, err := p.Response(t.Context())
	expect.OK(t, err)
	expect.Near(t, "amplitude over that of the cubic", r.Legendre[1]/want, 1, 1e-3)
}

func TestRotationsAreSymmetries(t *testing.T) {
	h, err := sigmoid(-2, 1, 0.4).Harmonics("mu")
	expect.OK(t, err)
	x, f, image := rep.Generic(count, 1), make([]float64, count), make([]float64, count)
	h.Eval(f, x, 1.1)
	for i, tangent := range h.OrbitTangents(x) {
		h.Jacobian(x, 1.1).Apply(image, tangent)
		expect.Near(t, "J·Lx - L·f", floats.Distance(image, h.OrbitTangents(f)[i], 2), 0, 1e-12)
	}
}

func TestDiagramHasOneTunedBranch(t *testing.T) {
	p := sigmoid(-2, 1, 0)
	p.Rings = 24
	h, err := p.Harmonics("mu")
	expect.OK(t, err)
	settings := continuation.DiagramSettings{Depth: 2, Settings: continuation.Settings{Min: 0.9, Max: 1.05, Marks: []float64{1.0001}}}
	d, err := continuation.Diagram(t.Context(), h, continuation.State{X: make([]float64, count), P: 0.9}, settings)
	expect.OK(t, err)
	expect.OK(t, d.Err())
	if len(d.Branches) != 2 || d.Branches[1].Name != "tuned" {
		t.Fatalf("%d branches", len(d.Branches))
	}
	l, _ := p.Landau()
	marks := 0
	for _, point := range d.Branches[1].Points {
		if point.Neutral != 2 || point.Unstable != 0 {
			t.Errorf("at %v: %+v", point.P, point.Stability)
		}
		if point.Special != nil && point.Special.Kind == continuation.Mark {
			marks++
			expect.Near(t, "Lambda", 1e-4/(3*point.RMS*point.RMS), l.Lambda, 1e-3)
		}
	}
	expect.Near(t, "marks", float64(marks), 1, 0)
}

func TestBadParameters(t *testing.T) {
	for name, spoil := range map[string]func(*Params){
		"rate": func(p *Params) { p.Rate = "relu" }, "eps": func(p *Params) { p.Eps = -1 }, "nan": func(p *Params) { p.W0 = math.NaN() },
		"silent": func(p *Params) { p.Kappa = 2 }, "w2": func(p *Params) { p.W2 = 1 }, "surround": func(p *Params) { p.Alpha = 0.1 },
	} {
		p := Defaults()
		spoil(&p)
		if _, err := p.State(t.Context()); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
