//go:build slow

package ode_test

import "testing"

func TestManyPlantedRings(t *testing.T) { checkPlantedRings(t, 5, 40) }
