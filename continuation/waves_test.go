package continuation

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/groups"
)

// circleWaves is the normal form of a Hopf point with the symmetry O(2): dz₁/dt = (p + i + b|z₁|² + c|z₂|²)·z₁.
type circleWaves struct{ b, c complex128 }

func (circleWaves) Dim() int { return 4 }

func (w circleWaves) Eval(dst, x []float64, p float64) {
	for j := 0; j < 4; j += 2 {
		own, other := x[j]*x[j]+x[j+1]*x[j+1], x[2-j]*x[2-j]+x[3-j]*x[3-j]
		rate := (complex(p, 1) + w.b*complex(own, 0) + w.c*complex(other, 0)) * complex(x[j], x[j+1])
		dst[j], dst[j+1] = real(rate), imag(rate)
	}
}

func (circleWaves) Action() *groups.Action {
	return &groups.Action{
		Dim:      4,
		Elements: []groups.Map{slices.Clone[[]float64], func(x []float64) []float64 { return []float64{x[2], x[3], x[0], x[1]} }},
		Algebra:  []groups.Map{func(x []float64) []float64 { return []float64{-x[1], x[0], x[3], -x[2]} }},
	}
}

func TestWavesWithAContinuousGroup(t *testing.T) {
	const p = 0.3
	for _, w := range []circleWaves{{-1 + 0.4i, -1.5 - 0.2i}, {-1 + 0.4i, -0.3 + 0.1i}} {
		branches, _ := cyclesOf(t, w, CycleSettings{Min: -0.2, Max: p, Depth: 1})
		if len(branches) != 2 || branches[0].Name != "travelling-waves" || branches[1].Name != "standing-waves" {
			t.Fatalf("%d branches", len(branches))
		}
		b, c := real(w.b), real(w.c)
		for i, want := range []struct {
			cubic   complex128
			leading float64
			neutral int
		}{{w.b, p * (1 - c/b), 1}, {w.b + w.c, -2 * p * (b - c) / (b + c), 2}} {
			got := branches[i].Cycles[len(branches[i].Cycles)-1]
			period := 2 * math.Pi / (1 - p*imag(want.cubic)/real(want.cubic))
			if math.Abs(got.Period-period) > 1e-8 || math.Abs(got.Leading-max(want.leading, -2*p)) > 1e-7 || got.Neutral != want.neutral || len(branches[i].Doubts) > 0 {
				t.Errorf("%v, %s: period %v and %+v, want %v and %+v", w, branches[i].Name, got.Period, got.Stability, period, want)
			}
		}
	}
}

func TestDoubleHopfPointWithNoGroupIsRefused(t *testing.T) {
	problem := Func(4, circleWaves{-1, -2}.Eval)
	branches, err := Cycles(t.Context(), problem, pointsOf(t, problem, Hopf, -1, 1), CycleSettings{Min: -1, Max: 1})
	if err != nil || len(branches) != 1 || !errors.Is(branches[0].Err, ErrNotSimple) {
		t.Errorf("%v, %v", branches, err)
	}
}
