package study

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/expect"
)

// fileOf writes a model, and returns its path.
func fileOf(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	expect.OK(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func statesOf(t *testing.T, line string, o StatesOptions) *Result {
	t.Helper()
	r, err := States(t.Context(), open(t, line), o, Settings{})
	expect.OK(t, err)
	return r
}

// checkReferenceStates requires each state of the reference once, and returns the run.
func checkReferenceStates(t *testing.T, cells int) *Result {
	data, err := os.ReadFile("testdata/stable-states.csv")
	expect.OK(t, err)
	reader := csv.NewReader(bytes.NewReader(data))
	reader.Comment = '#'
	records, err := reader.ReadAll()
	expect.OK(t, err)
	records = slices.DeleteFunc(records, func(r []string) bool { return r[0] != strconv.Itoa(cells) })
	r := statesOf(t, fmt.Sprintf("field sigma=1.06 grid=auto cells=%d", cells), StatesOptions{Stable: true})
	periodic := rowsOf(t, r, "states", "found_by!=noise", "stability=stable")
	rms, leading := numbers(t, periodic, "rms"), numbers(t, periodic, "leading")
	if len(rms) != len(records) {
		t.Fatalf("%d stable periodic states, and %d in the reference", len(rms), len(records))
	}
	var worst float64
	for i, record := range records {
		for k, got := range []float64{rms[i], leading[i]} {
			want, err := strconv.ParseFloat(record[1+k], 64)
			expect.OK(t, err)
			worst = max(worst, math.Abs(got-want))
		}
	}
	t.Logf("%d states, with a largest error of %.1e", len(rms), worst)
	if !(worst < 1e-7) {
		t.Errorf("the largest error is %g", worst)
	}
	return r
}

func TestStableStatesOnFourCells(t *testing.T) { checkReferenceStates(t, 4) }

// plantedEquilibria returns equations whose zeros are a grid in hidden coordinates. These are a triangular map of the
// variables, which have scales from 1e-3 to 1e3, and a random matrix mixes the equations.
func plantedEquilibria(random *rand.Rand) (text string, roots [][]float64) {
	n := 1 + random.IntN(5)
	roots = [][]float64{nil}
	var equations []string
	scales := make([]float64, n)
	for i := range n {
		scale, bend, shift := math.Pow(10, 6*random.Float64()-3), random.NormFloat64(), 2*random.NormFloat64()
		scales[i] = scale
		hidden := fmt.Sprintf("x%d/%v-(%v)", i, scale, shift)
		if i > 0 {
			hidden += fmt.Sprintf("-(%v)*tanh(x%d/%v)", bend, i-1, scales[i-1])
		}
		count := 1
		if i < 2 {
			count += random.IntN(4)
		}
		var factors []string
		var more [][]float64
		for k := range count {
			zero := float64(k) + 0.8*random.Float64()
			factors = append(factors, fmt.Sprintf([]string{"(%s-%v)", "atan(2*(%s-%v))"}[random.IntN(2)], hidden, zero))
			for _, root := range roots {
				x := zero + shift
				if i > 0 {
					x += bend * math.Tanh(root[i-1]/scales[i-1])
				}
				more = append(more, append(slices.Clone(root), scale*x))
			}
		}
		roots, equations = more, append(equations, strings.Join(factors, "*"))
	}
	for i, scale := range scales {
		text += fmt.Sprintf("x%d'=%v*(-%s", i, scale, equations[i])
		for _, other := range equations[:i] {
			text += fmt.Sprintf("+(%v)*%s", random.NormFloat64(), other)
		}
		text += ")\n"
	}
	return text, roots
}

// checkPlanted returns how many of the planted equilibria of some problems are missed. Any other state is an error.
func checkPlanted(t *testing.T, first, problems int) (missed, planted int) {
	for seed := first; seed < first+problems; seed++ {
		text, roots := plantedEquilibria(rand.New(rand.NewPCG(16, uint64(seed))))
		rows := rowsOf(t, statesOf(t, fileOf(t, "planted.ode", text), StatesOptions{}), "states")
		planted += len(roots)
		for row := range rows.Len() {
			k := slices.IndexFunc(roots, func(root []float64) bool {
				for i, want := range root {
					if math.Abs(numbers(t, rows, fmt.Sprint("x", i))[row]-want) > 1e-7*math.Abs(want) {
						return false
					}
				}
				return true
			})
			if k < 0 {
				t.Fatalf("problem %d: state %d is not planted, or is listed twice\n%s", seed, row, text)
			}
			roots = slices.Delete(roots, k, k+1)
		}
		if len(roots) > 0 {
			t.Logf("problem %d: %d found, and %d missed", seed, rows.Len(), len(roots))
		}
		missed += len(roots)
	}
	return missed, planted
}

func TestPlantedEquilibriaAreFound(t *testing.T) {
	missed, planted := checkPlanted(t, 0, 6)
	if missed > 0 {
		t.Errorf("%d of %d are missed", missed, planted)
	}
}

func TestStatesAreCountedOnce(t *testing.T) {
	const cells = "x'=x-x^3+0.01*(y+z)\ny'=y-y^3+0.01*(x+z)\nz'=z-z^3+0.01*(x+y)\n"
	for name, c := range map[string]struct {
		text           string
		states, stable int
	}{
		"no group":          {cells, 27, 8},
		"multisets of -0+":  {cells + "# symmetry: x->y->z->x\n# symmetry: x->y, y->x\n", 10, 4},
		"and a sign":        {cells + "# symmetry: x->y->z->x\n# symmetry: x->y, y->x\n# symmetry: x->-x, y->-y, z->-z\n", 6, 2},
		"second order":      {"x'=y\ny'=x-x^3-y\n", 3, 2},
		"triple root":       {"x'=-x^3\ny'=x^2-y\ninit x=1\n", 1, 0},
		"double root":       {"x'=(x-1)^2*(3-x)\ny'=x^2-y\n", 2, 1},
		"close roots":       {"x'=-(x-1)*(x-1.0001)*(x+1)\n", 3, 2},
		"angle":             {"x'=0.5-sin(x)\n@ fold=x\n", 2, 1},
		"undeclared angle":  {"x'=0.5-sin(x)\n", 2, 1},
		"pendulum":          {"x'=y\ny'=0.5-sin(x)-y\n", 2, 1},
		"conserved":         {"x'=-x*(x-1)*(x-2)\ny'=x*(x-1)*(x-2)\ninit x=3\n", 3, 2},
		"zero at infinity":  {"x'=(1-x)*exp(-x^2)\n", 1, 1},
		"saturation":        {"x'=1-tanh(x)\n", 0, 0},
		"none":              {"x'=1+x^2\n", 0, 0},
		"half a line":       {"x'=-ln(x)*(x-50)\ninit x=2\n", 2, 1},
		"competing species": {"x'=x*(3-x-2*y)\ny'=y*(2-x-y)\ninit x=1,y=0.5\n", 4, 2},
	} {
		r := statesOf(t, fileOf(t, "m.ode", c.text), StatesOptions{Runs: 8})
		states, stable := rowsOf(t, r, "states").Len(), rowsOf(t, r, "states", "stability=stable").Len()
		if states != c.states || stable != c.stable {
			t.Errorf("%s: %d states, %d stable; want %d and %d: %v", name, states, stable, c.states, c.stable, numbers(t, rowsOf(t, r, "states"), "x"))
		}
	}
}

// Near onset the stable stripes of a ring are those with 3(q - 1)² < r/4, up to a term for the ring's length (Eckhaus).
func TestStableStripesFillTheEckhausBand(t *testing.T) {
	const r, cells = 0.04, 22
	path := fileOf(t, "sh.pde", "par r=0\nu'=r*u-u-2*lap(u)-lap(lap(u))-u^3\n@ lattice=line\n")
	result := statesOf(t, fmt.Sprintf("%s r=%v cells=%d", path, r, cells), StatesOptions{Stable: true, Runs: 1})
	var want []float64
	for n := cells - 3; n <= cells+3; n++ {
		q := float64(n) / cells
		if 12*(q-1)*(q-1)-2.0/(cells*cells) < r {
			want = append(want, math.Sqrt(2*(r-math.Pow(1-q*q, 2))/3))
		}
	}
	got := numbers(t, rowsOf(t, result, "states"), "rms")
	slices.Sort(got)
	slices.Sort(want)
	if len(want) != 3 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-4 }) {
		t.Errorf("the stable states have rms %v, want %v", got, want)
	}
}

