package rep_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/internal/numeric/rep"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// dihedral returns the symmetries of a regular n-gon in the plane, in a basis turned by an angle.
func dihedral(n int, angle float64) rep.Group {
	var g rep.Group
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		mirrorSin, mirrorCos := math.Sincos(2*math.Pi*float64(k)/float64(n) + 2*angle)
		g = append(g, rep.Matrix{{cos, -sin}, {sin, cos}}, rep.Matrix{{mirrorCos, mirrorSin}, {mirrorSin, -mirrorCos}})
	}
	return g
}

// An even polygon has two classes of mirror, whose axes a half-turn reverses. An odd one has one, and no half-turn.
func TestAxesOfPolygons(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(3, 40).Draw(t, "n")
		g := dihedral(n, rapid.Float64Range(0, 7).Draw(t, "angle"))
		classes, _ := rep.NewCompact(g, nil).Isotropies(true) // a finite group has no error
		if len(classes) != 3-n%2 || len(classes[len(classes)-1].Elements) != 1 {
			t.Fatalf("%d classes", len(classes))
		}
		for _, h := range classes[:len(classes)-1] {
			reversible := rep.NewCompact(g, nil).Conjugate(h.Fixed[0], rep.Combine(h.Fixed, []float64{-1}))
			if len(h.Fixed) != 1 || len(h.Elements) != 2 || reversible != (n%2 == 0) {
				t.Fatalf("%+v, reversible: %t", h, reversible)
			}
		}
	})
}

// The permutations of a ring of n cells split into the uniform mode, the alternating one if n is even, and pairs.
func TestSplitOfARing(t *testing.T) {
	for n := 3; n <= 12; n++ {
		var ring rep.Group
		for k := range 2 * n {
			m := rep.NewMatrix(n)
			for i := range n {
				m[i][(n+k/2+i*(1-2*(k%2)))%n] = 1
			}
			ring = append(ring, m)
		}
		var copies []int
		for _, c := range rep.Split([]rep.Group{ring, ring}) {
			copies = append(copies, c.Copies)
			// Each row meets each ring once, in an eigenvector of the Laplacian.
			v := c.Vectors[0].Values
			image := make([]float64, n)
			for i := range v {
				image[i] = v[(i+1)%n] + v[(i+n-1)%n]
			}
			if floats.AddScaled(image, -floats.Dot(image, v), v); len(c.Vectors) != 2 || floats.Norm(image, 2) > 1e-10 {
				t.Errorf("n = %d: %d vectors, with residual %g", n, len(c.Vectors), floats.Norm(image, 2))
			}
		}
		slices.Sort(copies)
		if want := append(slices.Repeat([]int{1}, 2-n%2), slices.Repeat([]int{2}, (n-1)/2)...); !slices.Equal(copies, want) {
			t.Errorf("n = %d: dimensions %v, want %v", n, copies, want)
		}
	}
}
