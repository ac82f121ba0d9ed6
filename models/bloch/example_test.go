package bloch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/models/bloch"
)

func Example() {
	onset, err := bloch.Defaults().Onset(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s mode at k = %.4f, mu = %.6f\n", onset.Mode.Locus, onset.K[0], onset.Mu)
	// Output: blob mode at k = [3.1416 0.0000], mu = 0.894678
}
