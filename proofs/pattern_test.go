package proofs

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/ball"
)

func stripes() (Fields, []float64) {
	f := fieldsOf(swiftHohenberg, "square", 4, 1)
	return f, f.solved(waves(grid{96, 96}, 0.03, 0.335, wave{4, 0}), 0.05)
}

func TestSwiftHohenbergStripes(t *testing.T) {
	f, x := stripes()
	// Moved by five points, they are even about another centre.
	for _, state := range [][]float64{x, slices.Concat(x[5*96:], x[:5*96])} {
		got := f.Point(background, state, 0.05)
		if !got.Counted || got.Unstable != 8 || got.Neutral != 1 || got.Radius > 1e-9 || math.Abs(got.RMS.Low-stripesRMS) > 1e-9 || got.RMS.High-got.RMS.Low > 1e-10 {
			t.Errorf("%+v", got)
		}
	}
}

func TestAMovedStateIsRefusedOrItsRadiusGrows(t *testing.T) {
	f := fieldsOf(swiftHohenberg, "line", 2, 1)
	g := grid{64, 1}
	x := f.solved(waves(g, 0.03, 0.335, wave{2, 0}), 0.05)
	for _, m := range []wave{{0, 0}, {1, 0}, {2, 0}, {30, 0}} {
		for _, by := range []float64{1e-9, 1e-5, 0.1} {
			moved := along(x, waves(g, 0, 2*by, m), 0.5)
			for i := range moved {
				moved[i] += x[i] / 2
			}
			got := f.Point(background, moved, 0.05)
			if got.Exists && (got.Radius < by || by == 0.1) || !got.Exists && by == 1e-9 {
				t.Errorf("moved by %g along %v: %+v", by, m, got)
			}
		}
	}
}

func TestATruncationTooCoarseIsRefusedOrItsRadiusGrows(t *testing.T) {
	fine := stripesPiece()
	for cutoff := 1.1; cutoff < 7; cutoff++ {
		k := must(fine.newKnot(0.05, cutoff, fine.centre.c))
		c, err := fine.newPiece(k, k, k)
		lost := math.Sqrt2 * math.Abs(fine.centre.c[len(k.c)])
		if err == nil && (c.radii[fieldsRMS] < lost || c.radii[argsPeak] < math.Sqrt2*lost || cutoff < 2) || err != nil && cutoff > 4 {
			t.Errorf("cutoff %g loses %g: %v", cutoff, lost, err)
		}
	}
	fine.mostUnknowns = 4
	if _, _, err := fine.newCounter(1).count(background, fine); !errors.Is(err, errTooLarge) {
		t.Errorf("a count from two waves: %v", err)
	}
}

// Random matrices with planted eigenvalues, some in Jordan blocks, in a skew basis.
func TestACountOffByOneIsRefused(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		n, unstable := 2+r.IntN(8), 0
		triangle, change := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for i := range n {
			value := []float64{-3, -1, -0.01, 0.01, 2}[r.IntN(5)]
			if value > 0 {
				unstable++
			}
			for j := range n {
				change.Set(i, j, 0.2*r.NormFloat64())
				if j > i {
					triangle.Set(i, j, 0.02*r.NormFloat64())
				}
			}
			triangle.Set(i, i, value)
			change.Set(i, i, 1)
		}
		back, _ := ball.FromDense(change).Inverse()
		j := ball.FromDense(change).Mul(ball.FromDense(triangle)).Mul(back)
		c, ok := propose(j)
		if !ok || c.negative != unstable || !c.proves(j) {
			t.Fatalf("%d of %d eigenvalues are unstable: %v, %d", unstable, n, ok, c.negative)
		}
		for _, c.negative = range []int{unstable - 1, unstable + 1} {
			if c.proves(j) {
				t.Fatalf("%d unstable eigenvalues pass for %d", unstable, c.negative)
			}
		}
	}
}

// denseCount counts the unstable modes of the Brusselator on a line, by collocation on the whole of it.
func denseCount(x []float64, b, first float64, even bool) (unstable int) {
	n := len(x) / 2
	j := mat.NewDense(2*n, 2*n, nil)
	for row := range n {
		for col := range n {
			var lap float64
			for m := -n / 2; m < n/2; m++ {
				lap -= first * first * float64(m*m) * math.Cos(2*math.Pi*float64(m*(row-col))/float64(n)) / float64(n)
			}
			j.Set(row, col, lap)
			j.Set(n+row, n+col, 8*lap)
		}
		u, v := x[row], x[n+row]
		j.Set(row, row, j.At(row, row)-b-1+2*u*v)
		j.Set(row, n+row, u*u)
		j.Set(n+row, row, b-2*u*v)
		j.Set(n+row, n+row, j.At(n+row, n+row)-u*u)
	}
	for i := 0; even && i < 2*n; i++ { // damp the odd modes
		opposite := i/n*n + (n-i%n)%n
		j.Set(i, i, j.At(i, i)-10)
		j.Set(i, opposite, j.At(i, opposite)+10)
	}
	var eigen mat.Eigen
	eigen.Factorize(j, mat.EigenNone)
	for _, v := range eigen.Values(nil) {
		if real(v) > 1e-6 {
			unstable++
		}
	}
	return unstable
}

