package proofs

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/models/ode"
)

// The exact reading of a file must be the solvers' reading, and its Jacobian that of differences.
func TestExactEquationsAreTheSolvers(t *testing.T) {
	texts := []string{
		"par p=0.3,n=2.5\n!q=p^2\nf(a,b)=a*b-q\nw=tanh(x)+sinh(y)*cosh(x)\nx'=f(w,y)+tan(x/3)+asin(y/9)+acos(x/9)+atan(y)+log10(2+x^2)\ny'=-y^2^1+(2+x^2)^n+(3+y^2)^(-1.5)-2e-1",
		"par p=0.3\nx'=if(x>y&y<=0.2|x<(-1))then(abs(y))else(min(x,p))+sign(y)*heav(x)+not(x>=0)+(x!=y)+(p==1)\ny'=max(x,y)/(1+exp(-x))+sqrt(2+sin(x))*ln(3+cos(pi*y))",
		"par p=0.3\ntable w % 5 -2 2 p*exp(-t^2)\nspecial k=conv(periodic,6,2,w,u0)\nu[0..5]'=k([j])*w(1)+sum(0,5)of(i'*shift(u0,mod(i'+[j],6))^2)+flr([j]/2)",
	}
	for _, path := range must(filepath.Glob("../examples/*.ode")) {
		texts = append(texts, string(must(os.ReadFile(path))))
	}
	r, compared := rand.New(rand.NewPCG(1, 4)), 0
	for i, text := range texts {
		m := must(ode.Parse("test.ode", []byte(text)))
		name, n := m.Parameters()[0], len(m.Variables())
		q, err := m.Exact(name, false)
		if err != nil && i >= 3 && strings.Contains(err.Error(), "proofs do not cover") || n > 50 {
			continue
		}
		solver, s := must(m.System(name)), newSystem(must(q, err).Graph, q.Rates, q.Variables, q.Parameter)
		for range 20 {
			x, want, moved := make([]float64, n), make([]float64, n), make([]float64, n)
			for k := range x {
				x[k] = r.NormFloat64()
			}
			f, j, err := s.on(exactly(append(x, 0.4)))
			solver.Eval(want, x, 0.4)
			const step = 1e-7
			x[0] += step
			solver.Eval(moved, x, 0.4)
			for k := range want {
				if err != nil || !(math.Abs(f.Data[k].Mid-want[k]) <= 1e-12*(1+math.Abs(want[k]))) || !(math.Abs(j.At(k, 0).Mid-(moved[k]-want[k])/step) <= 1e-4*(1+j.At(k, 0).Size())) {
					t.Fatalf("%s\nrate %d at %v is %v, not %g, with the slope %v: %v", text, k, x, f.Data[k], want[k], j.At(k, 0), err)
				}
			}
		}
		compared++
	}
	if compared < 6 {
		t.Errorf("only %d files were compared", compared)
	}
}

func TestWhatCannotBeEnclosedIsRefused(t *testing.T) {
	for _, text := range []string{"x'=erf(x)", "x'=sin(t)-x", "wiener w\nx'=w-x", "x'=ran(1)-x", "x(t+1)=x/2", "x'=-x\nglobal 1 x-1 {x=0}", "table w % 3 0 1 t\nx'=w(x)"} {
		if _, err := must(ode.Parse("test.ode", []byte(text))).Exact("", false); err == nil {
			t.Errorf("%s is taken", text)
		}
	}
}
