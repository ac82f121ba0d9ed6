package spatial

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/bifurc/bifurc/eigen"
)

// oneSlope holds equations with W constant, growing, and falling as a power.
var oneSlope = map[string]func(b *Builder){
	"Swift-Hohenberg": writeSwiftHohenberg,
	"conserved": func(b *Builder) {
		u := b.Field("u", 0.1)
		shifted := u.Add(u.Lap())
		b.Equation(u, shifted.Add(shifted.Lap()).Sub(b.Param("r", 0.2).Mul(u)).Add(u.Pow(b.Const(3))).Lap())
	},
	"activity": func(b *Builder) {
		u := b.Field("u", 0)
		w := b.Transform("W", func(k Expr) Expr { return k.Mul(k).Scale(4).Div(b.Const(1).Add(k.Mul(k)).Pow(b.Const(2))) })
		b.Equation(u, b.Call("tanh", b.Param("r", 1.2).Mul(w(u))).Sub(u))
	},
}

// The dense method takes the matrix from transforms, and condensation from a stencil.
func TestCondensedBlocksAgainstDense(t *testing.T) {
	cases := []struct {
		domain Domain
		waves  []Wave
	}{
		{Domain{Lattice: Hexagonal, Cells: 3}, []Wave{{3, 0}, {0, 3}, {3, 3}}},
		{Domain{Lattice: Square, Cells: 2}, []Wave{{2, 0}, {1, 2}}},
		{Domain{Lattice: Rectangular, Cells: 2, Aspect: 1.3}, []Wave{{2, 0}, {0, 2}, {1, 1}}},
		{Domain{Lattice: Line, Cells: 9}, []Wave{{9, 0}, {6, 0}}},
	}
	for name, write := range oneSlope {
		var condensed, withTails int
		for seed := range 2 * len(cases) {
			c, random := cases[seed/2], rand.New(rand.NewPCG(uint64(seed), 2))
			c.domain.Wavenumber, c.domain.Grid = 1, 14*c.domain.Cells
			flat, start, err := mustBuild(t, write).Pose(t.Context(), c.domain, Options{Param: "r"})
			if err != nil {
				t.Fatal(err)
			}
			var peaks []Peak
			for _, k := range c.waves { // every other state has no centre of symmetry
				peaks = append(peaks, Peak{Wave: k, Coefficients: []complex128{cmplx.Rect(0.08, float64(seed%2)*random.Float64())}})
			}
			p, x := flat.Restrict(peaks, true)
			for _, b := range p.Blocks(x, start.P+0.25) {
				s := eigen.Settings{Extra: 2, Tolerance: 1e-12, RelativeTolerance: 0.02, Leading: 1e-11, Above: -1e-6}
				got, err := eigen.Rightmost(t.Context(), b.Operator, s)
				if err != nil {
					t.Fatal(err)
				}
				if got.Method != eigen.Condense {
					continue
				}
				s.Method = eigen.Dense
				want, err := eigen.Rightmost(t.Context(), b.Operator, s)
				if err != nil || len(got.Values) != len(want.Values) {
					t.Fatalf("%s, case %d, %s: got %v, want %v (%v)", name, seed, b.Label, got.Values, want.Values, err)
				}
				if got.Leading {
					near(t, name+"'s first value", real(got.Values[0]), real(want.Values[0]), 2e-11)
				}
				for i, v := range want.Values {
					near(t, name, real(got.Values[i]), real(v), 0.02*math.Abs(real(v))+1e-11)
				}
				block, _ := b.Operator.(*blochBlock)
				nested, _ := block.modal().operator.(eigen.Nested)
				condensed++
				if nested.Nesting().Size < nested.Dim() {
					withTails++
				}
			}
		}
		if condensed < 20 || withTails == 0 && name == "Swift-Hohenberg" {
			t.Errorf("%s: only %d blocks were condensed, %d of them with a tail", name, condensed, withTails)
		}
	}
}
