package eigen

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// An arnoldi is Stewart's Krylov-Schur method in block form. It works in rounds.
// Each converges the wanted Schur vectors of the operator deflated by those of
// earlier rounds. A block of b vectors finds only b copies of an eigenvalue, so
// the search ends only when a round from a random start finds nothing.
type arnoldi struct {
	*problem
	// v is orthonormal: deflated vectors, locked ones, then the Krylov basis V.
	v              [][]float64
	fixed, locked  int         // where the first two parts end
	values         []float64   // real parts of the locked eigenvalues
	h              [][]float64 // A·V[j] = V·h[j]; the rest of V awaits its product
	form           schur
	strict         float64 // multiplies the tolerances
	coefficients   []float64
	largestProduct float64
}

func (p *problem) krylovSchur() (res Result, err error) {
	a := &arnoldi{problem: p, v: p.deflationBasis(), strict: 1}
	a.fixed = len(a.v)
	start := p.Start
	if g, ok := p.op.(Guesser); ok && len(start) == 0 {
		start = g.Guess(p.Extra + 8)
	}
	for range 4 {
		a.recycle(a.v[a.fixed:]...)
		a.v, a.locked, a.values = a.v[:a.fixed], a.fixed, nil
		stopped := a.search(start)
		var accurate bool
		if res, accurate, err = a.result(); stopped != nil {
			return res, stopped
		} else if err != nil || accurate {
			return res, err
		}
		// A value found late lies nearer the line than those locked before it.
		a.strict *= 1e-3
	}
	return res, fmt.Errorf("%w: rounding error keeps the residuals above the tolerance", ErrNotConverged)
}

func (a *arnoldi) search(start [][]float64) error {
	for round, block := 0, 2; a.locked < a.n; round++ {
		found, err := a.round(start, block)
		if err != nil || found == 0 && len(start) == 0 {
			return err
		}
		start = nil
		if block = 1; round > 0 {
			block = min(2*found, 8)
		}
	}
	return nil
}

// allowed returns the residual at which a value has converged. It is well below
// the error allowed, which for a non-normal operator can exceed the residual.
func (a *arnoldi) allowed(re float64) float64 {
	r := max(a.Tolerance/4, a.tolerance(re)/50)
	if a.ResidualTolerance > 0 {
		r = min(r, a.ResidualTolerance)
	}
	return r
}

// round locks the wanted Schur vectors that a block of the given size can
// reach, and returns their number.
func (a *arnoldi) round(start [][]float64, block int) (int, error) {
	ts := a.vectors(block)
	for _, t := range ts {
		a.randomize(t)
		if len(start) > 0 {
			simd.Scale(t, 1e-6/norm(t), t)
		}
		for i, c := range a.randomize(make([]float64, len(start))) {
			if length := norm(start[i]); length > 0 {
				simd.Axpy(t, c/length, start[i])
			}
		}
	}
	a.h = a.h[:0]
	if _, err := a.extend(ts); err != nil {
		return 0, err
	}
	room := 24 + 6*block
	for size, restarts := room, 1; ; restarts++ {
		if err := a.expand(size); err != nil {
			return 0, err
		}
		m := len(a.h)
		if err := a.form.factor(a.h, m); err != nil {
			return 0, err
		}
		wanted := a.wantedRows()
		keep := a.form.sort(min(wanted+max(room, wanted)/2, m-1))
		keep = max(keep, wanted)
		tail := a.coupling(max(keep, a.form.sort(1)))
		stopped := a.interrupted()
		if stopped != nil || a.converged(tail, wanted) {
			a.rotate(wanted)
			a.recycle(a.v[a.locked+wanted:]...)
			a.locked += wanted
			a.v = a.v[:a.locked]
			for i := range wanted {
				a.values = append(a.values, a.form.re(i))
			}
			return wanted, stopped
		}
		a.rotate(keep)
		a.h = a.h[:keep]
		for j := range a.h {
			column := a.h[j][:0]
			for i := range keep {
				column = append(column, a.form.t[i*m+j])
			}
			a.h[j] = append(column, tail[j]...)
		}
		if restarts%10 == 0 && room < 72 {
			room += 12
		}
		size = keep + max(room, wanted)*2/3
	}
}

// wantedRows sorts the wanted Ritz values to the front, and counts them. A locked
// value wins over a Ritz value that is not clearly to its right.
func (a *arnoldi) wantedRows() int {
	f := &a.form
	k, extra := 0, 0
	for k < f.n {
		end := f.sort(k + 1)
		if re := f.re(k); re <= a.Above {
			ahead := extra
			for _, x := range a.values {
				if x <= a.Above && x >= re-a.allowed(re)-16*epsilon*f.radius {
					ahead++
				}
			}
			if ahead >= a.Extra {
				break
			}
			extra += end - k
		}
		k = end
	}
	return k
}

// coupling returns the residual of each of the first k Schur vectors, as
// coefficients of the vectors that await their product.
func (a *arnoldi) coupling(k int) [][]float64 {
	m := len(a.h)
	pending := len(a.v) - a.locked - m
	tail := rowsOf(make([]float64, k*pending), k, pending)
	for i, column := range a.h {
		for r := m; r < len(column); r++ {
			for j := range tail {
				tail[j][r-m] += column[r] * a.form.u[i*m+j]
			}
		}
	}
	return tail
}

