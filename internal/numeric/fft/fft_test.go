package fft

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

func atEachLevel(t *testing.T, f func(t *testing.T)) {
	t.Helper()
	for _, level := range simd.Levels() {
		t.Run(level.String(), func(t *testing.T) {
			defer simd.Force(level)()
			f(t)
		})
	}
}

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// sizes covers every radix, deep recursion, primes, and partial blocks.
func sizes() [][2]int {
	s := [][2]int{
		{1, 1}, {1, 2}, {2, 1}, {1, 32}, {3, 5}, {4, 6}, {8, 12}, {16, 16}, {16, 96}, {48, 48}, {7, 11}, {97, 31},
		{25, 45}, {3, 4}, {2, 144}, {128, 6}, {64, 72}, {96, 128}, {1024, 3}, {5, 1536}, {2, 4096}, {243, 10}, {1, 1021},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 25 {
		s = append(s, [2]int{1 + rng.IntN(50), 1 + rng.IntN(50)})
	}
	return s
}

// reference is gonum's transform of a whole complex grid.
type reference struct{ n1, n2 int }

func (r reference) transform(z []complex128, f func(*fourier.CmplxFFT, []complex128, []complex128) []complex128) {
	row, col, line := fourier.NewCmplxFFT(r.n2), fourier.NewCmplxFFT(r.n1), make([]complex128, r.n1)
	for i := range r.n1 {
		f(row, z[i*r.n2:][:r.n2], z[i*r.n2:][:r.n2])
	}
	for j := range r.n2 {
		for i := range line {
			line[i] = z[i*r.n2+j]
		}
		for i, v := range f(col, line, line) {
			z[i*r.n2+j] = v
		}
	}
}

func (r reference) spectrum(x []float64) []complex128 {
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = complex(v/float64(len(x)), 0)
	}
	r.transform(z, (*fourier.CmplxFFT).Coefficients)
	return z
}

// convolve takes the real part, which averages the kernel over aliases.
func (r reference) convolve(x []float64, kernel func(k1, k2 int) float64) []float64 {
	signed := func(i, n int) int { return (i+n/2)%n - n/2 }
	z := r.spectrum(x)
	for i := range z {
		k1, k2 := signed(i/r.n2, r.n1), signed(i%r.n2, r.n2)
		v := kernel(k1, k2)
		if -2*k1 == r.n1 && -2*k2 == r.n2 {
			v = (v + kernel(-k1, k2)) / 2
		}
		z[i] *= complex(v, 0)
	}
	r.transform(z, (*fourier.CmplxFFT).Sequence)
	y := make([]float64, len(x))
	for i, v := range z {
		y[i] = real(v)
	}
	return y
}

// band returns the spectrum of x in the layout of p.
func (r reference) band(p *Plan, x []float64) []float64 {
	z, spec := r.spectrum(x), make([]float64, p.Len())
	for k1 := -p.b1; k1 <= p.b1; k1++ {
		for k2 := 0; k2 <= p.b2; k2++ {
			re, im := p.Index(k1, k2)
			c := z[(k1+r.n1)%r.n1*r.n2+k2]
			spec[re], spec[im] = real(c), imag(c)
		}
	}
	return spec
}

// agree allows for gonum, whose error at a prime length grows with the length.
func (r reference) agree(t *testing.T, what string, got, want []float64) {
	t.Helper()
	tolerance := 1e-14
	if factor(&kernelsGo, r.n1) == nil || factor(&kernelsGo, r.n2) == nil {
		tolerance = 1e-15 * float64(10+r.n1+r.n2)
	}
	if e := floats.Distance(got, want, 2); !(e <= tolerance*max(floats.Norm(want, 2), 0.1)) {
		t.Errorf("%s on %d × %d: error %.2g in a norm of %.2g", what, r.n1, r.n2, e, floats.Norm(want, 2))
	}
}

// skewKernel is even, but not in either wavenumber alone.
func skewKernel(k1, k2 int) float64 { return 0.5 + 1/(1+0.1*float64(k1*k1+k1*k2+k2*k2)) }

// gappedKernel has empty columns at the start, in the middle and at the end.
func gappedKernel(k1, k2 int) float64 {
	if k2%3 == 0 || k2*k2 > 200 {
		return 0
	}
	return skewKernel(k1, k2)
}

