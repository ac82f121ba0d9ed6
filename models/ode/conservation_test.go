package ode_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

func systemOf(t *testing.T, text string) (*ode.System, c.State) {
	m := must(ode.Parse("m.ode", []byte(strings.ReplaceAll(text, "; ", "\n"))))(t)
	name := m.Parameters()[0]
	return must(m.System(name))(t), c.State{X: m.Initial(), P: must(m.Value(name))(t)}
}

func TestConservedQuantities(t *testing.T) {
	for text, want := range map[string][]string{
		"par k=2; a'=-k*a*b+(0.1+0.2)*c; b'=-k*a*b+0.1*c+0.2*c; c'=k*a*b-0.3*c; init a=1,b=2,c=3": {"a + c = 4", "b + c = 5"},
		"par k=2; in'=k*out-in; out'=(in-k*out)/1e12; init in=1,out=1e-12":                        {"in + 1e+12*out = 2"},
		"par k=2; x'=z-k*x; z'=0; init z=3":                                                       {"z = 3"},
		// A leak, however slight or far off, is no law; nor is a rate that vanishes at one value of the parameter.
		"par k=2; a'=b-k*a; b'=k*a-b-1e-10*b; init a=1":            nil,
		"par k=2; a'=b-k*a; b'=k*a-b-heav(b-500)*b; init a=1":      nil,
		"par k=0; x'=k*(x-x^3); init x=1":                          nil,
		"par k=0; x'=k; y'=x-y":                                    nil,
		"par k=1; x'=1e-30*(k-x); y'=1e30*(x-y); init x=1, y=1e-9": nil,
	} {
		system, start := systemOf(t, text)
		got := system.Conserved(start)
		// Any basis of the laws will do.
		if len(got) != len(want) || len(got) == 1 && !slices.Equal(got, want) {
			t.Errorf("%s conserves %q, want %q", text, got, want)
		}
	}
}

func TestSteadyDriftIsNamed(t *testing.T) {
	system, start := systemOf(t, "par k=1; u'=k+sin(v-u); w'=-w; v'=1+sin(u-v)")
	if _, err := c.Settle(t.Context(), system, start); err == nil || !strings.Contains(err.Error(), "u + v changes at the steady rate 2") {
		t.Errorf("got %v", err)
	}
}

// The Brusselator with a third variable that takes up what the other two lose has the same Hopf points and cycles.
func TestCyclesAndCurvesWithAConservedTotal(t *testing.T) {
	const plain = "par b=1,a=1; x'=a-(b+1)*x+x^2*y; y'=b*x-x^2*y; init x=1,y=1"
	const closed = "par b=1,a=1; x'=a-(b+1)*x+x^2*(10-x-z); y'=b*x-x^2*y; z'=b*x-a+x-b*x+x^2*y-x^2*(10-x-z); init x=1,y=1,z=8"
	var periods []float64
	for neutral, text := range []string{plain, closed} {
		r := run(t, text, c.Settings{Min: 1, Max: 3})
		cycles := r.cycles(c.CycleSettings{})[0].Cycles
		last := cycles[len(cycles)-1]
		if hopf := r.expect(c.Hopf, 2)[0]; hopf.Neutral != neutral || last.Neutral != neutral+1 || len(last.Multipliers) != 1 {
			t.Errorf("%d and %d neutral modes, and the multipliers %v", hopf.Neutral, last.Neutral, last.Multipliers)
		}
		periods = append(periods, last.Period, last.Leading)
		for _, p := range r.curves(0.5, 1.2)[0].Points {
			if math.Abs(p.P-1-p.Second*p.Second) > 1e-9 {
				t.Fatalf("(%v, %v) is off the curve", p.P, p.Second)
			}
		}
	}
	if math.Abs(periods[0]-periods[2]) > 1e-7 || math.Abs(periods[1]-periods[3]) > 1e-5 {
		t.Errorf("periods and exponents %v", periods)
	}
}
