package pinwheel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/groups"
)

func TestBuiltinMaps(t *testing.T) {
	for _, name := range MapNames() {
		m := MapNamed(name)
		// A generic real combination of the parts of z has just the symmetry of the map.
		const n = 12
		f := groups.Field{N: [2]int{n, n}, Cell: [2][2]float64{{1, 0}}}
		f.Cell[1][0], f.Cell[1][1] = m.Position(0, 1)
		for i := range n * n {
			f.Values = append(f.Values, real(m.z(node(i, n)[0], node(i, n)[1])*(1+0.37i)))
		}
		s, err := groups.IdentifyField(f, 1e-9)
		if err != nil || s.Group.Name != name {
			t.Fatalf("%s has the symmetry %v: %v", name, s, err)
		}
		pinwheels, sum := m.Pinwheels(), 0
		for _, w := range pinwheels {
			if sum += w.Chirality; cmplx.Abs(m.z(w.Phase[0], w.Phase[1])) > 1e-8 {
				t.Errorf("%s: no pinwheel at %v", name, w.Phase)
			}
		}
		if len(pinwheels) != s.Group.PointGroupOrder() || sum != 0 {
			t.Errorf("%s has the pinwheels %v", name, pinwheels)
		}
	}
	if w := MapNamed("pmm").Pinwheels(); w[0].Chirality != 1 || w[1].Chirality != -1 {
		t.Errorf("sin p + i sin q turns counterclockwise at the origin: %v", w)
	}
}

// TestTilings checks the topological verdicts against a search among random invariant maps.
func TestTilings(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, w := range groups.Wallpapers() {
		basis := w.Translations()
		tiles := w.PointGroupOrder() * basis[0][0].Mul(basis[1][1]).Sub(basis[0][1].Mul(basis[1][0])).Den()
		elements := closure(w.Generators())
		found := false
		for try := 0; try < 40 && !found; try++ {
			// Averaging a few long waves over the group gives a map that it leaves unchanged.
			terms := map[[2]int]complex128{{}: complex(rng.NormFloat64(), rng.NormFloat64()) * 0.3}
			for _, k := range [][2]int{{1, 0}, {0, 1}, {1, 1}, {-1, -1}, {-1, 0}, {0, -1}, {2, 0}, {1, 2}}[:4+try%5] {
				c := complex(rng.NormFloat64(), rng.NormFloat64()) / complex(math.Sqrt(float64(len(elements)))*float64(k[0]*k[0]+k[1]*k[1]), 0)
				for _, g := range elements {
					shift := g.T.Float()
					terms[[2]int{k[0]*g.M[0][0] + k[1]*g.M[1][0], k[0]*g.M[0][1] + k[1]*g.M[1][1]}] +=
						c * cmplx.Rect(1, 2*math.Pi*(float64(k[0])*shift[0]+float64(k[1])*shift[1]))
				}
			}
			const n = 24
			z := make([][]complex128, n)
			for i := range z {
				z[i] = make([]complex128, n)
			}
			for k, c := range terms {
				cos, sin := wave(n, k)
				for i := range cos {
					z[i/n][i%n] += c * complex(cos[i], sin[i])
				}
			}
			m, count := Map{z: interpolate(z, false)}, 0
			for i := range n * n {
				count += max(m.winding(node(i, n)[0], node(i, n)[1], 2*math.Pi/n, 1), 0)
			}
			found = 2*count == tiles
		}
		if got := TilingOf(w); got.Admits != found {
			t.Errorf("%s: %+v, but the search says %v", w, got, found)
		}
	}
}

// samplesOf returns θ·scale at n × n points, which lie step apart from the offset on.
func samplesOf(m *Map, n int, step, offset, scale float64) [][]float64 {
	theta := make([][]float64, n)
	for i := range theta {
		for j := range n {
			v := math.NaN()
			if d := m.Direction(offset+step*float64(i), offset+step*float64(j)); d != 0 {
				v = scale * cmplx.Phase(d) / 2
			}
			theta[i] = append(theta[i], v)
		}
	}
	return theta
}

func TestSampledMap(t *testing.T) {
	const step = 2 * math.Pi / 24
	for _, name := range MapNames() {
		exact := MapNamed(name)
		for _, c := range []struct {
			n             int
			offset, scale float64
		}{{24, 0, 1}, {25, 0, 180 / math.Pi}, {24, step / 2, 1}} {
			m, err := SampledMap(samplesOf(exact, c.n, step, c.offset, c.scale), exact.Lattice(), "auto")
			if err != nil {
				t.Fatalf("%s %v: %v", name, c, err)
			}
			if d := m.Direction(19*step, 4*step) - exact.Direction(19*step+c.offset, 4*step+c.offset); cmplx.Abs(d) > 1e-12 {
				t.Errorf("%s %v: off by %g", name, c, cmplx.Abs(d))
			}
			if got, want := len(m.Pinwheels()), len(exact.Pinwheels()); got != want {
				t.Errorf("%s %v: %d pinwheels, want %d", name, c, got, want)
			}
		}
	}
	pmm := MapNamed("pmm")
	for want, theta := range map[string][][]float64{
		"not periodic":       samplesOf(pmm, 40, step/2, 0.1, 1),
		"degrees or radians": samplesOf(pmm, 24, step, 0, 0.5),
		"halve":              samplesOf(pmm, 24, step, 0, 2),
		"at least 6":         {{1, 2}},
	} {
		if _, err := SampledMap(theta, "square", "auto"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a message with %q", err, want)
		}
	}
}
