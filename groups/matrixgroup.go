package groups

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// Limits of a MatrixGroup: its dimension, its order, and the entries of all its elements.
const (
	maxDim     = 64
	maxOrder   = 100_000
	maxEntries = 16_000_000
)

// A Matrix is a square matrix of exact real numbers, by rows.
type Matrix [][]Number

// ParseMatrix reads each entry with [ParseNumber].
func ParseMatrix(rows [][]string) (Matrix, error) {
	m := make(Matrix, len(rows))
	for i, row := range rows {
		for j, entry := range row {
			x, err := ParseNumber(entry)
			if err != nil {
				return nil, fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
			}
			m[i] = append(m[i], x)
		}
	}
	return m, nil
}

// PermutationMatrix returns the matrix that sends basis vector j to basis vector
// images[j-1], counting from 1. A negative image also changes the sign.
func PermutationMatrix(images []int) (Matrix, error) {
	n := len(images)
	if n > maxDim {
		return nil, fmt.Errorf("a permutation of %d coordinates is %w: the limit is %d", n, ErrTooLarge, maxDim)
	}
	m := make(Matrix, n)
	for j, to := range images {
		if to == 0 || to > n || to < -n || m[abs(to)-1] != nil {
			return nil, fmt.Errorf("%v is not a permutation: it must have each of 1 to %d once, with either sign", images, n)
		}
		m[abs(to)-1] = make([]Number, n)
		m[abs(to)-1][j] = NewNumber(to, abs(to))
	}
	return m, nil
}

// A MatrixGroup is a finite group of real matrices, which need not be
// orthogonal or act irreducibly. It is safe for concurrent use.
type MatrixGroup struct {
	dim        int
	generators []Matrix
	numbers    []Number  // the entries that occur, and sums on the way to them
	elements   [][]int32 // by rows, as indices into numbers; the identity is first
	right      [][]int   // right[i][s] is element i times generator s
	parent     [][2]int  // an i and s that give each element by a shortest word
	field      primeField
	residues   []uint64 // of the numbers
	isotropy   func() ([]*MatrixIsotropy, error)
	spectra    func() []spectrumClass
	action     func() *Action
}

// NewMatrixGroup returns the group that the matrices generate, or an error if
// it is infinite or too large to list.
func NewMatrixGroup(generators ...Matrix) (*MatrixGroup, error) {
	conductor, err := checkGenerators(generators)
	if err != nil {
		return nil, err
	}
	g := &MatrixGroup{dim: len(generators[0])}
	var entries []Number
	for _, m := range generators {
		own := make(Matrix, g.dim)
		for i, row := range m {
			own[i], entries = slices.Clone(row), append(entries, row...)
		}
		g.generators = append(g.generators, own)
	}
	g.field = newPrimeField(conductor, entries)
	if err := g.enumerate(); err != nil {
		return nil, err
	}
	g.isotropy, g.spectra = sync.OnceValues(g.findIsotropy), sync.OnceValue(g.classifySpectra)
	g.action = sync.OnceValue(g.newAction)
	return g, nil
}

func checkGenerators(generators []Matrix) (conductor int, err error) {
	if len(generators) == 0 || len(generators[0]) == 0 {
		return 0, errors.New("a group needs at least one generator, with at least one row")
	}
	n, conductor := len(generators[0]), 1
	if n > maxDim {
		return 0, fmt.Errorf("a group in %d dimensions is %w: the limit is %d", n, ErrTooLarge, maxDim)
	}
	for s, m := range generators {
		if len(m) != n {
			return 0, fmt.Errorf("generator %d has %d rows, but the first has %d", s+1, len(m), n)
		}
		for i, row := range m {
			if len(row) != n {
				return 0, fmt.Errorf("generator %d is not square: it has %d rows, and row %d has %d entries", s+1, n, i+1, len(row))
			}
			for _, x := range row {
				if conductor = lcm(conductor, x.conductor()); conductor > maxConductor {
					return 0, errConductor
				}
			}
		}
	}
	return conductor, nil
}

