//go:build slow

package study_test

import (
	"slices"
	"testing"

	"github.com/bifurc/bifurc/study"
)

func TestWavesOnTheSquareLattice(t *testing.T) {
	stable := checkWavesAgainstNormalForm(t, must(study.Open(wavesExample, "lattice=square")), "sigma", 1e-3)
	if !slices.Equal(stable, []string{"travelling-waves", "alternating-rolls"}) {
		t.Errorf("the stable waves are %q", stable)
	}
}
