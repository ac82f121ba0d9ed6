package eigen

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// dense assembles the operator and solves the whole eigenproblem.
func (p *problem) dense() (Result, error) {
	a, b, err := p.assemble()
	if err != nil {
		return Result{}, err
	}
	z := p.deflationBasis()
	if len(z) == p.n {
		return Result{Deflated: p.n}, nil
	}
	if b != nil {
		// Values survive a weight that is all but singular; vectors lose
		// digits as the square root of its condition number.
		smallest := 1e-14
		if p.Vectors {
			smallest = 1e-9
		}
		if f, ok := p.cholesky(b, smallest); ok {
			return p.denseSelfAdjoint(a, f, z)
		}
	}
	return p.denseGeneral(a, z)
}

// assemble returns A, and B if the operator is self-adjoint, both row-major.
func (p *problem) assemble() (a, b []float64, err error) {
	n := p.n
	a = p.floats(n * n)
	clear(a)
	weighted, selfAdjoint := p.op.(SelfAdjoint)
	both, assemblesBoth := p.op.(WeightedAssembler)
	one, assemblesOne := p.op.(Assembler)
	switch {
	case assemblesBoth:
		b = p.floats(n * n)
		clear(b)
		both.AssembleWeighted(mat.NewDense(n, n, a), mat.NewDense(n, n, b))
	case assemblesOne && !selfAdjoint:
		one.Assemble(mat.NewDense(n, n, a))
	default:
		if selfAdjoint {
			b = p.floats(n * n)
		}
		axis, column := p.vector(), p.vector()
		for j := range n {
			if err := p.ctx.Err(); err != nil {
				return nil, nil, err
			}
			clear(axis)
			axis[j] = 1
			if selfAdjoint {
				weighted.ApplyWeighted(column, b[j*n:][:n], axis)
			} else {
				p.op.Apply(column, axis)
			}
			p.products++
			for i, x := range column {
				a[i*n+j] = x
			}
		}
	}
	if !finite(norm(a)) || !finite(norm(b)) {
		return nil, nil, ErrNotFinite
	}
	return a, b, nil
}

// A factor is B = UᵀU, with rows and columns of B taken in the given order.
type factor struct {
	u        [][]float64 // upper triangular
	order    []int
	diagonal bool
}

// cholesky factors b with diagonal pivoting. It fails if the ratio of the last
// pivot to the first is below smallest.
func (p *problem) cholesky(b []float64, smallest float64) (f factor, ok bool) {
	n := p.n
	f = factor{u: p.vectors(n), order: make([]int, n), diagonal: true}
	left, c := p.vector(), p.vector()
	for i := range n {
		f.order[i], left[i] = i, b[i*n+i]
		f.diagonal = f.diagonal && norm(b[i*n:][:i]) == 0
	}
	floor := smallest * floats.Max(left)
	tails := make([][]float64, n)
	for i, row := range f.u {
		clear(row)
		k := i
		for j := i + 1; j < n && !f.diagonal; j++ {
			if left[j] > left[k] {
				k = j
			}
		}
		// A pivot within a factor of 2 of the best is as good, and saves the exchange.
		if left[k] > 2*left[i] {
			f.order[i], f.order[k] = f.order[k], f.order[i]
			left[i], left[k] = left[k], left[i]
			for _, r := range f.u[:i] {
				r[i], r[k] = r[k], r[i]
			}
		}
		if !(left[i] > floor) {
			return f, false
		}
		row[i] = math.Sqrt(left[i])
		if f.diagonal || i == n-1 {
			continue
		}
		source := b[f.order[i]*n:][:n]
		for j := i + 1; j < n; j++ {
			row[j] = source[f.order[j]]
		}
		for k, r := range f.u[:i] {
			tails[k], c[k] = r[i+1:], r[i]
		}
		tails[i] = row[i+1:]
		if i > 0 {
			simd.CombineAdd(tails[i:i+1], -1, tails[:i], c[:i])
		}
		for j, scale := i+1, 1/row[i]; j < n; j++ {
			row[j] *= scale
			left[j] -= row[j] * row[j]
		}
	}
	return f, true
}

