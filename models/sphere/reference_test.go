package sphere

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/planforms"
)

func weights(w0, w1, contrast, kappa, eps float64) Params {
	p := Defaults()
	p.W0, p.W1, p.Contrast, p.Kappa, p.Eps = w0, w1, contrast, kappa, eps
	return p
}

func sigmoid(w0, w1, w2 float64) Params {
	p := Defaults()
	p.Rate, p.W0, p.W1, p.W2 = Sigmoid, w0, w1, w2
	return p
}

func TestSteadyStates(t *testing.T) {
	for _, c := range expect.Reference[[]struct {
		Params    struct{ W0, W1, C, Kappa, Eps float64 }
		Phase     Phase
		R0, R1, G float64
		Cutoff    float64    `json:"theta_c"`
		Long      [2]float64 `json:"eig_long_re"`
		Trans     float64    `json:"eig_trans"`
	}](t, "steady") {
		s, err := weights(c.Params.W0, c.Params.W1, c.Params.C, c.Params.Kappa, c.Params.Eps).State(t.Context())
		expect.OK(t, err)
		if s.Phase != c.Phase {
			t.Fatalf("%v: phase %s, want %s", c.Params, s.Phase, c.Phase)
		}
		r0, r1 := s.Profiles[0].Moments()
		expect.Near(t, "R0", r0, c.R0, 1e-9)
		expect.Near(t, "R1", r1, c.R1, 1e-9)
		expect.Near(t, "cutoff", s.Profiles[0].Cutoff(), c.Cutoff, 1e-9)
		expect.Near(t, "gain", s.Gain, c.G, 1e-9)
		expect.Near(t, "slow rate", real(s.Longitudinal[0]), c.Long[1], 1e-9)
		expect.Near(t, "fast rate", real(s.Longitudinal[1]), c.Long[0], 1e-9)
		expect.Near(t, "transverse rate", s.Transverse, c.Trans, 1e-9)
	}
}

func TestPhaseEdges(t *testing.T) {
	for _, c := range expect.Reference[[]struct {
		W0, W1 float64
		Result json.RawMessage
	}](t, "direct_phase_edges") {
		s, err := weights(c.W0, c.W1, 1, 0, 0).State(t.Context())
		expect.OK(t, err)
		var direct struct{ G float64 }
		if diverges := json.Unmarshal(c.Result, &direct) != nil; diverges != (s.Phase == Divergent) {
			t.Errorf("w0 %v, w1 %v: phase %s", c.W0, c.W1, s.Phase)
		}
		expect.Near(t, "gain", s.Gain, direct.G, 1e-4)
	}
	for _, w := range [][2]float64{{-8, 19.2}, {0, 6}, {1, 2}} {
		if s, _ := weights(w[0], w[1], 1, 0, 0).State(t.Context()); s.Phase != Divergent {
			t.Errorf("on the boundary at %v: %s", w, s.Phase)
		}
	}
}

func TestTwoPopulations(t *testing.T) {
	for _, c := range expect.Reference[[]struct {
		Params  struct{ C float64 }
		Cutoffs [2]float64 `json:"theta_c"`
		Peak    [2]float64
		Long    [2][2]float64 `json:"eig_long"`
	}](t, "two_population") {
		p := Defaults()
		p.Populations, p.Contrast = 2, c.Params.C
		s, err := p.State(t.Context())
		expect.OK(t, err)
		if s.Phase != Marginal {
			t.Fatal(s.Phase)
		}
		for r, f := range s.Profiles {
			expect.Near(t, "cutoff", f.Cutoff(), c.Cutoffs[r], 1e-9)
			expect.Near(t, "peak", f.At(1), c.Peak[r], 1e-9)
		}
		expect.Near(t, "damping", real(s.Longitudinal[0]), c.Long[0][0], 1e-9)
		expect.Near(t, "frequency", imag(s.Longitudinal[0]), c.Long[0][1], 1e-9)
	}
}

type row = map[string]float64

func TestWidthsAndShifts(t *testing.T) {
	for _, c := range expect.Reference[[]row](t, "widths") {
		expect.Near(t, "dphi", OrientationWidth(c["Theta"], c["theta_c"]), c["dphi"], 1e-9)
		expect.Near(t, "dtheta", FrequencyWidth(c["Theta"], c["theta_c"]), c["dtheta"], 1e-9)
	}
	for _, c := range expect.Reference[[]row](t, "peak_shift") {
		expect.Near(t, "peak", PeakShift(c["Theta"], c["dphi"]), c["theta_peak"], 1e-9)
	}
}

func TestReceptiveFields(t *testing.T) {
	for _, c := range expect.Reference[[]struct{ E, Alpha, A float64 }](t, "A") {
		expect.Near(t, "A", NewReceptiveField(1, c.E, 3, c.Alpha).Sigma, c.A, 1e-9)
	}
	f, sum := ReceptiveField{0.8, 1.5, 3, 0.5}, 0.0
	for x := -18.0; x < 18; x += 0.25 {
		for y := -18.0; y < 18; y += 0.25 {
			sum += f.At(x, y) * math.Cos(0.7*x+0.4*y) / 16
		}
	}
	want := expect.Reference[struct {
		Value float64 `json:"eq5_2"`
	}](t, "fourier_5_1").Value
	expect.Near(t, "transform", f.Response(math.Hypot(0.7, 0.4), math.Atan2(0.4, 0.7)), want, 1e-9)
	expect.Near(t, "transform by quadrature", sum, want, 1e-9)

	for key, rows := range expect.Reference[map[string][]row](t, "projection") {
		p := Defaults()
		var err error
		p.Alpha, err = strconv.ParseFloat(strings.TrimPrefix(key, "alpha="), 64)
		expect.OK(t, err)
		for _, c := range rows {
			p.Frequency = c["p_s"]
			h, s := p.Project(p.Frequency), p.Stimulus()
			for name, got := range (row{"h0": h.H0, "h1": h.H1, "h2": h.H2, "Qtilde": s.Peak.Theta, "C": s.Contrast, "eps": s.Eps, "Q": p.Polar(p.Frequency)}) {
				expect.Near(t, key+" "+name, got, c[name], 1e-9)
			}
		}
	}
}

