package main

import (
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/ode"
)

// An odeModel is a user's own equations.
type odeModel struct {
	*ode.Model
	// changed holds the names that have been set. They may be of numbers, variables or t as well as parameters.
	changed []string
}

func init() {
	registerModelFile(".ode", func(path, text string) (model, error) {
		m, err := ode.Parse(path, []byte(text))
		return &odeModel{Model: m}, err
	})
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
