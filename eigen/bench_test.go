package eigen

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

func (m pencil) AssembleWeighted(a, b *mat.Dense) { a.Copy(m.a); b.Copy(m.b) }

// BenchmarkDense reports the time for the values of a self-adjoint pencil, over
// that of gonum for a symmetric matrix of the same size.
func BenchmarkDense(b *testing.B) {
	for _, n := range []int{30, 60, 100, 200} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			t := mat.NewSymDense(n, gaussian(rng, n).RawMatrix().Data)
			op, _ := similar(rng, t)
			for b.Loop() {
				if _, err := Rightmost(b.Context(), op, Settings{Above: math.Inf(1), Extra: 4, Method: Dense}); err != nil {
					b.Fatal(err)
				}
			}
			var peer mat.EigenSym
			start := time.Now()
			for range b.N {
				peer.Factorize(t, false)
			}
			b.ReportMetric(b.Elapsed().Seconds()/time.Since(start).Seconds(), "x-gonum")
		})
	}
}

// BenchmarkField finds the unstable modes of a field with 8 × 8 spots.
func BenchmarkField(b *testing.B) {
	op := guessing{newField(48, 8, 1.06, 0.8)}
	nearby, err := Rightmost(b.Context(), newField(48, 8, 1.055, 0.78), Settings{Extra: 2, RelativeTolerance: 0.05, Vectors: true})
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name string
		s    Settings
	}{
		{"signs", Settings{Extra: 2, RelativeTolerance: 0.05}},
		{"warm", Settings{Extra: 2, RelativeTolerance: 0.05, Start: nearby.Vectors, Vectors: true}},
		{"digits", Settings{Extra: 2, Tolerance: 1e-11}},
		{"lanczos", Settings{Extra: 2, RelativeTolerance: 0.05, Method: Lanczos}},
		{"krylov-schur", Settings{Extra: 2, RelativeTolerance: 0.05, Method: KrylovSchur}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			var res Result
			for b.Loop() {
				if res, err = Rightmost(b.Context(), op, c.s); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(res.Products), "products")
			b.ReportMetric(float64(len(res.Values)), "values")
		})
	}
}
