package pinwheel

import (
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A Family is the equation on one cell with one parameter set free: a problem for package continuation.
type Family struct {
	torus *Torus
	name  string
	start *Model
	// recent keeps the last few models, since a new chi or theta0 means new tables.
	recent [4]struct {
		value float64
		model *Model
	}
	next int
}

// Family frees a real parameter. Those of the kernel's Gaussians are widths1, weights1, and so on.
func (t *Torus) Family(name string) (*Family, error) {
	p := t.model.params
	if _, err := param.Real(&p, name); err != nil {
		return nil, err
	}
	return &Family{torus: t, name: name, start: t.model.clone()}, nil
}

// Second returns the family as a function of another real parameter, for [continuation.Curves].
func (f *Family) Second(name string) (continuation.Family, error) {
	other, err := f.torus.Family(name)
	return func(value float64) continuation.Problem {
		start := other.at(value)
		if start == nil {
			return continuation.Func(f.Dim(), func(dst, v []float64, _ float64) { other.Eval(dst, v, value) })
		}
		return &Family{torus: f.torus, name: f.name, start: start}
	}, err
}

// at returns the model at a value of the parameter, or nil if the value is not allowed.
func (f *Family) at(value float64) *Model {
	if f.name == "eps" {
		return f.start.withEps(value)
	}
	for _, r := range f.recent {
		if r.model != nil && r.value == value {
			return r.model
		}
	}
	p := f.start.params.Resolved()
	if param.SetFloat(&p, f.name, value) != nil || p.Validate() != nil {
		return nil
	}
	m := f.start.withEps(p.Eps)
	m.params = p
	if f.name != "sigma" && f.name != "threshold" {
		m = newModel(p, m.base, 1)
	}
	f.next = (f.next + 1) % len(f.recent)
	f.recent[f.next].value, f.recent[f.next].model = value, m
	return m
}

// Dim returns the number of unknowns.
func (f *Family) Dim() int { return f.start.Dim() }

// Eval sets dst = dV/dt, or NaN if the parameter is out of its range.
func (f *Family) Eval(dst, v []float64, value float64) {
	if m := f.at(value); m != nil {
		m.Eval(dst, v)
		return
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// Jacobian returns the linearisation, with a preconditioner. The parameter must be in its range.
func (f *Family) Jacobian(v []float64, value float64) eigen.Operator {
	m := f.at(value)
	j := jacobian{m, m.slopes(v)}
	return struct {
		jacobian
		*preconditioner
	}{j, f.torus.low.preconditioner(v, j.slopes, f.torus.dim)}
}
