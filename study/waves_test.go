package study_test

import (
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

const wavesExample = "../examples/waves.pde"

// A waveRow is one row of a table, by the names of its columns.
type waveRow struct {
	*reports.Table
	row int
}

func (r waveRow) number(column string) float64 { return r.At(r.row, must(r.Index(column))).Float() }
func (r waveRow) text(column string) string    { return r.At(r.row, must(r.Index(column))).String() }

func (r waveRow) expect(t *testing.T, name string, tolerance float64, want map[string]float64) {
	t.Helper()
	for column, value := range want {
		if !(math.Abs(r.number(column)-value) <= tolerance) {
			t.Errorf("%s: %s is %.12g, want %.12g", name, column, r.number(column), value)
		}
	}
}

// lastWaves returns the last point of each branch of a diagram with cycles, by the branch's name.
func lastWaves(t *testing.T, m *study.Model, param string, span study.Range) map[string]waveRow {
	t.Helper()
	r, err := study.Diagram(t.Context(), m, study.DiagramOptions{Param: param, Range: span, Cycles: true, MaxStep: 0.2}, study.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if must(r.Table("doubts")).Len() > 0 {
		t.Error("the audit has doubts")
	}
	last, points := map[string]waveRow{}, must(r.Table("points"))
	for i := range points.Len() {
		point := waveRow{points, i}
		last[waveRow{must(r.Table("branches")), int(point.number("branch"))}.text("name")] = point
	}
	return last
}

func waveModel(t *testing.T, text string, assignments ...string) *study.Model {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.pde")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(study.Open(path, assignments...))
}

// The values are from NumPy: a Galerkin method in space and time with 19 harmonics, and Runge-Kutta steps over one period
// for the multipliers. They are accurate to 1e-10, and the normal form to 1e-8.
func TestWavesOnARing(t *testing.T) {
	m := must(study.Open(wavesExample))
	waves := lastWaves(t, m, "sigma", study.Range{Min: 1.4, Max: 1.6})
	waves["travelling-waves"].expect(t, "travelling", 2e-9, map[string]float64{
		"rms_u": 0.525248516007, "unstable": 0, "neutral": 1, "leading": -0.054902729614, "speed": 0.385297289659,
	})
	waves["standing-waves"].expect(t, "standing", 2e-9, map[string]float64{"rms_u": 0.420679049952, "unstable": 1, "neutral": 2, "leading": 0.038205086483})
	waves["standing-waves"].expect(t, "standing", 1e-7, map[string]float64{"period": 2 * math.Pi / 0.382346439324})

	r := must(study.Amplitude(t.Context(), m, study.AmplitudeOptions{Param: "sigma"}, study.Settings{}))
	waveRow{must(r.Table("coefficients")), 0}.expect(t, "normal form", 1e-8, map[string]float64{
		"b_re": -0.337068834779, "b_im": 0.417945970633, "c_re": -0.664912182221, "c_im": 0.858397936145,
		"slope": 0.502012358808, "slope_im": -0.648095168418, "sigma": 1.493987123705, "frequency": 0.387298334621,
	})
}

// Near onset the branches must have the counts, the sizes and the exponents that the amplitude equation gives. The two share
// the list of classes and nothing else.
func checkWavesAgainstNormalForm(t *testing.T, m *study.Model, param string, beyond float64) (stable []string) {
	t.Helper()
	r := must(study.Amplitude(t.Context(), m, study.AmplitudeOptions{Param: param}, study.Settings{}))
	onset, verdicts := waveRow{must(r.Table("coefficients")), 0}, must(r.Table("planforms"))
	waves := lastWaves(t, m, param, study.Range{Min: onset.number(param) - 10*beyond, Max: onset.number(param) + beyond})
	for i := range verdicts.Len() {
		want := waveRow{verdicts, i}
		name := want.text("name")
		got, found := waves[name]
		if !found {
			t.Fatalf("there are no %s", name)
		}
		got.expect(t, name, 0, map[string]float64{"unstable": want.number("unstable"), "neutral": want.number("neutral"), "undecided": 0})
		square := -beyond * onset.number("slope") / want.number("cubic_re")
		shift := beyond*onset.number("slope_im") + square*want.number("cubic_im")
		if off := 2*math.Pi/got.number("period") - onset.number("frequency") - shift; math.Abs(off) > 0.05*math.Abs(shift) {
			t.Errorf("%s: the frequency is off by %g, and its shift is %g", name, off, shift)
		}
		if want.text("stability") == "stable" {
			stable = append(stable, name)
		}
	}
	return stable
}

func TestStandingWavesAreStableAtAHigherThreshold(t *testing.T) {
	stable := checkWavesAgainstNormalForm(t, must(study.Open(wavesExample, "threshold=1.2")), "sigma", 2e-5)
	if len(stable) != 1 || stable[0] != "standing-waves" {
		t.Errorf("the stable waves are %q", stable)
	}
}

// The complex Ginzburg-Landau equation is stiff, and its uniform oscillation has a closed form for every Bloch vector.
func TestUniformOscillationsHaveTheBenjaminFeirInstability(t *testing.T) {
	const alpha, beta, r, unit = 2, -1.5, 0.3, 0.3
	m := waveModel(t, `par r=-0.1, al=2, be=-1.5
u' = r*u - v + lap(u) - al*lap(v) - (u^2+v^2)*(u-be*v)
v' = r*v + u + lap(v) + al*lap(u) - (u^2+v^2)*(v+be*u)
@ lattice=square, cells=1, wavenumber=0.3
`)
	unstable, leading := 0.0, math.Inf(-1)
	for site := range 49 {
		k := unit * unit * float64((site/7-3)*(site/7-3)+(site%7-3)*(site%7-3))
		exponent := -k - r + real(cmplx.Sqrt(complex((1+beta*beta)*r*r-(alpha*k+beta*r)*(alpha*k+beta*r), 0)))
		if k > 0 && exponent > 0 {
			unstable, leading = unstable+1, max(leading, exponent)
		}
	}
	lastWaves(t, m, "r", study.Range{Min: -0.1, Max: r})["cycles"].expect(t, "cycles", 1e-7, map[string]float64{
		"period": 2 * math.Pi / (1 - beta*r), "rms_u": math.Sqrt(r / 2), "unstable": unstable, "neutral": 1, "leading": leading,
	})
}

// Between walls only the standing wave is left, and what made it unstable on the ring is odd.
func TestStandingWavesBetweenWalls(t *testing.T) {
	waves := lastWaves(t, must(study.Open(wavesExample, "boundary=neumann")), "sigma", study.Range{Min: 1.4, Max: 1.6})
	waves["standing-waves"].expect(t, "standing", 2e-9, map[string]float64{"rms_u": 0.420679049952, "unstable": 0, "neutral": 1})
	if len(waves) != 2 {
		t.Errorf("%d branches", len(waves))
	}
}

// BenchmarkWaves times a diagram with every class of waves, and their multipliers.
func BenchmarkWaves(b *testing.B) {
	for _, domain := range []string{"cells=1", "cells=4", "lattice=square"} {
		b.Run(domain, func(b *testing.B) {
			m := must(study.Open(wavesExample, domain))
			for b.Loop() {
				must(study.Diagram(b.Context(), m, study.DiagramOptions{Param: "sigma", Range: study.Range{Min: 1.4, Max: 1.6}, Cycles: true}, study.Settings{}))
			}
		})
	}
}
