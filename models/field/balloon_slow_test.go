//go:build slow

package field

import (
	"math"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/spatial"
)

// unstableOn counts the unstable modes of a pattern of the given wavenumber on so many of its periods a side.
func unstableOn(t *testing.T, p Params, cells int, k float64, waves [][2]int) int {
	t.Helper()
	p.Cells, p.Widths = cells, []float64{k * p.Widths[0], k * p.Widths[1]}
	family, err := NewFamily(p, "sigma", Options{})
	if err != nil {
		t.Fatal(err)
	}
	var guess []Wave
	for _, w := range waves {
		guess = append(guess, Wave{K: [2]int{cells * w[0], cells * w[1]}, Amplitude: 1.5 / math.Sqrt(float64(len(waves)))})
	}
	problem, state, err := family.Planform(guess...)
	if err == nil {
		state, err = continuation.Solve(t.Context(), problem, state)
	}
	var point continuation.Point
	if err == nil {
		point, err = continuation.Analyze(t.Context(), problem, state)
	}
	if err != nil || point.Undecided > 0 || point.Neutral != min(2, len(waves)) {
		t.Fatal(err, point.Stability)
	}
	return point.Unstable
}

// The engine for finite domains shares no matrix with the balloon. On many periods it must find a pattern stable just
// inside each boundary, and unstable just outside.
func TestBalloonAgainstALargeDomain(t *testing.T) {
	const cells, margin = 32, 0.004
	stripes, hexagons := [][2]int{{1, 0}}, [][2]int{{1, 0}, {0, 1}, {1, 1}}
	for _, c := range []struct {
		pattern, lattice string
		sigma, threshold float64
		waves            [][2]int
	}{
		{"stripes", "square", 1.2, 0.5, stripes}, {"stripes", "square", 1.1, 0.1, stripes},
		{"hexagons", "hexagonal", 1.02, 0.5, hexagons}, {"hexagons", "hexagonal", 1.1, 0.5, hexagons},
	} {
		p := Defaults()
		p.Lattice, p.Sigma, p.Threshold = c.lattice, c.sigma, c.threshold
		system, err := p.System()
		if err != nil {
			t.Fatal(err)
		}
		b, err := system.Balloon(t.Context(), spatial.BalloonSettings{Pattern: c.pattern, Param: "sigma", Values: []float64{c.sigma}, Wavenumber: 1})
		if err != nil {
			t.Fatal(err)
		}
		ends := 0
		for _, e := range b.Boundaries {
			if e.Side == 0 {
				continue
			}
			ends++
			step := margin * float64(e.Side)
			inside, outside := unstableOn(t, p, cells, e.Wavenumber-step, c.waves), unstableOn(t, p, cells, e.Wavenumber+step, c.waves)
			t.Logf("%s at σ = %g: %s at %.6f, with %d unstable modes inside and %d outside", e.Pattern, c.sigma, e.Kind, e.Wavenumber, inside, outside)
			if inside != 0 || outside == 0 {
				t.Fail()
			}
		}
		if ends != 2 {
			t.Errorf("%+v: %d ends of bands", c, ends)
		}
	}
}
