//go:build slow

package shifttwist_test

import (
	"fmt"
	"testing"
)

func TestEveryLatticeAndParityFollowsTheAmplitudeEquation(t *testing.T) {
	for name, threshold := range map[string]float64{"fig16": 0.1, "fig17": 0.1, "fig18": 0.01} {
		for _, lattice := range []string{"rhombic", "square", "hexagonal"} {
			for _, threshold := range []float64{0, threshold} {
				t.Run(fmt.Sprint(name, "/", lattice, "/", threshold), func(t *testing.T) {
					p := figure(name)
					p.Lattice, p.Threshold, p.Reach, p.Orientations = lattice, threshold, 3, 30
					compareWithFullModel(t, p)
				})
			}
		}
	}
}