// Stripes off the critical wavenumber have Eckhaus modes, and a uniform state beyond b = 21.25 has complex pairs.
func TestCountsAgreeWithADenseSolver(t *testing.T) {
	g, seen := grid{72, 1}, map[int]bool{}
	for _, c := range []struct{ b, wavenumber, amplitude float64 }{{7, 1.26, 1.6}, {6.92, 1.48, 0.65}, {7, 1.26, 0}, {22, 1, 0}} {
		for _, neumann := range []bool{false, true} {
			f := fieldsOf(brusselator, "line", 4, c.wavenumber)
			f.Domain.Neumann = neumann
			x := f.solved(slices.Concat(waves(g, 4.5, c.amplitude, wave{4, 0}), waves(g, c.b/4.5, -0.19*c.amplitude, wave{4, 0})), c.b)
			got, want := f.Point(background, x, c.b), denseCount(x, c.b, c.wavenumber/4, neumann)
			if seen[want] = true; !got.Counted || got.Unstable != want || (got.Neutral == 1) != (c.amplitude > 0 && !neumann) {
				t.Errorf("%+v, walls %v: want %d, got %+v", c, neumann, want, got)
			}
		}
	}
	if len(seen) < 5 {
		t.Errorf("the cases have only the counts %v", seen)
	}
}

// The flat state has a growth rate in closed form, for each wave of the domain.
func TestUniformCountsOnEveryLattice(t *testing.T) {
	for _, lattice := range []string{"line", "square", "rectangular", "hexagonal"} {
		f := fieldsOf(swiftHohenberg, lattice, 5, 1)
		if lattice == "rectangular" {
			f.Domain.Wavenumbers[1] = f.Equations.Graph.Setting(0.3)
		}
		want := 0
		for i := range 41 * 41 {
			a, b := float64(i/41-20), float64(i%41-20)
			square := map[string]float64{"line": a*a + 1e3*b*b, "square": a*a + b*b, "rectangular": a*a + 2.25*b*b, "hexagonal": a*a - a*b + b*b}[lattice] / 25
			if 0.2 > (1-square)*(1-square) {
				want++
			}
		}
		if got := f.Point(background, []float64{0}, 0.2); !got.Counted || got.Unstable != want {
			t.Errorf("%s: want %d, got %+v", lattice, want, got)
		}
	}
}

func TestStretchesOfPatterns(t *testing.T) {
	f, g := fieldsOf(swiftHohenberg, "line", 2, 1), grid{64, 1}
	x, last := f.solved(waves(g, 0.03, 0.335, wave{2, 0}), 0.05), 0.0
	got := f.Stretch(background, x, 0.05, Interval{0.06, 0.1}, func(share float64) { last = share })
	if !got.Proved || got.Unstable != 0 || got.Neutral != 1 || math.Abs(last-1) > 1e-9 {
		t.Errorf("%+v, with progress up to %g", got, last)
	}
	// In a diffusion: the Turing point of this wave is at 7.8, and the uniform state is stable below.
	diffusing := fieldsOf("u' = lap(u) + 4.5 - 8*u + u^2*v\nv' = p*lap(v) + 7*u - u^2*v", "line", 1, 1.5)
	const turing = 20.25 * (1 + 2.25) / (2.25 * (6 - 2.25))
	for high, proved := range map[float64]bool{turing - 0.09: true, turing + 0.01: false} {
		if got := diffusing.Stretch(background, []float64{4.5, 7 / 4.5}, 7.7, Interval{7.7, high}, nil); got.Proved != proved {
			t.Errorf("up to %g: %+v", high, got)
		}
	}
	// The flat state loses its stability at 0, to waves that are not in its space. u = √p folds there.
	for text, state := range map[string]float64{swiftHohenberg: 0, "u' = lap(u) - p - u^2": 0.5} {
		if got := fieldsOf(text, "line", 2, 1).Stretch(background, []float64{state}, -0.25, Interval{-0.3, 0.01}, nil); got.Proved || !errors.Is(got.Reason, errNoZero) && !strings.Contains(got.Reason.Error(), "0 and 2 unstable") {
			t.Errorf("%s: %+v", text, got)
		}
	}
}

