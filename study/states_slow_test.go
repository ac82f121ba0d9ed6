//go:build slow

package study

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/expect"
	"github.com/bifurc/bifurc/models/field"
)

// The simulations are those of the command simulate, on a plain grid, and share no code with the search.
func TestStableStatesOnEightCells(t *testing.T) {
	listed := numbers(t, rowsOf(t, checkReferenceStates(t, 8), "states"), "rms")
	// About one seed in eight ends on hexagons with dislocations, of which the search lists only those that it meets.
	for _, seed := range []uint64{1, 2, 3, 4, 5} {
		r, err := Simulate(t.Context(), open(t, "field sigma=1.06 grid=128"), SimulateOptions{Time: 6000, Seed: seed, Samples: 1}, Settings{})
		expect.OK(t, err)
		end := numbers(t, rowsOf(t, r, "trajectory"), "rms")[1]
		if !slices.ContainsFunc(listed, func(rms float64) bool { return math.Abs(rms-end) < 1e-6 }) {
			t.Errorf("seed %d ends at rms %.9f, which no listed state has", seed, end)
		}
	}
}

func TestManyPlantedEquilibriaAreFound(t *testing.T) {
	missed, planted := checkPlanted(t, 6, 100)
	t.Logf("%d of %d are missed", missed, planted)
	if missed > 0 {
		t.Errorf("%d of %d are missed", missed, planted)
	}
}

// everyTriad solves each triad of field whose waves have a kernel above 0.85 from one guess, and returns the sizes of
// the stable ones. It has neither the search's rule for stopping, nor its guesses, nor its early rejection.
func everyTriad(t *testing.T, p field.Params) (sizes []float64) {
	family, err := field.NewFamily(p, "sigma", field.Options{Threads: 1})
	expect.OK(t, err)
	length := func(k [2]int) float64 { return math.Hypot(float64(k[0]), float64(k[1])) / float64(p.Cells) }
	var waves [][2]int
	for i := range 16 * p.Cells * p.Cells {
		if k := [2]int{i%(4*p.Cells) - 2*p.Cells, i/(4*p.Cells) - 2*p.Cells}; p.Kernel().Transform(length(k)) > 0.85 {
			waves = append(waves, k)
		}
	}
	for _, k := range waves {
		for _, l := range waves {
			m := [2]int{-k[0] - l[0], -k[1] - l[1]}
			if k[1] < 0 || k[1] > k[0] || length(l) > length(k) || length(m) > length(l) || !slices.Contains(waves, m) {
				continue
			}
			a := math.Copysign(0.8, p.Threshold)
			problem, guess, err := family.Planform(field.Wave{K: k, Amplitude: a}, field.Wave{K: l, Amplitude: a}, field.Wave{K: m, Amplitude: a})
			expect.OK(t, err)
			at, err := continuation.Solve(t.Context(), problem, guess)
			if err != nil {
				continue
			}
			point, err := continuation.Analyze(t.Context(), problem, at)
			expect.OK(t, err)
			if point.Unstable == 0 && point.RMS > 1e-6 {
				sizes = append(sizes, point.RMS)
			}
		}
	}
	return sizes
}

func TestSearchHasEveryStableTriad(t *testing.T) {
	for _, c := range []struct {
		cells            int
		threshold, sigma float64
	}{{5, 1, 0.97}, {6, -0.8, 1.05}, {5, 0.3, 1.15}} {
		p := field.Defaults()
		p.Cells, p.Threshold, p.Sigma = c.cells, c.threshold, c.sigma
		line := fmt.Sprintf("field grid=auto cells=%d threshold=%v sigma=%v", c.cells, c.threshold, c.sigma)
		listed, sizes := numbers(t, rowsOf(t, statesOf(t, line, StatesOptions{Stable: true, Runs: 1}), "states"), "rms"), everyTriad(t, p)
		t.Logf("%s: %d listed; %d triads are stable", line, len(listed), len(sizes))
		for _, size := range sizes {
			if !slices.ContainsFunc(listed, func(rms float64) bool { return math.Abs(rms-size) < 1e-9 }) {
				t.Errorf("%s: the state of rms %.9f is missed", line, size)
			}
		}
		if sizes == nil {
			t.Errorf("%s: no triad is stable, so nothing is tested", line)
		}
	}
}
