package zone

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func lattice(t rapid.TB, kind string, angle float64) Lattice {
	l, err := New(kind, angle)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestZoneIsTheWignerSeitzCell(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := lattice(t, rapid.SampledFrom([]string{Square, Hexagonal, Rhombic}).Draw(t, "kind"), rapid.Float64Range(0.27, 1.57).Draw(t, "angle"))
		k := Vec{rapid.Float64Range(-30, 30).Draw(t, "kx"), rapid.Float64Range(-30, 30).Draw(t, "ky")}
		q, corners, area := l.Fold(k), l.Corners(), 0.0
		if !l.Equal(k, q, 1e-12) {
			t.Fatalf("%v folds to another wave, %v", k, q)
		}
		for i, a := range corners {
			b := corners[(i+1)%len(corners)]
			area += (a[0]*b[1] - a[1]*b[0]) / 2
			if (b[0]-a[0])*(q[1]-a[1])-(b[1]-a[1])*(q[0]-a[0]) < -1e-6 {
				t.Fatalf("%v is outside the zone", q)
			}
		}
		if want := 4 * math.Pi * math.Pi / math.Sin(l.Angle); math.Abs(area-want) > 1e-9 {
			t.Fatalf("area %v, want %v", area, want)
		}
		for _, g := range l.Holohedry {
			if image := l.Move(g, [2]int{2, 1}); Norm(Add(l.Site(float64(image[0]), float64(image[1])), -1, g.Apply(l.Site(2, 1)))) > 1e-12 {
				t.Fatalf("%v does not preserve the lattice", g)
			}
		}
	})
}

func TestMaxima(t *testing.T) {
	// F is minus the transform of shells with the given weights.
	for name, c := range map[string]struct {
		kind         string
		weights      [3]float64
		k            Vec
		star, period int
		isolated     bool
	}{
		"checkerboard":   {Square, [3]float64{1, 0, 0}, Vec{math.Pi, math.Pi}, 1, 2, true},
		"stripes":        {Square, [3]float64{1, 0.8, 0}, Vec{math.Pi, 0}, 2, 2, true},
		"incommensurate": {Square, [3]float64{1, 0.8, 0.6}, Vec{math.Acos(-0.25), math.Acos(-0.25)}, 4, 0, true},
		"quartic":        {Square, [3]float64{1, 0, 0.25}, Vec{math.Pi, math.Pi}, 1, 2, true},
		"corner":         {Hexagonal, [3]float64{1, 0, 0}, Vec{2 * math.Pi / 3, 2 * math.Pi / math.Sqrt(3)}, 2, 3, true},
		"line":           {kind: Square, weights: [3]float64{1, 0.5, 0}},
		"plateau":        {kind: Hexagonal},
	} {
		l := lattice(t, c.kind, 0)
		s := Search{l, func(k Vec) (sum float64) {
			for i, w := range c.weights {
				for _, v := range l.Shell(i) {
					sum -= 2 * w * math.Cos(Dot(k, l.Site(float64(v[0]), float64(v[1]))))
				}
			}
			return sum
		}, 4e-15}
		peaks := s.Maxima(20, 4)
		p := peaks[0]
		if s.Isolated(p) != c.isolated {
			t.Errorf("%s: isolated is not %v", name, c.isolated)
		}
		if c.isolated && (len(peaks) != 1 || Norm(Add(p.K, -1, c.k)) > 1e-7 || len(l.Star(p.K)) != c.star || l.Period(p.K) != c.period) {
			t.Errorf("%s: peaks %v, star %v, period %d", name, peaks, l.Star(p.K), l.Period(p.K))
		}
	}
}
