package groups_test

import (
	"fmt"
	"log"
	"math"

	"github.com/bifurc/bifurc/groups"
)

func ExampleIdentify() {
	// A third of a turn, and a mirror along the first of two axes at 120°.
	w, err := groups.Identify(
		groups.Isometry{M: groups.Mat{{0, -1}, {1, -1}}},
		groups.Isometry{M: groups.Mat{{1, -1}, {0, -1}}},
		groups.Translation(groups.NewVec(1, 0, 1)),
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w, w.Orbifold(), w.Wyckoff())
	// Output: p31m 3*3 [0,0 1/3,2/3 x,0 x,y]
}

func ExampleIdentifyField() {
	f := groups.Field{N: [2]int{8, 8}, Cell: [2][2]float64{{1, 0}, {0, 1}}}
	for i := range 64 {
		x, y := math.Pi*float64(i/8)/4, math.Pi*float64(i%8)/4
		f.Values = append(f.Values, math.Cos(x+0.3)+math.Cos(y))
	}
	s, err := groups.IdentifyField(f, 1e-8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Group)
	// Output: p4m
}

func ExampleLatticeAction() {
	a, err := groups.NewLatticeAction(groups.LatticeSpec{Lattice: groups.Hexagonal, Pseudoscalar: true, Wavevector: [2]int{1, 0}})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range a.AxialSubgroups() {
		fmt.Println(s.FixedSpace[0], s.Name, s.Label)
	}
	quartic, err := a.Equivariants(4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(quartic[0][0])
	// Output:
	// (1,0,0) rolls D2(κ[1/2,0], ξ³) ⋉ S¹[0,θ]
	// (1,1,0) patchwork quilt D2(κξ[1/2,1/2], ξ³)
	// (1,1,1) hexagons Z6(ξ)
	// (i,i,i) triangles D3(κξ, ξ²)
	// conj(c2) conj(c3) |c2|^2 - conj(c2) conj(c3) |c3|^2
}

func ExampleMatrixGroup() {
	rotation, err := groups.ParseMatrix([][]string{{"-1/2", "-sqrt(3)/2"}, {"sqrt(3)/2", "-1/2"}})
	if err != nil {
		log.Fatal(err)
	}
	reflection, _ := groups.PermutationMatrix([]int{1, -2})
	d3, err := groups.NewMatrixGroup(rotation, reflection)
	if err != nil {
		log.Fatal(err)
	}
	axial, _ := d3.AxialSubgroups()
	fmt.Println(axial[0].Label, axial[0].FixedSpace, axial[0].SignsConjugate)
	quadratic, _ := d3.Equivariants(2)
	fmt.Println(groups.Equation(quadratic))
	// Output:
	// Z2(g2) [(1,0)] false
	// dx1/dt = a1 (x1^2 - x2^2)
	// dx2/dt = a1 (-2 x1 x2)
}
