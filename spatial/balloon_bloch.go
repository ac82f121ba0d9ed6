package spatial

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// bloch returns the Jacobian on perturbations exp(iq·x)·v(x), for v with the pattern's periods. It is real, and has a row
// for each wave and field, with the field running fastest.
func (s *periodicState) bloch(q zone.Vec) *mat.Dense {
	f, symbols := s.form, s.symbols(s.k, q)
	waves, n := len(s.waves), len(s.waves)*f.fields
	// terms holds each term's response to the perturbation. The slopes are in order of their terms, and so of levels.
	terms := make([]*mat.Dense, f.terms)
	for t := range terms {
		terms[t] = mat.NewDense(waves, n, nil)
	}
	factors := make([]float64, waves)
	for i, pair := range f.slopes {
		term, product := terms[pair[0]], s.products[i]
		for input := range f.fields + f.terms {
			for w, symbol := range symbols {
				factors[w] = symbol.At(pair[1], input)
			}
			switch {
			case floats.Norm(factors, 1) == 0:
			case input < f.fields:
				for w := range waves {
					row := term.RawRowView(w)
					for j, v := range product.RawRowView(w) {
						row[j*f.fields+input] += v * factors[j]
					}
				}
			default:
				var nested mat.Dense
				nested.Product(product, mat.NewDiagDense(waves, factors), terms[input-f.fields])
				term.Add(term, &nested)
			}
		}
	}
	m := mat.NewDense(n, n, nil)
	for i := range n {
		w, row := i/f.fields, m.RawRowView(i)
		symbol := symbols[w].RawRowView(f.args + i%f.fields)
		copy(row[w*f.fields:], symbol[:f.fields])
		for t, term := range terms {
			floats.AddScaled(row, symbol[f.fields+t], term.RawRowView(w))
		}
	}
	return m
}

// leading stands in for the rightmost eigenvalue of a large Bloch matrix. It keeps the least damped waves and slaves the
// others to them, which gives the Schur complement M_kk - M_ks·M_ss⁻¹·M_sk. That has a zero eigenvalue exactly where M has
// one. It says less about an oscillation, so one that may be marginal takes the whole matrix.
func (s *periodicState) leading(m *mat.Dense) complex128 {
	const weaklyDamped = 0.5 // the ratio of damping to frequency below which the slaved waves' lag could change the sign
	fields, kept := s.form.fields, 7+6*(s.periods-1)
	if len(s.waves) <= kept+2 {
		return rightmost(m)
	}
	order, growth := make([]int, len(s.waves)), make([]float64, len(s.waves))
	own := mat.NewDense(fields, fields, nil)
	for w := range order {
		own.Copy(m.Slice(w*fields, (w+1)*fields, w*fields, (w+1)*fields))
		growth[w] = -real(rightmost(own))
	}
	floats.Argsort(growth, order)
	n, k := len(order)*fields, kept*fields
	sorted := mat.NewDense(n, n, nil)
	for i := range n {
		from, to := m.RawRowView(order[i/fields]*fields+i%fields), sorted.RawRowView(i)
		for j, w := range order {
			copy(to[j*fields:(j+1)*fields], from[w*fields:])
		}
	}
	var lu mat.LU
	var slaved, reduced mat.Dense
	lu.Factorize(sorted.Slice(k, n, k, n))
	// A determinant of the wrong sign shows that the slaved waves are not all damped.
	_, sign := lu.LogDet()
	if sign != float64(1-2*((n-k)%2)) || lu.SolveTo(&slaved, false, sorted.Slice(k, n, 0, k)) != nil {
		return rightmost(m)
	}
	reduced.Mul(sorted.Slice(0, k, k, n), &slaved)
	reduced.Sub(sorted.Slice(0, k, 0, k), &reduced)
	value := rightmost(&reduced)
	if imag(value) > 0 && math.Abs(real(value)) < weaklyDamped*imag(value) {
		return rightmost(m)
	}
	return value
}

// longWave returns the Bloch matrix at q times a direction, with the conserved means in units of q. Their rows vanish
// at q = 0, so the matrix stays smooth, and in these units the means couple to the translations at the same order as
// those do to each other. At q = 0 itself those rows are left zero.
func (s *periodicState) longWave(q, angle float64) *mat.Dense {
	m, fields := s.bloch(zone.Vec{q * math.Cos(angle), q * math.Sin(angle)}), s.form.fields
	n, inverse := len(s.waves)*fields, 0.0
	if q != 0 {
		inverse = 1 / q
	}
	for _, w := range s.conserved {
		row := make([]float64, n)
		for f, weight := range w {
			floats.AddScaled(row, weight, m.RawRowView(f))
		}
		for f, weight := range w {
			floats.AddScaled(m.RawRowView(f), (inverse-1)*weight, row)
		}
		for i := range n {
			head := m.RawRowView(i)[:fields]
			floats.AddScaled(head, (q-1)*floats.Dot(head, w), w)
		}
	}
	return m
}

// neutral returns as its columns an orthonormal basis of the null space of longWave at q = 0: the translations along x
// and, unless they are stripes, along y, and then the conserved means.
func (s *periodicState) neutral() mat.Matrix {
	fields := s.form.fields
	modes := mat.NewDense(s.periods+len(s.conserved), len(s.waves)*fields, nil)
	for axis := range s.periods {
		mode := modes.RawRowView(axis)
		for w, g := range s.waves {
			floats.ScaleTo(mode[w*fields:][:fields], s.vector(g)[axis], s.x[s.starOf[w]*fields:][:fields])
		}
		floats.Scale(1/floats.Norm(mode, 2), mode)
	}
	for i, w := range s.conserved {
		copy(modes.RawRowView(s.periods+i), w)
	}
	return modes.T()
}

