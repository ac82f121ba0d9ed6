package shifttwist_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

type referenceValues struct{ Eta, G, H, E float64 }

type referenceFile struct {
	W       map[string][]float64 `json:"W_n"`
	Figures map[string]struct {
		Parity   string
		Q        float64   `json:"q_c"`
		MuScaled float64   `json:"mu_c_scaled"`
		MuSlope  float64   `json:"mu_c_times_sigma1"`
		U        []float64 `json:"u_coeffs"`
		Lattices map[string]struct {
			Eta2    float64         `json:"eta_2"`
			G22     float64         `json:"g_22"`
			H22     float64         `json:"h_22"`
			G3      float64         `json:"g_3"`
			H3      float64         `json:"h_3"`
			Centred referenceValues `json:"zeta=0"`
			Shifted referenceValues `json:"zeta=0.1"`
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func reference(t *testing.T) (r referenceFile) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/reference.json")), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func figure(name string) shifttwist.Params {
	p := shifttwist.Defaults()
	switch name {
	case "fig17":
		p.Spread = math.Pi / 3
	case "fig18":
		p.ALoc = 0
	}
	return p
}

var onsets = sync.OnceValue(func() map[string]*shifttwist.Onset {
	all := map[string]*shifttwist.Onset{}
	for _, name := range []string{"fig16", "fig17", "fig18"} {
		all[name] = must(figure(name).Onset())
	}
	return all
})

func agree(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)+1e-12) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func TestCriticalModesMatchTheReference(t *testing.T) {
	ref := reference(t)
	for name, key := range map[string]string{"fig16": "a_loc_1", "fig18": "a_loc_0"} {
		for n, w := range figure(name).Ring().Spectrum(8) {
			agree(t, key, w, ref.W[key][n], 1e-9)
		}
	}
	for name, want := range ref.Figures {
		o := onsets()[name]
		if o.Parity.String() != want.Parity || o.Contoured() != (name != "fig18") {
			t.Errorf("%s: parity %v, contoured %v", name, o.Parity, o.Contoured())
		}
		agree(t, name+" q", o.Q, want.Q, 1e-8)
		agree(t, name+" scaled mu", o.MuScaled, want.MuScaled, 1e-9)
		agree(t, name+" mu", o.Mu*figure(name).Ring().Slope(), want.MuSlope, 1e-9)
		for n, u := range want.U {
			agree(t, name+" harmonic", o.Harmonics[n], u, 1e-6)
		}
	}
}

func TestLateralKernelIsTheTransformOfTheFan(t *testing.T) {
	p := shifttwist.Defaults()
	p.Spread, p.ALat, p.XiLatHat = 0.7, 0.6, 2
	const q, psi = 1.7, 0.4
	want := scalar.Integral(func(theta float64) float64 {
		k := q * math.Cos(psi+theta)
		return (math.Exp(-k*k/2) - p.ALat*math.Exp(-2*k*k)) / (4 * p.Spread)
	}, -p.Spread, p.Spread, 60)
	got := 0.0
	for n, w := range p.Lateral(q, 30) {
		got += float64(min(n+1, 2)) * w * math.Cos(2*float64(n)*psi)
	}
	agree(t, "transform", got, want, 1e-12)
}

func TestGridAndHarmonicsGiveOneSpectrum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := shifttwist.Defaults()
		p.Orientations = 42
		p.ALoc, p.ALat = rapid.Float64Range(0, 1).Draw(t, "a_loc"), rapid.Float64Range(0, 1).Draw(t, "a_lat")
		p.Beta, p.Spread = rapid.Float64Range(-1, 1).Draw(t, "beta"), rapid.Float64Range(0, 1.5).Draw(t, "spread")
		q, angle := rapid.Float64Range(0, 1.5).Draw(t, "q"), rapid.Float64Range(0, 7).Draw(t, "angle")
		var e mat.EigenSym
		e.Factorize(must(p.Grid()).Coupling([2]float64{q * math.Cos(angle), q * math.Sin(angle)}).(mat.Symmetric), false)
		d := must(p.Dispersion())
		if got, want := floats.Max(e.RawValues()), max(d.Gain(q, shifttwist.Even), d.Gain(q, shifttwist.Odd)); math.Abs(got-want) > 1e-10 {
			t.Fatalf("grid %v, harmonics %v", got, want)
		}
	})
}

func TestExpansionsHaveTheirOrder(t *testing.T) {
	for _, name := range []string{"fig16", "fig17", "fig18"} {
		for _, parity := range []shifttwist.Parity{shifttwist.Even, shifttwist.Odd} {
			var miss [2][2]float64
			for i, beta := range []float64{0.02, 0.01} {
				p := figure(name)
				p.Beta = beta
				d := must(p.Dispersion())
				first, second := d.Expansion(1.3, parity)
				miss[i] = [2]float64{first - d.Gain(1.3, parity), second - d.Gain(1.3, parity)}
			}
			agree(t, name+" first order", miss[0][0]/miss[1][0], 4, 0.01)
			agree(t, name+" second order", miss[0][1]/miss[1][1], 8, 0.05)
		}
	}
}

func TestNoPattern(t *testing.T) {
	for want, change := range map[string]func(*shifttwist.Params){
		"uniform in space": func(p *shifttwist.Params) { p.ALat = 0 },
		"independent":      func(p *shifttwist.Params) { p.Beta = 0 },
		"every mu":         func(p *shifttwist.Params) { p.XiLocHat = p.XiLoc },
		"no wavelength":    func(p *shifttwist.Params) { p.ALat, p.Beta = 0, -0.4 },
	} {
		p := shifttwist.Defaults()
		change(&p)
		if _, err := p.Onset(); !errors.Is(err, planforms.ErrNoPattern) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	p := shifttwist.Defaults()
	p.Spread = math.Pi / 2
	if _, err := p.Onset(); err == nil || !strings.Contains(err.Error(), "together") {
		t.Errorf("isotropic connections gave %v", err)
	}
}

func TestRingCoefficient(t *testing.T) {
	r := shifttwist.RingDefaults()
	r.Threshold = 0.1
	w, s2 := r.Spectrum(2), r.Taylor(2)
	got := must(must(r.Reduction()).Coefficient(0, planforms.Monomial{Powers: []int{3}}))
	agree(t, "cubic coefficient", got.Value, 1.5*r.Taylor(3)+s2*s2*(2*w[0]/(w[1]-w[0])+w[2]/(w[1]-w[2])), 1e-12)
}