// symmetrize stores the symmetric matrix C = U·A·U⁻¹ in c. Only its lower
// triangle is computed: there, thanks to the pivoting, small pivots divide
// nothing larger than themselves, so an ill-conditioned B costs no digits.
func (p *problem) symmetrize(c, a []float64, f factor) {
	n := p.n
	if f.diagonal {
		root, inverse := p.vector(), p.vector()
		for i := range n {
			root[i], inverse[i] = f.u[i][i], 1/f.u[i][i]
			for j := range i + 1 {
				x := a[i*n+j] * (root[i] * inverse[j])
				if root[i] > root[j] {
					x = a[j*n+i] * (root[j] * inverse[i])
				}
				c[i*n+j], c[j*n+i] = x, x
			}
		}
		return
	}
	// Row j of c is column j of C, from the diagonal down.
	columns := p.vectors(n)
	for i, oi := range f.order {
		row := a[oi*n:][:n]
		for j, oj := range f.order {
			columns[j][i] = row[oj]
		}
	}
	const panel = 12
	tails, left, g := make([][]float64, n), make([][]float64, panel), p.floats(panel*n)
	for top := 0; top < n; top += panel {
		end := min(top+panel, n)
		for j := range end {
			tails[j] = columns[j][top:]
		}
		for i := top; i < end; i++ {
			left[i-top] = f.u[i][top:]
		}
		width := end - top
		simd.Gram(g[:end*width], tails[:end], left[:width])
		for j := range end {
			copy(c[j*n+top:][:width], g[j*width:])
		}
	}
	for j := range n {
		for k := range j + 1 {
			tails[k], g[k] = c[k*n+j:(k+1)*n], f.u[k][j]
		}
		if j > 0 {
			simd.CombineAdd(tails[j:j+1], -1, tails[:j], g[:j])
		}
		simd.Scale(tails[j], 1/f.u[j][j], tails[j])
		for i, x := range tails[j] {
			c[(j+i)*n+j] = x
		}
	}
}

func (p *problem) denseSelfAdjoint(a []float64, f factor, z [][]float64) (Result, error) {
	n, m := p.n, p.n-len(z)
	sym := &p.small
	c := sym.matrix(n)
	p.symmetrize(c, a, f)

	// Reflect the deflated vectors onto the last axes, and drop those.
	mirrors, work := p.vectors(len(z)), p.floats(2*n)
	for k, v := range z {
		for i, oi := range f.order {
			work[i] = v[oi]
		}
		simd.Gram(mirrors[k], f.u, [][]float64{work[:n]})
		mirrors[k] = nextMirror(mirrors[k], mirrors[:k])
		rows := rowsOf(c, n-k, n)
		for i := range rows {
			rows[i] = rows[i][:n-k]
		}
		reflect(rows, mirrors[k], work)
	}
	for i := 1; i < m && m < n; i++ {
		copy(c[i*m:][:m], c[i*n:])
	}
	sym.matrix(m)
	if err := sym.solve(p.Above, p.Extra); err != nil {
		return Result{}, err
	}
	k := p.wantedReal(sym.values)
	res := Result{Values: make([]complex128, k), Residuals: make([]float64, k), Deflated: len(z)}
	for i, x := range sym.values[:k] {
		res.Values[i] = complex(x, 0)
		res.Residuals[i] = 8 * epsilon * sym.size
	}
	if !p.Vectors {
		return res, nil
	}
	small, err := sym.vectors(k)
	if err != nil {
		return res, err
	}
	y, x := p.vector(), p.vector()
	for _, v := range small {
		unmirror(y, v, mirrors)
		for i := n - 1; i >= 0; i-- {
			y[i] = (y[i] - simd.Dot(f.u[i][i+1:], y[i+1:])) / f.u[i][i]
			x[f.order[i]] = y[i]
		}
		res.Vectors = append(res.Vectors, unit(x))
	}
	return res, nil
}

// wantedReal returns how many of the decreasing values are wanted.
func (s *Settings) wantedReal(values []float64) int {
	k := 0
	for k < len(values) && values[k] > s.Above {
		k++
	}
	return min(k+s.Extra, len(values))
}

// nextMirror turns v into the reflector that, after the earlier ones, takes v
// to the last axis that they have not used.
func nextMirror(v []float64, earlier [][]float64) []float64 {
	for _, u := range earlier {
		simd.Axpy(v[:len(u)], -simd.Dot(u, v[:len(u)]), u)
	}
	v = v[:len(v)-len(earlier)]
	householder(v)
	return v
}

// unmirror pads v with zeros into dst and undoes the reflectors.
func unmirror(dst, v []float64, mirrors [][]float64) {
	clear(dst[copy(dst, v):])
	for k := len(mirrors) - 1; k >= 0; k-- {
		u := mirrors[k]
		simd.Axpy(dst[:len(u)], -simd.Dot(u, dst[:len(u)]), u)
	}
}
