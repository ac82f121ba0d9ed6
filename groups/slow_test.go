//go:build slow

package groups

import (
	"fmt"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// Every representation on a small array, by congruences and as a matrix group.
func TestAllSmallArrays(t *testing.T) {
	for _, lattice := range []Lattice{Rhombic, Square, Hexagonal} {
		for _, cells := range []int{2, 3, 4, 5, 6, 7, 8, 9, 12} {
			seen := map[string]bool{}
			for n := 1; n < cells*cells; n++ {
				for _, odd := range []bool{false, true} {
					a := must(NewLatticeAction(LatticeSpec{lattice, odd, [2]int{n / cells, n % cells}, cells}))(t)
					if seen[fmt.Sprint(a.alias(a.waves[0]), odd)] {
						continue
					}
					for _, k := range a.waves {
						seen[fmt.Sprint(a.alias(k), odd)] = true
					}
					compareMethods(t, a)
				}
			}
		}
	}
}

// The scalar action on a superlattice has six axial planforms, whatever the
// wavevector, of which two (square) or one (hexagonal) are free of translations.
func TestSuperlattices(t *testing.T) {
	for p := 2; p <= 14; p++ {
		for q := 1; q < p; q++ {
			for lattice, free := range map[Lattice]int{Square: 2, Hexagonal: 1} {
				a := must(NewLatticeAction(LatticeSpec{Lattice: lattice, Wavevector: [2]int{p, q}}))(t)
				if len(a.Notes()) > 0 {
					continue
				}
				axial := a.AxialSubgroups()
				if len(axial) != 6 || lists.Count(axial, func(s *LatticeIsotropy) bool { return s.TranslationFree }) != free {
					t.Errorf("%+v has %d axial classes", a.spec, len(axial))
				}
			}
		}
	}
}

func TestSearchOnLargerRepresentations(t *testing.T) {
	compareWithExactActions(t, LatticeSpec{Lattice: Hexagonal, Wavevector: [2]int{3, 1}}, LatticeSpec{Lattice: Hexagonal, Wavevector: [2]int{4, 1}},
		LatticeSpec{Lattice: Square, Wavevector: [2]int{3, 2}})
	compareOnTheSphere(t, map[int][]int{5: {0, 8, 12, 16, 20}, 6: {0, 48, 120}})
}