// A symmetry of the fields can leave the uniform state no freedom, and makes the two others conjugate.
func TestStatesUnderASymmetryOfTheFields(t *testing.T) {
	path := fileOf(t, "kinks.pde", "par r=1\nu'=r*u+lap(u)-u^3\n# symmetry: u->-u\n@ lattice=line, cells=1, wavenumber=0.9\n")
	r := statesOf(t, path, StatesOptions{Runs: 2})
	// There are u = ±1, u = 0 with the modes 1, cos and sin unstable, and the one wave that fits.
	if got := numbers(t, rowsOf(t, r, "states"), "unstable"); !slices.Equal(got, []float64{0, 1, 3}) {
		t.Errorf("the states have %v unstable modes", got)
	}
}

// Between their fold, at r = -0.5059, and onset there are stripes of two amplitudes. In the snaking range there are also
// stable states that fill only part of the ring.
func TestSubcriticalStatesAreFound(t *testing.T) {
	path := fileOf(t, "snakes.pde", "par r=-0.5\nu'=r*u-u-2*lap(u)-lap(lap(u))+1.5*u^3-u^5\n# symmetry: u->-u\n@ lattice=line, cells=1\n")
	if got := numbers(t, rowsOf(t, statesOf(t, path, StatesOptions{Runs: 1}), "states", "rms>0"), "unstable"); !slices.Equal(got, []float64{0, 1}) {
		t.Errorf("beside the fold the stripes have %v unstable modes", got)
	}
	if rowsOf(t, statesOf(t, path+" r=-0.378 cells=8", StatesOptions{Stable: true, Runs: 8}), "states", "found_by=noise", "rms<0.7").Len() == 0 {
		t.Error("no localised state is found")
	}
}

