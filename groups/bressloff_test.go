package groups

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

// These tests follow Tables 3 to 8 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

func shortest(t *testing.T, lattice Lattice, odd bool) (a *LatticeAction, xi, kappa Isometry) {
	t.Helper()
	a = must(NewLatticeAction(LatticeSpec{Lattice: lattice, Pseudoscalar: odd, Wavevector: [2]int{1, 0}}))(t)
	return a, Isometry{M: a.holohedry[1]}, Isometry{M: a.holohedry[len(a.holohedry)/2]}
}

// The action must be the shift-twist action on the planforms Σ c_j u(φ - φ_j) exp(i k_j·r) + c.c.
func TestActionIsShiftTwist(t *testing.T) {
	for lattice, eta := range map[Lattice]float64{Rhombic: 1.1, Square: math.Pi / 2, Hexagonal: 2 * math.Pi / 3} {
		for odd, u := range map[bool]func(float64) float64{false: math.Cos, true: math.Sin} {
			a, xi, kappa := shortest(t, lattice, odd)
			planform := func(c []complex128, r complex128, phi float64) (sum float64) {
				for j := range c {
					angle := eta * float64(j)
					sum += u(2*(phi-angle)) * real(c[j]*cmplx.Rect(1, 2*math.Pi*real(r*cmplx.Rect(1, -angle))))
				}
				return sum
			}
			c, r, phi := randomPoint(a.modes, false, 5), 0.3+0.7i, 0.4
			turn, axis := 2*math.Pi/float64(xi.M.Order()), eta/2*float64(boolInt(lattice == Rhombic))
			// The shift has the products 1/5 and 1/7 with k1 and k2.
			shift := complex(1.0/5, (1.0/7-math.Cos(eta)/5)/math.Sin(eta))
			for name, got := range map[string]float64{
				"ξ": planform(a.Apply(xi, c), r*cmplx.Rect(1, turn), phi+turn),
				"κ": planform(a.Apply(kappa, c), cmplx.Conj(r)*cmplx.Rect(1, 2*axis), 2*axis-phi),
				"θ": planform(a.Apply(Translation(NewVec(7, 5, 35)), c), r+shift, phi),
			} {
				if want := planform(c, r, phi); math.Abs(got-want) > 1e-12 {
					t.Errorf("%s, odd %v: %s gives %g, want %g", lattice, odd, name, got, want)
				}
			}
		}
	}
}

// Every planform of Tables 3 and 4 must be a conjugate of ±v for exactly one axial class.
func TestPlanformsOfThePaper(t *testing.T) {
	for _, c := range []struct {
		lattice Lattice
		odd     bool
		name    string
		vector  []complex128
		sign    complex128
	}{
		{Square, false, "squares", []complex128{1, 1}, 1},
		{Square, false, "rolls", []complex128{1, 0}, 1},
		{Rhombic, false, "rhombs", []complex128{1, 1}, 1},
		{Rhombic, false, "rolls", []complex128{1, 0}, 1},
		{Hexagonal, false, "hexagons", []complex128{1, 1, 1}, 1},
		{Hexagonal, false, "hexagons", []complex128{1, 1, -1}, -1},
		{Hexagonal, false, "rolls", []complex128{1, 0, 0}, 1},
		{Square, true, "squares", []complex128{1, -1}, 1},
		{Square, true, "rolls", []complex128{1, 0}, 1},
		{Rhombic, true, "rhombs", []complex128{1, 1}, 1},
		{Rhombic, true, "rolls", []complex128{1, 0}, 1},
		{Hexagonal, true, "hexagons", []complex128{1, 1, 1}, 1},
		{Hexagonal, true, "triangles", []complex128{-1i, -1i, -1i}, 1},
		{Hexagonal, true, "patchwork quilt", []complex128{0, 1, -1}, 1},
		{Hexagonal, true, "rolls", []complex128{1, 0, 0}, 1},
	} {
		a, _, _ := shortest(t, c.lattice, c.odd)
		var found []string
		for _, s := range a.AxialSubgroups() {
			v := s.FixedSpace[0].Complex()
			for j := range v {
				v[j] *= c.sign
			}
			for n := range 4 * len(a.holohedry) {
				if near(a.Apply(Isometry{a.holohedry[n/4], NewVec(n/2%2, n%2, 2)}, v), c.vector) {
					found = append(found, s.Name)
				}
			}
		}
		if found = slices.Compact(found); len(found) != 1 || found[0] != c.name {
			t.Errorf("%+v is in the classes %q", c, found)
		}
	}
}

func TestCorrectionsToTable8(t *testing.T) {
	a, xi, kappa := shortest(t, Square, true)
	glide := Isometry{kappa.M, NewVec(1, 1, 2)}
	even, printed := []complex128{1, 1}, []complex128{1, -1}
	if !near(a.Apply(xi, even), even) || !near(a.Apply(glide, even), even) || near(a.Apply(xi, printed), printed) {
		t.Error("the generators of the odd square must fix (1,1), and not (1,-1)")
	}
	a, _, _ = shortest(t, Rhombic, true)
	if rolls := a.AxialSubgroups()[0]; rolls.Label != "Z2(ξ) ⋉ S¹[0,θ]" {
		t.Errorf("the group of odd rhombic rolls is %s, want O(2)", rolls.Label)
	}
}
