//go:build slow

package proofs

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"
)

func TestAllStableTriads(t *testing.T) {
	var reference struct {
		States []struct {
			Waves [][2]int
			RMS   float64
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("testdata/stable-states.json")), &reference); err != nil || len(reference.States) != 28 {
		t.Fatal(err, len(reference.States))
	}
	for _, want := range reference.States {
		f, x := figure1(want.Waves...)
		got := f.Point(background, x, 1.06)
		if !got.Counted || got.Unstable != 0 || got.Neutral != 2 || math.Abs(got.RMS.Low-want.RMS) > 1e-7 || got.RMS.High-got.RMS.Low > 1e-10 {
			t.Errorf("%v: %+v", want, got)
		}
	}
}

func TestNearHexagonsAreStableAlongTheirBranch(t *testing.T) {
	f, x := figure1([2]int{8, 0}, [2]int{-4, 7}, [2]int{-4, -7})
	if got := f.Stretch(background, x, 1.06, Interval{0.99, 1.1}, nil); !got.Proved || got.Unstable != 0 || got.Neutral != 2 {
		t.Errorf("%+v", got)
	}
}

func TestBrusselatorHexagonsAreStable(t *testing.T) {
	f, g, triad := fieldsOf(brusselator, "hexagonal", 2, turingWavenumber), grid{72, 72}, []wave{{2, 0}, {0, 2}, {2, 2}}
	x := f.solved(slices.Concat(waves(g, 4.5, -0.64, triad...), waves(g, 1.5, 0.12, triad...)), 6.8)
	if got := f.Point(background, x, 6.8); !got.Counted || got.Unstable != 0 || got.Neutral != 2 || got.RMS.High-got.RMS.Low > 1e-8 {
		t.Errorf("%+v", got)
	}
}
