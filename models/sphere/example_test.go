package sphere_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/bifurc/bifurc/models/sphere"
)

func Example() {
	state, err := sphere.Defaults().State(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, cutoff π/%.6f, gain %.6f\n", state.Phase, math.Pi/state.Profiles[0].Cutoff(), state.Gain)
	// Output: marginal, cutoff π/3.000000, gain 4.000000
}
