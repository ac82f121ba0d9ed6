package shifttwist_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

// solve returns the equilibrium of the full model that the equation predicts to have the given amplitude.
func solve(t *testing.T, f *shifttwist.Family, e *planforms.Equation, p planforms.Planform, amplitude float64) (continuation.Problem, continuation.State) {
	t.Helper()
	guess := slices.Clone(p.Vector)
	for j := range guess {
		guess[j] *= complex(amplitude, 0)
	}
	problem, state, err := f.Planform(guess, true)
	if err != nil {
		t.Fatal(err)
	}
	state.P *= 1 + e.Lambda(p, amplitude)
	return problem, must(continuation.Solve(t.Context(), problem, state))
}

// compareWithFullModel checks the curvature and every small eigenvalue of each axial branch, to 1%.
func compareWithFullModel(t *testing.T, params shifttwist.Params) {
	t.Helper()
	f := must(shifttwist.NewFamily(params, "mu", shifttwist.Options{}))
	e := must(planforms.NewEquation(t.Context(), f.Onset(), params.PatternLattice(), 0))
	for _, p := range e.Planforms {
		// An eigenvalue of order C⁴ needs a larger C to stand clear of rounding error.
		for _, quintic := range []bool{false, true} {
			if !slices.ContainsFunc(p.Eigenvalues, func(v planforms.Eigenvalue) bool { return v.Power > 2 == quintic }) {
				continue
			}
			size := 1e-4
			if quintic {
				size = 8e-4
			} else if math.Abs(e.Value("eta")) > 0 {
				size = 1e-4 * math.Abs(e.Value("eta"))
			}
			problem, state := solve(t, f, e, p, size)
			c := cmplx.Abs(must(f.Content(problem, state.X)).Amplitudes[0])
			if name, _ := problem.(continuation.Describer).Describe(state.X); name != p.Name && params.Lattice == "hexagonal" && p.Name != "patchwork quilt" {
				t.Errorf("%s is called %s", p.Name, name)
			}
			var want []planforms.Eigenvalue
			for _, v := range p.Eigenvalues {
				want = append(want, slices.Repeat([]planforms.Eigenvalue{v}, v.Multiplicity)...)
			}
			slices.SortFunc(want, func(a, b planforms.Eigenvalue) int { return cmp.Compare(a.At(c), b.At(c)) })
			got := smallEigenvalues(t, problem, state)
			if len(got) != len(want) {
				t.Fatalf("%s: the full model has %d small eigenvalues, want %d", p.Name, len(got), len(want))
			}
			worst := math.Abs(f.Lambda(state.P)/p.Branch.At(c) - 1)
			for i, v := range want {
				if v.Power > 2 == quintic {
					worst = max(worst, math.Abs(got[i]/v.At(c)-1))
				}
			}
			if t.Logf("%s at C = %.1e: largest relative difference %.1e", p.Name, c, worst); !(worst < 0.01) {
				t.Errorf("%s: λ = %v and eigenvalues %v are not those predicted", p.Name, f.Lambda(state.P), got)
			}
		}
	}
}

func smallEigenvalues(t *testing.T, problem continuation.Problem, at continuation.State) (values []float64) {
	t.Helper()
	for _, b := range problem.(continuation.Splitter).Blocks(at.X, at.P) {
		if b.Damping > 1e-3 {
			continue
		}
		for _, v := range must(eigen.Rightmost(t.Context(), b.Operator, eigen.Settings{Above: -1e-3, Tolerance: 1e-14, Deflate: b.Neutral})).Values {
			values = append(values, slices.Repeat([]float64{real(v)}, b.Copies)...)
		}
	}
	slices.Sort(values)
	return values
}

func TestOddRhombsFollowTheAmplitudeEquation(t *testing.T) {
	p := shifttwist.Defaults()
	p.Lattice, p.Angle, p.Threshold, p.Reach = "rhombic", 1.3, 0.1, 2
	compareWithFullModel(t, p)
}

func TestEquilibriumIsOneOfTheGridEquation(t *testing.T) {
	p := figure("fig17")
	p.Lattice, p.Threshold, p.Reach, p.Orientations = "square", 0.1, 5, 18
	f := must(shifttwist.NewFamily(p, "mu", shifttwist.Options{}))
	e := must(planforms.NewEquation(t.Context(), f.Onset(), p.PatternLattice(), 3))
	squares, _ := e.Planform("squares")
	problem, state := solve(t, f, e, squares, 0.005)
	a := must(f.Sample(problem, state.X, p.Points()))
	rate := make([]float64, len(a))
	must(p.Equation(f.Onset().Q)).Eval(rate, a, state.P)
	if size := floats.Norm(a, math.Inf(1)); size < 0.01 || floats.Norm(rate, math.Inf(1)) > 1e-6*size {
		t.Errorf("a state of size %v has the residual %v", size, floats.Norm(rate, math.Inf(1)))
	}
}

func TestRingBranch(t *testing.T) {
	r := shifttwist.RingDefaults()
	r.Threshold, r.Orientations = 0.1, 24
	problem := must(r.Problem("mu"))
	start := problem.Flat()
	settings := continuation.Settings{Min: 0.99 * start.P, Max: (1 + 1e-5) * start.P, MaxStep: 0.5}
	start.P = settings.Min
	result := must(continuation.Diagram(t.Context(), problem, start, continuation.DiagramSettings{Settings: settings, Depth: 1}))
	if len(result.Branches) != 2 {
		t.Fatalf("%d branches", len(result.Branches))
	}
	last := result.Branches[1].Points[len(result.Branches[1].Points)-1]
	cubic := must(must(r.Reduction()).Coefficient(0, planforms.Monomial{Powers: []int{3}}))
	agree(t, "curvature", -cubic.Value*last.RMS*last.RMS, 1e-5, 1e-3)
	agree(t, "eigenvalue", last.Leading, -2e-5, 1e-3)
	if last.Neutral != 1 || last.Unstable != 0 {
		t.Errorf("%d neutral and %d unstable modes", last.Neutral, last.Unstable)
	}
}
