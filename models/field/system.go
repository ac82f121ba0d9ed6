package field

import (
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/spatial"
)

var door = engine.Open[*spatial.System, spatial.Domain, *spatial.Problem]()

// values returns the real parameters, and their names in the equation.
func (p Params) values() (names []string, values []float64) {
	names, values = []string{"sigma", "threshold"}, []float64{p.Sigma, p.Threshold}
	for i, width := range p.Widths {
		names, values = append(names, fmt.Sprint("widths", i+1), fmt.Sprint("weights", i+1)), append(values, width, p.Weights[i])
	}
	return names, values
}

// file writes the field as a .pde file, from which all its equations come.
func (p Params) file() (*pde.Model, error) {
	var text strings.Builder
	names, values := p.values()
	for i, name := range names {
		fmt.Fprintf(&text, "par %s=%v\n", name, values[i])
	}
	text.WriteString("s(x) = 1/(1 + exp(-x))\ntransform J(k) = 0")
	for i := range p.Widths {
		fmt.Fprintf(&text, " + weights%d*exp(-(widths%[1]d*k)^2/2)", i+1)
	}
	text.WriteString("\nu' = -u + J((s(sigma*u - threshold) - s(-threshold)) / (s(-threshold)*s(threshold)))")
	return pde.Parse("field", []byte(text.String()))
}

// latest is the System that was compiled last. A branch in a parameter of the kernel asks for one at every step.
var latest atomic.Pointer[spatial.System]

// System returns the field's equation, in the field u and the parameters sigma, threshold, widths1, weights1 and so on.
// Lengths are in units of 1/k_c, so that the domain that goes with it has wavenumber 1.
func (p Params) System() (*spatial.System, error) {
	err := p.Validate()
	if err != nil {
		return nil, err
	}
	s := latest.Load()
	names, values := p.values()
	if s == nil || len(s.Parameters()) != len(names) {
		file, err := p.file()
		if err != nil {
			return nil, err
		}
		s, err = file.System()
		latest.Store(s)
		return s, err
	}
	for i, name := range names {
		s, _ = s.With(name, values[i]) // which is known, and finite
	}
	return s, nil
}

// Exact writes out the same for package proofs, with one free parameter or none.
func (p Params) Exact(parameter string) (exact.Equations, error) {
	err := p.Validate()
	if err != nil {
		return exact.Equations{}, err
	}
	file, err := p.file()
	if err != nil {
		return exact.Equations{}, err
	}
	return file.Exact(parameter, true)
}

// A posed field is its System with one parameter free, as the engine runs it.
type posed struct {
	engine.Model
	params Params
	// value is that of the free parameter, and second gives the rate at any value of the other.
	value  float64
	second func(float64) engine.Rate
}

func (p Params) pose(parameter string) (posed, error) {
	system, err := p.System()
	if err != nil {
		return posed{}, err
	}
	other, known := map[string]string{"sigma": "threshold", "threshold": "sigma"}[parameter]
	if !known {
		return posed{}, fmt.Errorf("the field can be continued in sigma or threshold, not in %q", parameter)
	}
	model, second := door.RateModel(system, spatial.Domain{Lattice: p.Lattice, Cells: p.Cells, Wavenumber: 1}, parameter, other, p.Kernel().Reach())
	value, err := system.Value(parameter)
	return posed{model, p, value, second}, err
}

// transform returns Ĵ for the wave with whole numbers of periods along the two sides.
func (p posed) transform(k0, k1 int) float64 {
	value := [][]float64{{0}}
	p.Coupling(value, [2]int{k0, k1})
	return value[0][0]
}
