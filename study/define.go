package study

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A Definition is a model written in Go. It can be given to [Diagram], in any one or two of its real parameters, and
// to [Simulate].
//
// P is a struct of parameters, each with a tag such as `toml:"gain" doc:"slope of the sigmoid"`. If it has a method
// Validate() error, that is asked about every set of values.
type Definition[P any] struct {
	Defaults P
	// Problem poses the equations. Its methods get the parameters from at(p), and need not know which one is free. It
	// may have any of the further abilities that package continuation looks for, such as a Jacobian or a symmetry group.
	Problem func(at func(p float64) P) continuation.Problem
	// Start returns a guess at an equilibrium, which is also where a simulation starts. The default is zero.
	Start func(P) []float64
	// Variables, if given, names every unknown. Each then has a column in the tables.
	Variables []string
	// Param and Range are the defaults of those options of a diagram. With no Param it is the first real parameter.
	Param string
	Range Range
}

// Define returns the model of a definition.
func Define[P any](name string, d Definition[P]) *Model {
	return builtin{name: name, defaults: d.model}.open()
}

// Register adds a definition to the built-in models, so that [Open] and model files know its name. It is meant for
// init functions, and panics if the name is taken.
func Register[P any](name, description string, d Definition[P]) {
	i, taken := slices.BinarySearch(Builtins(), name)
	if taken {
		panic("study: the model " + name + " is registered twice")
	}
	builtins = slices.Insert(builtins, i, builtin{name, description, d.model})
}

func (d Definition[P]) model() model { return &definedModel[P]{d.Defaults, d} }

type definedModel[P any] struct {
	Params     P `toml:",inline"`
	definition Definition[P]
}

func (m *definedModel[P]) Validate() error {
	if m.definition.Problem == nil {
		return errors.New("the definition has no Problem")
	}
	if v, ok := any(&m.Params).(model); ok {
		return v.Validate()
	}
	return nil
}

// problem poses the equations in one of the real parameters.
func (m *definedModel[P]) problem(name string) continuation.Problem {
	at := remembered(func(p float64) (P, error) { return with(m, name, p).Params, nil })
	return m.definition.Problem(func(p float64) P {
		params, _ := at(p)
		return params
	})
}

// pose returns the problem in a parameter, and the start.
func (m *definedModel[P]) pose(name string) (problem continuation.Problem, start continuation.State, err error) {
	start.P, err = param.Real(m, name)
	if err != nil {
		return nil, start, badInput(err)
	}
	problem = m.problem(name)
	start.X = make([]float64, problem.Dim())
	if m.definition.Start != nil {
		start.X = m.definition.Start(m.Params)
	}
	switch named := len(m.definition.Variables); {
	case len(start.X) != problem.Dim():
		err = usagef("Start gives %d values for %d unknowns", len(start.X), problem.Dim())
	case named > 0 && named != problem.Dim():
		err = usagef("Variables has %d names for %d unknowns", named, problem.Dim())
	}
	return problem, start, err
}

func (m *definedModel[P]) defaultParam() string {
	return cmp.Or(append([]string{m.definition.Param}, param.Reals(m)...)...)
}

func (m *definedModel[P]) diagram(_ context.Context, _ *job, o DiagramOptions) (plan *diagramPlan, err error) {
	plan = &diagramPlan{param: cmp.Or(o.Param, m.defaultParam()), variables: m.definition.Variables}
	if plan.param == m.defaultParam() {
		plan.bounds = m.definition.Range
	}
	plan.problem, plan.start, err = m.pose(plan.param)
	if err != nil {
		return nil, err
	}
	plan.observe = func(_ continuation.Problem, at continuation.State) []float64 {
		return slices.Clone(at.X[:len(plan.variables)])
	}
	plan.family = func(_ continuation.Problem, second string) (continuation.Family, error) {
		return func(value float64) continuation.Problem { return with(m, second, value).problem(plan.param) }, nil
	}
	return plan, nil
}

func (m *definedModel[P]) simulation(context.Context, *job, SimulateOptions) (*simulation, error) {
	problem, start, err := m.pose(m.defaultParam())
	if err != nil {
		return nil, err
	}
	names := m.definition.Variables
	return &simulation{
		field: func(dst, x []float64, _ float64) { problem.Eval(dst, x, start.P) },
		shape: []int{problem.Dim()}, start: start.X, duration: 100, tolerance: 1e-8,
		columns: distinctNames(names, "time", "rms", "speed"),
		observe: func(x []float64, _ float64) []float64 { return x[:len(names)] },
	}, nil
}
