package planforms_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/planforms"
)

func evenMode(phi float64) float64 { return math.Cos(2 * phi) }

func TestHoneycombContours(t *testing.T) {
	p, err := hexagonalLattice.Pattern([]complex128{1, 1, 1}, evenMode)
	if err != nil {
		t.Fatal(err)
	}
	// A rectangle of two cells holds six edges of a honeycomb whose period is 4π/√3.
	contours := p.Contours(4*math.Pi, 4*math.Pi/math.Sqrt(3))
	if len(contours) != 6 || !p.Contoured() {
		t.Fatalf("%d contours, contoured %v", len(contours), p.Contoured())
	}
	for _, c := range contours {
		if edge := 4 * math.Pi / 3; c.Length > edge || c.Length < 0.9*edge || math.Abs(math.Remainder(c.Orientation, math.Pi/3)) > 1e-9 {
			t.Errorf("%+v is no edge", c)
		}
	}
}

func TestSamplesGiveTheSamePattern(t *testing.T) {
	const m, n1, n2 = 6, 40, 32
	var values []float64
	for at := range m * n1 * n2 {
		phi, x, y := math.Pi*float64(at/(n1*n2))/m, 2*math.Pi*float64(at/n2%n1)/n1, 2*math.Pi*float64(at%n2)/n2
		values = append(values, 2*math.Sin(2*phi)*math.Cos(x)-math.Sin(2*phi-math.Pi)*math.Sin(y))
	}
	sampled, err := planforms.NewPattern([2][2]float64{{2 * math.Pi, 0}, {0, 2 * math.Pi}}, n1, n2, values)
	if err != nil {
		t.Fatal(err)
	}
	exact, _ := squareLattice.Pattern([]complex128{1, 0.5i}, func(phi float64) float64 { return math.Sin(2 * phi) })
	for _, r := range [][2]float64{{0.3, 1.1}, {-7, 4}, {2.9, -0.2}} {
		_, a, phi := sampled.At(r[0], r[1])
		if _, b, psi := exact.At(r[0], r[1]); math.Abs(a-b) > 1e-3 || math.Abs(phi-psi) > 1e-9 {
			t.Errorf("at %v: amplitudes %v and %v, orientations %v and %v", r, a, b, phi, psi)
		}
	}
	if got := sampled.Wavelength(); math.Abs(got/(2*math.Pi)-1) > 0.01 {
		t.Errorf("wavelength %v", got)
	}
	if _, err := planforms.NewPattern(sampled.Periods(), n1, n2, values[1:]); err == nil {
		t.Error("a ragged array was accepted")
	}
}

func TestWrappedRollsCloseUpAndKeepTheirContoursAlongThem(t *testing.T) {
	rolls, _ := planforms.Lattice{Kind: groups.Rhombic, Angle: 0.9}.Pattern([]complex128{1, 0}, evenMode)
	rapid.Check(t, func(t *rapid.T) {
		m1, m2 := rapid.IntRange(-30, 30).Draw(t, "m1"), rapid.IntRange(1, 30).Draw(t, "m2")
		p, err := rolls.Wrap(m1, m2)
		if err != nil {
			t.Fatal(err)
		}
		x, y := rapid.Float64Range(0, 72).Draw(t, "x"), rapid.Float64Range(0, 96).Draw(t, "y")
		_, here, _ := p.At(x, y)
		if _, round, _ := p.At(x, y+planforms.Circumference); math.Abs(here-round) > 1e-9 {
			t.Fatalf("the seam shows: %v against %v", here, round)
		}
		// Rolls lie along the second period, and at the origin their contours cross them.
		along := p.Periods()[1]
		if _, _, phi := p.At(0, 0); math.Abs(math.Cos(phi-math.Atan2(along[1], along[0]))) > 1e-9 {
			t.Fatalf("the contour at %v does not cross rolls along %v", phi, along)
		}
		own := rolls.Periods()[1]
		scale, angle := math.Hypot(along[0], along[1])/math.Hypot(own[0], own[1]), math.Atan2(along[1], along[0])-math.Atan2(own[1], own[0])
		if n1, n2 := rolls.NearestWrap(scale, angle); n1 != m1 || n2 != m2 {
			t.Fatalf("nearest wrap %d,%d", n1, n2)
		}
	})
}

func TestRetinalMaps(t *testing.T) {
	const theta, phi = 0.7, 0.4
	c := planforms.Contour{Centre: planforms.ToCortex([2]float64{0.5 * math.Cos(theta), 0.5 * math.Sin(theta)}), Orientation: phi, Length: 1e-4}
	for m, want := range map[planforms.RetinalMap]float64{planforms.SingleMap: phi, planforms.DoubleMap: phi + theta} {
		line := c.Visual(m, 2)
		if got := math.Atan2(line[2][1]-line[0][1], line[2][0]-line[0][0]); math.Abs(got-want) > 1e-8 || math.Abs(math.Hypot(line[1][0], line[1][1])-0.5) > 1e-12 {
			t.Errorf("map %d: orientation %v at %v", m, got, line[1])
		}
	}
}
