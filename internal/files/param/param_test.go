package param

import (
	"math"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		" 1e-3 ": 1e-3, "pi/3": math.Pi / 3, "60deg": math.Pi / 3, "-2pi/3": -2 * math.Pi / 3, "3 * PI / 4": 3 * math.Pi / 4,
		"1/3": 1.0 / 3, "−0.5": -0.5, "22.5°": math.Pi / 8, "0deg": 0, "π": math.Pi,
	} {
		if got, err := Number(text); got != want || err != nil {
			t.Errorf("Number(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"": "not a number", "deg": "not a number", "pi/": "not a number", "1+2": "not a number", "0,5": "write 0.5",
		"nan": "finite", "-Inf": "finite", "1e999": "finite", "1/0": "finite", "0/0": "finite", "1e300*1e300": "finite",
	} {
		if _, err := Number(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Number(%q) gives the error %v, want %q in it", text, err, want)
		}
	}
}

func FuzzNumber(f *testing.F) {
	f.Add("-2.5e3pi/3*.1deg")
	f.Fuzz(func(t *testing.T, text string) {
		if v, err := Number(text); err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			t.Errorf("Number(%q) = %v", text, v)
		}
	})
}

type Inner struct {
	Gain float64 `toml:"gain" doc:"the gain"`
}

type everyKind struct {
	Inner
	Cells   int8       `toml:"cells"`
	On      bool       `toml:"on"`
	Word    string     `toml:"word"`
	Weights []float64  `toml:"weights"`
	Pair    [2]int     `toml:"pair"`
	Cut     *float64   `toml:"cut"`
	Own     netip.Addr `toml:"own"`
	Hidden  float64
}

func TestFieldsReadBackAsTextAndTOML(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		real := rapid.Float64Range(-1e300, 1e300)
		want := everyKind{
			Inner{real.Draw(t, "gain")}, rapid.Int8().Draw(t, "cells"), rapid.Bool().Draw(t, "on"),
			rapid.StringMatching(`[a-z"\\#=σ]*`).Draw(t, "word"), rapid.SliceOfN(real, 1, 3).Draw(t, "weights"),
			[2]int{rapid.Int().Draw(t, "pair"), 2}, rapid.Ptr(real, true).Draw(t, "cut"), netip.IPv6Loopback(), 0,
		}
		var fromText, fromFile everyKind
		var file strings.Builder
		for _, f := range Fields(&want) {
			if err := Set(&fromText, f.Name, f.Text); err != nil {
				t.Fatal(err)
			}
			file.WriteString(f.Name + " = " + f.TOML + "\n")
		}
		assignments, err := ParseTOML("f.toml", file.String())
		if err != nil {
			t.Fatal(err)
		}
		for i, a := range assignments {
			if err := Set(&fromFile, a.Name, a.Text); err != nil || a.Line != i+1 {
				t.Fatalf("%+v: %v", a, err)
			}
		}
		if !reflect.DeepEqual(fromText, want) || !reflect.DeepEqual(fromFile, want) {
			t.Fatalf("%+v became %+v and %+v", want, fromText, fromFile)
		}
	})
}

func TestBadValuesChangeNothing(t *testing.T) {
	for _, c := range [][3]string{
		{"cells", "200", "out of range"}, {"cells", "1.5", "not a whole number"}, {"on", "maybe", "neither"},
		{"weights", "1,x", `"x" is not a number`}, {"pair", "1", "1 values, not 2"}, {"gian", "1", `did you mean "gain"`},
		{"Hidden", "1", "choose from gain, cells"},
	} {
		target := everyKind{Cells: 3, Weights: []float64{7}}
		if err := Set(&target, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s=%s gives the error %v, want %q in it", c[0], c[1], err, c[2])
		}
		if !reflect.DeepEqual(target, everyKind{Cells: 3, Weights: []float64{7}}) {
			t.Errorf("%s=%s left %+v", c[0], c[1], target)
		}
	}
}

func TestReals(t *testing.T) {
	type kernel struct {
		Gain    float64   `toml:"gain"`
		Cells   int       `toml:"cells"`
		Weights []float64 `toml:"weights"`
	}
	original := kernel{2, 8, []float64{4, -4}}
	other := original
	if err := SetFloat(&other, "weights2", -3); err != nil || original.Weights[1] != -4 {
		t.Errorf("error %v; the original has %v", err, original.Weights)
	}
	if v, err := Real(&other, "weights2"); v != -3 || err != nil {
		t.Errorf("got %v, %v", v, err)
	}
	if _, err := Real(&other, "cells"); err == nil || !strings.HasSuffix(err.Error(), "gain, weights1, weights2") {
		t.Errorf("a whole number varies continuously: %v", err)
	}
}

func TestNearest(t *testing.T) {
	valid := []string{"sigma", "threshold", "T", "mu", "shift-twist"}
	for name, want := range map[string]string{"sgima": "sigma", "thresh": "threshold", "t": "T", "shift_twist": "shift-twist", "x": "", "lattice": ""} {
		if got := Nearest(name, valid); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}