// periodic returns the Jacobian on perturbations with the pattern's own periods, with its neutral modes damped as
// fast as the waves beside them are on average.
func (s *periodicState) periodic() (m *mat.Dense, damping float64) {
	m, modes := s.bloch(zone.Vec{}), s.neutral()
	near := min(len(s.waves), s.first[2]+1) * s.form.fields
	damping = mat.Norm(m.Slice(0, near, 0, near), 2) / math.Sqrt(float64(near))
	var projector mat.Dense
	projector.Mul(modes, modes.T())
	projector.Scale(damping, &projector)
	m.Sub(m, &projector)
	return m, damping
}

// curvature returns the matrix H whose eigenvalues times q² are, in one direction, the Bloch eigenvalues that vanish at
// q = 0. With M = M0 + q·M1 + q²·M2 and the neutral modes Φ, perturbation theory gives
//
//	M0·X = -M1·Φ,    M0·Y + Φ·H = M1·X + M2·Φ.
//
// There is no term of first order, since the pattern is even. M1 and M2 are differences of the multipliers, which unlike
// the eigenvalues vary only on the scale of the wavenumber, however near the onset is.
func (s *periodicState) curvature(angle float64) *mat.Dense {
	// These weights give M0, M1 and M2 to sixth order, and the step balances that error against rounding.
	const step = 0.005
	weights := [][3]float64{{3. / 4, 3. / 4, 3. / 4}, {-3. / 10, -3. / 20, -3. / 40}, {1. / 20, 1. / 60, 1. / 180}}
	centre, modes, h := s.longWave(0, 0).RawMatrix().Data, s.neutral(), step*s.k
	n, r := modes.Dims()
	m0, m1, m2 := slices.Clone(centre), make([]float64, n*n), make([]float64, n*n)
	means := n * s.form.fields * min(1, len(s.conserved)) // the entries in which M0 is a limit
	for i, w := range weights {
		for _, sign := range []float64{1, -1} {
			change := s.longWave(sign*float64(i+1)*h, angle).RawMatrix().Data
			floats.Sub(change, centre)
			floats.AddScaled(m0[:means], w[0], change[:means])
			floats.AddScaled(m1, sign*w[1]/h, change)
			floats.AddScaled(m2, w[2]/(h*h), change)
		}
	}
	// Those rows of M2·Φ are off by a multiple of M0·Φ, which is zero.
	bordered := mat.NewDense(n+r, n+r, nil)
	bordered.Copy(mat.NewDense(n, n, m0))
	bordered.Slice(0, n, n, n+r).(*mat.Dense).Copy(modes)
	bordered.Slice(n, n+r, 0, n).(*mat.Dense).Copy(modes.T())
	var lu mat.LU
	lu.Factorize(bordered)
	solve := func(right *mat.Dense) *mat.Dense {
		solution := mat.NewDense(n+r, r, nil)
		solution.Copy(right)
		_ = lu.SolveTo(solution, false, solution) // it is singular only at a bifurcation, where H has a pole
		return solution
	}
	var driven, direct mat.Dense
	driven.Mul(mat.NewDense(n, n, m1), modes)
	driven.Mul(mat.NewDense(n, n, m1), solve(&driven).Slice(0, n, 0, r))
	direct.Mul(mat.NewDense(n, n, m2), modes)
	direct.Sub(&direct, &driven)
	return mat.DenseCopyOf(solve(&direct).Slice(n, n+r, 0, r))
}

// shears reports whether the leading long wave in a direction moves the pattern across that direction.
func shears(h *mat.Dense, angle float64) bool {
	r, _ := h.Dims()
	across := make([]float64, r)
	across[1], across[0] = math.Sincos(angle + math.Pi/2)
	// On a mirror, where the extremes lie, this is an eigenvector.
	rate := mat.Inner(mat.NewVecDense(r, across), h, mat.NewVecDense(r, across))
	return math.Abs(real(rightmost(h))-rate) <= sameRate*mat.Norm(h, 2)
}

// sameRate is the relative difference between two curvatures that the error of their differences explains.
const sameRate = 1e-7

// fastestMode returns the real part of the eigenvector of largest growth rate, with its first clear component positive.
func fastestMode(m *mat.Dense) []float64 {
	n, _ := m.Dims()
	var vectors mat.CDense
	values, ok := graded.DenseEigen(m, &vectors)
	if !ok {
		return rep.Identity(n)[0]
	}
	mode := make([]float64, n)
	top := slices.Index(values, slices.MaxFunc(values, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) }))
	for i := range mode {
		mode[i] = real(vectors.At(i, top))
	}
	floats.Scale(math.Copysign(1/floats.Norm(mode, 2), leadingEntry(mode)), mode)
	return mode
}

// leadingEntry returns the first entry that is not rounding error beside the others.
func leadingEntry(v []float64) float64 {
	const absent = 1e-9
	for _, x := range v {
		if math.Abs(x) > absent*floats.Norm(v, 2) {
			return x
		}
	}
	return 0
}
