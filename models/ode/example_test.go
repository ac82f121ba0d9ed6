package ode_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

func Example() {
	model, err := ode.Parse("brusselator.ode", []byte(`
par b=1
x' = 1 - (b+1)*x + x^2*y
y' = b*x - x^2*y
init x=1, y=1`))
	if err != nil {
		log.Fatal(err)
	}
	system, err := model.System("b")
	if err != nil {
		log.Fatal(err)
	}
	ctx, start := context.Background(), continuation.State{X: model.Initial(), P: 1}
	for point, err := range continuation.Trace(ctx, system, start, continuation.Settings{Min: 1, Max: 3}) {
		if err != nil {
			log.Fatal(err)
		}
		if point.Special == nil {
			continue
		}
		form, err := continuation.NormalFormAt(system, point)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %s point at b = %.8f\n", form.Criticality, point.Special.Kind, point.P)
		branches, err := continuation.Cycles(ctx, system, []continuation.Point{point}, continuation.CycleSettings{Min: 1, Max: 3})
		if err != nil {
			log.Fatal(err)
		}
		last := branches[0].Cycles[len(branches[0].Cycles)-1]
		fmt.Printf("period %.8f at b = %g\n", last.Period, last.P)
	}
	// Output:
	// supercritical hopf point at b = 2.00000000
	// period 7.15691992 at b = 3
}
