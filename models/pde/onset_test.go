package pde_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/spatial"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.14g, want %.14g", what, got, want)
	}
}

func example(t testing.TB, name string) string {
	return string(must(os.ReadFile("../../examples/" + name))(t))
}

// atRest reads a model, whose first parameter is free.
func atRest(text string) (*spatial.System, error) {
	m, err := pde.Parse("test.pde", []byte(text))
	if err != nil {
		return nil, err
	}
	s, err := m.System()
	if err != nil {
		return nil, err
	}
	return s.AtRest(m.Settings.Domain(1), s.Parameters()[:min(1, len(s.Parameters()))]...)
}

func onsetOf(t testing.TB, s *spatial.System, wavenumber float64) (*spatial.Onset, error) {
	return s.Onset(t.Context(), s.Parameters()[0], math.Inf(-1), math.Inf(1), wavenumber)
}

func amplitudeOf(t testing.TB, o *spatial.Onset, kind groups.Lattice, degree int) *spatial.Amplitude {
	t.Helper()
	return must(o.Amplitude(t.Context(), planforms.Lattice{Kind: kind}, degree))(t)
}

func TestReferenceOnsetsAndCoefficients(t *testing.T) {
	var reference struct {
		Cases []struct {
			File                                    string
			Start, Value, Wavenumber, Slope, Eta, G float64
			Uniform                                 []float64
			Square                                  float64 `json:"h_square"`
			Hexagonal                               float64 `json:"h_hexagonal"`
		}
	}
	err := json.Unmarshal(must(os.ReadFile("testdata/onsets.json"))(t), &reference)
	if err != nil || len(reference.Cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range reference.Cases {
		t.Run(c.File, func(t *testing.T) {
			s := must(atRest(example(t, c.File)))(t)
			o := must(onsetOf(t, must(s.At(t.Context(), s.Parameters()[0], c.Start))(t), 0))(t)
			square, hexagonal := amplitudeOf(t, o, groups.Square, 0), amplitudeOf(t, o, groups.Hexagonal, 0)
			got := append(o.System.Initial(), o.Value, o.Wavenumber, real(o.Slope), hexagonal.Value("eta"), square.Value("g"), hexagonal.Value("g"),
				square.Value("h"), hexagonal.Value("h"))
			for i, want := range append(c.Uniform, c.Value, c.Wavenumber, c.Slope, c.Eta, c.G, c.G, c.Square, c.Hexagonal) {
				near(t, "a value", got[i], want, 1e-10)
			}
			if o.Kind != spatial.TuringOnset {
				t.Errorf("the kind is %s", o.Kind)
			}
		})
	}
}

const adaptation = `par sigma=1.4
transform J(k) = 4*exp(-(1.2*k)^2/2) - 4*exp(-(1.7*k)^2/2)
u' = -u + J(tanh(sigma*u)) - 0.8*a
a' = (u-a)/2`

func TestOnsetsInClosedForm(t *testing.T) {
	schnakenberg := math.Pow((1+math.Sqrt(1.8))/0.8, 2)
	cases := []struct {
		name, text                         string
		only, value, wavenumber, frequency float64
		kind                               spatial.OnsetKind
	}{
		{"Schnakenberg", "par d=5\nu'=lap(u)+0.1-u+u^2*v\nv'=d*lap(v)+0.9-u^2*v", 0, schnakenberg, math.Pow(schnakenberg, -0.25), 0, spatial.TuringOnset},
		{"in other units", "par d=5\nu'=(1e-8*lap(u)+0.1-u+u^2*v)/1000\nv'=(d*1e-8*lap(v)+0.9-u^2*v)/1000", 0, schnakenberg, 1e4 * math.Pow(schnakenberg, -0.25), 0, spatial.TuringOnset},
		{"Keller-Segel", "par chi=3\ninit u=1,v=1\nu'=lap(u)-chi*(graddot(u,v)+u*lap(v))+u*(1-u)\nv'=lap(v)+u-v", 0, 4, 1, 0, spatial.TuringOnset},
		{"without growth", "par chi=0.5\ninit u=2,v=1\nu'=lap(u)-chi*(graddot(u,v)+u*lap(v))/4\nv'=lap(v)+u-v", 0, 2, 0, 0, spatial.UniformOnset},
		{"Cahn-Hilliard", "par a=-0.5\ninit u=0.2\nu'=lap(u^3-a*u-lap(u))", 0, 0.12, 0, 0, spatial.UniformOnset},
		{"at one wavenumber", "par a=-0.5\ninit u=0.2\nu'=lap(u^3-a*u-lap(u))", 0.5, 0.37, 0.5, 0, spatial.TuringOnset},
		{"phase-field crystal", "par r=0.1\ninit u=-0.2\nu'=lap((r+1)*u+2*lap(u)+lap(lap(u))+u^3)", 0, -0.12, 1, 0, spatial.TuringOnset},
		{"Kuramoto-Sivashinsky", "par a=0.3\nu'=-a*u-lap(u)-lap(lap(u))-graddot(u,u)/2", 0, 0.25, math.Sqrt(0.5), 0, spatial.TuringOnset},
		{"Lugiato-Lefever", "par f=0.9\nu'=-u+v-(u^2+v^2)*v-lap(v)+f\nv'=-v-u+(u^2+v^2)*u+lap(u)", 0, 1, 1, 0, spatial.TuringOnset},
		{"Hopf", "par b=1\nu'=lap(u)+2-(b+1)*u+u^2*v\nv'=lap(v)+b*u-u^2*v", 0, 5, 0, 2, spatial.HopfOnset},
		{"adaptation", adaptation, 1, 1.5 / (4*math.Exp(-0.72) - 4*math.Exp(-1.445)), 1, math.Sqrt(0.15), spatial.WaveOnset},
		{"a fold", "par a=1\ninit u=1\nu'=lap(u)+a-0.3-u^2", 0, 0.3, 0, 0, spatial.UniformOnset},
		{"a narrow window", "par a=1\nu'=(1e-6-(a-2)^2-1)*u-2*lap(u)-lap(lap(u))", 0, 1.999, 1, 0, spatial.TuringOnset},
		{"three fields", "par r=-1\nu'=r*u-u-2*lap(u)-lap(lap(u))\nv'=u-v+lap(v)\nw'=v-w", 0, 0, 1, 0, spatial.TuringOnset},
		// The transform is 4b(1+b²)/((1+b²+k²)² - 4k²), which peaks at k² = 1 - b².
		{"an oscillating kernel", "par g=0.1\nkernel W(r)=exp(-r/4)*(sin(r)/4+cos(r))\nu'=-u+W(tanh(g*u))\n@ lattice=line", 0, 4.0 / 17, math.Sqrt(15) / 4, 0, spatial.TuringOnset},
		// sin(k)/k is least at the first root of tan k = k. At a = -0.5 the uniform mode grows, but that counts as farther.
		{"a top hat", "par a=0.2\nkernel W(r)=heav(1-r)\nu'=-u-a*W(tanh(u))\n@ lattice=line", 0, math.Hypot(1, 4.493409457909064) / 2, 4.493409457909064, 0, spatial.TuringOnset},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			o := must(onsetOf(t, must(atRest(c.text))(t), c.only))(t)
			near(t, "the onset", o.Value, c.value, 1e-9)
			near(t, "the wavenumber", o.Wavenumber, c.wavenumber, 1e-10*c.wavenumber)
			near(t, "the frequency", o.Frequency, c.frequency, 1e-9)
			if o.Kind != c.kind {
				t.Errorf("the kind is %s, want %s", o.Kind, c.kind)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	cases := []struct {
		text string
		want error
	}{
		{"par a=1\nu'=-lap(u)-a*u", spatial.ErrIllPosed},
		{"par a=1\ninit u=2\nu'=lap(u-u^2)+a*(2-u)", spatial.ErrIllPosed},
		{"par a=1\ntransform J(k)=exp(k^2)\nu'=J(u)-a*u", spatial.ErrIllPosed},
		{"par a=1\nu'=lap(u)+a+u^2", spatial.ErrNoUniformState},
		{"par a=1\nu'=lap(u)+a", spatial.ErrNoUniformState},
		{"par a=1\nu'=lap(u)+a*exp(u)", spatial.ErrNoUniformState},
		{"par a=1\nu'=lap(u)-(1+a^2)*u", spatial.ErrNoWavenumber},
		{"par a=-0.5\nu'=a*u-v-u^3\nv'=lap(v)+3*u-2*v", spatial.ErrNoWavenumber},
	}
	for _, c := range cases {
		s, err := atRest(c.text)
		if err == nil {
			_, err = onsetOf(t, s, 0)
		}
		if !errors.Is(err, c.want) {
			t.Errorf("%q: got %v, want %v", c.text, err, c.want)
		}
	}
}

func TestPolynomialsInTheParameters(t *testing.T) {
	const linear = "u'=r*u-u-2*lap(u)-lap(lap(u))"
	cases := []struct{ text, symbol, want string }{
		{example(t, "swift-hohenberg.pde"), "g", "3 - 4.222222222 nu^2"},
		{"par r=-1,b=2,c=1\n" + linear + "+b*u^3-c*u^5", "p5_1", "-10 c + 0.046875 b^2"},
		{"par r=-1,a=2\n" + linear + "+sin(a*u^2)-u^3", "g", "3 - 4.222222222 a^2"},
		{"par r=-1,a=2,b=1\n" + linear + "+b*u^2-u^3/a", "g", "1.5 - 4.222222222 b^2"},
		{"par r=-1,n=3\n" + linear + "-u^n", "g", "3"},
	}
	for _, c := range cases {
		a := amplitudeOf(t, must(onsetOf(t, must(atRest(c.text))(t), 0))(t), planforms.Line, 5)
		if got := a.Term(c.symbol).Coefficient.String(); got != c.want {
			t.Errorf("%q: %s is %s, want %s", c.text, c.symbol, got, c.want)
		}
	}
}

func TestNoOnsetAtACorner(t *testing.T) {
	for term, corner := range map[string]bool{
		"max(u,0)": true, "abs(u)": true, "heav(u)-1": true, "if(u>0)then(u)else(2*u)": true, "min(lap(u),0)": true,
		"max(u,0)^2": false, "if(u>0)then(sin(u))else(tanh(u))": false, "max(u,-1)": false, "heav(r+1)*u^2": false,
	} {
		s := must(atRest("par r=-1\nu'=r*u-u-2*lap(u)-lap(lap(u))+0.1*(" + term + ")"))(t)
		_, err := onsetOf(t, s, 0)
		_, _, posed := s.Pose(t.Context(), spatial.Domain{Lattice: spatial.Line, Cells: 1, Wavenumber: 1, Grid: 8}, spatial.Options{Param: "r", Min: -1, Max: 1})
		for _, err := range []error{err, posed} {
			if corner != (err != nil) || corner && !strings.Contains(err.Error(), "corner") {
				t.Errorf("%s: got %v", term, err)
			}
		}
	}
}

func TestNoAmplitudeEquationAtACorner(t *testing.T) {
	o := must(onsetOf(t, must(atRest("par r=-1\nu'=r*u-u-2*lap(u)-lap(lap(u))-u*abs(u)"))(t), 0))(t)
	_, err := o.Amplitude(t.Context(), planforms.Lattice{Kind: groups.Square}, 0)
	if err == nil || !strings.Contains(err.Error(), "not smooth") {
		t.Errorf("got %v", err)
	}
}

// The built-in model has a reduction of its own. On a superlattice the verdicts need terms of high degree.
func TestFieldTypedOutIsTheBuiltInModel(t *testing.T) {
	builtIn := must(field.Defaults().Onset())(t)
	written := must(must(field.Defaults().System())(t).AtRest(spatial.Domain{}))(t)
	for _, s := range []*spatial.System{must(atRest(example(t, "field.pde")))(t), written} {
		o := must(onsetOf(t, s, 0))(t)
		for _, l := range []planforms.Lattice{{Kind: groups.Hexagonal}, {Kind: groups.Rhombic, Angle: 0.7}, {Kind: groups.Square, Wavevector: [2]int{2, 1}}} {
			got, want := must(o.Amplitude(t.Context(), l, 0))(t), must(planforms.NewEquation(t.Context(), builtIn, l, 0))(t)
			for _, term := range want.Terms {
				near(t, term.Symbol.Text, got.Value(term.Symbol.Text), term.Coefficient.Value, 1e-9*(1+math.Abs(term.Coefficient.Value)))
			}
			same := func(p, q planforms.Planform) bool {
				return p.Name == q.Name && p.Stability == q.Stability && p.Criticality == q.Criticality
			}
			if !slices.EqualFunc(got.Planforms, want.Planforms, same) {
				t.Errorf("the verdicts differ on the %v", l)
			}
		}
	}
}

func TestTheFieldsUnitsDoNotMatter(t *testing.T) {
	plain := must(onsetOf(t, must(atRest("par d=5\nu'=lap(u)+0.1-u+u^2*v\nv'=d*lap(v)+0.9-u^2*v"))(t), 0))(t)
	scaled := must(onsetOf(t, must(atRest("par d=5\ninit u=1e6,v=1e-6\nu'=lap(u)+1e5-u+u^2*v\nv'=d*lap(v)+9e-7-1e-12*u^2*v"))(t), 0))(t)
	near(t, "the onset", scaled.Value, plain.Value, 1e-10)
	near(t, "the slope", real(scaled.Slope), real(plain.Slope), 1e-10)
	near(t, "h", 1e12*amplitudeOf(t, scaled, groups.Hexagonal, 0).Value("h"), amplitudeOf(t, plain, groups.Hexagonal, 0).Value("h"), 1e-9)
}
