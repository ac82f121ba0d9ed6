package crystal_test

import (
	"fmt"
	"log"
	"math"

	"github.com/bifurc/bifurc/models/crystal"
)

func Example() {
	p := crystal.Defaults()
	p.Eta = math.Pi / 8
	c, err := crystal.New(p)
	if err != nil {
		log.Fatal(err)
	}
	onset, err := c.Onset()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s mode at k = %.4f, mu = %.6f\n", onset.Mode, onset.K, onset.Mu)
	// Output: odd mode at k = [[3.1416 3.1416]], mu = 0.881544
}
