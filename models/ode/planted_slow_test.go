//go:build slow

package ode_test

import (
	"fmt"
	"testing"
)

func TestThousandsOfPlantedModels(t *testing.T) {
	const count, parts = 5000, 2
	for part := range parts {
		t.Run(fmt.Sprint(part), func(t *testing.T) {
			t.Parallel()
			checkPlanted(t, part*count/parts, (part+1)*count/parts)
		})
	}
}

func TestManyPlantedPaths(t *testing.T) { checkPlantedPaths(t, 24, 224) }
