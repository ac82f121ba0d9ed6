package pinwheel

import (
	"math/cmplx"
	"testing"
)

// Only the product of strength and eps enters the equation, and a rough reduced flow leads to the same equilibria.
func TestStrengthMultipliesEps(t *testing.T) {
	const common = "cells=1 grid=24 scheme=appendix-p "
	want := portraitOf(t, torusWith(t, common+"eps=1e-5")).Equilibria
	torus := torusWith(t, common+"eps=1e-3 strength=0.01")
	flow, err := torus.ReducedFlow(t.Context(), 1e-3)
	if err != nil {
		t.Fatal(err)
	}
	got, err := torus.Equilibria(t.Context(), flow)
	if err != nil || len(got) != len(want) {
		t.Fatalf("%d equilibria, want %d; error %v", len(got), len(want), err)
	}
	for i, e := range got {
		if e.Phase.Distance(want[i].Phase) > 1e-7 || cmplx.Abs(e.Eigenvalues[0]-want[i].Eigenvalues[0]) > 10*EigenTolerance {
			t.Errorf("%v with %v, want %v with %v", e.Phase, e.Eigenvalues, want[i].Phase, want[i].Eigenvalues)
		}
	}
}
