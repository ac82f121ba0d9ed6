package claims_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/claims"
)

func ExampleVerify() {
	chosen, err := claims.Ledger("veltz-2-torus")
	if err != nil {
		log.Fatal(err)
	}
	findings, err := claims.Verify(context.Background(), chosen, claims.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range findings {
		fmt.Printf("%s: printed %s; computed %s\n", f.Verdict, f.Printed, f.Computed)
	}
	// Output: confirmed: printed 2 neutral modes, 0 unstable; computed 2, 0
}
