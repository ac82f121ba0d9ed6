package shifttwist_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

func Example() {
	onset, err := shifttwist.Defaults().Onset()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v modes at q = %.4f\n", onset.Parity, onset.Q)
	equation, err := planforms.NewEquation(context.Background(), onset, planforms.Lattice{Kind: groups.Hexagonal}, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range equation.Planforms {
		fmt.Printf("%s: %s, since %s\n", p.Name, p.Stability, p.Reason())
	}
	// Output:
	// odd modes at q = 1.0458
	// rolls: unstable, since g > h
	// patchwork quilt: unstable, since g > h
	// hexagons: stable, since g + 2 h > 0, h < g, e > 0
	// triangles: unstable, since e > 0
}
