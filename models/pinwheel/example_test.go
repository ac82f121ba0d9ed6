package pinwheel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/models/pinwheel"
)

func ExampleTorus_Portrait() {
	p := pinwheel.Defaults()
	p.Eps, p.Grid = 1e-4, new(96)
	torus, err := pinwheel.NewTorus(context.Background(), p, nil, 1)
	if err != nil {
		log.Fatal(err)
	}
	portrait, err := torus.Portrait(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	symmetry, _ := torus.Symmetry()
	fmt.Printf("%s %+v\n", symmetry.Group, pinwheel.CountZeros(portrait.Zeros()))
	// Output: p4m {Sinks:4 Sources:4 Saddles:8 Undecided:0 IndexSum:0}
}
