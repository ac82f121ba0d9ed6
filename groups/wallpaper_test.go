package groups

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWallpapersMatchReference(t *testing.T) {
	all, want := Wallpapers(), readReference(t).Wallpaper
	if len(all) != len(want) {
		t.Fatalf("%d groups, want %d", len(all), len(want))
	}
	orbifolds := strings.Fields("o 2222 ** xx *x *2222 22* 22x 2*22 442 *442 4*2 333 *333 3*3 632 *632")
	for i, w := range all {
		r := want[i]
		if w.Number != r.Number || w.Name != r.Short || w.Symbol != r.Symbol || w.Lattice != r.Lattice ||
			w.PointGroupOrder() != r.PointGroupOrder || w.Symmorphic() != r.Symmorphic || len(w.Wyckoff()) != r.Wyckoff {
			t.Errorf("got %+v with Wyckoff positions %v, want %+v", *w, w.Wyckoff(), r)
		}
		if w.Orbifold() != orbifolds[i] || WallpaperNamed(orbifolds[i]).Number != w.Number {
			t.Errorf("%v has the orbifold %s, want %s", w, w.Orbifold(), orbifolds[i])
		}
	}
}

func drawVec(t *rapid.T) Vec {
	n := rapid.IntRange(-30, 30)
	return NewVec(n.Draw(t, "x"), n.Draw(t, "y"), rapid.IntRange(1, 30).Draw(t, "den"))
}

func drawUnimodular(t *rapid.T) Mat {
	m := identity
	for _, n := range rapid.SliceOfN(rapid.IntRange(-2, 2), 0, 4).Draw(t, "shears") {
		m = m.Mul(Mat{{n, 1}, {1, 0}})
	}
	return m
}

// drawPlacement returns generators of w in another basis, origin and scale,
// mixed by Nielsen moves.
func drawPlacement(t *rapid.T, w *Wallpaper) []Isometry {
	h := Isometry{drawUnimodular(t), drawVec(t)}
	scale := NewRat(rapid.IntRange(1, 3).Draw(t, "num"), rapid.IntRange(1, 4).Draw(t, "den"))
	generators := w.Generators()
	for i, g := range generators {
		generators[i] = h.Mul(Isometry{g.M, g.T.Scale(scale)}).Mul(h.Inverse())
	}
	index := rapid.IntRange(0, len(generators)-1)
	for range 4 {
		if i, j := index.Draw(t, "i"), index.Draw(t, "j"); i != j {
			generators[i] = generators[i].Mul(generators[j])
		}
	}
	return generators
}

func TestIdentifyInAnyBasisAndOrigin(t *testing.T) {
	for _, want := range Wallpapers() {
		rapid.Check(t, func(t *rapid.T) {
			got, err := Identify(drawPlacement(t, want)...)
			if err != nil {
				t.Fatal(err)
			}
			if got.Name != want.Name || got.Orbifold() != want.Orbifold() || len(got.Axes()) != len(want.Axes()) {
				t.Fatalf("got %v (%s), want %v", got, got.Orbifold(), want)
			}
			for _, a := range got.Axes() {
				site := got.Stabilizer(a.Point.Add(a.Direction.Scale(NewRat(1, 101))))
				if (len(site) == 2) != a.Mirror {
					t.Fatalf("%v: a point of %+v has the stabilizer %v", got, a, site)
				}
			}
		})
	}
}

func TestIsometryGroupLaws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func() Isometry { return Isometry{drawUnimodular(t), drawVec(t)} }
		f, g, h, x := draw(), draw(), draw(), drawVec(t)
		if f.Mul(g).Mul(h) != f.Mul(g.Mul(h)) || f.Mul(f.Inverse()) != Translation(Vec{}) || f.Mul(g).Apply(x) != f.Apply(g.Apply(x)) {
			t.Fatal("a group law fails")
		}
		if back, err := ParseIsometry(f.String()); err != nil || back != f {
			t.Fatalf("%v is read as %v, %v", f, back, err)
		}
	})
}

func TestRatAgainstBigRat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := Vec{drawVec(t)[0], drawVec(t)[1]}
		a, b := big.NewRat(v[0].num, v[0].den+1), big.NewRat(v[1].num, v[1].den+1)
		if v[0].Sub(v[1]).String() != new(big.Rat).Sub(a, b).RatString() ||
			v[0].Mul(v[1]).String() != new(big.Rat).Mul(a, b).RatString() || v[0].Cmp(v[1]) != a.Cmp(b) {
			t.Fatalf("arithmetic on %v differs from big.Rat", v)
		}
	})
}

func parseAll(t *testing.T, list string) []Isometry {
	t.Helper()
	var generators []Isometry
	for s := range strings.FieldsSeq(list) {
		g, err := ParseIsometry(s)
		if err != nil {
			t.Fatal(err)
		}
		generators = append(generators, g)
	}
	return generators
}

func TestIdentifyRefuses(t *testing.T) {
	for list, want := range map[string]string{
		"":                  "finite",
		"-y,x x,-y":         "finite",
		"x+1/2,-y":          "frieze",
		"x+y,y":             "not an isometry",
		"-y,x -y,x-y x+1,y": "not isometries of one metric",
	} {
		if _, err := Identify(parseAll(t, list)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", list, err, want)
		}
	}
	if _, err := Identify(parseAll(t, "x+1/4000000007,y x,y+1/4000000009 -y,x")...); !errors.Is(err, ErrOverflow) {
		t.Errorf("got %v, want an overflow", err)
	}
}

func TestUnitCellCentres(t *testing.T) {
	// A quarter turn and the centring translation: two primitive cells of p4.
	w, err := Identify(parseAll(t, "-y,x x+1/2,y+1/2")...)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range w.UnitCellCentres() {
		if c.Order == 4 {
			got = append(got, c.Point.String())
		}
	}
	slices.Sort(got)
	if want := "[0,0] [0,1/2] [1/2,0] [1/2,1/2]"; strings.Join(got, " ") != want || len(w.UnitCellCentres()) != 8 {
		t.Errorf("got %v, want four-fold centres at %s and four more", w.UnitCellCentres(), want)
	}
}

func BenchmarkIdentify(b *testing.B) {
	generators := WallpaperNamed("p6m").Generators()
	for b.Loop() {
		if _, err := Identify(generators...); err != nil {
			b.Fatal(err)
		}
	}
}