// A rectangle that is square to rounding has no quarter turn, and a matrix that is no symmetry is refused.
func TestSymmetriesAreExact(t *testing.T) {
	f := fieldsOf(swiftHohenberg, "rectangular", 1, 1)
	f.Domain.Wavenumbers[1] = f.Equations.Graph.Setting(math.Nextafter(1, 2))
	x := f.solved(waves(grid{24, 24}, 0.02, 0.205, wave{1, 0}, wave{0, 1}), 0.05)
	if got := f.Point(background, x, 0.05); !got.Counted || !strings.Contains(got.Symmetry, "fixed by 4 ") {
		t.Errorf("%+v", got)
	}
	if _, err := f.model().newSpace(lattice{{1, 0}, {0, 1}}, pointGroups["square"]); err == nil {
		t.Error("a rectangle has a quarter turn")
	}
	if _, err := fieldsOf(swiftHohenberg, "square", 1, 1).model().newSpace(lattice{{1, 0}, {0, 2}}, pointGroups["square"]); err == nil {
		t.Error("a quarter turn keeps a rectangular cell")
	}
}

func TestWhatIsNotCoveredStaysOpen(t *testing.T) {
	g := grid{16, 1}
	stripes := waves(g, 0, 0.5, wave{1, 0})
	for _, c := range []struct {
		text  string
		state []float64
		want  error
	}{
		{"u' = lap(u) - u + abs(u)/2", []float64{0}, errUndefined},
		{"u' = lap(u) + 2*u - max(u, 0)^3", stripes, errUndefined},
		{"u' = -lap(u) - 3*u - u^3", []float64{0}, errShortWaves},
		{"u' = -lap(lap(u) + u - u^3)", []float64{0}, errSingular},
		{"u' = lap(u) + u - u^3", []float64{0}, errOnAxis},
		{"transform j(k)=exp(-k^2)\nu' = -u + tanh(j(tanh(u)))", []float64{0}, errNested},
		{"transform j(k)=4*exp(-k^2)\nu' = -u + j(u) - u^3", stripes, errNoSmoothing},
		{swiftHohenberg, along(stripes, slices.Concat(waves(g, 0, 0.3, wave{2, 0})[1:], []float64{0.3}), 0.5), errNoCentre},
	} {
		if got := fieldsOf(c.text, "line", 1, 1).Point(background, c.state, 0); got.Counted || !errors.Is(got.Reason, c.want) {
			t.Errorf("%s: %+v", c.text, got)
		}
	}
}

// Each transform is compared with the trapezoidal rule for its integral.
func TestKernelsInClosedForm(t *testing.T) {
	for formula, kernel := range map[string]func(r float64) float64{
		"(1-r^2)*exp(-r^2/2)":             func(r float64) float64 { return (1 - r*r) * math.Exp(-r*r/2) },
		"3*exp(-2*abs(r)) - r*exp(1-r)/2": func(r float64) float64 { return 3*math.Exp(-2*r) - r*math.Exp(1-r)/2 },
	} {
		for _, lattice := range []string{"line", "square"} {
			const k, step = 1.5, 1e-3
			var want float64
			for r := step / 2; r < 40; r += step {
				want += step * kernel(r) * map[bool]float64{true: 2 * math.Cos(k*r), false: 2 * math.Pi * r * math.J0(k*r)}[lattice == "line"]
			}
			m := fieldsOf("kernel w(r)="+formula+"\nu' = w(u)", lattice, 1, k).model()
			if got := m.symbol(wave{1, 0}).l.At(0, 0); !(math.Abs(got.Mid-want) < 1e-5) || math.IsNaN(m.shellsFrom(1)[62].l[0].at(0).Mid) {
				t.Errorf("%s on the %s: %v, not %g", formula, lattice, got, want)
			}
		}
	}
}

// A hint can propose anything.
func TestFaultyHintsAreRefused(t *testing.T) {
	f := fieldsOf(swiftHohenberg, "line", 1, 1)
	f.Domain.Neumann = true
	c := stripesPiece()
	if _, _, err := f.model().adopt(c.space, c.centre, [2]float64{0.25}, 0.05); err == nil {
		t.Error("the walls have moved")
	}
	other := *c.centre
	other.basis = slices.Concat(other.basis[:1], other.basis[2:])
	if _, err := c.newPiece(c.centre, c.centre, &other); err == nil {
		t.Error("knots on different waves make a piece")
	}
	stable := ball.Identity(1).Shift(-2)
	if (certificate{w: ball.Column(exactly([]float64{0.1, 1})), negative: 1}).proves(stable) {
		t.Error("a certificate of the wrong shape shows that -1 is positive")
	}
}