func TestFeedback(t *testing.T) {
	p := Defaults()
	for _, c := range expect.Reference[[]struct {
		R, P, V0, V1 float64
		Ratio        float64 `json:"max_U1_over_U0"`
	}](t, "feedback") {
		v, err := p.Feedback(p.Polar(c.P), c.R)
		expect.OK(t, err)
		expect.Near(t, "v0", v.V0, c.V0, 1e-9)
		expect.Near(t, "v1", v.V1, c.V1, 1e-9)
		// The reference stops at its last quadrature node, just short of the maximum at pmax.
		expect.Near(t, "ratio", v.Ratio, c.Ratio, 1e-4)
		var u0, u1 float64
		for i := range 256 {
			psi := math.Pi * float64(i) / 256
			u := p.ReceptiveField(p.Polar(c.P)).Response(p.PMax, psi)
			u0, u1 = u0+u, u1+2*u*math.Cos(2*psi)
		}
		expect.Near(t, "ratio at pmax", v.Ratio, u1/u0, 1e-12)
	}
}

func TestPlaids(t *testing.T) {
	for _, c := range expect.Reference[[]row](t, "plaid") {
		s := Stimulus{1, c["eps"], Point{c["Theta"], c["Phi1"]}}.Plaid(c["Phi2"] - c["Phi1"])
		expect.Near(t, "contrast", s.Contrast, c["C_ratio"], 1e-9)
		expect.Near(t, "eps", s.Eps, c["eps_bar"], 1e-9)
		expect.Near(t, "direction", s.Peak.Cos(Point{c["Theta_bar"], c["Phi_bar"]}), 1, 1e-14)
	}
}

func TestLandauCoefficient(t *testing.T) {
	for _, c := range expect.Reference[[]struct {
		G, Lambda float64
		Threshold float64 `json:"a_th"`
		Wn        [3]float64
		Mu        float64 `json:"mu_c"`
	}](t, "landau") {
		p := sigmoid(c.Wn[0], c.Wn[1], c.Wn[2])
		p.Gain, p.Threshold = c.G, c.Threshold
		l, err := p.Landau()
		expect.OK(t, err)
		expect.Near(t, "mu", l.Mu, c.Mu, 1e-12)
		expect.Near(t, "closed form", l.Lambda, c.Lambda, 1e-9)
		r, err := p.Reduce()
		expect.OK(t, err)
		for _, powers := range [][]int{{3}, {1, 2}, {1, 0, 2}} {
			term, err := r.Coefficient(0, planforms.Monomial{Powers: powers})
			expect.OK(t, err)
			expect.Near(t, "reduction", -term.Value, c.Lambda, 1e-9)
		}
	}
}

func TestEncodingIsMonotone(t *testing.T) {
	for key, c := range expect.Reference[map[string]struct {
		Middle float64 `json:"p_at_half_pi"`
	}](t, "Qtilde_shape") {
		p := Defaults()
		var err error
		p.Alpha, err = strconv.ParseFloat(strings.TrimPrefix(key, "alpha="), 64)
		expect.OK(t, err)
		last := 0.0
		for i := range 17 {
			theta := p.Project(p.Preferred(math.Pi*float64(i)/16)).Stimulus(1, 0).Peak.Theta
			if theta <= last {
				t.Errorf("%s: the encoding falls at step %d", key, i)
			}
			last = theta
		}
		expect.Near(t, key+" h1 at the equator", p.Project(c.Middle).H1, 0, 1e-9)
	}
}

func TestMaskAddedToAFixedGrating(t *testing.T) {
	for _, c := range expect.Reference[[]row](t, "mask_added") {
		p := weights(c["W0"], c["W1"], 0.5, 0, 0.2)
		p.Theta = math.Pi / 3
		alone, err := p.State(t.Context())
		expect.OK(t, err)
		p.Contrast, p.Mask = 1, math.Pi/2
		plaid, err := p.State(t.Context())
		expect.OK(t, err)
		expect.Near(t, "alone", alone.Profiles[0].At(1), c["test_alone_peak"], 1e-9)
		expect.Near(t, "plaid", plaid.Profiles[0].At(1), c["plaid_peak"], 1e-9)
		expect.Near(t, "at the first grating", plaid.Profiles[0].At(alone.Stimulus.Peak.Cos(plaid.Stimulus.Peak)), c["plaid_at_test_cell"], 1e-9)
	}
}

func TestSigmoidAtFiniteAmplitude(t *testing.T) {
	for _, c := range expect.Reference[[]struct {
		G, Lambda float64
		Threshold float64 `json:"a_th"`
		Wn        [3]float64
		Mu        float64 `json:"exact_mu_at_c_0p1"`
	}](t, "landau") {
		p := sigmoid(c.Wn[0], c.Wn[1], c.Wn[2])
		p.Gain, p.Threshold, p.Rings = c.G, c.Threshold, 16
		h, err := p.Harmonics("mu")
		expect.OK(t, err)
		guess := Response{Legendre: [3]float64{0, 0.1, 0}}.Unknowns()
		state, err := continuation.Solve(t.Context(), h, continuation.State{X: guess, P: c.Mu})
		expect.OK(t, err)
		expect.Near(t, "amplitude", state.X[1], guess[1], 1e-8)
	}
}
