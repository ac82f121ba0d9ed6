package ode

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// sampleFiles are those that the forms name.
var sampleFiles = map[string]string{
	"rates.inc": "par a=3\n#include more.inc\n#done\nnot read\n", "more.inc": "f(u)=2*u\n\n", "self.inc": "#include self.inc\n",
	"line.tab": "4\n0\n3\n1\n2\n8\n4\n", "steps.tab": "i4\n0\n3\n1\n2\n8\n4\n", "cubic.tab": "s5\n0\n4\n0\n1\n8\n27\n64\n",
	"links.tab": "6\n0\n5\n2\n-1\n0\n1\n1\n1\n",
}

func openSample(name, _ string) (path, text string, err error) {
	text, ok := sampleFiles[name]
	if !ok {
		return "", "", fs.ErrNotExist
	}
	return name, text, nil
}

// cells are u = (1, 10, 100) and the weights w = (1, 2, ..., 7).
const cells = "u[0..2]'=0\ninit u0=1,u1=10,u2=100\ntable w % 7 0 6 t+1\ntable c links.tab\nf(a,b)=a-b\naux y[0..2]=k([j])\nspecial k="

const truncatedPointers = "on 64-bit machines it gives 0 or crashes where a special array has a function"

// Each form is run for one unit of time. Its last columns, of variables and then aux quantities, are worked out from
// the formulas. The peers test asks XPPAUT for the same.
var forms = map[string]struct {
	text    string
	want    []float64
	warning string
	jumps   bool
	// peerFails says why XPPAUT 6.11 cannot confirm it.
	peerFails string
}{
	"prose":             {text: "x'=1\nfirst compartment above\nhello\n*** a rule\nthe end\ny'=2", want: []float64{1, 2}, warning: "line 2 is passed over"},
	"old style":         {text: "4\nvariables x=1 y\nfixed q\naux s\npar a=2\nuser f 2 arg1*arg2\nodes q\no f(a,3)\no a+1\no x+y\no 7", want: []float64{4, 6, 10, 7}},
	"any done":          {text: "x'=1\ndo it\ny'=2", want: []float64{1}, warning: "the file ends"},
	"marks":             {text: "x'(t)=1\ndy/dz=2\nz''=3\nb (x'-1)", want: []float64{1, 2, 3}, warning: "first derivative"},
	"repeated aux":      {text: "x'=1\naux y=2*x\naux y=2*x\naux y=3*x", want: []float64{2, 3}, warning: "shown as y_2"},
	"odd aux":           {text: "par g=3\nx'=1\naux g=g*x\naux P.E.(t)=4", want: []float64{3, 4}},
	"odd names":         {text: "par k=7,k-1=3,a.b=4,2a=5\nx'=k-1+a.b*2a", want: []float64{23}, warning: "one name"},
	"long name":         {text: "par conductance=3\nx'=conductanc", want: []float64{3}},
	"repeated argument": {text: "f(u,u)=u\nx'=f(1,2)", want: []float64{1}, warning: "repeated"},
	"cascade from zero": {text: "u0'=heav(t-.5)\nu[1..3]'=u[j-1]\ny'=u3^1.5", want: []float64{math.Pow(24, -1.5) / 7 / 128}},
	"spaces":            {text: "par ab=2\nx'=1 0*a b", want: []float64{20}, warning: "spaces in a formula"},
	"notes in a list":   {text: "par a=2 % per second\npar c=1 # b=4\npar e=1 (mV)\nx'=a+b", want: []float64{6}, warning: "b is declared here"},
	"leading numbers":   {text: "par a=1/3,b=2*pi,c=a\nx'=a+b+c\ninit x=4^2", want: []float64{7}, warning: `"1/3" counts: a is 1`},
	"initial formulas":  {text: "par a=3\nx'=0\ny'=0\nz'=0\nx(0)=2*a\ny(0)=a\nz(0)=-1/4", want: []float64{2, 0, -1}, warning: "y(0) is 0"},
	"initial array":     {text: "par a=3\nx[1..2]'=0\nx[1..3](0)=a*[j]\ninit x1=5", want: []float64{3, 6}, warning: "override"},
	"faulty start":      {text: "x[1..2]'=1\ny[1..2]'=2\nx[1..2](0)=3;\ny[1..2](0)=foo\npar a=--2\nz'=a", want: []float64{1, 1, 2, 2, 0}, warning: "has a fault"},
	"random start":      {text: "x[1..2]'=0\nx[1..2](0)=3+ran(1)\naux in=flr(x1)+flr(x2)+(x1!=x2)", want: []float64{7}, warning: "drawn once"},
	"falling range":     {text: "x[3..1]'=[j]", want: []float64{3, 2, 1}},
	"odd subscripts":    {text: "x[1..2]'=[j/2]+([j-3]^2)", want: []float64{-3, 1}, warning: "applied last"},
	"block":             {text: "%[1..2]\nu[j]'=0\nv[j]'=0\ninit u[j]=[j],v[j]=7\n%\naux y=shift(u1,1)+10*shift(u1,2)", want: []float64{27}},
	"shift past":        {text: "x'=shift(x,1)+shift(x,5)+shift(x,-1)\nq=4", want: []float64{4.5}, warning: "places after x is q"},
	"shift by a state":  {text: "par a=1,b=10\nx'=shift(a,2*t)", want: []float64{5.5}, jumps: true, peerFails: "its last stage reads past the parameters"},
	"continued comment": {text: "x'=1\n# off \\\nx(0)=5\n\" \\mu\nx(0)=6", want: []float64{1}, warning: "line 3 is part of a comment"},
	"LaTeX in a note":   {text: "x'=a\n# \\alpha\npar a=2", want: []float64{2}, warning: "bifurc needs it", peerFails: "it loses the parameter"},
	"include":           {text: "#include rates.inc\n#include missing.inc\nx'=f(a)", want: []float64{6}, warning: "cannot be read"},
	"derived":           {text: "par a=2\n!p=a*x+t+q\n!r=p+1\nq=5\nx'=r\ninit x=1", want: []float64{4}, warning: "evaluated once"},
	"backwards":         {text: "x'=1+2*t\n@ dt=-0.125,t0=3", want: []float64{-6}},
	"loose options":     {text: "x'=1\n@ totaltime=2*3", want: []float64{2}, warning: "total is 2"},
	"zero over zero":    {text: "par a=0,b=0\nx'=a/b+y/(y+z)+1\ny'=0\nz'=0", want: []float64{1, 0, 0}, warning: "divides by zero"},
	"removable": {
		text: "par h=-40\nam(v)=.1*(v+40)/(1-exp(-(v+40)/10))\nv'=0\ninit v=-40\nx'=am(v)\ny'=am(h)\nz'=am(-40)", want: []float64{1, 1, 1},
		peerFails: "it takes 0/0 for 0 at the one point, and has the limit beside it",
	},
	"beside removable": {text: "v'=0\ninit v=-40.00001\nx'=.1*(v+40)/(1-exp(-(v+40)/10))", want: []float64{0.9999995000000833}},
	"besseli":          {text: "x'=besseli(1,2)", want: []float64{1.590636854637329}, peerFails: "its besseli gives 0, or crashes"},
	"noise":            {text: "par s=0\nwiener w\nx'=1+s*w+normal(2,s)+ran(s)", want: []float64{3}, warning: "noise is taken as zero"},

	"table":          {text: "par a=2\ntable w % 3 0 2 a*t^2\nx'=w(2*t)\naux l=w(-1)\naux r=w(3)", want: []float64{3, -2, 14}},
	"table file":     {text: "table w line.tab\nx'=w(3*t)\naux y=w(1.25)", want: []float64{12.5 / 3, 3.5}},
	"table of steps": {text: "table w steps.tab\nx'=w(3*t)\naux y=w(1.75)\naux z=w(4)", want: []float64{11.0 / 3, 2, 0}, jumps: true},
	"cubic table":    {text: "table w cubic.tab\nx'=1\naux y=w(x+.5)\naux z=w(x-.5)", want: []float64{3.375, 0.5}},
	"even":           {text: cells + "conv(even,3,1,w,u0)", want: []float64{42, 321, 240}},
	"periodic":       {text: cells + "conv(periodic,3,1,w,u0)", want: []float64{132, 321, 213}},
	"zero ends":      {text: cells + "conv(0,3,2,w,u0)", want: []float64{543, 432, 321}},
	"mmult":          {text: cells + "mmult(3,2,w,u0);", want: []float64{321, 654, 0}},
	"sparse":         {text: cells + "sparse(3,2,w,c,u0)", want: []float64{100, 43, 110}},
	"fftcon":         {text: cells + "fftcon(periodic,3,w,u0)", want: []float64{312, 123, 231}},
	"padded fftcon":  {text: cells + "fftcon(0,3,w,u0)", want: []float64{234, 345, 456}},
	"fconv":          {text: cells + "fconv(periodic,3,1,w,u0,u0,f)", want: []float64{126, 261, -387}, peerFails: truncatedPointers},
	"fsparse":        {text: cells + "fsparse(3,2,w,c,u0,u0,f)", want: []float64{99, -27, -990}, peerFails: truncatedPointers},
	"fmmult":         {text: cells + "fmmult(3,2,w,u0,u0,f)", want: []float64{315, 504, 0}, peerFails: truncatedPointers},
	"interp":         {text: cells + "interp(0,3,u0)\naux z=k(t/2+1)", want: []float64{55}},

	"reset":           {text: "x'=2-x\nn'=0\nglobal 1 x-.5 {x=0;n=n+1}", want: []float64{2 - 2*math.Exp(3*math.Log(4.0/3)-1), 3}},
	"in turn":         {text: "par a=1\n!b=2*a\nx'=b\ny'=0\nz'=0\nglobal 1 {t-.6} {x=5;y=x;a=3;z=a}", want: []float64{7.4, 5, 1}},
	"bounce":          {text: "y'=v\nv'=-8\ninit y=1.21\nglobal -1 y {v=-v*.75}", want: []float64{0.675, -0.3}},
	"at the start":    {text: "x'=1\nglobal 0 t {x=5}\nglobal 0 x-5.61 {x=0}", want: []float64{6}, warning: "direction 0"},
	"one sets off":    {text: "x'=1\ny'=0\nz'=0\nglobal 1 x-.6 {y=2}\nglobal 1 y-1 {z=z+1}", want: []float64{1, 2, 1}},
	"array of events": {text: "x[1..2]'=[j]\nglobal 1 x[1..2]-.7 {x[j]=0}", want: []float64{0.3, 0.6}},
	"arret":           {text: "x'=1\nglobal 1 x-.6 {arret=1;out_put=0}", want: []float64{0.6}},
}