func (a *arnoldi) converged(tail [][]float64, wanted int) bool {
	f := &a.form
	floor := 4 * epsilon * f.radius
	if wanted == 0 {
		// The residual over the distance bounds the share that a wanted
		// eigenvector can have in the leading Ritz vector.
		line := a.Above
		below := slices.DeleteFunc(slices.Clone(a.values), func(x float64) bool { return x > a.Above })
		if slices.Sort(below); a.Extra > 0 {
			line = below[len(below)-a.Extra]
		}
		allowed := max(probeResidual*min(line-f.re(0), f.radius), min(a.allowed(f.re(0)), 1e-2*probeResidual*f.radius), floor)
		return norm(tail[0]) <= allowed && norm(tail[f.end(0)-1]) <= allowed
	}
	// An eigenvector is a combination of all the Schur vectors before it.
	allowed := math.Inf(1)
	for j := wanted - 1; j >= 0; j-- {
		allowed = min(allowed, a.allowed(f.re(j)))
		if norm(tail[j]) > max(a.strict*allowed/2, floor) {
			return false
		}
	}
	return wanted < f.n || len(tail[0]) == 0
}

// rotate replaces the vectors that have had their product by k Schur vectors.
func (a *arnoldi) rotate(k int) {
	m := len(a.h)
	a.coefficients = sized(a.coefficients, m*k)
	for i := range m {
		copy(a.coefficients[i*k:][:k], a.form.u[i*m:])
	}
	old := a.v[a.locked:][:m]
	a.problem.rotate(old, a.coefficients, k)
	a.recycle(old[k:]...)
	a.v = slices.Delete(a.v, a.locked+k, a.locked+m)
}

// expand takes products until there are size of them, or the space is exhausted.
func (a *arnoldi) expand(size int) error {
	for len(a.h) < size && a.locked+len(a.h) < len(a.v) {
		columns, err := a.extend(a.images(a.v[a.locked+len(a.h):]))
		if err != nil {
			return err
		}
		a.h = append(a.h, columns...)
	}
	return nil
}

func (a *arnoldi) images(xs [][]float64) [][]float64 {
	ys := a.vectors(len(xs))
	for i, x := range xs {
		a.op.Apply(ys[i], x)
		a.products++
		a.largestProduct = max(a.largestProduct, norm(ys[i]))
	}
	return ys
}

// extend orthonormalises ts into the basis, and returns their coefficients in V.
// A vector with nothing new in it gives way to a random one.
func (a *arnoldi) extend(ts [][]float64) ([][]float64, error) {
	old, b := len(a.v), len(ts)
	columns := rowsOf(make([]float64, b*(old+b)), b, old+b)
	subtract := func(first, last, from int) {
		x, y := a.v[from:], ts[first:last]
		if len(x) == 0 {
			return
		}
		a.coefficients = sized(a.coefficients, len(x)*len(y))
		a.gram(a.coefficients, x, y)
		a.shared(func(_ int, part stretch) { simd.CombineAdd(part.of(y...), -1, part.of(x...), a.coefficients) })
		for i, c := range a.coefficients {
			columns[first+i%len(y)][from+i/len(y)] += c
		}
	}
	subtract(0, b, 0)
	subtract(0, b, 0)
	for j, t := range ts {
		before := norm(t)
		if !finite(before) {
			return nil, ErrNotFinite
		}
		subtract(j, j+1, old)
		length := norm(t)
		if length < 0.6*before {
			subtract(j, j+1, 0)
			length = norm(t)
		}
		if len(a.v) < a.n {
			if length > 4*epsilon*norm(columns[j]) {
				columns[j][len(a.v)] = length
			} else {
				length = orthogonalize(a.randomize(t), a.v)
			}
			simd.Scale(t, 1/length, t)
			a.v = append(a.v, t)
		}
		columns[j] = columns[j][a.locked:len(a.v)]
	}
	return columns, nil
}

// result solves the eigenproblem on the locked vectors, and reports whether the
// true residuals are within the tolerance.
func (a *arnoldi) result() (res Result, accurate bool, err error) {
	z, q := a.v[:a.fixed], a.v[a.fixed:a.locked]
	k := len(q)
	if k == 0 {
		return Result{Deflated: a.fixed}, true, nil
	}
	// After the projection, rest holds (I - ZZᵀ - QQᵀ)·A·Q.
	rest, h := a.images(q), make([]float64, a.locked*k)
	defer a.recycle(rest...)
	simd.Gram(h, a.v[:a.locked], rest)
	if !finite(norm(h)) {
		return res, false, ErrNotFinite
	}
	simd.CombineAdd(rest, -1, a.v[:a.locked], h)
	floor, r := 400*epsilon*a.largestProduct, a.vectors(1)
	leak := func(y []float64) float64 {
		simd.Combine(r, rest, y)
		return norm(r[0])
	}
	if res, err = a.general(h[a.fixed*k:], k, true, leak); err != nil {
		return res, false, err
	}
	res.Deflated, accurate = a.fixed, true
	small := res.Vectors
	res.Vectors = nil
	for i, y := range small {
		res.Residuals[i] = math.Hypot(res.Residuals[i], leak(y))
		if imag(res.Values[i]) < 0 {
			res.Residuals[i] = math.Hypot(res.Residuals[i], res.Residuals[i-1])
			res.Residuals[i-1] = res.Residuals[i]
		}
		accurate = accurate && res.Residuals[i] <= max(2*a.allowed(real(res.Values[i])), floor)
		if a.Vectors {
			res.Vectors = append(res.Vectors, make([]float64, a.n))
			simd.Combine(res.Vectors[i:], q, y)
		}
	}
	if a.Vectors && len(z) > 0 {
		a.lift(res, z)
	}
	return res, accurate, nil
}
