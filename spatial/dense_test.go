package spatial

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/eigen"
)

// A randomSystem is written twice: with a Builder, and as collocation on the whole grid with gonum's transforms.
//
//	u_i' = d_i·lap(u_i) + Σ_j (l_ij·u_j + w_ij·G(tanh(u_j + c_j·u_0·u_j))) + e_i·tanh(G(u_0·u_last)) - u_i³
//
// Without c and e it is odd.
type randomSystem struct {
	d, c, e []float64
	l, w    [][]float64
	odd     bool
}

func newRandomSystem(random *rand.Rand, fields int, odd bool) randomSystem {
	draw := func(centre, size float64) []float64 {
		v := make([]float64, fields)
		for i := range v {
			v[i] = centre + size*(2*random.Float64()-1)
		}
		return v
	}
	s := randomSystem{d: draw(0.8, 0.4), c: draw(0, 1), e: draw(0, 1), odd: odd}
	for range fields {
		s.l, s.w = append(s.l, draw(0, 1)), append(s.w, draw(0, 2))
	}
	if odd {
		clear(s.c)
		clear(s.e)
	}
	return s
}

func (s randomSystem) write(b *Builder) {
	var u []Expr
	for i := range s.d {
		u = append(u, b.Field(fmt.Sprint("u", i), 0))
	}
	p, g := b.Param("p", 0), b.Transform("G", func(k Expr) Expr { return b.Call("exp", k.Mul(k).Scale(-0.5)) })
	for i := range u {
		rate := u[i].Lap().Scale(s.d[i]).Add(p.Mul(u[i])).Sub(u[i].Pow(b.Const(3))).Add(b.Call("tanh", g(u[0].Mul(u[len(u)-1]))).Scale(s.e[i]))
		for j := range u {
			rate = rate.Add(u[j].Scale(s.l[i][j])).Add(g(b.Call("tanh", u[j].Add(u[0].Mul(u[j]).Scale(s.c[j])))).Scale(s.w[i][j]))
		}
		b.Equation(u[i], rate)
	}
	if s.odd {
		var images []Expr
		for _, field := range u {
			images = append(images, field.Scale(-1))
		}
		b.Symmetry(images...)
	}
}

// wholeGrid multiplies the waves of a periodic grid by a function of their squared length.
type wholeGrid struct {
	shape  [2]int
	metric [2][2]float64
}

func (g wholeGrid) multiply(values []float64, by func(square float64) float64) []float64 {
	n0, n1 := g.shape[0], g.shape[1]
	z := make([]complex128, len(values))
	for i, v := range values {
		z[i] = complex(v, 0)
	}
	transform := func(apply func(t *fourier.CmplxFFT, dst, src []complex128) []complex128) {
		rows, columns, column := fourier.NewCmplxFFT(n1), fourier.NewCmplxFFT(n0), make([]complex128, n0)
		for row := range slices.Chunk(z, n1) {
			apply(rows, row, row)
		}
		for j := range n1 {
			for i := range n0 {
				column[i] = z[i*n1+j]
			}
			for i, v := range apply(columns, column, column) {
				z[i*n1+j] = v
			}
		}
	}
	transform((*fourier.CmplxFFT).Coefficients)
	for i := range z {
		k := Wave{(i/n1+n0/2)%n0 - n0/2, (i%n1+n1/2)%n1 - n1/2}
		z[i] *= complex(by(inner(g.metric, k, k))/float64(len(z)), 0)
	}
	transform((*fourier.CmplxFFT).Sequence)
	image := make([]float64, len(z))
	for i, v := range z {
		image[i] = real(v)
	}
	return image
}

func (s randomSystem) rates(g wholeGrid, values []float64) (rates []float64) {
	u := slices.Collect(slices.Chunk(values, len(values)/len(s.d)))
	blur := func(f func(at int) float64) []float64 {
		v := make([]float64, len(u[0]))
		for at := range v {
			v[at] = f(at)
		}
		return g.multiply(v, func(square float64) float64 { return math.Exp(-square / 2) })
	}
	nested := blur(func(at int) float64 { return u[0][at] * u[len(u)-1][at] })
	for i := range u {
		rate := g.multiply(u[i], func(square float64) float64 { return -s.d[i] * square })
		for j := range u {
			floats.AddScaled(rate, s.l[i][j], u[j])
			floats.AddScaled(rate, s.w[i][j], blur(func(at int) float64 { return math.Tanh(u[j][at] * (1 + s.c[j]*u[0][at])) }))
		}
		for at, v := range u[i] {
			rate[at] += s.e[i]*math.Tanh(nested[at]) - v*v*v
		}
		rates = append(rates, rate...)
	}
	return rates
}