// runFlow integrates a model for its total time, or for 1, and returns the variables and aux quantities at the end.
func runFlow(t *testing.T, m *Model) ([]float64, *timestep.Integrator) {
	t.Helper()
	flow, err := m.Flow()
	if err != nil {
		t.Fatal(err)
	}
	field, settings := flow.Stepping()
	settings.Relative = 1e-10
	in := timestep.New(field, timestep.State{X: flow.Start(m.Initial()), Time: flow.Direction * flow.Origin}, settings)
	total, ok := m.Option("total")
	if !ok {
		total = 1
	}
	if err := in.Advance(context.Background(), in.Time+total); err != nil && !errors.Is(err, timestep.ErrHalted) {
		t.Fatal(err)
	}
	aux := make([]float64, len(m.auxiliaries))
	flow.Auxiliary(aux, in.X, in.Time)
	return slices.Concat(in.X[:len(m.variables)], aux), in
}

func TestForms(t *testing.T) {
	for name, form := range forms {
		m, err := parse("m.ode", form.text, maxWork, openSample)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got, _ := runFlow(t, m)
		if len(got) < len(form.want) || !floats.EqualApprox(got[len(got)-len(form.want):], form.want, 1e-8) {
			t.Errorf("%s: ends at %v, want %v", name, got, form.want)
		}
		if warnings := strings.Join(m.Warnings(), "\n"); !strings.Contains(warnings, form.warning) {
			t.Errorf("%s: the warnings %q lack %q", name, warnings, form.warning)
		}
	}
}

