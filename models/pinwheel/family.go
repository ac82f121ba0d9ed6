package pinwheel

import (
	"math"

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

// Family frees the parameter eps, chi, theta0, width, coupling_width, sigma or threshold.
func (t *Torus) Family(name string) (*Family, error) {
	valid := []string{"eps", "chi", "theta0", "width", "coupling_width", "sigma", "threshold"}
	for _, v := range valid {
		if v == name {
			return &Family{torus: t, name: name, start: t.model.clone()}, nil
		}
	}
	return nil, param.Unknown("continuation parameter", name, valid)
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
	if m.params = p; f.name != "sigma" && f.name != "threshold" {
		m.orientation, m.long = m.base.Rotated(p.Theta0), nil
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
