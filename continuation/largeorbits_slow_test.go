//go:build slow

package continuation

import (
	"math"
	"testing"
)

// Passive unknowns take a problem beyond dense matrices, and must move none of its bifurcations.
func TestLargeCyclesHaveTheBifurcationsOfSmallOnes(t *testing.T) {
	// The oscillator turns back at p = -1/4. It drives a pair whose frame makes half a turn a period, and one that turns freely.
	growth := func(p, r2 float64) float64 { return p + r2 - r2*r2 }
	small := oscillator(6, growth, func(dst, x []float64, _ float64) {
		u, v, r2 := x[2], x[3], x[0]*x[0]+x[1]*x[1]
		dst[2], dst[3] = (x[0]-1)*u+x[1]*v-v/2-u*(u*u+v*v), x[1]*u-(x[0]+1)*v+u/2-v*(u*u+v*v)
		dst[4], dst[5] = (r2-0.8)*x[4]-0.37*x[5], (r2-0.8)*x[5]+0.37*x[4]
	})
	large := Func(MaxCycleDim+1, func(dst, x []float64, p float64) {
		small.Eval(dst, x, p)
		for i := 6; i < len(x); i++ {
			dst[i] = x[0]*x[0]/10 - (2+float64(i)/100)*x[i]
		}
	})
	branches, special := cyclesOf(t, large, CycleSettings{Min: -0.9, Max: 0.1, Depth: 1, MaxStep: 0.2})
	want := []struct {
		kind  Kind
		p     float64
		after int
	}{{Fold, -0.25, 0}, {Torus, -0.16, 2}, {PeriodDoubling, 0, 3}}
	if len(branches) != 2 || len(special) != len(want) || len(branches[0].Doubts)+len(branches[1].Doubts) > 0 {
		t.Fatalf("%d branches and %d special cycles", len(branches), len(special))
	}
	for i, c := range special {
		if c.Special.Kind != want[i].kind || math.Abs(c.P-want[i].p) > 1e-7 || c.Special.UnstableAfter != want[i].after {
			t.Errorf("%+v at %.12f, want %+v", c.Special, c.P, want[i])
		}
	}
	doubled := branches[1].Cycles[len(branches[1].Cycles)-1]
	radius := math.Sqrt(math.Sqrt(0.5+math.Sqrt(0.35)) - 1)
	if math.Abs(doubled.Period-4*math.Pi) > 1e-7 || math.Abs(doubled.Highest[2]-radius) > 1e-6 {
		t.Errorf("the doubled cycle has period %v and radius %v, want %v", doubled.Period, doubled.Highest[2], radius)
	}
}
