package planview

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/planforms"
)

// A Tuning is the eigenfunction u(φ) of weak lateral connections.
type Tuning string

// The eigenfunctions 1, cos 2φ and sin 2φ.
const (
	NonContoured Tuning = "non-contoured"
	Even         Tuning = "even"
	Odd          Tuning = "odd"
)

// Eigenfunction returns u(φ).
func (t Tuning) Eigenfunction(phi float64) float64 {
	switch t {
	case Even:
		return math.Cos(2 * phi)
	case Odd:
		return math.Sin(2 * phi)
	}
	return 1
}

// An Entry gives an axial planform its name in Bressloff et al. (2001), Tables 3 and 4, or that of a form constant.
type Entry struct {
	Name    string
	Tuning  Tuning
	Lattice groups.Lattice
	Axial   string  // the name of the axial subgroup
	Tilt    float64 // of k1 from the x axis of the cortex
}

// Catalogue lists the planforms that can be drawn by name.
var Catalogue = []Entry{
	{"roll", NonContoured, groups.Square, "rolls", 0},
	{"square", NonContoured, groups.Square, "squares", 0},
	{"rhombic", NonContoured, groups.Rhombic, "rhombs", 0},
	{"hexagon-0", NonContoured, groups.Hexagonal, "hexagons (0)", 0},
	{"hexagon-pi", NonContoured, groups.Hexagonal, "hexagons (pi)", 0},
	{"even-roll", Even, groups.Square, "rolls", 0},
	{"even-square", Even, groups.Square, "squares", 0},
	{"even-rhombic", Even, groups.Rhombic, "rhombs", 0},
	{"even-hexagon-0", Even, groups.Hexagonal, "hexagons (0)", 0},
	{"even-hexagon-pi", Even, groups.Hexagonal, "hexagons (pi)", 0},
	{"odd-roll", Odd, groups.Square, "rolls", 0},
	{"odd-square", Odd, groups.Square, "squares", 0},
	{"odd-rhombic", Odd, groups.Rhombic, "rhombs", 0},
	{"odd-hexagon", Odd, groups.Hexagonal, "hexagons", 0},
	{"triangle", Odd, groups.Hexagonal, "triangles", 0},
	{"patchwork-quilt", Odd, groups.Hexagonal, "patchwork quilt", 0},
	{"tunnel", NonContoured, groups.Square, "rolls", 0},
	{"funnel", NonContoured, groups.Square, "rolls", math.Pi / 2},
	{"spiral", NonContoured, groups.Square, "rolls", math.Pi / 4},
	{"checkerboard", NonContoured, groups.Square, "squares", math.Pi / 4},
	{"cobweb", Even, groups.Square, "squares", 0},
	{"honeycomb", Even, groups.Hexagonal, "hexagons (0)", 0},
}

// Find returns the entry with a name, which may be in the plural, and have spaces and brackets as in the paper.
func Find(name string) (Entry, error) {
	words := strings.FieldsFunc(strings.ToLower(strings.ReplaceAll(name, "π", "pi")), func(r rune) bool { return strings.ContainsRune(" -_()", r) })
	for i, word := range words {
		words[i] = strings.TrimSuffix(strings.NewReplacer("rhombs", "rhombic", "stripe", "roll").Replace(word), "s")
	}
	key := strings.Join(words, "-")
	var names []string
	for _, e := range Catalogue {
		if e.Name == key || e.Name == key+"-0" || string(e.Tuning)+"-"+e.Name == key {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Entry{}, param.Unknown("planform", name, names)
}

// Pattern returns the entry's planform on a lattice, with a wavelength of 2π.
func (e Entry) Pattern(l planforms.Lattice) (*planforms.Pattern, planforms.Planform, error) {
	axial, err := l.Axial(e.Tuning == Odd)
	if err != nil {
		return nil, planforms.Planform{}, err
	}
	i := slices.IndexFunc(axial, func(p planforms.Planform) bool { return p.Name == e.Axial })
	if i < 0 {
		names := lists.Map(axial, func(p planforms.Planform) string { return p.Name })
		return nil, planforms.Planform{}, fmt.Errorf("the %v has no %s %s; it has %s", l, e.Tuning, Name(e.Axial), Name(strings.Join(names, ", ")))
	}
	pattern, err := l.Pattern(axial[i].Vector, e.Tuning.Eigenfunction)
	return pattern, axial[i], err
}

// Vector writes amplitudes that are 0, ±1 or ±i as such.
func Vector(c []complex128) string {
	var parts []string
	for _, z := range c {
		text, ok := map[complex128]string{0: "0", 1: "1", -1: "-1", 1i: "i", -1i: "-i"}[z]
		if !ok {
			text = fmt.Sprintf("%.6g", z)
		}
		parts = append(parts, text)
	}
	return "(" + strings.Join(parts, ",") + ")"
}

var roll = regexp.MustCompile(`\brolls?\b`)

// Name returns what text and figures call the pattern that a table's cell names. The cells keep the papers' words, of
// which rolls and stripes mean the same.
func Name(cell string) string { return roll.ReplaceAllString(cell, "stripes") }
