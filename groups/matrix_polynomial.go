package groups

import (
	"fmt"
	"maps"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// maxUnknowns bounds the coefficients of a polynomial map of a matrix group.
const maxUnknowns = 100_000

// A spectrumClass stands for the elements that have the same eigenvalues.
type spectrumClass struct {
	traces []uint64 // of the powers of one of them, over one period
	size   int
}

func (g *MatrixGroup) classifySpectra() []spectrumClass {
	traces := make([]uint64, g.Order())
	for i, m := range g.elements {
		for j := range g.dim {
			traces[i] = g.field.add(traces[i], g.residues[m[j*g.dim+j]])
		}
	}
	var classes []spectrumClass
	byKey := map[string]int{}
	for i := range g.elements {
		sequence := lists.Map(g.powers(i), func(x int) uint64 { return traces[x] })
		key := equations{sequence}.key()
		if _, ok := byKey[key]; !ok {
			byKey[key], classes = len(classes), append(classes, spectrumClass{traces: sequence})
		}
		classes[byKey[key]].size++
	}
	return classes
}

// CountInvariants returns the dimension of the space of invariant polynomials
// that are homogeneous of the given degree.
func (g *MatrixGroup) CountInvariants(degree int) (int, error) { return g.molien(degree, false) }

// CountEquivariants returns the dimension of the space of equivariant polynomial
// maps that are homogeneous of the given degree. At degree 1 it is 1 exactly if
// the group is absolutely irreducible.
func (g *MatrixGroup) CountEquivariants(degree int) (int, error) { return g.molien(degree, true) }

// molien averages the character h_d of the polynomials, which Newton's identity
// d·h_d = Σ tr(gᵏ)·h_(d-k) gives. The mean is an integer below the prime.
func (g *MatrixGroup) molien(degree int, equivariant bool) (int, error) {
	if err := checkDegree(degree); err != nil {
		return 0, err
	}
	if monomialCount(g.dim, degree) >= 1<<60/g.dim {
		return 0, fmt.Errorf("the count at degree %d is %w", degree, ErrTooLarge)
	}
	f, total := g.field, uint64(0)
	for _, class := range g.spectra() {
		h := []uint64{1}
		for d := 1; d <= degree; d++ {
			next := uint64(0)
			for k := 1; k <= d; k++ {
				next = f.add(next, f.mul(class.traces[k%len(class.traces)], h[d-k]))
			}
			h = append(h, f.mul(next, f.inverse(uint64(d))))
		}
		if equivariant {
			h[degree] = f.mul(h[degree], class.traces[1%len(class.traces)])
		}
		total = f.add(total, f.mul(h[degree], uint64(class.size)))
	}
	return int(f.mul(total, f.inverse(uint64(g.Order())))), nil
}

// Invariants returns a basis of the invariants of the given degree, in echelon form.
func (g *MatrixGroup) Invariants(degree int) ([]Polynomial, error) {
	return firstComponents(g.covariants(degree, func(Matrix) Matrix { return Matrix{{NewNumber(1, 1)}} }))
}

func firstComponents(scalars []Equivariant, err error) ([]Polynomial, error) {
	return lists.Map(scalars, func(f Equivariant) Polynomial { return f[0] }), err
}

// Equivariants returns a basis of the equivariant maps of the given degree, in echelon form.
func (g *MatrixGroup) Equivariants(degree int) ([]Equivariant, error) {
	return g.covariants(degree, func(m Matrix) Matrix { return m })
}

// covariants solves f(mx) = target(m)·f(x), for each generator m, for the coefficients of f.
func (g *MatrixGroup) covariants(degree int, target func(Matrix) Matrix) ([]Equivariant, error) {
	if err := checkDegree(degree); err != nil {
		return nil, err
	}
	components, size := len(target(g.generators[0])), monomialCount(g.dim, degree)
	if size > maxUnknowns/components {
		return nil, fmt.Errorf("the polynomials of degree %d in %d variables are %w", degree, g.dim, ErrTooLarge)
	}
	ring := newRing(g.dim, degree)
	system := newLinearSystem(components * size)
	var rows []sparse
	for _, m := range g.generators {
		images := ring.substitute(m, system)
		for i, targetRow := range target(m) {
			block := make([]sparse, size) // one equation for each monomial of component i
			for at := range block {
				block[at] = sparse{}
				for j, x := range targetRow {
					block[at].add(j*size+at, x.Neg())
				}
			}
			for from, image := range images {
				for at, x := range image {
					block[at].add(i*size+from, x)
				}
			}
			rows = append(rows, block...)
		}
	}
	slices.SortStableFunc(rows, func(a, b sparse) int { return len(a) - len(b) })
	for _, row := range rows {
		system.add(row)
	}
	solutions, err := system.solve()
	if err != nil {
		return nil, fmt.Errorf("the polynomials of degree %d are %w", degree, err)
	}
	basis := make([]Equivariant, len(solutions))
	for i, solution := range solutions {
		basis[i] = make(Equivariant, components)
		for _, j := range slices.Sorted(maps.Keys(solution)) {
			basis[i][j/size] = append(basis[i][j/size], Term{Coefficient: solution[j], Powers: slices.Clone(ring.top[j%size])})
		}
	}
	return basis, nil
}

// A ring numbers the monomials of each degree in lexicographic order.
type ring struct {
	top  [][]int   // the powers in those of the highest degree
	next [][][]int // next[d][i][j] is monomial i of degree d times variable j
}

func newRing(variables, degree int) ring {
	r := ring{top: [][]int{make([]int, variables)}}
	for range degree {
		var higher [][]int
		index, next := map[string]int{}, make([][]int, len(r.top))
		for i, powers := range r.top {
			for j := range variables {
				product := slices.Clone(powers)
				product[j]++
				key := fmt.Sprint(product)
				if _, ok := index[key]; !ok {
					index[key], higher = len(higher), append(higher, product)
				}
				next[i] = append(next[i], index[key])
			}
		}
		r.top, r.next = higher, append(r.next, next)
	}
	return r
}

// substitute returns the monomials of the highest degree at the point mx, and charges the work to the system.
func (r ring) substitute(m Matrix, system *linearSystem) []sparse {
	images := []sparse{{0: NewNumber(1, 1)}}
	for _, next := range r.next {
		var higher []sparse
		for i, image := range images {
			for j, to := range next[i] {
				if to < len(higher) {
					continue
				}
				product := sparse{}
				for l, x := range m[j] {
					if x.IsZero() {
						continue
					}
					raised := make(sparse, len(image))
					for at, c := range image {
						raised[next[at][l]] = c
					}
					system.addMultiple(product, x, raised)
				}
				if higher = append(higher, product); system.products > maxProducts/5 {
					system.products = maxProducts + 1 // the images would not fit in memory
					return nil
				}
			}
		}
		images = higher
	}
	return images
}
