package continuation

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// pointsOf returns the special points of one kind on the branch through x = 0, p = lo.
func pointsOf(t *testing.T, problem Problem, kind Kind, lo, hi float64) []Point {
	t.Helper()
	var found []Point
	for p, err := range Trace(t.Context(), problem, State{make([]float64, problem.Dim()), lo}, Settings{Min: lo, Max: hi}) {
		if err != nil {
			t.Fatal(err)
		}
		if p.Special != nil && p.Special.Kind == kind {
			found = append(found, p)
		}
	}
	return found
}

// oscillator is dz/dt = (growth(p, |z|²) + i)·z, which drives n-2 more unknowns.
func oscillator(n int, growth func(p, r2 float64) float64, driven func(dst, x []float64, p float64)) Problem {
	return Func(n, func(dst, x []float64, p float64) {
		g := growth(p, x[0]*x[0]+x[1]*x[1])
		dst[0], dst[1] = g*x[0]-x[1], g*x[1]+x[0]
		if n > 2 {
			driven(dst, x, p)
		}
	})
}

func cyclesOf(t *testing.T, problem Problem, s CycleSettings) ([]CycleBranch, []Cycle) {
	t.Helper()
	branches, err := Cycles(t.Context(), problem, pointsOf(t, problem, Hopf, s.Min, s.Max), s)
	var special []Cycle
	for _, b := range branches {
		err = errors.Join(err, b.Err)
		special = append(special, slices.DeleteFunc(slices.Clone(b.Cycles), func(c Cycle) bool { return c.Special == nil })...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return branches, special
}

func expectCycle(t *testing.T, special []Cycle, kind Kind, p float64, before, after int) {
	t.Helper()
	if len(special) != 1 {
		t.Fatalf("%d special cycles, want one", len(special))
	}
	if c, s := special[0], special[0].Special; s.Kind != kind || math.Abs(c.P-p) > 1e-8 || s.UnstableBefore != before || s.UnstableAfter != after || !s.Converged {
		t.Errorf("%+v at %.12f, want %s at %v", s, c.P, kind, p)
	}
}

func plain(p, r2 float64) float64 { return p - r2 }

func TestFoldOfCycles(t *testing.T) {
	branches, special := cyclesOf(t, oscillator(2, func(p, r2 float64) float64 { return p + r2 - r2*r2 }, nil), CycleSettings{Min: -1, Max: 1})
	expectCycle(t, special, Fold, -0.25, 1, 0)
	for _, c := range branches[0].Cycles {
		r, x := c.Highest[0], c.At(1)
		if math.Abs(c.P+r*r-r*r*r*r) > 1e-6 || math.Abs(c.Period-2*math.Pi) > 1e-8 || math.Abs(c.Leading-2*r*r*(1-2*r*r)) > 1e-5 ||
			math.Abs(math.Hypot(x[0], x[1])+c.Lowest[1]) > 1e-6 {
			t.Fatalf("p %v: radius %v, period %v, exponent %v", c.P, r, c.Period, c.Leading)
		}
	}
}

func TestCyclesBetweenTwoHopfPointsAreOneBranch(t *testing.T) {
	branches, special := cyclesOf(t, oscillator(2, func(p, r2 float64) float64 { return p*(1-p) - r2 }, nil), CycleSettings{Min: -1, Max: 2})
	if last := branches[0].Cycles[len(branches[0].Cycles)-1]; len(branches) != 1 || branches[0].End != Joined || math.Abs(last.P-1) > 1e-4 || len(special) > 0 {
		t.Errorf("%d branches, the first ending %s at %v; %d special cycles", len(branches), branches[0].End, last.P, len(special))
	}
}

// In a frame that turns at half the rate, w has the exponents -1/2 ± r. So it is a Möbius band, which doubles at r = 1/2.
func TestPeriodDoubling(t *testing.T) {
	problem := oscillator(4, plain, func(dst, x []float64, _ float64) {
		z, w := complex(x[0], x[1]), complex(x[2], x[3])
		dw := complex(-0.5-real(w*cmplx.Conj(w)), 0.5)*w + z*cmplx.Conj(w)
		dst[2], dst[3] = real(dw), imag(dw)
	})
	branches, special := cyclesOf(t, problem, CycleSettings{Min: -1, Max: 1, Depth: 2})
	expectCycle(t, special, PeriodDoubling, 0.25, 0, 1)
	if len(branches) != 2 {
		t.Fatalf("%d branches", len(branches))
	}
	last := branches[1].Cycles[len(branches[1].Cycles)-1]
	if math.Abs(last.Period-4*math.Pi) > 1e-8 || math.Abs(last.Highest[2]-math.Sqrt(0.5)) > 1e-6 || last.Unstable != 0 {
		t.Errorf("the doubled cycle has period %v, size %v and %d unstable", last.Period, last.Highest[2], last.Unstable)
	}
}

func TestTorusPoint(t *testing.T) {
	_, special := cyclesOf(t, oscillator(4, plain, func(dst, x []float64, _ float64) {
		g := x[0]*x[0] + x[1]*x[1] - 0.6
		dst[2], dst[3] = g*x[2]-0.3*x[3]+x[0]*x[1], g*x[3]+0.3*x[2]
	}), CycleSettings{Min: -1, Max: 1})
	if expectCycle(t, special, Torus, 0.6, 0, 2); math.Abs(special[0].Special.Frequency-0.3) > 1e-8 {
		t.Errorf("frequency %v", special[0].Special.Frequency)
	}
}

func TestPitchforkOfCyclesAndItsReturn(t *testing.T) {
	branches, special := cyclesOf(t, oscillator(3, plain, func(dst, x []float64, _ float64) {
		r2 := x[0]*x[0] + x[1]*x[1]
		dst[2] = ((r2-0.3)*(0.7-r2) - x[2]*x[2]) * x[2]
	}), CycleSettings{Min: -1, Max: 1, Depth: 1})
	if len(branches) != 2 || branches[1].End != Joined || len(special) != 3 {
		t.Fatalf("%d branches and %d special cycles", len(branches), len(special))
	}
	expectCycle(t, special[:1], BranchPoint, 0.3, 0, 1)
	expectCycle(t, special[1:2], BranchPoint, 0.7, 1, 0)
	expectCycle(t, special[2:], BranchPoint, 0.7, 0, 0)
}

// On the cycle of radius r = √p the angle obeys dθ/dt = 1 - r·cos θ, so the period is 2π/√(1-p).
func TestPeriodDivergesAtASaddleNode(t *testing.T) {
	branches, special := cyclesOf(t, Func(2, func(dst, x []float64, p float64) {
		g, rate := p-x[0]*x[0]-x[1]*x[1], 1-x[0]
		dst[0], dst[1] = g*x[0]-rate*x[1], g*x[1]+rate*x[0]
	}), CycleSettings{Min: -1, Max: 2})
	last := branches[0].Cycles[len(branches[0].Cycles)-1]
	if branches[0].End != InfinitePeriod || last.P < 0.9999 || math.Abs(last.P-1+math.Pow(2*math.Pi/last.Period, 2)) > 1e-9 || len(special) > 0 {
		t.Errorf("ends %s at %v with period %v, after %d special cycles", branches[0].End, last.P, last.Period, len(special))
	}
}

func TestMultipliersOfVeryDifferentSizes(t *testing.T) {
	const m, count = 4, 200
	random := rand.New(rand.NewPCG(1, 1))
	frames := make([]mat.Dense, count)
	for j := range frames {
		a := mat.NewDense(m, m, nil)
		a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
		var qr mat.QR
		qr.Factorize(a)
		qr.QTo(&frames[j])
	}
	sin, cos := math.Sincos(0.01)
	core := mat.NewDense(m, m, []float64{math.E, 1, 1, 1, 0, cos, -sin, 1, 0, sin, cos, 1, 0, 0, 0, 1 / math.E})
	var factors []float64
	for j := range frames {
		var a mat.Dense
		a.Product(&frames[(j+1)%count], core, frames[j].T())
		factors = append(factors, a.RawMatrix().Data...)
	}
	logs := productLogs(t.Context(), factors, m)
	for _, want := range []complex128{200, 2i, -2i, -200} {
		if !slices.ContainsFunc(logs, func(l complex128) bool { return cmplx.Abs(l-want) < 1e-9 }) {
			t.Errorf("%v is not among %v", want, logs)
		}
	}
}