// denseSpectrum returns the eigenvalues of the Jacobian by differences. Between walls the perturbations are made even.
func (s randomSystem) denseSpectrum(g wholeGrid, values []float64, walls bool) []complex128 {
	const h, excluded = 1e-5, -100
	n, n0, n1 := len(values), g.shape[0], g.shape[1]
	jacobian := mat.NewDense(n, n, nil)
	for j := range n {
		v, field, i0, i1 := make([]float64, n), j/(n0*n1)*n0*n1, j/n1%n0, j%n1
		for _, image := range [][2]int{{i0, i1}, {n0 - i0, i1}, {i0, n1 - i1}, {n0 - i0, n1 - i1}} {
			if !walls {
				image = [2]int{i0, i1}
			}
			v[field+image[0]%n0*n1+image[1]%n1] += 0.25
		}
		column := s.rates(g, floats.AddScaledTo(make([]float64, n), values, h, v))
		floats.Sub(column, s.rates(g, floats.AddScaledTo(make([]float64, n), values, -h, v)))
		floats.Scale(1/(2*h), column)
		floats.AddScaled(column, -excluded, v)
		column[j] += excluded
		jacobian.SetCol(j, column)
	}
	var e mat.Eigen
	e.Factorize(jacobian, mat.EigenNone)
	return e.Values(nil)
}

func rightOf(line float64, values []complex128) (re, im []float64) {
	for _, v := range values {
		if real(v) > line {
			re, im = append(re, real(v)), append(im, imag(v))
		}
	}
	slices.Sort(re)
	slices.Sort(im)
	return re, im
}

type denseCase struct {
	domain Domain
	fields int
	odd    bool
	waves  []Wave
	// points is odd, so that the whole grid has no Nyquist wave.
	points int
}

// check compares, at a small random state with the symmetry of the waves, the rates and the right end of the spectrum.
func (c denseCase) check(t *testing.T, seed uint64) {
	t.Helper()
	const depth, tolerance = 0.9, 2e-6
	random := rand.New(rand.NewPCG(seed, 1))
	s := newRandomSystem(random, c.fields, c.odd)
	c.domain.Wavenumber, c.domain.Grid = 1, 16*c.domain.Cells
	flat, _, err := mustBuild(t, s.write).Pose(context.Background(), c.domain, Options{Param: "p"})
	if err != nil {
		t.Fatal(err)
	}
	coefficients := make([]complex128, c.fields)
	for i := range coefficients {
		coefficients[i] = complex(0.03*random.Float64()+0.01, 0)
	}
	var peaks []Peak
	for _, k := range c.waves {
		peaks = append(peaks, Peak{Wave: k, Coefficients: coefficients})
	}
	centred, x := flat.Restrict(peaks, true)
	saved, shape := centred.Save(x)
	restored, x, err := Restore(flat, saved, shape) // which finds the symmetries that involve a shift
	if err != nil {
		t.Fatal(err)
	}
	p, _ := restored.(*Problem)
	g, values, f := wholeGrid{p.own.shape(c.points), c.domain.metric()}, p.Sample(x, c.points), make([]float64, len(x))
	p.Eval(f, x, 0)
	if !floats.EqualApprox(p.Sample(f, c.points), s.rates(g, values), 100*tolerance) {
		t.Errorf("%+v, seed %d: the rates differ by %g", c, seed, floats.Distance(p.Sample(f, c.points), s.rates(g, values), math.Inf(1)))
	}
	dense := s.denseSpectrum(g, values, c.domain.Boundary == Neumann)
	parts, _ := rightOf(math.Inf(-1), dense)
	line := slices.Max(parts) - depth
	var all []complex128
	for _, b := range p.Blocks(x, 0) {
		result, err := eigen.Rightmost(context.Background(), b.Operator, eigen.Settings{Above: line})
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, slices.Repeat(result.Values, b.Copies)...)
		if len(result.Values) > 0 && b.Damping > 0 && real(result.Values[0]) > -b.Damping {
			t.Errorf("%+v, seed %d: eigenvalue %g is above the promised %g", c, seed, result.Values[0], -b.Damping)
		}
	}
	re, im := rightOf(line, all)
	wantRe, wantIm := rightOf(line, dense)
	if !floats.EqualApprox(re, wantRe, tolerance) || !floats.EqualApprox(im, wantIm, tolerance) {
		t.Errorf("%+v, seed %d, %s: the blocks have\n%.7f, and the whole grid\n%.7f", c, seed, p.own.label(p.group), re, wantRe)
	}
}

func TestBlocksOfRandomSystemsOnALine(t *testing.T) {
	for seed := range uint64(12) {
		d := Domain{Lattice: Line, Cells: 3}
		c := denseCase{d, 1 + int(seed%3), seed%2 == 1, []Wave{{3, 0}}, 39}
		if seed >= 6 {
			c.domain.Cells, c.domain.Boundary, c.waves, c.points = 2, Neumann, []Wave{{3 + int(seed%2), 0}}, 51
		}
		c.check(t, seed)
	}
}

func TestBlocksOfRandomSystemsInThePlane(t *testing.T) {
	for seed, c := range []denseCase{
		{Domain{Lattice: Square, Cells: 1}, 2, false, []Wave{{1, 0}, {0, 1}}, 11},
		{Domain{Lattice: Hexagonal, Cells: 1}, 1, true, []Wave{{1, 0}, {0, 1}, {1, 1}}, 13},
		{Domain{Lattice: Square, Cells: 2}, 1, false, []Wave{{1, 1}}, 15},
	} {
		c.check(t, uint64(seed))
	}
}