// A numberTable gives each number an index, with 0 for zero. The entries of a
// finite group take few values, so each exact operation is done only once.
type numberTable struct {
	group     *MatrixGroup
	byResidue map[uint64][]int32
	fused     map[[3]int32]int32
}

func (t *numberTable) index(x Number) int32 {
	g, r := t.group, t.group.field.reduce(x)
	for _, i := range t.byResidue[r] {
		if g.numbers[i].Equal(x) {
			return i
		}
	}
	i := int32(len(g.numbers))
	g.numbers, g.residues, t.byResidue[r] = append(g.numbers, x), append(g.residues, r), append(t.byResidue[r], i)
	return i
}

// addProduct returns the index of a + b·c.
func (t *numberTable) addProduct(a, b, c int32) int32 {
	if b == 0 || c == 0 {
		return a
	}
	i, ok := t.fused[[3]int32{a, b, c}]
	if !ok {
		x := t.group.numbers
		i = t.index(x[a].Add(x[b].Mul(x[c])))
		t.fused[[3]int32{a, b, c}] = i
	}
	return i
}

func (t *numberTable) product(a, b []int32) []int32 {
	n := t.group.dim
	c := make([]int32, n*n)
	for at, x := range a {
		if x == 0 {
			continue
		}
		row := c[at/n*n:][:n]
		for j, y := range b[at%n*n:][:n] {
			row[j] = t.addProduct(row[j], x, y)
		}
	}
	return c
}

// enumerate lists the elements breadth first, so that their words are shortest.
func (g *MatrixGroup) enumerate() error {
	t := numberTable{g, map[uint64][]int32{}, map[[3]int32]int32{}}
	t.index(Number{})
	unit, one := make([]int32, g.dim*g.dim), t.index(NewNumber(1, 1))
	for i := range g.dim {
		unit[i*g.dim+i] = one
	}
	generators := make([][]int32, len(g.generators))
	for s, m := range g.generators {
		for _, x := range slices.Concat(m...) {
			generators[s] = append(generators[s], t.index(x))
		}
	}
	g.elements, g.parent = [][]int32{unit}, [][2]int{{}}
	known, limit := map[string]int{entryKey(unit): 0}, min(maxOrder, maxEntries/len(unit))
	for i := 0; i < len(g.elements); i++ {
		g.right = append(g.right, make([]int, len(generators)))
		for s, generator := range generators {
			m := t.product(g.elements[i], generator)
			j, ok := known[entryKey(m)]
			if !ok {
				j = len(g.elements)
				g.elements, g.parent, known[entryKey(m)] = append(g.elements, m), append(g.parent, [2]int{i, s}), j
				trace := int32(0)
				for l := range g.dim {
					trace = t.addProduct(trace, m[l*g.dim+l], one)
				}
				if err := g.checkTrace(j, g.numbers[trace]); err != nil {
					return err
				}
			}
			g.right[i][s] = j
		}
		if len(g.elements) > limit || len(g.numbers) > maxOrder {
			return fmt.Errorf("the group is infinite, or %w: it has more than %d elements", ErrTooLarge, len(g.elements)-1)
		}
	}
	for s := range generators {
		if !slices.ContainsFunc(g.right, func(row []int) bool { return row[s] == 0 }) {
			return fmt.Errorf("generator %d is not invertible", s+1)
		}
	}
	return nil
}

func entryKey(m []int32) string {
	b := make([]byte, 0, len(m))
	for _, x := range m {
		b = binary.AppendUvarint(b, uint64(x))
	}
	return string(b)
}

