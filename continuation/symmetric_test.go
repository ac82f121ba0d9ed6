package continuation_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

type symmetric struct {
	c.Problem
	group *groups.Action
}

func (s symmetric) Action() *groups.Action { return s.group }

func matrixGroup(t *testing.T, generators ...[][]string) *groups.MatrixGroup {
	t.Helper()
	var matrices []groups.Matrix
	for _, rows := range generators {
		m, err := groups.ParseMatrix(rows)
		if err != nil {
			t.Fatal(err)
		}
		matrices = append(matrices, m)
	}
	g, err := groups.NewMatrixGroup(matrices...)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func lastPoint(b c.Branch) c.Point { return b.Points[len(b.Points)-1] }

// The potential has a term (a·x)⁶ for each axis a through two vertices of the icosahedron.
func TestIcosahedralDiagram(t *testing.T) {
	g := matrixGroup(t,
		[][]string{{"0", "0", "1"}, {"1", "0", "0"}, {"0", "1", "0"}},
		[][]string{{"-1", "0", "0"}, {"0", "1", "0"}, {"0", "0", "1"}},
		[][]string{{"1/2", "-cos(pi/5)", "cos(2*pi/5)"}, {"cos(pi/5)", "cos(2*pi/5)", "-1/2"}, {"cos(2*pi/5)", "1/2", "cos(pi/5)"}})
	axial, err := g.AxialSubgroups()
	if err != nil {
		t.Fatal(err)
	}
	vertex := axial[0].FixedSpace[0].Float()
	floats.Scale(1/floats.Norm(vertex, 2), vertex)
	field := func(dst, x []float64, p float64) {
		floats.ScaleTo(dst, p-floats.Dot(x, x), x)
		for _, e := range g.Action().Elements {
			a := e(vertex)
			floats.AddScaled(dst, -math.Pow(floats.Dot(a, x), 5)/20, a)
		}
	}
	r := diagramOf(t, symmetric{c.Func(3, field), g.Action()}, at(-0.5, 0, 0, 0), c.Settings{Min: -0.5, Max: 1}, 1)
	if len(r.Branches) != 4 || r.Junctions[0].Kernel != "dimension 3, absolutely irreducible" {
		t.Fatalf("%d branches from a kernel of %s", len(r.Branches), r.Junctions[0].Kernel)
	}
	// On an axis p = r² + s·r⁴, where s is the sum of cos⁶ over the six axes. The vertices are the maxima of s, the faces
	// its minima and the edges its saddles.
	for i, want := range []struct {
		kind     string
		s        float64
		unstable int
	}{{"D5", 26.0 / 25, 2}, {"D3", 34.0 / 45, 0}, {"D2", 4.0 / 5, 1}} {
		b := r.Branches[i+1]
		end := lastPoint(b)
		square := floats.Dot(end.X, end.X)
		if b.Isotropy != axial[i].Label || !strings.HasPrefix(b.Isotropy, want.kind) || math.Abs(square+want.s*square*square-1) > 1e-9 || end.Unstable != want.unstable {
			t.Errorf("branch %q ends at %v with %d unstable modes, want %+v", b.Isotropy, end.State, end.Unstable, want)
		}
	}
}

// Three cells whose sum is zero, in the coordinates of the first two: the matrices are not orthogonal.
func TestGroupThatIsNotOrthogonal(t *testing.T) {
	g := matrixGroup(t, [][]string{{"0", "1"}, {"1", "0"}}, [][]string{{"0", "1"}, {"-1", "-1"}})
	field := func(dst, x []float64, p float64) {
		cell := func(u float64) float64 { return p*u + u*u - u*u*u }
		mean := (cell(x[0]) + cell(x[1]) + cell(-x[0]-x[1])) / 3
		dst[0], dst[1] = cell(x[0])-mean, cell(x[1])-mean
	}
	r := diagramOf(t, symmetric{c.Func(2, field), g.Action()}, at(-1, 0, 0), c.Settings{Min: -1, Max: 1}, 1)
	wantEnds(t, r, c.Bound, c.Bound, c.Bound)
	for _, b := range r.Branches[1:] {
		// The cells are u, u and -2u, with p = u + 3u².
		x := lastPoint(b).X
		cells := []float64{x[0], x[1], -x[0] - x[1]}
		slices.Sort(cells)
		if u := cells[1]; math.Abs(u+3*u*u-1) > 1e-9 || !strings.HasPrefix(b.Isotropy, "Z2(") {
			t.Errorf("branch %q ends at %v", b.Isotropy, cells)
		}
	}
}

// The amplitude equations of the hexagonal lattice, with nothing but the group to say where their branches lie.
func TestContinuousGroup(t *testing.T) {
	lattice, err := groups.NewLatticeAction(groups.LatticeSpec{Lattice: groups.Hexagonal, Wavevector: [2]int{1, 0}})
	if err != nil {
		t.Fatal(err)
	}
	const eta, h = 0.5, 2
	field := func(dst, x []float64, p float64) {
		z := func(j int) complex128 { return complex(x[2*(j%3)], x[2*(j%3)+1]) }
		for j := range 3 {
			own, pair := x[2*j]*x[2*j]+x[2*j+1]*x[2*j+1], z(j+1)*z(j+2)
			rate := p - own - h*(floats.Dot(x, x)-own)
			dst[2*j], dst[2*j+1] = rate*x[2*j]+eta*real(pair), rate*x[2*j+1]-eta*imag(pair)
		}
	}
	r := diagramOf(t, symmetric{c.Func(6, field), lattice.Action()}, at(-0.2, make([]float64, 6)...), c.Settings{Min: -0.2, Max: 2}, 1)
	var powers []float64
	for _, b := range r.Branches[1:] {
		end := lastPoint(b)
		powers = append(powers, floats.Dot(end.X, end.X))
		if want := min(2, strings.Count(b.Isotropy, "order")+1); end.Neutral != want {
			t.Errorf("branch %q has %d neutral modes, want %d", b.Isotropy, end.Neutral, want)
		}
	}
	slices.Sort(powers)
	root := math.Sqrt(eta*eta + 8*(1+2*h))
	want := []float64{3 * math.Pow((root-eta)/(2+4*h), 2), 3 * math.Pow((root+eta)/(2+4*h), 2), 2}
	if len(powers) != len(want) || !floats.EqualApprox(powers, want, 1e-9) {
		t.Errorf("the branches end with the powers %v, want those of two hexagons and the rolls, %v", powers, want)
	}
}

func TestDeclaredSymmetryIsChecked(t *testing.T) {
	flip := matrixGroup(t, [][]string{{"-1"}}).Action()
	for want, problem := range map[string]c.Problem{
		"lack the symmetry":  symmetric{scalar(func(x, p float64) float64 { return p*x - x*x }), flip},
		"acts on 1 unknowns": symmetric{square{}, flip},
		"lists no elements":  symmetric{square{}, &groups.Action{Dim: 2}},
	} {
		_, err := c.Diagram(t.Context(), problem, c.State{X: make([]float64, problem.Dim()), P: -1}, c.DiagramSettings{Settings: c.Settings{Min: -1, Max: 1}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The unknown that breaks the symmetry is 10¹⁵ times smaller than the one beside it.
func TestAsymmetryInSmallUnits(t *testing.T) {
	const small, large = 1e-9, 1e6
	field := func(dst, x []float64, p float64) {
		dst[0], dst[1] = x[0]*(p-x[0]*x[0]/(small*small)), large-x[1]
	}
	flip := matrixGroup(t, [][]string{{"-1", "0"}, {"0", "1"}}).Action()
	r := diagramOf(t, symmetric{c.Func(2, field), flip}, at(1, small, large), c.Settings{Min: 1, Max: 4}, 0)
	if b := r.Branches[0]; b.Isotropy != "1" || b.Points[0].X[0] < small/2 {
		t.Errorf("the branch %q starts at %v", b.Isotropy, b.Points[0].X)
	}
}

// From a branch on an axis of the square, the way back to the origin leads on to the diagonals, whose mirrors are as
// many but of another class.
func TestPitchforkReachedAlongABranch(t *testing.T) {
	field := func(dst, x []float64, p float64) {
		dst[0], dst[1] = x[0]*(p-x[0]*x[0]-2*x[1]*x[1]), x[1]*(p-x[1]*x[1]-2*x[0]*x[0])
	}
	g := matrixGroup(t, [][]string{{"0", "1"}, {"1", "0"}}, [][]string{{"-1", "0"}, {"0", "1"}})
	r := diagramOf(t, symmetric{c.Func(2, field), g.Action()}, at(0.25, 0.5, 0), c.Settings{Min: -1, Max: 1}, 1)
	var powers []float64
	for _, b := range r.Branches[1:] {
		powers = append(powers, floats.Dot(lastPoint(b).X, lastPoint(b).X))
	}
	if want := []float64{0, 0, 2.0 / 3}; len(powers) != len(want) || !floats.EqualApprox(powers, want, 1e-9) {
		t.Errorf("the new branches end with the powers %v, want %v", powers, want)
	}
}

// The equilibria are x = 0, ±1 and ±2 in small units, beside a large unknown and one that is zero but for rounding.
func TestDiagramFromSeveralStarts(t *testing.T) {
	const unit = 1e-3
	field := func(dst, x []float64, p float64) {
		u := x[0] / unit
		dst[0], dst[1], dst[2] = -x[0]*(u*u-p*p)*(u*u-4*p*p), 1e9-x[1], -x[2]
	}
	flip := matrixGroup(t, [][]string{{"-1", "0", "0"}, {"0", "1", "0"}, {"0", "0", "1"}}).Action()
	start := func(name string, p, u, rounding float64) c.Start {
		return c.Start{State: at(p, u*p*unit, 1e9, rounding), Name: name}
	}
	starts := []c.Start{start("inner", 1.2, 1, 0), start("mirrored", 1.7, -1, 1e-20), start("outer", 1.5, 2, 0), start("again", 1.1, 2, 0)}
	r, err := c.DiagramFrom(t.Context(), symmetric{c.Func(3, field), flip}, starts, c.DiagramSettings{Settings: c.Settings{Min: 1, Max: 2}})
	var names []string
	for _, b := range r.Branches {
		names = append(names, b.Name)
	}
	if err != nil || !slices.Equal(names, []string{"inner", "outer"}) {
		t.Errorf("branches %q, error %v", names, err)
	}
}

// The equivariant branching lemma, on random equations with random groups of signed permutations. Each acts
// absolutely irreducibly or not as it happens, and its isotropy subgroups are known in exact arithmetic.
func TestEveryAxialSubgroupHasItsBranch(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 14))
		n := 3 + random.IntN(2)
		var generators []groups.Matrix
		for range 2 {
			images := random.Perm(n)
			for i := range images {
				images[i] = (images[i] + 1) * (1 - 2*random.IntN(2))
			}
			m, err := groups.PermutationMatrix(images)
			if err != nil {
				t.Fatal(err)
			}
			generators = append(generators, m)
		}
		g, err := groups.NewMatrixGroup(generators...)
		if err != nil {
			t.Fatal(err)
		}
		axial, err := g.AxialSubgroups()
		if err != nil {
			t.Fatal(err)
		}
		var images [][]float64
		for _, e := range g.Action().Elements {
			images = append(images, e(rep.Generic(n, seed)))
		}
		field := func(dst, x []float64, p float64) {
			floats.ScaleTo(dst, p-floats.Dot(x, x), x)
			for _, image := range images {
				along := floats.Dot(image, x)
				floats.AddScaled(dst, -4*along*along*along/float64(len(images)), image)
			}
		}
		r, err := c.Diagram(t.Context(), symmetric{c.Func(n, field), g.Action()}, at(-0.3, make([]float64, n)...),
			c.DiagramSettings{Depth: 1, Settings: c.Settings{Min: -0.3, Max: 1, MaxStep: 0.3}})
		if err != nil {
			t.Fatal(err)
		}
		for _, h := range axial {
			v := h.FixedSpace[0].Float()
			floats.Scale(1/floats.Norm(v, 2), v)
			f := make([]float64, n)
			field(f, v, 0)
			if !slices.ContainsFunc(r.Branches[1:], func(b c.Branch) bool {
				x := lastPoint(b).X
				return b.Isotropy == h.Label && math.Abs(floats.Dot(x, x)*floats.Dot(f, v)+1) < 1e-8
			}) {
				t.Errorf("seed %d: no branch of %s in a group of order %d", seed, h.Label, g.Order())
			}
		}
	}
}

// Nematic order: Q' = pQ + Q² - Q·tr Q² on the traceless symmetric matrices, which O(3) turns. The branches are
// uniaxial, with p + s/√6 = s² for s = ±|Q|.
func TestRotationsOfSpace(t *testing.T) {
	r2, r6 := math.Sqrt(0.5), math.Sqrt(1.0/6)
	basis := rep.Matrix{{-r6, 0, 0, 0, -r6, 0, 0, 0, 2 * r6}, {r2, 0, 0, 0, -r2, 0, 0, 0, 0}, {0, r2, 0, r2, 0, 0, 0, 0, 0}, {0, 0, r2, 0, 0, 0, r2, 0, 0}, {0, 0, 0, 0, 0, r2, 0, r2, 0}}
	matrix := func(x []float64) rep.Matrix { return slices.Collect(slices.Chunk(rep.Combine(basis, x), 3)) }
	vector := func(m rep.Matrix) []float64 { return basis.Apply(slices.Concat(m...)) }
	group := &groups.Action{Dim: 5, Elements: []groups.Map{slices.Clone[[]float64]}}
	for axis := range 3 {
		turn := rep.NewMatrix(3)
		turn[axis][(axis+1)%3], turn[(axis+1)%3][axis] = 2, -2
		group.Algebra = append(group.Algebra, func(x []float64) []float64 { return vector(turn.Times(matrix(x))) })
	}
	field := func(dst, x []float64, p float64) {
		floats.AddScaledTo(dst, vector(matrix(x).Times(matrix(x))), p-floats.Dot(x, x), x)
	}
	r := diagramOf(t, symmetric{c.Func(5, field), group}, at(-0.2, make([]float64, 5)...), c.Settings{Min: -0.2, Max: 1}, 2)
	wantEnds(t, r, c.Bound, c.Bound, c.Bound)
	for _, b := range r.Branches[1:] {
		end := lastPoint(b)
		s := end.X[0]
		if math.Abs(1+s*r6-s*s) > 1e-9 || end.Neutral != 2 || end.Unstable != map[bool]int{true: 0, false: 2}[s > 0] {
			t.Errorf("branch %q ends at %v with %+v", b.Isotropy, end.X, end.Stability)
		}
	}
}
