package shifttwist_test

import (
	"context"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

var hexagonal = planforms.Lattice{Kind: groups.Hexagonal}

func rhombic(degrees float64) planforms.Lattice {
	return planforms.Lattice{Kind: groups.Rhombic, Angle: degrees * math.Pi / 180}
}

func TestCoefficientsMatchTheReference(t *testing.T) {
	for name, fig := range reference(t).Figures {
		for key, want := range fig.Lattices {
			lattice, degree := planforms.Lattice{Kind: groups.Lattice(key)}, 3
			if degrees, ok := strings.CutPrefix(key, "rhombic_"); ok {
				lattice = rhombic(must(strconv.ParseFloat(degrees, 64)))
			} else if lattice == hexagonal {
				degree = 5
			}
			for threshold, values := range map[float64]referenceValues{0: want.Centred, 0.1: want.Shifted} {
				e := must(planforms.NewEquation(t.Context(), must(onsets()[name].WithRate(4, threshold)), lattice, degree))
				check := func(what string, got, want float64) { agree(t, name+" "+key+" "+what, got, want, 1e-6) }
				g, h := e.Term("g").Coefficient, e.Term("h").Coefficient
				check("g", g.Value, values.G)
				check("h", h.Value, values.H)
				check("g_3", g.Factor(3), want.G3)
				check("h_3", h.Factor(3), want.H3)
				check("g_22", g.Factor(2, 2), want.G22)
				check("h_22", h.Factor(2, 2), want.H22)
				if eta := e.Term("eta"); eta != nil {
					check("eta", eta.Coefficient.Value, values.Eta)
					check("eta_2", eta.Coefficient.Factor(2), want.Eta2)
				} else if want.Eta2 != 0 {
					t.Errorf("%s %s has no quadratic term", name, key)
				}
				if values.E != 0 {
					check("e", e.Value("e"), values.E)
				}
			}
		}
	}
}

func TestWindowOfStableRhombs(t *testing.T) {
	excess := func(degrees float64) float64 {
		e := must(planforms.NewEquation(t.Context(), onsets()["fig16"], rhombic(degrees), 3))
		return math.Round((e.Value("h")-e.Value("g"))*1e7) / 1e7
	}
	for want, bracket := range map[float64][2]float64{28.797: {28, 29}, 61.181: {61, 62}} {
		if got, _ := scalar.Root(excess, bracket[0], bracket[1]); !(math.Abs(got-want) < 5e-4) {
			t.Errorf("the window ends at %v°, want %v°", got, want)
		}
	}
}

func TestOddHexagonsGiveWayToTriangles(t *testing.T) {
	for product, want := range map[float64]string{0: "hexagons", -0.6364: "hexagons", 0.6366: "triangles", 0.7443: "triangles", 0.7445: ""} {
		got := ""
		for _, p := range must(planforms.NewEquation(t.Context(), must(onsets()["fig16"].WithRate(4, product/4)), hexagonal, 0)).Planforms {
			if p.Stability != planforms.Unstable {
				got += p.Name
			}
		}
		if got != want {
			t.Errorf("gain × threshold = %v: %q is stable, want %q", product, got, want)
		}
	}
}

func BenchmarkCubicAmplitudeEquation(b *testing.B) {
	for b.Loop() {
		must(planforms.NewEquation(context.Background(), must(shifttwist.Defaults().Onset()), hexagonal, 3))
	}
}
