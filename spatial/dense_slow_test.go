//go:build slow

package spatial

import "testing"

func TestBlocksOfLargerRandomSystems(t *testing.T) {
	for seed, c := range []denseCase{
		{Domain{Lattice: Square, Cells: 2}, 1, true, []Wave{{2, 0}, {0, 2}}, 21},
		{Domain{Lattice: Hexagonal, Cells: 2}, 1, false, []Wave{{2, 0}, {0, 2}, {2, 2}}, 21},
		{Domain{Lattice: Square, Cells: 2}, 2, false, []Wave{{1, 1}, {1, -1}}, 17},
		{Domain{Lattice: Rectangular, Cells: 2, Aspect: 0.7}, 1, false, []Wave{{2, 0}, {1, 1}}, 21},
		{Domain{Lattice: Square, Cells: 1, Boundary: Neumann}, 1, true, []Wave{{1, 1}}, 21},
	} {
		c.check(t, uint64(seed))
	}
}
