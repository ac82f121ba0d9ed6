//go:build slow

package study_test

import (
	"fmt"
	"math"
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

// Time stepping from noise must end on the wave that the diagram calls stable. The size of a travelling wave is constant,
// and that of a standing one all but vanishes twice a period.
func TestNoiseGrowsIntoTheStableWave(t *testing.T) {
	for _, c := range []struct {
		threshold, sigma, time float64
		name                   string
	}{{0.5, 1.6, 1000, "travelling-waves"}, {1.2, 1.4952, 60000, "standing-waves"}} {
		threshold := fmt.Sprint("threshold=", c.threshold)
		wave := lastWaves(t, must(study.Open(wavesExample, threshold)), "sigma", study.Range{Min: 1.48, Max: c.sigma})[c.name]
		wave.expect(t, c.name, 0, map[string]float64{"unstable": 0, "undecided": 0})

		const averaged = 1000
		noise := 0.1
		options := study.SimulateOptions{Time: c.time, Tolerance: 1e-8, Noise: &noise, Samples: int(c.time) * 2}
		r := must(study.Simulate(t.Context(), must(study.Open(wavesExample, threshold, fmt.Sprint("sigma=", c.sigma))), options, study.Settings{}))
		trajectory, square, least := must(r.Table("trajectory")), 0.0, math.Inf(1)
		for i := range averaged {
			size := waveRow{trajectory, trajectory.Len() - 1 - i}.number("rms_u")
			square, least = square+size*size/averaged, min(least, size)
		}
		// The average is not over whole periods.
		wave.expect(t, c.name, 0.005*math.Sqrt(square), map[string]float64{"rms_u": math.Sqrt(square)})
		if stands := least < wave.number("rms_u")/4; stands != (c.name == "standing-waves") {
			t.Errorf("%s: the least size in time stepping is %v", c.name, least)
		}
	}
}

// Beyond its fold the standing wave nears a heteroclinic cycle, and one multiplier would drown the others.
func TestVeryUnstableWavesEndWithAReason(t *testing.T) {
	options := study.DiagramOptions{Param: "sigma", Range: study.Range{Min: 1.4, Max: 2.1}, Cycles: true}
	r := must(study.Diagram(t.Context(), must(study.Open(wavesExample)), options, study.Settings{}))
	end := waveRow{must(r.Table("branches")), 2}.text("end")
	if end != "too-unstable" || must(r.Table("doubts")).Len() > 0 {
		t.Errorf("the standing waves end %q, with %d doubts", end, must(r.Table("doubts")).Len())
	}
}
