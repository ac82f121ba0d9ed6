// Package pde reads .pde files: the .ode language, in which every variable is a field on a line or a plane, with the
// operators lap and graddot, and the file's own transforms and kernels. docs/reference/pde.md describes it.
package pde

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/internal/pdefile"
	"github.com/bifurc/bifurc/models/ode"
	"github.com/bifurc/bifurc/spatial"
)

// Settings are the parameters that every model in space has. A nil one is automatic.
type Settings struct {
	Lattice    string   `toml:"lattice" doc:"shape of the domain: line, square, rectangular, or hexagonal for a 60° rhombus"`
	Cells      int      `toml:"cells" doc:"a side is cells × 2π/wavenumber, and 2/√3 times that on the hexagonal lattice"`
	Aspect     float64  `toml:"aspect" doc:"second side of a rectangular domain, over the first"`
	Wavenumber *float64 `toml:"wavenumber" doc:"the one that fits the domain, or auto for the critical one"`
	Boundary   string   `toml:"boundary" doc:"periodic, or neumann on a line or a rectangle"`
	Grid       *int     `toml:"grid" doc:"points along the first side, or auto to follow the state's own decay"`
}

// Defaults returns a periodic square of four critical wavelengths.
func Defaults() Settings {
	return Settings{Lattice: spatial.Square, Cells: 4, Aspect: 1, Boundary: spatial.Periodic}
}

// Domain returns the domain, with the given wavenumber if that is automatic.
func (s Settings) Domain(critical float64) spatial.Domain {
	d := spatial.Domain{Lattice: s.Lattice, Cells: s.Cells, Aspect: s.Aspect, Wavenumber: critical, Boundary: s.Boundary}
	if s.Wavenumber != nil {
		d.Wavenumber = *s.Wavenumber
	}
	if s.Grid != nil {
		d.Grid = *s.Grid
	}
	return d
}

// Validate reports the first setting that is out of range.
func (s Settings) Validate() error {
	if s.Grid != nil && *s.Grid == 0 {
		return errors.New("grid is 0, but must be auto or a number of points")
	}
	return s.Domain(1).Validate()
}

// A Model is the content of a .pde file, with the values that have been set since. All names are in lower case.
type Model struct {
	// Settings are the defaults, but for the file's @ options.
	Settings Settings

	name     string
	file     pdefile.File
	warnings []string
}

// Parse reads the content of a .pde file, as [ode.Parse] does that of an .ode file. An error is an [*ode.ParseError].
func Parse(name string, content []byte) (*Model, error) {
	file, options, err := pdefile.Parse(name, content)
	if err != nil {
		return nil, err
	}
	m := &Model{Settings: Defaults(), name: name, file: file, warnings: file.Warnings()}
	names := param.Names(&m.Settings)
	for _, setting := range names {
		_, err = file.Value(setting)
		if err == nil {
			return nil, &ode.ParseError{File: name, Err: fmt.Errorf("%s is a setting of every .pde model: give it with @, and your own quantity another name", setting)}
		}
	}
	for _, o := range options {
		switch near := param.Nearest(o.Name, names); {
		case slices.Contains(names, o.Name):
			err = param.Set(&m.Settings, o.Name, o.Text)
			if err != nil {
				return nil, &ode.ParseError{File: name, Line: o.Line, Column: 1, Err: err}
			}
		case near != "":
			m.warnings = append(m.warnings, fmt.Sprintf("%s:%d:1: the option %s is passed over; did you mean %q?", name, o.Line, o.Name, near))
		}
	}
	return m, nil
}

// System compiles the equations as they are now set. Its parameters are those of the file, and then any of the file's
// numbers that are named here.
func (m *Model) System(numbers ...string) (*spatial.System, error) {
	equations, err := m.file.Equations(numbers...)
	if err != nil {
		return nil, err
	}
	return engine.Open[*spatial.System, spatial.Domain, *spatial.Problem]().Compile(equations)
}

// Parameters returns the names of the parameters, in the order of the file.
func (m *Model) Parameters() []string { return m.file.Parameters() }

// Value returns the value of a parameter or a number, or the initial value of a field.
func (m *Model) Value(name string) (float64, error) { return m.file.Value(name) }

// Set sets a parameter, a number, or the initial value of a field. Systems that exist are not changed.
func (m *Model) Set(name string, value float64) error { return m.file.Set(name, value) }

// Option returns the value of a numerical @ option, such as "parmax" or "total".
func (m *Model) Option(name string) (value float64, ok bool) { return m.file.Option(name) }

// Warnings returns what the author of the file should know, each with its place.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// Files returns the paths of the included files and the tables that the model was read from.
func (m *Model) Files() []string { return m.file.Files() }
