package planforms_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
	"github.com/bifurc/bifurc/planforms"
)

// sheet is a scalar field whose kernel peaks at |k| = 1.
type sheet struct {
	taylor map[int]float64
	kernel func(square float64) float64
}

func mexicanHat(square float64) float64 { return 4 * (math.Exp2(-square) - math.Exp2(-2*square)) }

func (sheet) Weights() []float64      { return []float64{1} }
func (s sheet) Taylor(n int) float64  { return s.taylor[n] }
func (sheet) Wavenumber() float64     { return 1 }
func (sheet) Shape(float64) []float64 { return []float64{1} }
func (sheet) Odd() bool               { return false }
func (s sheet) Coupling(k [2]float64) mat.Matrix {
	return mat.NewDense(1, 1, []float64{s.kernel(k[0]*k[0] + k[1]*k[1])})
}

func rhombicModes(angle float64) []planforms.Mode {
	return []planforms.Mode{
		{K: [2]float64{1, 0}, Shape: []float64{1}},
		{K: [2]float64{math.Cos(angle), math.Sin(angle)}, Shape: []float64{1}},
	}
}

var (
	selfTerm  = planforms.Monomial{Powers: []int{2}, Conjugates: []int{1}}
	crossTerm = planforms.Monomial{Powers: []int{1, 1}, Conjugates: []int{0, 1}}
)

func TestCubicCoefficientsMatchTheirClosedForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s2, s3 := rapid.Float64Range(-2, 2).Draw(t, "s2"), rapid.Float64Range(-2, 2).Draw(t, "s3")
		angle := rapid.Float64Range(1.1, 2).Draw(t, "angle")
		kernel := func(square float64) float64 { return 3 * (mexicanHat(square) + 0.2) }
		response := func(square float64) float64 { return kernel(square) / (kernel(1) - kernel(square)) }
		r, err := planforms.Reduce(sheet{map[int]float64{2: s2, 3: s3}, kernel}, rhombicModes(angle))
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct {
			term planforms.Monomial
			want float64
		}{
			{selfTerm, 3*s3 + s2*s2*(4*response(0)+2*response(4))},
			{crossTerm, 6*s3 + 4*s2*s2*(response(0)+response(2+2*math.Cos(angle))+response(2-2*math.Cos(angle)))},
			{planforms.Monomial{Powers: []int{1, 2}}, 0},
		} {
			if got, err := r.Coefficient(0, c.term); err != nil || math.Abs(got.Value-c.want) > 1e-10*(1+math.Abs(c.want)) {
				t.Fatalf("%v: %v, %v; want %v", c.term, got.Value, err, c.want)
			}
		}
	})
}

// chain has sites at the integers, and its marginal wave alternates from one to the next.
type chain struct{ sheet }

func (chain) Reciprocal(k [2]float64) bool { return math.Abs(math.Remainder(k[0], 2*math.Pi)) < 1e-9 }
func (chain) Coupling(k [2]float64) mat.Matrix {
	return mat.NewDense(1, 1, []float64{0.75 - 0.25*math.Cos(k[0])})
}

func TestRealAmplitudeOnALattice(t *testing.T) {
	// With u = ±c + m the mean obeys m = s2 (c² + m²), and the equation is 2 s2 c m: Catalan's numbers.
	r, err := planforms.Reduce(chain{sheet{taylor: map[int]float64{2: 1}}}, []planforms.Mode{{K: [2]float64{math.Pi, 0}, Shape: []float64{1}, Real: true}})
	if err != nil {
		t.Fatal(err)
	}
	for degree, want := range map[int]float64{2: 0, 3: 2, 5: 2, 7: 4, 9: 10, 11: 28} {
		if got, err := r.Coefficient(0, planforms.Monomial{Powers: []int{degree}}); err != nil || math.Abs(got.Value-want) > 1e-12 {
			t.Errorf("degree %d: %v, %v; want %v", degree, got.Value, err, want)
		}
	}
}

func TestResonances(t *testing.T) {
	medium := sheet{map[int]float64{2: 1, 3: -1}, mexicanHat}
	r, _ := planforms.Reduce(medium, rhombicModes(1.04))
	if _, err := r.Coefficient(0, crossTerm); err != nil {
		t.Fatal(err)
	}
	near := r.Resonances(0.01)
	if want := 1 - mexicanHat(2-2*math.Cos(1.04)); len(near) != 1 || math.Abs(near[0].Gap-want) > 1e-14 {
		t.Errorf("resonances %v, want one with gap %v", near, want)
	}
	r, _ = planforms.Reduce(medium, rhombicModes(math.Pi/3))
	if _, err := r.Coefficient(0, crossTerm); err == nil || !strings.Contains(err.Error(), "exact resonance") {
		t.Errorf("rhombs at 60° gave %v", err)
	}
}

func TestReduceRejectsBadModes(t *testing.T) {
	one := []float64{1}
	for name, modes := range map[string][]planforms.Mode{
		"none":            nil,
		"not marginal":    {{K: [2]float64{1, 0}, Shape: one}, {K: [2]float64{0, 2}, Shape: one}},
		"wrong length":    {{K: [2]float64{1, 0}, Shape: []float64{1, 1}}},
		"wrongly real":    {{K: [2]float64{1, 0}, Shape: one, Real: true}},
		"vanishing shape": {{K: [2]float64{1, 0}, Shape: []float64{0}}},
	} {
		if _, err := planforms.Reduce(sheet{kernel: mexicanHat}, modes); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
