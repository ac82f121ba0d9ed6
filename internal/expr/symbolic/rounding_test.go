package symbolic

import (
	"math"
	"testing"
)

func TestRoundingSeesTermsThatCancel(t *testing.T) {
	g := NewGraph()
	x := g.Input(0)
	program := g.Compile([]Expr{g.Binary(Sub, g.Unary(Cosh, x), One), g.Unary(Sinh, x)}, 1)
	value, bound := make([]float64, 2), make([]float64, 2)
	for _, at := range []float64{1e-9, 1e-5, 0.3} {
		program.Run(value, []float64{at})
		program.Rounding(bound, []float64{at})
		exact := 2 * math.Pow(math.Sinh(at/2), 2)
		if math.Abs(value[0]-exact) > 2*bound[0] || bound[0] > 1e-15 || bound[1] > 1e-15*at {
			t.Errorf("at %g the error is %g, and the bounds are %v", at, value[0]-exact, bound)
		}
	}
}
