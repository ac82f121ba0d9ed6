package planforms_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/planforms"
)

func ExampleNewEquation() {
	onset, err := field.Defaults().Onset()
	if err != nil {
		log.Fatal(err)
	}
	equation, err := planforms.NewEquation(context.Background(), onset, planforms.Lattice{Kind: groups.Square}, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(equation)
	for _, t := range equation.Terms {
		fmt.Printf("%v = %v = %.7f\n", t.Symbol, t.Coefficient, t.Coefficient.Value)
	}
	for _, p := range equation.Planforms {
		fmt.Printf("%s: %s, since %s\n", p.Name, p.Stability, p.Reason())
	}
	// Output:
	// dc1/dt = λ c1 - g c1 |c1|^2 - h c1 |c2|^2
	// g = -3 s3 - 0.612244898 s2^2 = 0.1958297
	// h = -6 s3 - 24 s2^2 = 0.0501114
	// rolls: unstable, since g > h
	// squares: stable, since g + h > 0, h < g
}
