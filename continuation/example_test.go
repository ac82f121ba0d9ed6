package continuation_test

import (
	"context"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/continuation"
)

// bratu is u″ + p·exp(u) = 0 on (0, 1) with u = 0 at both ends, by differences on so many inner points.
type bratu int

func (b bratu) Dim() int { return int(b) }

func (b bratu) Eval(dst, u []float64, p float64) {
	h := 1 / float64(b+1)
	for i := range u {
		second := -2 * u[i]
		if i > 0 {
			second += u[i-1]
		}
		if i+1 < len(u) {
			second += u[i+1]
		}
		dst[i] = second/(h*h) + p*math.Exp(u[i])
	}
}

// Bratu's problem has two solutions below its fold, which is at p = 3.5138 in the limit of a fine grid.
func ExampleTrace() {
	problem := bratu(63)
	start := continuation.State{X: make([]float64, problem.Dim()), P: 1}
	for point, err := range continuation.Trace(context.Background(), problem, start, continuation.Settings{Min: 1, Max: 4}) {
		switch {
		case err != nil:
			fmt.Println(err)
		case point.Special != nil:
			s := point.Special
			fmt.Printf("%s at p = %.3f: unstable modes %d → %d\n", s.Kind, point.P, s.UnstableBefore, s.UnstableAfter)
		case point.End != "":
			fmt.Printf("%s at p = %g: u(½) = %.2f\n", point.End, point.P, point.X[31])
		}
	}
	// Output:
	// fold at p = 3.513: unstable modes 0 → 1
	// bound at p = 1: u(½) = 4.09
}

func ExampleDiagram() {
	pitchfork := continuation.Func(1, func(dst, x []float64, p float64) { dst[0] = p*x[0] - x[0]*x[0]*x[0] })
	result, err := continuation.Diagram(context.Background(), pitchfork, continuation.State{X: []float64{0}, P: -1},
		continuation.DiagramSettings{Settings: continuation.Settings{Min: -1, Max: 4}, Depth: 1})
	if err != nil {
		fmt.Println(err)
	}
	for _, branch := range result.Branches {
		last := branch.Points[len(branch.Points)-1]
		fmt.Printf("x = %.6f at p = %g, leading eigenvalue %.6f\n", last.X[0], last.P, last.Leading)
	}
	// Output:
	// x = 0.000000 at p = 4, leading eigenvalue 4.000000
	// x = 2.000000 at p = 4, leading eigenvalue -8.000000
	// x = -2.000000 at p = 4, leading eigenvalue -8.000000
}
