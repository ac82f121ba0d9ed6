package field

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The grids are coarse, so that a tile that aliased differently from the whole grid would show.
func TestResidualOnATileIsThatOfTheWholeGrid(t *testing.T) {
	for _, waves := range [][][2]int{{{4, 0}}, {{3, 3}}, {{2, 2}, {-2, 2}}, {{-2, 2}, {3, 3}}, {{0, 2}, {3, 1}}, {{4, 1}, {-2, 4}}, {{2, 1}, {0, 4}}, {{1, 3}, {0, 6}}} {
		for _, points := range []int{64, 96, 120, 256} {
			p := Defaults()
			p.Cells, p.Grid, p.Sigma = 4, Grid(points), 1.5
			family, err := NewFamily(p, "sigma", Options{})
			if err != nil {
				t.Fatal(err)
			}
			var sum []Wave
			for i, k := range waves {
				sum = append(sum, Wave{k, 4 + float64(i)})
			}
			problem, at, _ := family.Planform(sum...)
			got, err := family.Residual(problem, at)
			whole, _ := NewEquation(p, "sigma", 1)
			v, _ := family.Sample(problem, at.X, points)
			whole.Eval(v, v, at.P)
			want := floats.Norm(v, 2) / float64(points)
			if err != nil || math.Abs(got-want) > 1e-12*want {
				t.Errorf("%v on %d points: the residual is %.15g, want %.15g (%v)", waves, points, got, want, err)
			}
		}
	}
}