// checkTrace refuses an element, other than the identity, whose trace is not
// that of a matrix of finite order: an algebraic integer in [-dim, dim).
func (g *MatrixGroup) checkTrace(i int, trace Number) error {
	integral := !slices.ContainsFunc(trace.terms, func(t root) bool { return !t.c.IsInt() })
	if f, n := trace.Float(), float64(g.dim); integral && f > -n-1e-9 && f < n-1e-9 {
		return nil
	}
	hint := ""
	if !integral {
		hint = "; entries must be exact, as sqrt(3)/2 is and 0.866 is not"
	}
	return fmt.Errorf("the group is not finite: no power of %s is the identity, since its trace is %.12g%s", g.word(i), trace.Float(), hint)
}

// Dim returns the size of the matrices.
func (g *MatrixGroup) Dim() int { return g.dim }

// Order returns the number of elements.
func (g *MatrixGroup) Order() int { return len(g.elements) }

// Element returns element i, for 0 ≤ i < Order. The identity is element 0.
func (g *MatrixGroup) Element(i int) Matrix {
	m := make(Matrix, g.dim)
	for at, x := range g.elements[i] {
		m[at/g.dim] = append(m[at/g.dim], g.numbers[x])
	}
	return m
}

// Action returns the group as it acts on states. Its subgroups have the labels of [MatrixGroup.IsotropySubgroups].
func (g *MatrixGroup) Action() *Action { return g.action() }

func (g *MatrixGroup) newAction() *Action {
	a, values := &Action{Dim: g.dim, label: g.label}, Vector(g.numbers).Float()
	for _, entries := range g.elements {
		a.Elements = append(a.Elements, func(x []float64) []float64 {
			y := make([]float64, g.dim)
			for at, entry := range entries {
				if entry != 0 {
					y[at/g.dim] += values[entry] * x[at%g.dim]
				}
			}
			return y
		})
	}
	return a
}

// label returns that of the class of an isotropy subgroup, or "" if the classes are too many to list.
func (g *MatrixGroup) label(h *Action) string {
	classes, _ := g.isotropy()
	for _, class := range classes {
		if class.Order != len(h.Elements) {
			continue
		}
		// A subgroup of the same order that fixes a conjugate of a generic vector is conjugate itself.
		v := make([]float64, g.dim)
		for i, weight := range rep.Generic(class.FixedDim, 0) {
			floats.AddScaled(v, weight, class.FixedSpace[i].Float())
		}
		if slices.ContainsFunc(g.Action().Elements, func(e Map) bool { return h.fixes(e(v)) }) {
			return class.Label
		}
	}
	return ""
}

// Dense returns m in floating point.
func (m Matrix) Dense() *mat.Dense {
	d := mat.NewDense(len(m), len(m), nil)
	d.Apply(func(i, j int, _ float64) float64 { return m[i][j].Float() }, d)
	return d
}

func (g *MatrixGroup) String() string {
	return fmt.Sprintf("a group of order %d on R%s", g.Order(), superscript(g.dim))
}

// letters returns the generators whose product is element i.
func (g *MatrixGroup) letters(i int) (word []int) {
	for ; i != 0; i = g.parent[i][0] {
		word = append(word, g.parent[i][1])
	}
	slices.Reverse(word)
	return word
}

// times returns the product of element i and a word.
func (g *MatrixGroup) times(i int, word []int) int {
	for _, s := range word {
		i = g.right[i][s]
	}
	return i
}

// word writes element i in the generators g1, g2, ....
func (g *MatrixGroup) word(i int) string {
	var factors []string
	letters, run := g.letters(i), 0
	for at, s := range letters {
		if run++; at+1 == len(letters) || letters[at+1] != s {
			factors, run = append(factors, power(fmt.Sprint("g", s+1), run)), 0
		}
	}
	return strings.Join(factors, " ")
}

// powers returns the elements 1, x, x², ... up to the order of x.
func (g *MatrixGroup) powers(x int) []int {
	list, word := []int{0}, g.letters(x)
	for y := x; y != 0; y = g.times(y, word) {
		list = append(list, y)
	}
	return list
}
