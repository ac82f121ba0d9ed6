package field_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/field"
)

type referencePoint struct {
	Sigma, RMS, Leading float64
	Peak                float64 `json:"v_origin"`
	Unstable, Neutral   int
	Before              int `json:"unstable_before"`
	After               int `json:"unstable_after"`
}

type referenceBranch struct {
	Points      []referencePoint
	Crossings   []referencePoint `json:"first_crossings"`
	Fold        *referencePoint
	Wavevectors [][2]int
}

type referenceCase struct {
	Threshold      float64
	Cells          int
	Stripes, Spots referenceBranch
	NearHexagons   referenceBranch `json:"near_hexagons"`
}

func referenceCases(t *testing.T) []referenceCase {
	t.Helper()
	var file struct{ Cases []referenceCase }
	data, err := os.ReadFile("testdata/figure1.json")
	if err = errors.Join(err, json.Unmarshal(data, &file)); err != nil || len(file.Cases) == 0 {
		t.Fatal(err)
	}
	return file.Cases
}

var figure1 = continuation.Settings{Min: 0.98, Max: 1.1, Marks: []float64{1, 1.02, 1.06, 1.1}}

func newFamily(t testing.TB, options field.Options, change func(*field.Params)) *field.Family {
	t.Helper()
	p := field.Defaults()
	change(&p)
	family, err := field.NewFamily(p, "sigma", options)
	if err != nil {
		t.Fatal(err)
	}
	return family
}

func diagram(t testing.TB, family *field.Family, settings continuation.DiagramSettings) continuation.Result {
	t.Helper()
	problem, start := family.Flat()
	result, err := continuation.Diagram(context.Background(), problem, start, settings)
	if err = errors.Join(err, result.Err()); err != nil {
		t.Fatal(err)
	}
	return result
}

func named(t testing.TB, r continuation.Result, name string) continuation.Branch {
	t.Helper()
	i := slices.IndexFunc(r.Branches, func(b continuation.Branch) bool { return b.Name == name })
	if i < 0 {
		t.Fatalf("no branch is named %s", name)
	}
	return r.Branches[i]
}

func ofKind(b continuation.Branch, kind continuation.Kind) []continuation.Point {
	return slices.DeleteFunc(slices.Clone(b.Points), func(p continuation.Point) bool { return p.Special == nil || p.Special.Kind != kind })
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g ± %g", what, got, want, tolerance)
	}
}

// check compares a branch with the reference, and its special points with the equation on the whole grid.
func (want referenceBranch) check(t *testing.T, family *field.Family, b continuation.Branch) {
	t.Helper()
	marks := ofKind(b, continuation.Mark)
	for _, w := range want.Points {
		i := slices.IndexFunc(marks, func(p continuation.Point) bool { return p.P == w.Sigma && math.Abs(p.RMS-w.RMS) < 0.01 })
		if i < 0 {
			t.Fatalf("%s: no mark at %g", b.Name, w.Sigma)
		}
		p := marks[i]
		if p.Unstable != w.Unstable || p.Neutral != w.Neutral || p.Undecided != 0 {
			t.Errorf("%s at %g: %d unstable, %d neutral, %d undecided; want %+v", b.Name, p.P, p.Unstable, p.Neutral, p.Undecided, w)
		}
		near(t, b.Name+" rms", p.RMS, w.RMS, 1e-7)
		near(t, b.Name+" leading", p.Leading, w.Leading, 1e-7)
		values, err := family.Sample(b.Problem, p.X, 336) // Every centre of these patterns is a grid point.
		residual, residualErr := family.Residual(b.Problem, p.State)
		if err = errors.Join(err, residualErr); err != nil {
			t.Fatal(err)
		}
		near(t, b.Name+" peak", slices.Max(values), w.Peak, 1e-7)
		near(t, b.Name+" residual", residual, 0, 1e-10)
	}
	crossings := ofKind(b, continuation.BranchPoint)
	for i, w := range want.Crossings {
		p := crossings[i]
		near(t, b.Name+" crossing", p.P, w.Sigma, 1e-8)
		near(t, b.Name+" crossing rms", p.RMS, w.RMS, 1e-5)
		if s := p.Special; s.UnstableBefore != w.Before || s.UnstableAfter != w.After || s.Multiplicity != w.After-w.Before {
			t.Errorf("%s crossing %d is %+v, want %+v", b.Name, i, s, w)
		}
	}
	if want.Fold != nil {
		fold := ofKind(b, continuation.Fold)[0]
		near(t, "fold", fold.P, want.Fold.Sigma, 1e-8)
		near(t, "fold rms", fold.RMS, want.Fold.RMS, 1e-5)
	}
}

func (c referenceCase) family(t *testing.T, sigma float64) *field.Family {
	return newFamily(t, field.Options{}, func(p *field.Params) { p.Cells, p.Threshold, p.Sigma, p.Grid = c.Cells, c.Threshold, sigma, 256 })
}

func TestPrimaryBranchesOfFigure1(t *testing.T) {
	for _, c := range referenceCases(t) {
		family := c.family(t, 0.98)
		r := diagram(t, family, continuation.DiagramSettings{Settings: figure1, Depth: 1, Switch: 1})
		c.Stripes.check(t, family, named(t, r, "stripes"))
		c.Spots.check(t, family, named(t, r, "spots"))
		if slices.ContainsFunc(named(t, r, "stripes").Points, func(p continuation.Point) bool { return p.Unstable == 0 }) {
			t.Error("the stripes are stable somewhere")
		}

		// The flat state has a branch point at 1/Ĵ for each shell, with one mode for each of its wavevectors.
		shells := map[int]int{}
		for k := range 41 * 41 {
			shells[(k/41-20)*(k/41-20)+(k%41-20)*(k%41-20)]++
		}
		crossings := ofKind(r.Branches[0], continuation.BranchPoint)
		for square, count := range shells {
			x := math.Exp2(-float64(square) / float64(c.Cells*c.Cells))
			if sigma := 1 / (4 * x * (1 - x)); sigma <= figure1.Max {
				before := len(crossings)
				crossings = slices.DeleteFunc(crossings, func(p continuation.Point) bool {
					return math.Abs(p.P-sigma) < 1e-10 && p.Special.Multiplicity == count
				})
				if len(crossings) != before-1 {
					t.Errorf("no branch point of multiplicity %d at %.10f", count, sigma)
				}
			}
		}
		if len(crossings) > 0 {
			t.Errorf("the flat state has a branch point at %g, on no shell", crossings[0].P)
		}
	}
}

func TestNearHexagonsOfFigure1(t *testing.T) {
	for _, c := range referenceCases(t) {
		family := c.family(t, 1.1)
		var waves []field.Wave
		for _, k := range c.NearHexagons.Wavevectors {
			waves = append(waves, field.Wave{K: k, Amplitude: 0.75})
		}
		problem, start, err := family.Planform(waves...)
		if err != nil {
			t.Fatal(err)
		}
		b, settings := continuation.Branch{Name: "near-hexagons", Problem: problem}, figure1
		settings.Backward = true
		for p, err := range continuation.Trace(context.Background(), problem, start, settings) {
			if err != nil {
				t.Fatal(err)
			}
			if b.Points = append(b.Points, p); p.Special != nil && p.Special.Kind == continuation.Fold {
				break
			}
		}
		c.NearHexagons.check(t, family, b)
	}
}
