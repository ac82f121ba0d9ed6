package eigen_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/eigen"
)

// ring is diffusion with growth on a ring of cells.
type ring struct {
	cells  int
	growth float64
}

func (r ring) Dim() int { return r.cells }

func (r ring) Apply(dst, x []float64) {
	for i := range x {
		dst[i] = x[(i+1)%r.cells] + x[(i+r.cells-1)%r.cells] + (r.growth-2)*x[i]
	}
}

// The unstable modes of a ring, and the first stable one. Rotation makes all
// but the uniform mode double.
func ExampleRightmost() {
	res, err := eigen.Rightmost(context.Background(), ring{cells: 200, growth: 0.005}, eigen.Settings{Extra: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, value := range res.Values {
		fmt.Printf("%.6f\n", real(value))
	}
	// Output:
	// 0.005000
	// 0.004013
	// 0.004013
	// 0.001053
	// 0.001053
	// -0.003876
}
