package spatial

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A System is a set of evolution equations for fields on a line or a plane, with values for its parameters. It is
// written with a [Builder] or read from a .pde file, is immutable, and is safe for concurrent use.
type System struct {
	fieldNames, paramNames []string
	// initial is where the search for the uniform state starts.
	initial, paramValues []float64
	// symmetries are signed permutations of the fields, each with Negate filled in.
	symmetries      []continuation.Symmetry
	symmetrySources []string
	compiled        *form
}

// compile makes a System of what a [Builder] or a reader of files has written.
func compile(q *sym.Equations) (*System, error) {
	if len(q.Fields) == 0 {
		return nil, errors.New("the system has no field")
	}
	s := &System{}
	for _, f := range q.Fields {
		s.fieldNames, s.initial = append(s.fieldNames, f.Name), append(s.initial, f.Value)
	}
	for _, p := range q.Params {
		s.paramNames, s.paramValues = append(s.paramNames, p.Name), append(s.paramValues, p.Value)
	}
	var err error
	s.compiled, err = newForm(q)
	if err == nil {
		err = s.declareSymmetries(q.Symmetries)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Fields returns the names of the fields, in the order of their equations.
func (s *System) Fields() []string { return slices.Clone(s.fieldNames) }

// Parameters returns the names of the parameters.
func (s *System) Parameters() []string { return slices.Clone(s.paramNames) }

// Value returns the value of a parameter, or the initial value of a field.
func (s *System) Value(name string) (float64, error) {
	place, err := s.place(name)
	if err != nil {
		return 0, err
	}
	return *place, nil
}

// With returns the System with another value for a parameter, or another initial value for a field.
func (s *System) With(name string, value float64) (*System, error) {
	changed := *s
	changed.initial, changed.paramValues = slices.Clone(s.initial), slices.Clone(s.paramValues)
	place, err := changed.place(name)
	if err != nil {
		return nil, err
	}
	if !finite(value) {
		return nil, fmt.Errorf("%s must be finite", name)
	}
	*place = value
	return &changed, nil
}

func (s *System) place(name string) (*float64, error) {
	named := func(own string) bool { return strings.EqualFold(own, name) }
	p, field := slices.IndexFunc(s.paramNames, named), slices.IndexFunc(s.fieldNames, named)
	switch {
	case p >= 0:
		return &s.paramValues[p], nil
	case field >= 0:
		return &s.initial[field], nil
	}
	return nil, param.Unknown("parameter", name, s.paramNames)
}

// on returns the System with its kernels convolved over the space of a domain. Until then that is the plane.
func (s *System) on(d Domain) *System {
	posed, f := *s, *s.compiled
	f.dimension, posed.compiled = d.dimension(), &f
	return &posed
}

func (s *System) form() *form { return s.compiled }

// values returns the values of the parameters, as a copy.
func (s *System) values() []float64 { return slices.Clone(s.paramValues) }

func (s *System) index(name string) (int, bool) {
	i := slices.Index(s.paramNames, name)
	return i, i >= 0
}

func (s *System) freeIndex(name string) (int, error) {
	i, ok := s.index(name)
	if !ok {
		return 0, param.Unknown("parameter", name, s.paramNames)
	}
	return i, nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
