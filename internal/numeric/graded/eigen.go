package graded

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const epsilon = 0x1p-52

// An Eigenvalue comes with an estimate of its error.
type Eigenvalue struct {
	Value complex128
	Error float64
}

// Eigenvalues returns all eigenvalues by decreasing real part, given a bound on the error of each entry. It reports
// whether the QR algorithm converged.
//
// With right and left eigenvectors x and y, entries in error by E move an eigenvalue by at most |y|ᵀE|x| / |yᴴx|, to
// first order. A slow eigenvalue beside a fast one is thus not charged with the fast one's rounding error.
func Eigenvalues(a, errors []float64, n int) ([]Eigenvalue, bool) {
	all := make([]Eigenvalue, 0, n)
	for _, set := range Components(a, n) {
		m := len(set)
		// The QR algorithm keeps the small eigenvalues of a matrix that is graded downwards.
		slices.SortStableFunc(set, func(i, j int) int { return cmp.Compare(math.Abs(a[j*n+j]), math.Abs(a[i*n+i])) })
		both := make([]float64, 2*m*m)
		block, bound := both[:m*m], both[m*m:]
		for r, i := range set {
			for c, j := range set {
				block[r*m+c], bound[r*m+c] = a[i*n+j], errors[i*n+j]+4*epsilon*math.Abs(a[i*n+j])
			}
		}
		switch m {
		case 1:
			all = append(all, Eigenvalue{complex(block[0], 0), bound[0]})
		case 2:
			all = append(all, pair(block, bound)...)
		default:
			values, ok := irreducible(block, bound, m)
			if !ok {
				return nil, false
			}
			all = append(all, values...)
		}
	}
	slices.SortStableFunc(all, func(a, b Eigenvalue) int { return cmp.Compare(real(b.Value), real(a.Value)) })
	return all, true
}

// pair solves a 2 × 2 problem from its trace and determinant.
func pair(a, e []float64) []Eigenvalue {
	half, skew := (a[0]+a[3])/2, (a[0]-a[3])/2
	exchange := math.Abs(a[1])*e[2] + math.Abs(a[2])*e[1] + e[1]*e[2]
	discriminant := skew*skew + a[1]*a[2]
	blur := math.Abs(skew)*(e[0]+e[3]) + exchange
	if discriminant < -blur {
		omega, err := math.Sqrt(-discriminant), (e[0]+e[3])/2
		return []Eigenvalue{{complex(half, omega), err}, {complex(half, -omega), err}}
	}
	root := math.Sqrt(max(0, discriminant))
	large, small := half+math.Copysign(root, half), half
	if discriminant > 0 {
		small = (a[0]*a[3] - a[1]*a[2]) / large
	}
	values := make([]Eigenvalue, 2)
	for i, v := range []float64{large, small} {
		// The characteristic polynomial is in error by this much at v, and has the slope 2·root there.
		defect := math.Abs(v-a[3])*e[0] + math.Abs(v-a[0])*e[3] + e[0]*e[3] + exchange
		values[i].Value = complex(v, 0)
		if defect > 0 {
			values[i].Error = defect / max(root, math.Sqrt(defect)/2)
		}
	}
	return values
}

// irreducible solves a block by LAPACK, and corrects each value by its two-sided Rayleigh quotient.
func irreducible(a, bound []float64, n int) ([]Eigenvalue, bool) {
	store := make([]float64, 3*n*n+2*n+8*n)
	square := func(k int) blas64.General {
		return blas64.General{Rows: n, Cols: n, Stride: n, Data: store[k*n*n:][:n*n]}
	}
	schur, left, right := square(0), square(1), square(2)
	re, im, work := store[3*n*n:][:n], store[3*n*n+n:][:n], store[3*n*n+2*n:]
	shift, ok := Shifted(a, n, func(b []float64) bool {
		copy(schur.Data, b)
		return lapack64.Geev(lapack.LeftEVCompute, lapack.RightEVCompute, schur, re, im, left, right, work, len(work)) == 0
	})
	if !ok {
		return nil, false
	}
	for k := range re {
		re[k] += shift
	}
	values, x, size := make([]Eigenvalue, 0, n), make([]complex128, n), work[:n]
	for k := range n {
		value := complex(re[k], im[k])
		if im[k] < 0 {
			values = append(values, Eigenvalue{cmplx.Conj(values[k-1].Value), values[k-1].Error})
			continue
		}
		entry := func(vectors blas64.General, i int) complex128 {
			if im[k] == 0 {
				return complex(vectors.Data[i*n+k], 0)
			}
			return complex(vectors.Data[i*n+k], vectors.Data[i*n+k+1])
		}
		for i := range n {
			x[i] = entry(right, i)
			size[i] = modulus(x[i])
		}
		var overlap, residual complex128
		var spread, total float64
		for i := range n {
			y, image, reach := cmplx.Conj(entry(left, i)), -value*x[i], 0.0
			for j, v := range a[i*n : (i+1)*n] {
				image += complex(v*real(x[j]), v*imag(x[j]))
				reach += bound[i*n+j] * size[j]
			}
			overlap, residual = overlap+y*x[i], residual+y*image
			spread, total = spread+modulus(y)*reach, total+modulus(y)*size[i]
		}
		gap := math.Inf(1)
		for j := range n {
			if j != k {
				gap = min(gap, modulus(value-complex(re[j], im[j])))
			}
		}
		defect := spread + modulus(residual)
		err := defect / max(modulus(overlap), epsilon*total, math.SmallestNonzeroFloat64)
		if err < gap/4 {
			values = append(values, Eigenvalue{value + residual/overlap, err})
			continue
		}
		// In a cluster the first order fails, and the error goes as its root.
		err = max(math.Sqrt(err*max(gap, epsilon*modulus(value))), defect/max(total, math.SmallestNonzeroFloat64))
		values = append(values, Eigenvalue{value, 2 * err})
	}
	return values, true
}

// modulus is within a factor √2 of |z|, and far cheaper.
func modulus(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
