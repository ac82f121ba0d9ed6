package ode

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

func mustParse(t testing.TB, text string) *Model {
	t.Helper()
	m, err := Parse("m.ode", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// slopes returns the right-hand sides at the initial state and time 0.
func slopes(t testing.TB, m *Model) []float64 {
	t.Helper()
	s, err := m.System("t")
	if err != nil {
		t.Fatal(err)
	}
	f := make([]float64, s.Dim())
	s.Eval(f, m.Initial(), 0)
	return f
}

const preamble = "par a=2,b=3,c=5\ninit x=0.5\nx'="

// These are the values that xppaut 6.11 prints. The peers test asks it again.
var xppValues = map[string]float64{
	"-a^2": -4, "a^b^2": 64, "a**2": 4, "a^(-1)": 0.5, "a/b/c": 2.0 / 15, "a/b*c": 10.0 / 3, "0^0": 1,
	"1+a<b": 2, "a<b+1": 2, "c*a<b": 5, "a<b*c": 5, "a^2<b": 0, "b<a^2": 0, "-a<b": -1, "c>b>a": 0, "4==a^2": 0,
	"a!=2": 0, "a<=2": 1, "a>=3": 0, "1|0&0": 1, "1+1&0": 1, "0|1+1": 2, "2+0|1": 1, "2*1&1": 1, "1&1*3": 3, "-a&1": 1,
	"not(0)+1": 2, "not(a)^0": 0, "not(0)*3": 3, "heav(0)": 1, "sign(0)": 0, "flr(-1.5)": -2,
	"mod(-7,3)": 2, "mod(7,-3)": 1, "mod(-7,-3)": -4, "log(10)": math.Ln10, "log10(100)": 2, "1.e2+.5+1e-1": 100.6,
	"2*if(a)then(3)else(4)^2": 18, "if(x>b)then(1)else(2)+5": 7, "sum(1,4)of(i')^2": 100, "sum(3,1)of(i')": 0,
	"sum(1.7,3.9)of(i')": 6, "sum(1,2)of(sum(1,3)of(i')*i')": 36, "shift(a,1.7)": 3, "max(-a,-x)": -0.5,
}

func TestExpressionsHaveTheValuesOfXPPAUT(t *testing.T) {
	for text, want := range xppValues {
		if got := slopes(t, mustParse(t, preamble+text))[0]; !(math.Abs(got-want) < 1e-13) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestStatements(t *testing.T) {
	for text, want := range map[string][]float64{
		"par a=1 b=2 # set on the 6th\nx'=a+b":                                              {3},
		"P a = -1 , b=+2,c\nparams d=1E1\ndX/dT=A+b+c+d\ndone\njunk":                        {11},
		"number k=3\n!m=2*k\nq=m+x\nx(0)=4\nx'=q\naux q=q\nd":                               {10},
		"p=3\nf(p,x)=p*x+g(1)\ng(u)=u*p\ni x=7\nx'=f(2,4)":                                  {11},
		"x'=1+\\\n 2*\\ # why\n ex\\\np(0)":                                                 {3},
		"\" note\n% note\n@ dt=.1\nset a {x=1,\\\n y=2}\nb x-x'\nonly x\nx'=a*-1+2^-1\na=1": {-0.5},
		"u[1..3]'=[j]*u[j]+k[j*2]\ninit u[1..3]=[j]\npar k[1..6]=10":                        {11, 14, 19},
		"%[1..2]\nu[j]'=w[j]\nw[j]=[j+1]\n%\nv'=u[2]\nu[1..2](0)=3":                         {2, 3, 3},
		"du[0..2]/dt=sum(0,2)of(i'*shift(u0,i'))\ninit u[0..1]=1,u2=5":                      {11, 11, 11},
		"u[0..1]'=if([j]>0)then(shift(u[j],-1))else(9)\ninit u0=4\nx’=−1":                   {9, 4, -1},
	} {
		if got := slopes(t, mustParse(t, text)); !slices.Equal(got, want) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
	if got := mustParse(t, "par a=1 b=2 # set on the 6th\nx'=a").Parameters(); !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("parameters %v", got)
	}
}

var faults = map[string]string{
	"":                             "m.ode: there is no differential equation",
	"par alpha=1\nx'=-alhpa*x":     `2:5: unknown name "alhpa"; did you mean "alpha"?`,
	"x'=tanhh(x)":                  `1:4: unknown function "tanhh"; did you mean`,
	"x'=(1+x":                      `1:8: expected ")" to close the "(" at line 1, column 4`,
	"x'=1+\\\n  *2":                "2:3: expected a number",
	"x'=2x":                        "1:4: \"2x\" is not a number",
	"par a=1\nx'=a(1-x)":           "2:4: a is not a function",
	"x'=1e999":                     "too large",
	"par a=nan\nx'=a":              "not a number",
	"x'=1\nX'=2":                   "2:1: x is already defined on line 1",
	"x'=a\na=b\nb=a":               "defined in terms of itself",
	"f(u)=f(u)\nx'=f(x)":           "defined in terms of itself",
	"x'=max(x)":                    "max takes 2",
	"x'=1\ninit y=1":               "2:6: y has no differential equation",
	"x'=y\naux y=1":                "aux quantity",
	"x'=x[j]":                      "outside an array",
	"x'=-delay(x,1)":               "1:5: delays are not supported",
	"markov z 2":                   "1:1: Markov",
	"volt u=1":                     "1:1: Volterra",
	"u(t)=int{exp(-t)#u}":          "1:6: Volterra",
	"x(t+2)=x":                     "1:2: a map takes one step",
	"table f f.tab":                "1:9: the table cannot be read",
	"x[1..2000000000]'=0":          "too large: it has more than 100000 elements",
	"x'=sum(1,x)of(1)":             "must not depend on a variable",
	"x'=1\nexport {x} {y}":         "2:1: compiled libraries",
	"x'=z(0)\nspecial z=gill(0,x)": "Markov",
	"x'=z(0)\nspecial z=conv(even,1,2,w,x)\ntable w % 3 0 1 1": "w has only 3 points",
	"x'=z(0)\nspecial z=conv(even,1,w,x)":                      "expected conv(ENDS,",
	"x'=w(0)\ntable w % 3 0 1 w(t)":                            "w is defined in terms of itself",
	"x'=1\ntable w % 1e9 0 1 t":                                "too large",
	"x'=1\nglobal 1 x {q=0}\nq=1":                              "2:13: an event can set only",
	"par a=1,a=2\nx'=a":                                        "a is already defined",
	"x'=y\n0=y+x":                                              "2:1: algebraic constraints",
	"x[1..100001]'=0":                                          "more than 100000",
	"x[1..100000]'=0\ny'=0":                                    "2:1: a model may have at most 100000 equations",
	"x[1..9000]'=sum(1,9000)of([j]*i')":                        "too large",
	"x'=sum(1,1e9)of(x)":                                       "too large",
	"x'=" + strings.Repeat("(", 201) + "x" + strings.Repeat(")", 201): "nested more than 200",
	"x'=" + strings.Repeat("-", 1000) + "x":                           "nested more than 200",
	"x'=0\ny'=0\n# symmetry: x->y":                                    "say where y goes",
	"x'=0\n# symmetry: x->z":                                          "2:16: z has no differential equation",
}

func TestFaultsAreNamedWithTheirPlace(t *testing.T) {
	for text, want := range faults {
		_, err := Parse("m.ode", []byte(text))
		if !errors.As(err, new(*ParseError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
	mustParse(t, "x'="+strings.Repeat("(", 200)+"x"+strings.Repeat(")", 200))
}

func TestExplosiveDefinitionsAreRefused(t *testing.T) {
	text := "x'=f60(x)\nf0(u)=sin(u)\n"
	for i := range 60 {
		text += fmt.Sprintf("f%d(u)=f%d(u)+f%d(u+1)\n", i+1, i, i)
	}
	if _, err := parse("m.ode", text, 100_000, openBeside); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v", err)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"x'=heav(x)-x": "1:4: heav is differentiated piece by piece", "x'=1+x<2": "binds more tightly", "x'=x^2^3": "(a^b)^c",
		"par a=1\nx'=abs(a)*x+(a<2)": "",
	} {
		if got := strings.Join(mustParse(t, text).Warnings(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: warnings %q, want %q", text, got, want)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "# Rössler, 10 µA\npar a=2\nx'=a*x+\\\n 1\ninit x=3\n# symmetry: y->-y\ny'=0\n"
	encode := func(text string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"BOM": "\ufeff" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"upper case": strings.ToUpper(clean), "tabs": strings.ReplaceAll(clean, " ", "\t"), "DOS": clean + "\x1a",
		"UTF-16LE":     encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"UTF-16BE":     encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"Windows-1252": encode(charmap.Windows1252.NewEncoder().String(clean)),
		"Mac Roman":    encode(charmap.Macintosh.NewEncoder().String(clean)),
	} {
		m := mustParse(t, text)
		if got := slopes(t, m); !slices.Equal(got, []float64{7, 0}) || len(m.symmetries) != 1 {
			t.Errorf("%s: slopes %v and %d symmetries", name, got, len(m.symmetries))
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range faults {
		f.Add(text)
	}
	for text := range xppValues {
		f.Add(preamble + text)
	}
	for _, form := range forms {
		f.Add(form.text)
	}
	paths, _ := filepath.Glob("../../examples/*.ode")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parse("m.ode", text, 20_000, openSample)
		var s *System
		if err == nil {
			s, err = m.System(append(m.Parameters(), "t")[0])
		}
		if err != nil {
			if !errors.As(err, new(*ParseError)) {
				t.Fatalf("%v is no ParseError", err)
			}
			return
		}
		x, dst := m.Initial(), make([]float64, s.Dim())
		s.Eval(dst, x, 1)
		s.Jacobian(x, 1).Apply(dst, x)
		s.Derivative(dst, x, 1, x, x)
		if flow, err := m.Flow(); err == nil {
			field, settings := flow.Stepping()
			in := timestep.New(field, timestep.State{X: flow.Start(x)}, settings)
			for i := 0; i < 5 && in.StepTowards(1) == nil; i++ {
				flow.Auxiliary(make([]float64, len(m.auxiliaries)), in.X, in.Time)
			}
		}
	})
}