func TestConvolverAgainstGonum(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for _, n := range sizes() {
			for _, kernel := range []func(int, int) float64{skewKernel, gappedKernel} {
				r, c := reference{n[0], n[1]}, NewConvolver(n[0], n[1], 1, kernel)
				x, d, got := random(rng, n[0]*n[1]), random(rng, n[0]*n[1]), nans(n[0]*n[1])
				c.Jacobian(got, got, got) // must leave no trace
				c.Convolve(got, x)
				r.agree(t, "Convolve", got, r.convolve(x, kernel))

				want := r.convolve(floats.MulTo(got, d, x), kernel)
				floats.Sub(want, x)
				c.Jacobian(got, x, d)
				r.agree(t, "Jacobian", got, want)
				c.Residual(got, x, func(out, in []float64, offset int) { floats.MulTo(out, in, d[offset:][:len(in)]) })
				r.agree(t, "Residual", got, want)
				c.Jacobian(x, x, d)
				r.agree(t, "Jacobian in place", x, want)
			}
		}
	})
}

func TestPlanAgainstGonum(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for _, n := range sizes() {
			checkPlan(t, rng, n[0], n[1], n[0], n[1])
			checkPlan(t, rng, n[0], n[1], rng.IntN(n[0]/2+1), rng.IntN(n[1]/2+1))
		}
	})
}

func checkPlan(t *testing.T, rng *rand.Rand, n1, n2, b1, b2 int) {
	t.Helper()
	r, p := reference{n1, n2}, NewPlan(n1, n2, b1, b2, 1)
	x, d := random(rng, n1*n2), random(rng, n1*n2)
	spec, got, field, packed := nans(p.Len()), nans(p.Len()), nans(n1*n2), nans(p.GridLen())
	p.Multiply(got, spec, packed) // must leave no trace
	p.Forward(spec, x)
	r.agree(t, "Forward", spec, r.band(p, x))

	p.Inverse(field, spec)
	r.agree(t, "Inverse", field, r.convolve(x, func(k1, k2 int) float64 {
		if k1*k1 > b1*b1 || k2*k2 > b2*b2 {
			return 0
		}
		return 1
	}))

	p.Expand(packed, spec)
	p.Multiply(got, spec, packed)
	r.agree(t, "Expand", got, r.band(p, floats.MulTo(x, field, field)))

	// Plans of one size share the private layout, whatever their bands.
	whole := NewPlan(n1, n2, n1, n2, 1)
	all := nans(whole.Len())
	whole.Forward(all, d)
	whole.Expand(packed, all)
	p.Multiply(got, spec, packed)
	r.agree(t, "Multiply", got, r.band(p, floats.MulTo(x, d, field)))

	p.Map(got, spec, func(v, keep []float64) {
		for i, u := range v {
			v[i], keep[i] = math.Exp(u), 1+u
		}
	}, packed)
	for i, u := range field {
		x[i], d[i] = math.Exp(u), (1+u)*u
	}
	r.agree(t, "Map", got, r.band(p, x))
	p.Multiply(spec, spec, packed)
	r.agree(t, "Multiply by what Map kept", spec, r.band(p, d))
}

// A single wave is known in closed form, to better accuracy than gonum has at a prime.
func TestWave(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for _, n := range [][2]int{{12, 1021}, {509, 16}, {64, 1024}} {
			p := NewPlan(n[0], n[1], 5, 7, 1)
			spec, field := nans(p.Len()), nans(n[0]*n[1]) // the padding stays NaN
			for k := range 11 * 8 {
				re, im := p.Index(k/8-5, k%8)
				spec[re], spec[im] = 0, 0
			}
			_, im := p.Index(-4, 7)
			spec[im] = -0.5
			_, im = p.Index(0, 0)
			spec[im] = 1 // no real field has this
			p.Inverse(field, spec)
			for i, v := range field {
				turns := math.Remainder(float64(7*(i%n[1])*n[0]-4*(i/n[1])*n[1]), float64(len(field))) / float64(len(field))
				if want := math.Sin(2 * math.Pi * turns); !(math.Abs(v-want) < 5e-15) {
					t.Fatalf("%v: point %d is %v, want %v", n, i, v, want)
				}
			}
		}
	})
}

