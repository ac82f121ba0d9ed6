package study

import (
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/internal/files/param"
)

// with returns a copy of a model that is a struct, with another value for one of its real parameters.
func with[M any](m M, name string, value float64) M {
	other := reflect.New(reflect.TypeOf(m).Elem())
	other.Elem().Set(reflect.ValueOf(m).Elem())
	_ = param.SetFloat(other.Interface(), name, value) // param.Real has accepted the name
	copied, _ := other.Interface().(M)
	return copied
}

// A posing makes any real parameter of a model free. The model's equations, of type T, can free a few of them. For any
// other they are built anew at each value, so that a point of a diagram solves the model that --set would give.
type posing[M model, T any] struct {
	model M
	// native lists the parameters that build can free.
	native []string
	build  func(m M, free string) (T, error)
}

// A line gives the equations at a value of one parameter, and the value of the parameter that they leave free.
// It allows concurrent calls.
type line[T any] func(p float64) (equations T, free float64, err error)

// keptBuilds is the number of values that a Newton step and its differences go back to.
const keptBuilds = 8

// remembered returns f, with a memory for its last few values.
func remembered[T any](f func(float64) (T, error)) func(float64) (T, error) {
	type entry struct {
		at    float64
		value func() (T, error)
	}
	var mu sync.Mutex
	var recent []entry
	find := func(at float64) entry {
		mu.Lock()
		defer mu.Unlock()
		i := slices.IndexFunc(recent, func(e entry) bool { return e.at == at })
		if i >= 0 {
			return recent[i]
		}
		recent = append(recent[max(0, len(recent)+1-keptBuilds):], entry{at, sync.OnceValues(func() (T, error) { return f(at) })})
		return recent[len(recent)-1]
	}
	return func(at float64) (T, error) { return find(at).value() }
}

func (s posing[M, T]) isNative(name string) bool {
	return name == "" || slices.Contains(s.native, name)
}

// at returns the posing with another value of a parameter.
func (s posing[M, T]) at(name string, value float64) posing[M, T] {
	s.model = with(s.model, name, value)
	return s
}

func (s posing[M, T]) validated(free string) (equations T, err error) {
	if err := s.model.Validate(); err != nil {
		return equations, err
	}
	return s.build(s.model, free)
}

func (s posing[M, T]) along(name string) line[T] {
	if s.isNative(name) {
		built := sync.OnceValues(func() (T, error) { return s.validated(name) })
		return func(p float64) (T, float64, error) {
			equations, err := built()
			return equations, p, err
		}
	}
	free, _ := param.Real(s.model, s.native[0]) // it is one
	built := remembered(func(p float64) (T, error) { return s.at(name, p).validated(s.native[0]) })
	return func(p float64) (T, float64, error) {
		equations, err := built(p)
		return equations, free, err
	}
}

// across returns the line in the first parameter at each value of a second.
func (s posing[M, T]) across(first, second string) func(value float64) line[T] {
	lines := remembered(func(value float64) (line[T], error) { return s.at(second, value).along(first), nil })
	return func(value float64) line[T] {
		l, _ := lines(value)
		return l
	}
}

// typical returns a value in a range at which a model has no more symmetry than it has all along.
func (r Range) typical() float64 { return r.Min + (2-math.Phi)*(r.Max-r.Min) }

// check builds the equations across the range of each parameter that is not native. They must keep their unknowns.
func (s posing[M, T]) check(plan *diagramPlan, o DiagramOptions, sameUnknowns func(a, b T) bool) error {
	const samples = 8
	start, _, err := s.along(plan.param)(plan.start.P)
	if err != nil {
		return badInput(err)
	}
	for i, name := range []string{plan.param, o.Second} {
		bounds := []Range{o.Range, o.SecondRange}[i]
		if _, err := param.Real(s.model, name); err != nil || s.isNative(name) || !bounds.given() {
			continue // and others say what is wrong
		}
		for k := range samples + 1 {
			value := min(bounds.Max, bounds.Min+(bounds.Max-bounds.Min)*float64(k)/samples)
			equations, _, err := s.along(name)(value)
			if err != nil {
				return usagef("at %s = %g: %w", name, value, err)
			}
			if !sameUnknowns(equations, start) {
				return usagef("the model's grid has other nodes at %s = %g than at the start, so no branch leads there: take a narrower range", name, value)
			}
		}
	}
	return nil
}
