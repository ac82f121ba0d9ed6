package pinwheel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// paramsWith returns the defaults on one cell of 24² points, changed by assignments such as "chi=0 coupling=sin".
func paramsWith(t rapid.TB, assignments string) Params {
	p := Defaults()
	for _, a := range strings.Fields("cells=1 grid=24 " + assignments) {
		name, value, _ := strings.Cut(a, "=")
		if err := param.Set(&p, name, value); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func randomState(n int) []float64 {
	rng, v := rand.New(rand.NewPCG(3, 4)), make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// directSum evaluates J_LR s at one grid point from the definition, with no harmonics and no transform.
func directSum(m *Model, s []float64, i, j int) float64 {
	p, n, grid := m.params, m.cell, m.Grid()
	h := 2 * math.Pi / float64(n)
	direction := func(i, j int) complex128 { return m.Map().Direction(h*float64(i), h*float64(j)) }
	coupling := func(d complex128) float64 {
		switch p.Coupling {
		case "cos":
			return real(d)
		case "sin":
			return imag(d)
		}
		wrapped := func(theta float64) (sum float64) {
			for k := -9.0; k <= 9; k++ {
				sum += math.Exp(-math.Pow((theta+k*math.Pi)/p.CouplingWidth, 2) / 2)
			}
			return sum
		}
		if d == 0 {
			return p.CouplingWidth * math.Sqrt(2/math.Pi) / wrapped(0)
		}
		return wrapped(cmplx.Phase(d)/2) / wrapped(0)
	}
	profile := func(u complex128, chi float64) float64 {
		u1, u2 := real(u)*real(u), imag(u)*imag(u)
		switch p.Scheme {
		case "appendix-b":
			return chi * u1
		case "appendix-p":
			return (1-chi)*u1 + u2
		}
		return math.Exp(-((1-chi)*(1-chi)*u1 + u2) / (2 * p.Width * p.Width))
	}
	var sum, total float64
	for a := -4 * n; a <= 4*n; a++ {
		for b := -4 * n; b <= 4*n; b++ {
			u := cartesian(p.hexagonal(), h*float64(a), h*float64(b))
			if r := cmplx.Abs(u) / (2 * math.Pi); r < 1+1e-9 || r > 3-1e-9 {
				continue
			}
			weight := coupling(direction(i, j)*cmplx.Conj(direction(i-a, j-b))) * profile(u*cmplx.Conj(direction(i, j)), p.Chi)
			if p.Scheme == "bressloff" {
				weight = coupling(direction(a, b)) * profile(u*direction(i, j), p.Chi)
			}
			sum += weight * s[(i-a+8*grid)%grid*grid+(j-b+8*grid)%grid]
			chi := p.Chi
			if p.Scheme == "appendix-b" {
				chi = 1
			}
			const angles = 32
			for k := range angles {
				total += profile(u*cmplx.Rect(1, math.Pi*float64(k)/angles), chi) / angles
			}
		}
	}
	return sum / total
}

func TestLongRangeAgainstDirectSum(t *testing.T) {
	for _, scheme := range []string{"veltz", "bressloff", "appendix-b", "appendix-p"} {
		for _, rest := range []string{"coupling=cos", "coupling=sin lattice=hexagonal", "coupling=gaussian map=cmm width=5"} {
			m, err := New(paramsWith(t, "cells=2 theta0=0.3 chi=0.7 scheme="+scheme+" "+rest), nil, 1)
			if err != nil {
				t.Fatal(err)
			}
			s, got := randomState(m.Dim()), make([]float64, m.Dim())
			m.LongRange(got, s)
			if want := directSum(m, s, 17, 2); math.Abs(got[17*24+2]-want) > 1e-9 || math.Abs(want) < 1e-5 {
				t.Errorf("%s %s: got %.12g, want %.12g", scheme, rest, got[17*24+2], want)
			}
		}
	}
}

func TestJacobianAndThreads(t *testing.T) {
	p := paramsWith(t, "cells=4 grid=96 eps=0.3 lattice=hexagonal")
	one, _ := New(p, nil, 1)
	three, _ := New(p, nil, 3)
	n := one.Dim()
	both := randomState(2 * n)
	v, x := both[:n], both[n:]
	a, b, product := make([]float64, n), make([]float64, n), make([]float64, n)
	one.Eval(a, v)
	if three.Eval(b, v); !floats.Equal(a, b) {
		t.Error("the result depends on the number of threads")
	}
	const h = 1e-5
	one.Jacobian(v).Apply(product, x)
	one.Eval(a, floats.AddScaledTo(make([]float64, n), v, h, x))
	one.Eval(b, floats.AddScaledTo(make([]float64, n), v, -h, x))
	for i := range a {
		if d := (a[i]-b[i])/(2*h) - product[i]; math.Abs(d) > 1e-8 {
			t.Fatalf("the Jacobian is off by %g", d)
		}
	}
}

func TestRotationsAreAlwaysSymmetries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := paramsWith(t, "grid=12")
		p.Lattice = rapid.SampledFrom([]string{"square", "hexagonal"}).Draw(t, "lattice")
		p.Scheme = rapid.SampledFrom([]string{"veltz", "appendix-b", "appendix-p"}).Draw(t, "scheme")
		p.Coupling = rapid.SampledFrom([]string{"cos", "sin", "gaussian"}).Draw(t, "coupling")
		p.Chi, p.Theta0 = rapid.Float64Range(0.1, 1).Draw(t, "chi"), float64(rapid.IntRange(-200, 200).Draw(t, "theta0"))/100
		p.CouplingWidth = 0.8
		m, err := New(p, nil, 1)
		if err != nil {
			t.Fatal(err)
		}
		// About a counterclockwise pinwheel: the origin, or (2π/3, 4π/3).
		turn := groups.Isometry{M: groups.Mat{{0, -1}, {1, 0}}}
		if p.hexagonal() {
			turn = groups.Isometry{M: groups.Mat{{-1, -1}, {1, 0}}, T: groups.NewVec(1, 1, 3)}
		}
		if defect := m.Defect(turn); !(defect < 1e-12) {
			t.Fatalf("the defect is %g", defect)
		}
	})
}

func TestValidate(t *testing.T) {
	for assignments, want := range map[string]string{
		"coupling=sine": "sin", "chi=1.5": "between 0 and 1", "map=p6m": "lattice=hexagonal", "pattern=hexagons": "periods",
		"lattice=hexagonal cells=4 grid=1024": "such as 1032", "grid=16384": "8192", "weights=1": "weights",
	} {
		if err := paramsWith(t, assignments).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a message with %q", assignments, err, want)
		}
	}
}
