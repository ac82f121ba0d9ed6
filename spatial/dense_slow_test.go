//go:build slow

package spatial

import (
	"context"
	"math"
	"testing"

	"github.com/bifurc/bifurc/eigen"
)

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

// wholeBlock hides a block's own solver, so that the dense method takes all its modes.
type wholeBlock struct{ eigen.Operator }

// Far from onset the slopes vary as much as their means, and no mode may escape the iterative solver or the bounds.
func TestCountsFarFromOnset(t *testing.T) {
	for _, c := range []struct {
		write  func(*Builder)
		domain Domain
		o      Options
	}{
		{writeBrusselatorCase, Domain{Lattice: Line, Cells: 7, Wavenumber: 1.26}, Options{Param: "b", Min: 6.5, Max: 23}},
		{writeTwoPopulationsCase, Domain{Lattice: Hexagonal, Cells: 2, Wavenumber: 1.05}, Options{Param: "p", Min: -6, Max: -1.2}},
	} {
		compared := 0
		for _, b := range diagramOf(t, mustBuild(t, c.write), c.domain, c.o, firstGeneration()).Branches[1:] {
			p, problem := b.Points[len(b.Points)-1], b.Problem.(*Problem)
			unstable, leading := 0, math.Inf(-1)
			for _, block := range problem.Blocks(p.X, p.P) {
				all, err := eigen.Rightmost(context.Background(), wholeBlock{block.Operator}, eigen.Settings{Extra: 1, Deflate: block.Neutral, Method: eigen.Dense})
				if err != nil {
					t.Fatal(err)
				}
				for _, v := range all.Values {
					leading = max(leading, real(v))
					if real(v) > 0 {
						unstable += block.Copies
					}
				}
			}
			if p.Undecided == 0 {
				compared++
				near(t, b.Name+": the count", float64(p.Unstable), float64(unstable), 0)
				near(t, b.Name+": the leading eigenvalue", p.Leading, leading, 1e-9)
			}
		}
		if compared == 0 {
			t.Errorf("no branch in %s has a decided end", c.o.Param)
		}
	}
}
