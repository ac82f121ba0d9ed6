//go:build peers

package groups

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"testing"

	"pgregory.net/rapid"
)

// A crystal is a stack of layers with the symmetry of a wallpaper group, in spglib's terms.
type crystal struct {
	Lattice   [3][3]float64 `json:"lattice"`
	Positions [][3]float64  `json:"positions"`
	Species   []int         `json:"species"`
}

// newCrystal puts the orbits of three points at three heights, which leaves no
// symmetry that turns the layers over. It uses nothing but the generators.
func newCrystal(generators []Isometry) (c crystal) {
	for species, x := range []Vec{NewVec(13, 41, 211), NewVec(151, 73, 223), NewVec(59, 199, 227)} {
		seen := map[Vec]bool{x: true}
		for orbit := []Vec{x}; len(orbit) > 0; orbit = orbit[1:] {
			p := orbit[0].Float()
			c.Positions, c.Species = append(c.Positions, [3]float64{p[0], p[1], 0.1 * float64(species*species)}), append(c.Species, species+1)
			for _, g := range generators {
				if y := g.Apply(orbit[0]).Frac(); !seen[y] {
					seen[y], orbit = true, append(orbit, y)
				}
			}
		}
	}
	var a, b, d float64 // a metric averaged over the point group
	seen := map[Mat]bool{identity: true}
	for group := []Mat{identity}; len(group) > 0; group = group[1:] {
		m := group[0].Transpose().Mul(Mat{{7, 2}, {2, 11}}).Mul(group[0])
		a, b, d = a+float64(m[0][0]), b+float64(m[0][1]), d+float64(m[1][1])
		for _, g := range generators {
			if n := g.M.Mul(group[0]); !seen[n] {
				seen[n], group = true, append(group, n)
			}
		}
	}
	c.Lattice = [3][3]float64{{math.Sqrt(a), 0, 0}, {b / math.Sqrt(a), math.Sqrt(d - b*b/a), 0}, {0, 0, 7.3}}
	return c
}

const spglibScript = `
import json, sys, spglib
crystals = json.load(sys.stdin)
names = [spglib.get_spacegroup((c["lattice"], c["positions"], c["species"]), symprec=1e-6) for c in crystals]
json.dump([int(name.split("(")[1].rstrip(")")) for name in names], sys.stdout)
`

func TestIdentifyAgreesWithSpglib(t *testing.T) {
	// The space group of each wallpaper group with a translation across the plane.
	spaceGroups := []int{1, 3, 6, 7, 8, 25, 28, 32, 35, 75, 99, 100, 143, 156, 157, 168, 183}
	var crystals []crystal
	var identified []*Wallpaper
	covered := map[int]bool{}
	for _, w := range Wallpapers() {
		placements := rapid.Custom(func(t *rapid.T) []Isometry {
			// Half of the copies are varied, so that the answer is not known beforehand.
			h, generators := Isometry{drawUnimodular(t), drawVec(t)}, w.Generators()
			if rapid.Bool().Draw(t, "vary") {
				generators[0] = generators[0].Mul(generators[0])
				generators = append(generators, Translation(NewVec(1, rapid.IntRange(0, 2).Draw(t, "y"), rapid.IntRange(1, 3).Draw(t, "den"))))
			}
			for i, g := range generators {
				generators[i] = h.Mul(g).Mul(h.Inverse())
			}
			return append(generators, Translation(NewVec(1, 0, 1)), Translation(NewVec(0, 1, 1)))
		})
		for seed := range 30 {
			generators := placements.Example(100*w.Number + seed)
			crystals, identified = append(crystals, newCrystal(generators)), append(identified, must(Identify(generators...))(t))
		}
	}
	python := exec.Command("/usr/bin/python3", "-c", spglibScript)
	var stderr bytes.Buffer
	python.Stdin, python.Stderr = bytes.NewReader(must(json.Marshal(crystals))(t)), &stderr
	out, err := python.Output()
	if err != nil {
		t.Fatalf("python3-spglib is needed: %v\n%s", err, &stderr)
	}
	var numbers []int
	if err := json.Unmarshal(out, &numbers); err != nil || len(numbers) != len(crystals) {
		t.Fatalf("spglib answered %q: %v", out, err)
	}
	for i, w := range identified {
		if covered[w.Number] = true; numbers[i] != spaceGroups[w.Number-1] {
			t.Errorf("%v is %v, but spglib finds space group %d", w.Generators(), w, numbers[i])
		}
	}
	if len(covered) != len(spaceGroups) {
		t.Errorf("only %d groups came up", len(covered))
	}
}
