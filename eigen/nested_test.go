package eigen

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// fading is √K·(1 + E)·√K - I, with falling gains K and a random symmetric E whose norm is known.
type fading struct {
	a       *mat.SymDense
	nesting Nesting
}

func newFading(rng *rand.Rand, n, head int, swing float64) fading {
	e, gains := mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		// The gains come in equal pairs, and the first are all but equal.
		gains[i] = 1.02 * math.Exp(-math.Pow(float64(i/2*2)/float64(n)*4, 2))
		for j := range i + 1 {
			e.SetSym(i, j, rng.NormFloat64())
		}
	}
	var eig mat.EigenSym
	eig.Factorize(e, false)
	e.ScaleSym(swing/max(-eig.Values(nil)[0], eig.Values(nil)[n-1]), e)
	g := fading{e, Nesting{Size: head, Spread: swing / 2}}
	for i := range n {
		e.SetSym(i, i, e.At(i, i)+1)
		for j := range i + 1 {
			e.SetSym(i, j, e.At(i, j)*math.Sqrt(gains[i]*gains[j]))
		}
		e.SetSym(i, i, e.At(i, i)-1)
		g.nesting.Diagonal = append(g.nesting.Diagonal, gains[i]-1)
	}
	if head < n {
		g.nesting.Coupling, g.nesting.Ceiling = math.Sqrt(gains[0]*gains[head])*swing, gains[head]*(1+swing)-1
		g.nesting.Shift = gains[head] * swing * swing / 4
	}
	return g
}

func (g fading) Dim() int         { return g.a.SymmetricDim() }
func (g fading) Nesting() Nesting { return g.nesting }

func (g fading) Apply(dst, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(g.a, mat.NewVecDense(len(x), x))
}

func (g fading) ApplyWeighted(dst, weighted, x []float64) {
	g.Apply(dst, x)
	copy(weighted, x)
}

func (g fading) Head(rows [][]float64) {
	for i, row := range rows {
		for j := range i + 1 {
			row[j] = g.a.At(i, j)
		}
	}
}

// The line is put so near an eigenvalue that only the tail decides its side.
func TestCondensationAgainstDense(t *testing.T) {
	var condensed, all int
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		n := rapid.IntRange(30, 90).Draw(t, "n")
		op := newFading(rng, n, n*rapid.SampledFrom([]int{4, 5, 10}).Draw(t, "tenths")/10, rapid.SampledFrom([]float64{0.4, 0.05, 1e-4}).Draw(t, "swing"))
		var eig mat.EigenSym
		var vectors mat.Dense
		eig.Factorize(op.a, true)
		eig.VectorsTo(&vectors)
		values := eig.Values(nil)
		slices.Reverse(values)
		s := Settings{
			Extra: rapid.IntRange(1, 3).Draw(t, "extra"), Tolerance: 1e-12, Vectors: true,
			RelativeTolerance: rapid.SampledFrom([]float64{0.02, 0}).Draw(t, "relative"),
		}
		s.Leading = rapid.SampledFrom([]float64{0, 1e-11}).Draw(t, "leading")
		if rapid.Bool().Draw(t, "start") {
			s.Start = [][]float64{mat.Col(nil, n-1, &vectors), mat.Col(nil, n-1-rng.IntN(n), &vectors)}
		}
		if k := rapid.IntRange(-3, 3).Draw(t, "deflated"); k >= 0 {
			s.Deflate, values = [][]float64{mat.Col(nil, n-1-k, &vectors)}, slices.Delete(values, k, k+1)
		}
		s.Above = values[rapid.IntRange(0, 4).Draw(t, "index")] + rapid.SampledFrom([]float64{-1e-9, 1e-9, -1e-3, 1e-5, math.Inf(1)}).Draw(t, "offset")
		want := make([]complex128, len(values))
		for i, v := range values {
			want[i] = complex(v, 0)
		}
		res, err := Rightmost(context.Background(), op, s)
		check(t, op, s, res, err, want)
		if res.Leading && math.Abs(real(res.Values[0])-values[0]) > s.Leading {
			t.Fatalf("the first value is %v, want %v", res.Values[0], values[0])
		}
		if all++; res.Method == Condense {
			condensed++
		}
	})
	if condensed < all*3/4 {
		t.Errorf("only %d of %d problems were solved by condensation", condensed, all)
	}
}
