package spatial

import (
	"fmt"
	"math"
	"slices"
	"sync"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/numeric/radial"
)

// keptTransforms is the number of parameter values that a few branches, each with its differences, go back to.
const keptTransforms = 32

// A convolution is a kernel W(r), with its transforms at the latest values of the parameters that it uses.
type convolution struct {
	name    string
	formula *sym.Program
	uses    []int

	lock   sync.RWMutex
	recent []keptTransform
}

type keptTransform struct {
	dimension int
	params    []float64
	transform func() (*radial.Transform, error)
}

func newConvolution(g *sym.Graph, w sym.Operator, params int) *convolution {
	formula := []sym.Expr{w.Formula}
	c := &convolution{name: w.Name, formula: g.Compile(formula, params+1)}
	for p := range params {
		if g.Uses(formula, g.Input(p)) {
			c.uses = append(c.uses, p)
		}
	}
	return c
}

func (c *convolution) value(r float64, params []float64) float64 {
	var value [1]float64
	c.formula.Run(value[:], params, []float64{r})
	return value[0]
}

// find returns nil if the transform is not kept. The caller holds the lock.
func (c *convolution) find(dimension int, params []float64) func() (*radial.Transform, error) {
	for _, kept := range slices.Backward(c.recent) {
		if kept.dimension == dimension && !slices.ContainsFunc(c.uses, func(p int) bool { return kept.params[p] != params[p] }) {
			return kept.transform
		}
	}
	return nil
}

func (c *convolution) transform(dimension int, params []float64) (*radial.Transform, error) {
	c.lock.RLock()
	transform := c.find(dimension, params)
	c.lock.RUnlock()
	if transform == nil {
		transform = c.keep(dimension, slices.Clone(params))
	}
	return transform()
}

func (c *convolution) keep(dimension int, params []float64) func() (*radial.Transform, error) {
	c.lock.Lock()
	defer c.lock.Unlock()
	transform := c.find(dimension, params)
	if transform == nil {
		transform = sync.OnceValues(func() (*radial.Transform, error) {
			return radial.New(func(r float64) float64 { return c.value(r, params) }, dimension)
		})
		c.recent = append(c.recent[max(0, len(c.recent)+1-keptTransforms):], keptTransform{dimension, params, transform})
	}
	return transform
}

// anyDimension is that of a form whose kernels stand in for their own transforms. It has the same symmetries, and
// needs no integral.
const anyDimension = 0

// appendTransforms appends the transform of each kernel at k, or NaN where there is none.
func (f *form) appendTransforms(dst []float64, k float64, params []float64) []float64 {
	for _, c := range f.kernels {
		if f.dimension == anyDimension {
			dst = append(dst, c.value(k+1/math.Phi, params))
			continue
		}
		transform, err := c.transform(f.dimension, params)
		if err != nil {
			dst = append(dst, math.NaN())
		} else {
			dst = append(dst, transform.At(k))
		}
	}
	return dst
}

// checkKernels says why the symbol is NaN, if a kernel is the cause.
func (f *form) checkKernels(params []float64) error {
	for _, c := range f.kernels {
		_, err := c.transform(f.dimension, params)
		if err != nil {
			return fmt.Errorf("the kernel %s %w", c.name, err)
		}
	}
	return nil
}
