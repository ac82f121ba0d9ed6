package groups

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

func sample(n [2]int, cell [2][2]float64, f func(x, y float64) float64) Field {
	field := Field{N: n, Cell: cell}
	for i := range n[0] * n[1] {
		field.Values = append(field.Values, f(float64(i/n[1])/float64(n[0]), float64(i%n[1])/float64(n[1])))
	}
	return field
}

// averaged returns a random trigonometric polynomial averaged over w, about a random origin.
func averaged(w *Wallpaper, rng *rand.Rand) func(x, y float64) float64 {
	var modes []mode
	origin := [2]float64{rng.Float64(), rng.Float64()}
	for n := range 20 {
		m := mode{[2]int{n / 5, n%5 - 2}, complex(rng.NormFloat64(), rng.NormFloat64())}
		if !w.basis[0].dot(m.k).IsInt() || !w.basis[1].dot(m.k).IsInt() {
			continue
		}
		for _, g := range w.Cosets() {
			modes = append(modes, mode{g.M.Transpose().applyInt(m.k), m.shifted(g.T.Float())})
		}
	}
	return func(x, y float64) (sum float64) {
		for _, m := range modes {
			sum += real(m.shifted([2]float64{x - origin[0], y - origin[1]}))
		}
		return sum
	}
}

var (
	squareCell    = [2][2]float64{{1, 0}, {0, 1}}
	hexagonalCell = [2][2]float64{{1, 0}, {-0.5, math.Sqrt(3) / 2}}
)

func TestIdentifyFieldOffGridWithNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, w := range Wallpapers() {
		cell := squareCell
		if w.Lattice == "hexagonal" {
			cell = hexagonalCell
		}
		for _, noise := range []float64{0, 1e-3} {
			f := averaged(w, rng)
			// Two cells by one, so that the sampled cell has less symmetry than the field.
			field := sample([2]int{35, 18}, [2][2]float64{{2, 0}, cell[1]}, func(x, y float64) float64 { return f(2*x, y) + noise*rng.NormFloat64() })
			s, err := IdentifyField(field, 1e-9+10*noise)
			if err != nil || s.Group.Name != w.Name {
				t.Fatalf("%v with noise %g: got %+v, %v", w, noise, s, err)
			}
			u := NewVec(13, 29, 97)
			for _, g := range s.Group.Cosets() {
				p, q := s.Point(u), s.Point(g.Apply(u))
				if d := f(2*p[0], p[1]) - f(2*q[0], q[1]); math.Abs(d) > 1e-9+20*noise {
					t.Errorf("%v: %v changes the field by %g", w, g, d)
				}
			}
		}
	}
}

func TestIdentifyFieldOfPixels(t *testing.T) {
	// Three pixels about the origin of a hexagonal grid: every mode is aliased.
	field := Field{Values: make([]float64, 36), N: [2]int{6, 6}, Cell: hexagonalCell}
	field.Values[1*6+0], field.Values[0*6+1], field.Values[5*6+5] = 1, 1, 1
	if s, err := IdentifyField(field, 1e-9); err != nil || s.Group.Name != "p31m" {
		t.Errorf("got %+v, %v, want p31m", s, err)
	}
}

func TestIdentifyFieldWithoutLattice(t *testing.T) {
	for _, f := range []func(x, y float64) float64{
		func(_, _ float64) float64 { return 3 },
		func(x, y float64) float64 { return math.Cos(2 * math.Pi * (x + 2*y)) },
	} {
		if _, err := IdentifyField(sample([2]int{8, 8}, squareCell, f), 1e-6); !errors.Is(err, ErrNotPeriodic) {
			t.Errorf("got %v, want ErrNotPeriodic", err)
		}
	}
}