// everything runs each method once, and returns the results end to end.
func everything(n1, n2, threads int) (run func() []float64) {
	rng := rand.New(rand.NewPCG(7, 8))
	c, p, n := NewConvolver(n1, n2, threads, skewKernel), NewPlan(n1, n2, n1/3, n2/3, threads), n1*n2
	x, d, keep, out := random(rng, n), random(rng, n), make([]float64, p.GridLen()), make([]float64, 4*n+3*p.Len())
	a, b, e := out[4*n:][:p.Len()], out[4*n+p.Len():][:p.Len()], out[4*n+2*p.Len():]
	return func() []float64 {
		c.Convolve(out[:n], x)
		c.Jacobian(out[n:2*n], x, d)
		c.Residual(out[2*n:3*n], x, func(out, in []float64, _ int) { simd.Sigmoid(out, nil, in, 1.1, 0.5) })
		p.Forward(a, x)
		p.Map(b, a, func(v, keep []float64) { simd.Sigmoid(v, keep, v, 1.1, 0.5) }, keep)
		p.Multiply(e, b, keep)
		p.Inverse(out[3*n:4*n], e)
		return out
	}
}

func TestSameBitsOnAnyThreadCount(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for _, n := range [][2]int{{256, 384}, {203, 250}} {
			want := everything(n[0], n[1], 1)()
			for _, threads := range []int{2, 5} {
				run := everything(n[0], n[1], threads)
				for call := range 2 {
					if !slices.Equal(run(), want) {
						t.Errorf("%v, call %d: %d threads differ from one", n, call, threads)
					}
				}
			}
		}
	})
}

func TestNoAllocation(t *testing.T) {
	for _, n := range [][3]int{{32, 48, 1}, {13, 21, 1}, {256, 256, 2}} {
		run := everything(n[0], n[1], n[2])
		if allocs := testing.AllocsPerRun(10, func() { run() }); allocs > 0 {
			t.Errorf("%v: %v allocations", n, allocs)
		}
	}
}

func TestTeamDoesEachTaskOnceAndEnds(t *testing.T) {
	before := runtime.NumGoroutine()
	counts, want := make([]int, 9), make([]int, 9)
	team := newTeam(4, func(_, i int) {
		if counts[i]++; counts[i]%64 == 0 {
			time.Sleep(2 * patience)
		}
	})
	for round := range 2000 {
		team.run(round % 10)
		for i := range round % 10 {
			want[i]++
		}
		if !slices.Equal(counts, want) {
			t.Fatalf("round %d: tasks ran %v times, want %v", round, counts, want)
		}
	}
	for start := time.Now(); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Since(start) > 10*time.Second {
			t.Fatal("idle helpers are still running")
		}
	}
}

func TestMisusePanics(t *testing.T) {
	c, p, x := NewConvolver(8, 8, 1, skewKernel), NewPlan(8, 8, 2, 2, 1), make([]float64, 64)
	spec := make([]float64, p.Len())
	for i, f := range []func(){
		func() { NewPlan(0, 8, 0, 0, 1) },
		func() { NewPlan(8, 8, -1, 0, 1) },
		func() { p.Index(3, 0) },
		func() { p.Index(0, -1) },
		func() { p.Forward(spec[1:], x) },
		func() { p.Inverse(x[1:], spec) },
		func() { p.Multiply(spec, spec, nil) },
		func() { c.Convolve(x[1:], x) },
		func() { c.Jacobian(x, x, nil) },
	} {
		func() {
			defer func() {
				if message, ok := recover().(string); !ok || message[:4] != "fft:" {
					t.Errorf("case %d: got %q", i, message)
				}
			}()
			f()
		}()
	}
}

func ExamplePlan_Map() {
	// (2 cos y)² = 2 + 2 cos 2y.
	p := NewPlan(1, 8, 0, 3, 1)
	spec := make([]float64, p.Len())
	re, _ := p.Index(0, 1)
	spec[re] = 1
	p.Map(spec, spec, func(v, _ []float64) { simd.Mul(v, v, v) }, nil)
	mean, _ := p.Index(0, 0)
	second, _ := p.Index(0, 2)
	fmt.Printf("%.3f %.3f\n", spec[mean], spec[second])
	// Output: 2.000 1.000
}

// A grid this large takes the path that writes past the cache.
func TestLargeGridScalesAWave(t *testing.T) {
	const n1, n2 = 1536, 1440
	wave := make([]float64, n1*n2)
	for i := range wave {
		wave[i] = real(root(500*(i/n2)%n1, n1) * root(7*i%n2, n2))
	}
	atEachLevel(t, func(t *testing.T) {
		got := make([]float64, len(wave))
		NewConvolver(n1, n2, 2, skewKernel).Convolve(got, wave)
		floats.AddScaled(got, -skewKernel(500, 7), wave)
		if e := floats.Norm(got, 2) / floats.Norm(wave, 2); !(e < 2e-15) {
			t.Errorf("relative error %.2g", e)
		}
	})
}
