package groups

import (
	"encoding/binary"
	"math/big"
	"math/bits"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A primeField is the integers modulo a prime p near 2⁶², with a root of unity
// of order n. Reduction maps Numbers to it. As p does not divide the order of a
// group, reduction keeps the dimension of the fixed space of every subgroup, and
// so what is found about fixed spaces modulo p is exact.
type primeField struct {
	p, root uint64
	n       int
}

// newPrimeField returns a field to which all the numbers, of conductor n, can be reduced.
func newPrimeField(n int, numbers []Number) primeField {
	f := primeField{p: 1<<62/uint64(n)*uint64(n) + 1, n: n}
	for {
		p := new(big.Int).SetUint64(f.p)
		divides := func(t root) bool { return new(big.Int).Mod(t.c.Denom(), p).Sign() == 0 }
		if p.ProbablyPrime(0) && !slices.ContainsFunc(numbers, func(x Number) bool { return slices.ContainsFunc(x.terms, divides) }) {
			break
		}
		f.p -= uint64(n)
	}
	for base := uint64(2); ; base++ {
		f.root = f.pow(base, (f.p-1)/uint64(n))
		if !slices.ContainsFunc(primeFactors(n), func(q int) bool { return f.pow(f.root, uint64(n/q)) == 1 }) {
			return f
		}
	}
}

func (f primeField) add(a, b uint64) uint64 {
	if a += b; a >= f.p {
		return a - f.p
	}
	return a
}

func (f primeField) sub(a, b uint64) uint64 { return f.add(a, f.p-b) }

func (f primeField) mul(a, b uint64) uint64 {
	if a == 0 || b == 0 {
		return 0
	}
	hi, lo := bits.Mul64(a, b)
	_, rest := bits.Div64(hi, lo, f.p)
	return rest
}

func (f primeField) pow(a, n uint64) uint64 {
	result := uint64(1)
	for ; n > 0; n, a = n/2, f.mul(a, a) {
		if n%2 == 1 {
			result = f.mul(result, a)
		}
	}
	return result
}

func (f primeField) inverse(a uint64) uint64 {
	if a == 1 || a == f.p-1 {
		return a
	}
	return f.pow(a, f.p-2)
}

func (f primeField) reduce(x Number) (total uint64) {
	p := new(big.Int).SetUint64(f.p)
	for _, t := range x.terms {
		c := f.mul(new(big.Int).Mod(t.c.Num(), p).Uint64(), f.inverse(new(big.Int).Mod(t.c.Denom(), p).Uint64()))
		total = f.add(total, f.mul(c, f.pow(f.root, uint64(t.turns.times(f.n).Num()))))
	}
	return total
}

// subtract sets x to x - c·y.
func (f primeField) subtract(x []uint64, c uint64, y []uint64) {
	if c == 0 {
		return
	}
	for j := range x {
		x[j] = f.sub(x[j], f.mul(c, y[j]))
	}
}

// equations define a subspace, in reduced row echelon form.
type equations [][]uint64

func pivot(row []uint64) int { return slices.IndexFunc(row, func(x uint64) bool { return x != 0 }) }

// meet returns the equations e together with more, and changes neither.
func (f primeField) meet(e equations, more [][]uint64) equations {
	shared := true
	for _, row := range more {
		row = slices.Clone(row)
		for _, old := range e {
			f.subtract(row, row[pivot(old)], old)
		}
		j := pivot(row)
		if j < 0 {
			continue
		}
		if shared {
			e, shared = slices.Clone(e), false
			for i := range e {
				e[i] = slices.Clone(e[i])
			}
		}
		scale := f.inverse(row[j])
		for l := range row {
			row[l] = f.mul(row[l], scale)
		}
		for _, old := range e {
			f.subtract(old, old[j], row)
		}
		e = slices.Insert(e, lists.Count(e, func(old []uint64) bool { return pivot(old) < j }), row)
	}
	return e
}

func (e equations) key() string {
	var b []byte
	for _, row := range e {
		for _, x := range row {
			b = binary.AppendUvarint(b, x)
		}
	}
	return string(b)
}