// Each stimulus is far shorter than the steps that error control would take, and most are shorter than dt.
func TestNoStimulusIsSteppedOver(t *testing.T) {
	const width = 1e-3
	for stimulus, area := range map[string]float64{
		"heav(t-503.11)*heav(503.111-t)":                                  width,
		"if((t>503.11)&(t<=503.111))then(1)else(0)":                       width,
		"heav(.001-mod(t+3.01,100))":                                      6 * width,
		"heav(.001-(t+3.01-100*flr((t+3.01)/100)))":                       6 * width,
		"max(0,1-abs(t-77.77)/.001)":                                      width,
		"(sign(t-7.01)-sign(t-7.011))/2":                                  width,
		"heav(.0005^2-(t-33.33)^2)":                                       width,
		"heav(sin(t/50)-cos(.00001))":                                     2 * width,
		"exp(-((t-503)/.2)^2)":                                            0.2 * math.SqrtPi,
		"exp(-((s-503)/.2)^2)\ns'=1":                                      0.2 * math.SqrtPi,
		"heav(s-1e6-7.01)*heav(1e6+7.02-s)\ns'=2\ninit s=1e6":             5 * width,
		"heav(s-.5)*heav(.5005-s)\ns'=1e-3-1e-30*s":                       0.5,
		"w(t)\ntable w % 5 7.01 7.014 abs(t-7.012)<1e-6":                  width,
		"heav(t-on)*heav(on+.001-t)\npar on=-9\nglobal 1 t-5 {on=t+1.01}": width,
	} {
		got, _ := runFlow(t, mustParse(t, "@ total=600\nq'="+stimulus))
		if !(math.Abs(got[0]/area-1) < 1e-6) {
			t.Errorf("%q has the integral %v, want %v", stimulus, got[0], area)
		}
	}
}

