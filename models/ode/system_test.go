package ode

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
)

func TestDerivativesMatchClosedForms(t *testing.T) {
	s, err := mustParse(t, "par p=1,n=1\nx'=p*x^2*y\ny'=sin(p*y)+x^n").System("P")
	if err != nil {
		t.Fatal(err)
	}
	x, u, v := []float64{0, 3}, []float64{1, 0}, []float64{0, 1}
	got := make([]float64, 8)
	s.Tabulate(got, x, 2)
	if want := []float64{0, math.Sin(6), 0, 0, 1, 2 * math.Cos(6), 0, 3 * math.Cos(6)}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("table %v, want %v", got, want)
	}
	if s.Derivative(got, x, 2, u, u); got[0] != 12 || got[1] != 0 {
		t.Errorf("second derivative %v", got[:2])
	}
	if s.Derivative(got, x, 2, u, v, u); got[0] != 4 || got[1] != 0 {
		t.Errorf("third derivative %v", got[:2])
	}
}

func TestMeanFieldIsMatrixFree(t *testing.T) {
	m := mustParse(t, "par p=1\nx[0..1999]'=p-(1+[j])*x[j]-(sum(0,1999)of(shift(x0,i'))/2000)^3")
	s, err := m.System("p")
	if err != nil {
		t.Fatal(err)
	}
	if _, ok := s.Jacobian(m.Initial(), 1).(meanFieldJacobian); !ok {
		t.Error("the Jacobian is stored whole")
	}
	at, err := continuation.Solve(t.Context(), s, continuation.State{X: m.Initial(), P: 500})
	if mean := floats.Sum(at.X) / 2000; err != nil || math.Abs(7*at.X[6]+mean*mean*mean-500) > 1e-9 {
		t.Errorf("x6 = %v with mean %v: %v", at.X[6], mean, err)
	}
}

func TestTime(t *testing.T) {
	m := mustParse(t, "par p=1\nx'=p*t-x\naux y=t")
	if _, err := m.System("p"); err == nil || !strings.Contains(err.Error(), "2:6: the equations depend on the time t") {
		t.Errorf("got %v", err)
	}
	if err := m.Set("t", 3); err != nil {
		t.Fatal(err)
	}
	s, err := m.System("p")
	if err != nil {
		t.Fatal(err)
	}
	f := []float64{0}
	if s.Eval(f, []float64{1}, 2); f[0] != 5 {
		t.Errorf("slope %v", f[0])
	}
	if _, err := mustParse(t, "par p=1\nq=t\nx'=p-x\naux y=q").System("p"); err != nil {
		t.Errorf("t in an aux quantity alone: %v", err)
	}
}

func TestSymmetriesAreChecked(t *testing.T) {
	for text, holds := range map[string]bool{
		"u'=p*u-v^3\nv'=p*v-u^3\n#symmetry: u->v->u\n# Symmetry: u->-u, v->-v": true,
		"u'=p*u-v\nv'=p*v+u\n#symmetry: u->v->-u":                              true,
		"u'=log(u)-v\nv'=log(v)-u\n#symmetry: u->v, v->u":                      true,
		"u'=p*u-v^3\nv'=p*v-1.000001*u^3\n#symmetry: u->v->u":                  false,
		"u'=p-u^3\n#symmetry: u->-u":                                           false, // it holds at p = 0 alone
		"u'=sqrt(u)\n#symmetry: u->-u":                                         false,
	} {
		if _, err := mustParse(t, "par p=0\n"+text).System("p"); (err == nil) != holds {
			t.Errorf("%q: %v", text, err)
		}
	}
}
