package spatial

import (
	"math"
	"slices"
	"sort"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// A form is the one shape to which every [System] compiles. With u the fields, n the pointwise nonlinear terms and a
// their arguments,
//
//	a = A(k)·u + B(k)·n,    n = g(a),    du/dt = L(k)·u + K(k)·n.
//
// The multipliers are real functions of |k| and the parameters. A constant is a term, or part of one. A form is
// immutable, and safe for concurrent use.
type form struct {
	fields, args, terms int
	// levels, of which there is at least one, are in order of evaluation.
	levels []level
	// slopes holds the pairs (term, argument) whose derivative is not identically zero, in order.
	slopes [][2]int
	// degree is the highest degree of a term as a polynomial in its arguments, at least 1; or 0 if one is no polynomial.
	degree int
	// dimension is that of the space over which kernels are convolved.
	dimension int
	*programs
}

// A level holds half-open ranges. Its arguments use only the terms of earlier levels; its terms may use its own
// arguments too.
type level struct{ args, terms [2]int }

// programs are what the forms of one System on the line and on the plane share.
type programs struct {
	multipliers *sym.Program
	kernels     []*convolution
	// inSymbol and inTerms tell where each parameter appears.
	inSymbol, inTerms []bool
	levelTerms        []*sym.ArrayProgram
	slopeTerms        *sym.ArrayProgram
	// scalarTerms evaluates all terms at one point.
	scalarTerms *sym.Program
	// split must not grow once the form is made.
	split *sym.Split
}

func newForm(q *sym.Equations) (*form, error) {
	split, err := q.Split()
	if err != nil {
		return nil, err
	}
	g, params := split.Graph, len(q.Params)
	f := &form{fields: len(q.Fields), args: len(split.ArgLevels), terms: len(split.Terms), dimension: 2, programs: &programs{split: split}}
	for l := 0; l == 0 || f.levels[l-1].args[1] < f.args || f.levels[l-1].terms[1] < f.terms; l++ {
		span := func(levels []int) [2]int { return [2]int{sort.SearchInts(levels, l), sort.SearchInts(levels, l+1)} }
		terms := span(split.TermLevels)
		f.levels = append(f.levels, level{span(split.ArgLevels), terms})
		f.levelTerms = append(f.levelTerms, g.CompileArrays(split.Terms[terms[0]:terms[1]], params))
	}
	degree, polynomial := g.Degree(split.Terms, func(input int) bool { return input >= params })
	if polynomial {
		f.degree = max(degree, 1)
	}
	f.compileSlopes(params)
	linear := slices.Clone(split.Symbol)
	for _, w := range split.Kernels {
		linear, f.kernels = append(linear, w.Formula), append(f.kernels, newConvolution(g, w, params))
	}
	for p := range params {
		f.inSymbol = append(f.inSymbol, g.Uses(linear, g.Input(p)))
		f.inTerms = append(f.inTerms, g.Uses(split.Terms, g.Input(p)))
	}
	f.scalarTerms = g.Compile(split.Terms, params+f.args)
	f.multipliers = g.Compile(split.Symbol, params+1+len(split.Kernels))
	return f, nil
}

func (f *form) compileSlopes(params int) {
	g := f.split.Graph
	jacobian := g.Jacobian(f.split.Terms, params+f.args, math.MaxInt)
	var slopes []sym.Expr
	for t := range f.terms {
		for i := jacobian.Start[t]; i < jacobian.Start[t+1]; i++ {
			if jacobian.Columns[i] >= params {
				f.slopes, slopes = append(f.slopes, [2]int{t, jacobian.Columns[i] - params}), append(slopes, jacobian.Entries[i])
			}
		}
	}
	f.slopeTerms = g.CompileArrays(slopes, params)
}

// nearZero stands for k = 0 in a multiplier that is 0/0 there, such as J₁(k)/k. Its eighth power does not underflow.
const nearZero = 1e-30

// symbol sets dst to [A B; L K] by rows, which is (args+fields) × (fields+terms), at the true length k of a wavevector.
func (f *form) symbol(dst []float64, k float64, params []float64) {
	dst = dst[:len(f.split.Symbol)]
	var few [8]float64
	f.multipliers.Run(dst, params, f.appendTransforms(append(few[:0], k), k, params))
	if k == 0 && slices.ContainsFunc(dst, math.IsNaN) {
		f.symbol(dst, nearZero, params)
	}
}

// symbolUses reports whether the multipliers depend on a parameter.
func (f *form) symbolUses(param int) bool { return f.inSymbol[param] }

// evaluate sets n[t][i] = g_t(a[·][i]) for the terms of one level. Both n and a have an entry for every term and
// argument; those that the level does not use may be nil. No result may overlap an argument, here or below.
func (f *form) evaluate(level int, n, a [][]float64, params []float64) {
	terms := f.levels[level].terms
	f.levelTerms[level].Run(n[terms[0]:terms[1]], a, params)
}

// linearize sets d[s][i] to the derivative at point i, for each pair s of f.slopes.
func (f *form) linearize(d, a [][]float64, params []float64) { f.slopeTerms.Run(d, a, params) }
