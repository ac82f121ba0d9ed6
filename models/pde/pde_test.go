package pde_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/models/ode"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/spatial"
)

func TestBadFiles(t *testing.T) {
	cases := []struct{ text, want string }{
		{"u'=lap(u,u)", "test.pde:1:4: lap takes 1"},
		{"u'=graddot(u)", "test.pde:1:4: graddot takes 2"},
		{"u'=lapp(u)", `did you mean "lap"?`},
		{"u'=-u+x", `test.pde:1:7: unknown name "x"`},
		{"u'=-u+sin(t)", "test.pde:1:11: the equations of a .pde file cannot depend on the time"},
		{"lap(x)=x\nu'=-u", "test.pde:1:1: lap is a reserved name"},
		{"kernel W=1\nu'=-u", "test.pde:1:8: expected a definition such as"},
		{"kernel W(x,y)=1\nu'=-u", "function of one length"},
		{"kernel W(r)=u*exp(-r)\nu'=W(u)", "test.pde:1:8: the formula of w may use parameters, but no field"},
		{"transform J(k)=k\ntransform H(k)=J(k)\nu'=H(u)", "test.pde:2:16: the formula of h cannot use the operator j"},
		{"transform J(k)=k\nu'=J", "j is a function, and needs its arguments"},
		{"transform J(k)=1/k\nu'=J(u)", "not finite at k = 0"},
		{"transform J(k)=sqrt(2-k)\nu'=J(u)-3*u", "not finite at wavenumber 2"},
		{"kernel W(r)=1/(1+r^2)\nu'=W(u)-9*u", "the kernel w is not integrable over the plane"},
		{"par cells=3\nu'=-u", "cells is a setting"},
		{"u'=-u\n@ cells=two", "test.pde:2:1: "},
		{"par a=1\nu'=-u+a*u^2\n# symmetry: u->-u", "test.pde:3:"},
		{"par a=0\nu'=-u+a*u^2\n# symmetry: u->-u", "lack this symmetry"},
		{"u'=lap(u)-u\nv'=2*lap(v)-v\n# symmetry: u->v, v->u", "lack this symmetry"},
		{"u'=" + strings.Repeat("lap(", 300) + "u" + strings.Repeat(")", 300), "nested more than 200 deep"},
		{"u[1..5000]'=lap(u[j])", "too many fields"},
		{"par a=1", "there is no differential equation"},
	}
	for _, c := range cases {
		_, err := atRest(c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %q", c.text, err, c.want)
		}
	}
	_, err := pde.Parse("test.pde", []byte("u'=("))
	if _, is := errors.AsType[*ode.ParseError](err); !is {
		t.Errorf("got %T", err)
	}
}

func TestTheRestOfTheLanguage(t *testing.T) {
	const text = "# \\nabla^2 is no continuation\r\nnumber n=2\r\nPAR A=0.5\r\n!twice=2*a\r\nKernel W[1..2](r)=exp(-[j]*r)\r\n" +
		"transform D(k)=2*besselj(1,k)/k\r\nu[1..2]' = −twice*u[j] + W[j](u[j]) \\\r\n + sum(1,n)of(D(u[j]))\r\n" +
		"@ lattice=line, cells=3, wavenumber=pi/2, grid=auto, latice=square\r\ndone\r\n"
	content := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		content = append(content, byte(unit), byte(unit>>8))
	}
	m := must(pde.Parse("test.pde", content))(t)
	d := m.Settings.Domain(1)
	if d != (spatial.Domain{Lattice: spatial.Line, Cells: 3, Aspect: 1, Wavenumber: math.Pi / 2, Boundary: spatial.Periodic}) {
		t.Errorf("the domain is %+v", d)
	}
	if w := m.Warnings(); len(w) != 1 || !strings.Contains(w[0], `did you mean "lattice"`) {
		t.Errorf("the warnings are %q", w)
	}
	growth := must(must(m.System())(t).AtRest(d))(t).Growth(0, 3)
	near(t, "the growth at 0", real(growth[0]), -1+2+2, 1e-13)
	near(t, "the growth at 3", real(growth[1]), -1+4.0/13+4*math.J1(3)/3, 1e-13)
}

// A sample is a random expression, as text and as its values on a ring.
type sample struct {
	text   string
	values []float64
}

const ringPoints = 15 // odd, so that the grid has no Nyquist wave

func multiplied(x []float64, by func(k float64) float64) []float64 {
	fft := fourier.NewFFT(ringPoints)
	spectrum := fft.Coefficients(nil, x)
	for k := range spectrum {
		spectrum[k] *= complex(by(float64(k)/4)/ringPoints, 0)
	}
	return fft.Sequence(nil, spectrum)
}

