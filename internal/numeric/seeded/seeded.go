// Package seeded makes property tests repeatable. A test file imports it for its effect, which is to give rapid a fixed
// seed and to stop it writing files. The flag -rapid.seed still chooses another seed, and -rapid.seed=0 a random one.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // Defines the flags.
)

func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}
