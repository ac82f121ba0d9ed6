package study

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/ode"
)

// An odeModel is a user's own equations.
type odeModel struct {
	*ode.Model
	// changed holds the names that have been set. They may be of numbers, variables or t as well as parameters.
	changed []string
}

func readODE(path, text string) (model, error) {
	m, err := ode.Parse(path, []byte(text))
	return &odeModel{Model: m}, err
}

func (m *odeModel) Validate() error { return nil }

func (m *odeModel) Parameters() []param.Field {
	names := m.Model.Parameters()
	for _, name := range m.changed {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	fields := make([]param.Field, len(names))
	for i, name := range names {
		value, _ := m.Value(name) // each is known to have one
		fields[i] = param.FloatField(name, "", value)
	}
	return fields
}

func (m *odeModel) SetParameter(name, text string) error {
	if _, err := m.Value(name); err != nil {
		return err
	}
	value, err := param.Number(text)
	if err == nil {
		m.changed, err = append(m.changed, strings.ToLower(name)), m.Set(name, value)
	}
	return err
}

// option returns the first of the named @ options that the file has, or else the fallback.
func (m *odeModel) option(fallback float64, names ...string) float64 {
	for _, name := range names {
		if v, ok := m.Option(name); ok {
			return v
		}
	}
	return fallback
}

// observer returns the names of the variables and aux quantities, and a function that gives their values.
// An aux quantity with the name of a variable or a parameter is left out.
func (m *odeModel) observer() (names []string, observe func(s *ode.System, x []float64, p float64) []float64) {
	names = m.Variables()
	taken := make(map[string]bool, len(names))
	for _, name := range slices.Concat(names, m.Model.Parameters()) {
		taken[name] = true
	}
	aux := m.Auxiliaries()
	for _, name := range aux {
		if !taken[name] {
			names = append(names, name)
		}
	}
	return names, func(s *ode.System, x []float64, p float64) []float64 {
		values, more := slices.Clone(x), make([]float64, len(aux))
		s.Auxiliary(more, x, p)
		for i, v := range more {
			if math.IsInf(v, 0) {
				v = math.NaN()
			}
			if !taken[aux[i]] {
				values = append(values, v)
			}
		}
		return values
	}
}

func (m *odeModel) diagram(_ context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	for _, warning := range m.Warnings() {
		j.warnf("%s", warning)
	}
	plan := &diagramPlan{param: strings.ToLower(o.Param)}
	// As in XPPAUT, the first parameter is the default, and the file's range is that one's.
	if names := m.Model.Parameters(); len(names) > 0 && (plan.param == "" || plan.param == names[0]) {
		plan.param, plan.bounds = names[0], Range{m.option(0, "parmin", "autoxmin"), m.option(math.NaN(), "parmax", "autoxmax")}
	}
	if plan.param == "" {
		return nil, usagef("%s has no parameter to vary: declare one, as in par a=1", j.modelName)
	}
	system, err := m.System(plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start.X = system, m.Initial()
	plan.start.P, _ = m.Value(plan.param) // System has found the name
	if math.IsNaN(plan.start.P) {
		return nil, usagef("t needs a value to start from: add --set t=VALUE")
	}
	names, observe := m.observer()
	plan.variables = names
	plan.observe = func(problem continuation.Problem, at continuation.State) []float64 {
		own, _ := problem.(*ode.System)
		return observe(cmp.Or(own, system), at.X, at.P)
	}
	plan.family = func(_ continuation.Problem, second string) (continuation.Family, error) {
		return m.Family(plan.param, second)
	}
	return plan, nil
}

func (m *odeModel) simulation(_ context.Context, j *job, o SimulateOptions) (*simulation, error) {
	for _, warning := range m.Warnings() {
		if !strings.Contains(warning, "differentiated") {
			j.warnf("%s", warning)
		}
	}
	system, err := m.System("t")
	if err != nil {
		return nil, badInput(err)
	}
	names, observe := m.observer()
	s := &simulation{
		field: system.Eval, shape: []int{system.Dim()}, start: m.Initial(), tolerance: 1e-8,
		duration: m.option(20, "total"), origin: m.option(0, "t0"), samples: min(1000, max(10, 2_000_000/len(names))),
		observe: func(x []float64, time float64) []float64 { return observe(system, x, time) },
	}
	if t, _ := m.Value("t"); !math.IsNaN(t) {
		s.origin = t
	}
	if !(s.duration > 0) && o.Time == 0 {
		return nil, usagef("%s has total=%g: give a positive --time", j.modelName, s.duration)
	}
	s.columns = distinctNames(names, "time", "rms", "speed")
	return s, nil
}