func pointwise(text string, a, b sample, f func(a, b float64) float64) sample {
	s := sample{text: strings.NewReplacer("A", a.text, "B", b.text).Replace(text)}
	for i := range a.values {
		s.values = append(s.values, f(a.values[i], b.values[i]))
	}
	return s
}

func randomSample(random *rand.Rand, leaves []sample, depth int) sample {
	if depth == 0 || random.IntN(8) == 0 {
		return leaves[random.IntN(len(leaves))]
	}
	a, b := randomSample(random, leaves, depth-1), randomSample(random, leaves, depth-1)
	lap := func(a sample) sample {
		return sample{"lap(" + a.text + ")", multiplied(a.values, func(k float64) float64 { return -k * k })}
	}
	times := func(a, b sample) sample { return pointwise("(A*B)", a, b, func(a, b float64) float64 { return a * b }) }
	switch random.IntN(12) {
	case 0, 1:
		return pointwise("(A+B)", a, b, func(a, b float64) float64 { return a + b })
	case 2:
		return pointwise("(-A-B/q)", a, b, func(a, b float64) float64 { return -a - b/1.5 })
	case 3, 4:
		return times(a, b)
	case 5:
		return pointwise("(tanh(A)/(1+exp(B/9)))", a, b, func(a, b float64) float64 { return math.Tanh(a) / (1 + math.Exp(b/9)) })
	case 6:
		return pointwise("(max(sin(A),B)*exp(-A^2))", a, b, func(a, b float64) float64 { return max(math.Sin(a), b) * math.Exp(-a*a) })
	case 7:
		return pointwise("(if(p<q)then(A)else(B))", a, b, func(a, _ float64) float64 { return a })
	case 8:
		return lap(a)
	case 9:
		return sample{"J(" + a.text + ")", multiplied(a.values, func(k float64) float64 { return 0.7 - math.Cos(k) })}
	case 10:
		return sample{"W(" + a.text + ")", multiplied(a.values, func(k float64) float64 { return 3 / (2.25 + k*k) })}
	}
	dot := lap(times(a, b)).values
	floats.Sub(dot, times(a, lap(b)).values)
	floats.Sub(dot, times(b, lap(a)).values)
	floats.Scale(0.5, dot)
	return sample{"graddot(" + a.text + "," + b.text + ")", dot}
}

func TestCompiledEquationsAgreeWithDirectEvaluation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	constant := func(text string, v float64) sample { return sample{text, slices.Repeat([]float64{v}, ringPoints)} }
	for range 200 {
		u, v := constant("u", 0), constant("v", 0)
		for i := range ringPoints {
			u.values[i], v.values[i] = random.NormFloat64()/2, random.NormFloat64()/2
		}
		leaves := []sample{u, v, u, v, constant("p", 0.7), constant("2", 2)}
		shared := randomSample(random, leaves, 2)
		leaves = append(leaves, sample{"both", shared.values})
		first, second := randomSample(random, leaves, 4), randomSample(random, leaves, 3)
		text := fmt.Sprintf("par p=0.7,q=1.5\ntransform J(k)=p-cos(k)\nkernel W(r)=exp(-q*r)\nboth=%s\nu'=%s\nv'=%s", shared.text, first.text, second.text)
		s := must(must(pde.Parse("test.pde", []byte(text)))(t).System())(t)
		e := must(engine.Open[*spatial.System, spatial.Domain, *spatial.Problem]().Evolution(s, spatial.Domain{Lattice: spatial.Line, Cells: 4, Wavenumber: 1, Grid: ringPoints}, 1))(t)
		x := e.Spectrum(slices.Concat(u.values, v.values))
		rate := make([]float64, len(x))
		e.Rate(rate, x, 0)
		got, want := e.Values(rate), slices.Concat(first.values, second.values)
		if !(floats.Distance(got, want, 2) <= 1e-10*(1+floats.Norm(want, 2))) {
			t.Fatalf("%s\ngot  %v\nwant %v", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range []string{"swift-hohenberg.pde", "two-populations.pde", "oscillating-kernel.pde", "field.pde"} {
		f.Add(example(f, name))
	}
	f.Add("u[1..2]'=graddot(u1,u2)*if(u1<0)then(lap(1))else(0/0)\n# symmetry: u1->-u2->u1")
	f.Fuzz(func(t *testing.T, text string) {
		if len(text) > 500 || strings.Contains(strings.ToLower(text), "#include") || strings.Contains(strings.ToLower(text), "tab") {
			t.Skip("this is long, or names a file")
		}
		s, err := atRest(text)
		if err == nil && len(s.Initial()) != len(s.Fields()) {
			t.Errorf("%d values for the fields %v", len(s.Initial()), s.Fields())
		}
	})
}