func TestSearchFindsAnIsolaAndAStart(t *testing.T) {
	for name, c := range map[string]struct {
		text     string
		branches int
	}{
		"isola":    {"par p=-1\nx'=-(x+3)*((x-1)^2+p^2-0.04)\ninit x=-3\n", 2},
		"no start": {"par p=-1\nx'=0.04-x^2-p^2\n", 1},
	} {
		r := diagramOf(t, fileOf(t, "m.ode", c.text), DiagramOptions{Range: Range{-1, 1}, Depth: 2, SearchAuto: true})
		folds := numbers(t, rowsOf(t, r, "special", "kind=fold"), "p")
		slices.Sort(folds)
		if rowsOf(t, r, "branches").Len() != c.branches || len(folds) != 2 || math.Abs(folds[0]+0.2)+math.Abs(folds[1]-0.2) > 1e-9 {
			t.Errorf("%s: folds at %v\n%s", name, folds, r.Summary)
		}
	}
}

// With a group, the search follows one branch of each class, and switches at its branch points.
func TestSearchUsesTheGroup(t *testing.T) {
	path := fileOf(t, "m.ode", "par p=-1\nx'=x*(p*z-x^2)\nz'=z*(1-z)*(z-2)\n# symmetry: x->-x\ninit z=2\n")
	r := diagramOf(t, path, DiagramOptions{Range: Range{-1, 1}, Depth: 2, Search: []float64{-0.5, 0.5}})
	// At z = 1 and z = 2 there are x = 0 and a pitchfork. At z = 0, x = 0 is a triple root.
	if rowsOf(t, r, "branches").Len() != 5 || rowsOf(t, r, "branches", "parent>=0").Len() != 2 {
		t.Error(r.Summary)
	}
}
