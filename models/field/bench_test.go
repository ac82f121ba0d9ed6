package field_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/bifurc/bifurc/bench/fftw"
	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/field"
)

// jacobianProduct returns one product on the whole grid. A narrow third Gaussian leaves the kernel no gap, so that no
// column of the transform can be skipped.
func jacobianProduct(tb testing.TB, n, threads int) func() {
	p := field.Defaults()
	p.Grid, p.Widths, p.Weights = field.Grid(n), append(p.Widths, 0.001), append(p.Weights, 0.01)
	equation, err := field.NewEquation(p, "sigma", threads)
	if err != nil {
		tb.Fatal(err)
	}
	x, y := make([]float64, n*n), make([]float64, n*n)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	jacobian := equation.Jacobian(x, 1.06)
	return func() { jacobian.Apply(y, x) }
}

func BenchmarkJacobian1024(b *testing.B) {
	b.ReportAllocs()
	fftw.Compare(b, 1024, jacobianProduct(b, 1024, min(2, runtime.GOMAXPROCS(0))), 1, 2)
}

func TestJacobianProductDoesNotAllocate(t *testing.T) {
	if allocations := testing.AllocsPerRun(5, jacobianProduct(t, 128, 1)); allocations > 0 {
		t.Errorf("%g allocations a product", allocations)
	}
}

// spots finds the spots at σ = 1.06 from 0.7(cos x + cos y), and then every unstable eigenvalue.
func spots(b *testing.B, cells int, grid field.Grid, options field.Options) continuation.Point {
	family := newFamily(b, options, func(p *field.Params) { p.Sigma, p.Cells, p.Grid = 1.06, cells, grid })
	problem, guess, err := family.Planform(field.Wave{K: [2]int{cells, 0}, Amplitude: 0.7}, field.Wave{K: [2]int{0, cells}, Amplitude: 0.7})
	if err != nil {
		b.Fatal(err)
	}
	state, err := continuation.Solve(context.Background(), problem, guess)
	if err != nil {
		b.Fatal(err)
	}
	point, err := continuation.Analyze(context.Background(), problem, state)
	if err != nil {
		b.Fatal(err)
	}
	return point
}

// BenchmarkSpots1024 times one point from nothing, set-up included, in units of one FFTW product.
func BenchmarkSpots1024(b *testing.B) {
	for _, full := range []bool{false, true} {
		b.Run(map[bool]string{false: "reduced", true: "full-grid"}[full], func(b *testing.B) {
			unit := fftw.Product(b, 1024, 1, 2)
			for b.Loop() {
				p := spots(b, 8, 1024, field.Options{FullGrid: full, Threads: runtime.GOMAXPROCS(0)})
				if p.Unstable != 26 || p.Neutral != 2 || p.Undecided != 0 {
					b.Fatalf("%d unstable, %d neutral and %d undecided, want 26, 2 and 0", p.Unstable, p.Neutral, p.Undecided)
				}
				near(b, "rms", p.RMS, 0.69502771483, 1e-7)
				near(b, "leading", p.Leading, 0.019057921271, 1e-7)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(unit), "fftw-products")
		})
	}
}

// BenchmarkBlocks times the same point on larger domains. The number of blocks grows as the area, and their size stays.
func BenchmarkBlocks(b *testing.B) {
	for _, cells := range []int{8, 24} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				spots(b, cells, field.AutoGrid, field.Options{})
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*cells*cells), "µs/cell")
		})
	}
}