// A leaky integrator fires with the period log 2, and here drives a stiff follower and sets a flag.
func TestEventsKeepTimeInAStiffRun(t *testing.T) {
	got, in := runFlow(t, mustParse(t, "par on=1\nv'=(on==1)*2-v\nw'=1e7*(v-w)\nlast'=0\nglobal 1 v-1 {v=0;last=t;on=1}\n@ total=20"))
	if want := 28 * math.Ln2; in.Resets != 28 || math.Abs(got[2]-want) > 1e-7 || !in.Stiff {
		t.Errorf("%d events, the last at %v, want 28 and %v; stiff: %v", in.Resets, got[2], want, in.Stiff)
	}
}

// The parameter enters through a table, a special array and a derived parameter, and the state through a table.
func TestDerivativesThroughTables(t *testing.T) {
	m := mustParse(t, "par p=2\n!q=p*p\ntable w % 3 -1 1 q*(t+2)\ntable g % 5 0 4 t^2\nspecial k=conv(0,2,1,w,u0)\nu[0..1]'=k([j])+g(u[j])+w(u0/4)")
	s, err := m.System("p")
	if err != nil {
		t.Fatal(err)
	}
	// With q = 9: f0 = q(2u0 + 3u1 + 2 + u0/4) + g(u0), and f1 = q(u0 + 2u1 + 2 + u0/4) + g(u1).
	got, want := make([]float64, 8), []float64{9*12.875 + 2.5, 9*8.875 + 6.5, 20.25 + 3, 27, 11.25, 18 + 5, 6 * 12.875, 6 * 8.875}
	s.Tabulate(got, []float64{1.5, 2.5}, 3)
	if !floats.EqualApprox(got, want, 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFilesAreFoundBesideTheModel(t *testing.T) {
	dir := t.TempDir()
	for name, text := range sampleFiles {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	m, err := Parse(filepath.Join(dir, "m.ode"), []byte("#include rates.inc\ntable w line.tab\nx'=f(a)+w(2)"))
	if err != nil || slopes(t, m)[0] != 14 || len(m.Files()) != 3 {
		t.Fatalf("model %v, error %v", m, err)
	}
	_, err = Parse(filepath.Join(dir, "m.ode"), []byte("#include self.inc"))
	if err == nil || !strings.Contains(err.Error(), "self.inc:1:10: ") {
		t.Errorf("got %v", err)
	}
}
