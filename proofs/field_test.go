package proofs

import (
	"math"
	"math/big"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/models/field"
)

// figure1 returns the default field, and the state that its solver finds from some waves at σ = 1.06.
func figure1(ks ...[2]int) (Fields, []float64) {
	p := field.Defaults()
	p.Sigma = 1.06
	q, family := must(p.Exact("sigma")), must(field.NewFamily(p, "sigma", field.Options{}))
	var guess []field.Wave
	for _, k := range ks {
		guess = append(guess, field.Wave{K: k, Amplitude: 0.7})
	}
	problem, start, err := family.Planform(guess...)
	state := must(continuation.Solve(background, must(problem, err), start))
	return Fields{Equations: q, Domain: Domain{Lattice: "square", Wavenumbers: [2]exact.Expr{q.Graph.Fraction(big.NewRat(1, 8))}}},
		must(family.Sample(problem, state.X, 128))
}

func TestFigure1(t *testing.T) {
	for i, c := range []struct {
		waves             [][2]int
		unstable, neutral int
	}{{[][2]int{{8, 0}}, 30, 1}, {[][2]int{{8, 0}, {0, 8}}, 26, 2}, {[][2]int{{8, 0}, {-4, 7}, {-4, -7}}, 0, 2}} {
		f, x := figure1(c.waves...)
		if got := f.Point(background, x, 1.06); !got.Counted || got.Unstable != c.unstable || got.Neutral != c.neutral || got.RMS.High-got.RMS.Low > 1e-10 {
			t.Errorf("state %d: %+v", i, got)
		}
	}
}

// The theorems then cover the kernel 4(2^(-κ²) - 4^(-κ²)) itself. The two widths are √(2 ln 2) and √(4 ln 2).
func TestTheDefaultWidthsAreWithinTheirBalls(t *testing.T) {
	for i, digits := range []string{"1.177410022515474691011569326459699637747", "1.665109222315395512706329289790402095261"} {
		want, _ := new(big.Rat).SetString(digits)
		width := ball.Near(field.Defaults().Widths[i])
		off, _ := want.Sub(want, new(big.Rat).SetFloat64(width.Mid)).Float64()
		if math.Abs(off) >= width.Rad {
			t.Errorf("%v is %g from %s", width, off, digits)
		}
	}
}
