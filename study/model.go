package study

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// A model is a pointer to a struct with tagged parameters, or a [param.Dynamic]. What can be computed of it depends on
// its other methods: see [disperser], [reducer], [diagrammer], [simulator], [tuner], [torusHolder] and [refiner].
type model interface {
	Validate() error
}

// A fileReader is a model with a parameter that may name a file.
type fileReader interface {
	// resolvePaths makes relative paths start from dir, the folder of the model file.
	resolvePaths(dir string)
	// inputDigests identifies the content of those files, by the name of the parameter.
	inputDigests() map[string]string
}

// A refiner is a model with a resolution.
type refiner interface {
	finer(command string, fullGrid bool) []string
}

// A Model is a system of equations with values for its parameters. It serves one computation at a time.
type Model struct {
	name, description string
	text, digest      string   // of a file of equations
	spellings         []string // of those of its names that have capitals
	model             model
	// fresh returns the same equations, with the parameters that they came with.
	fresh func() (model, error)
}

// A Parameter has a Name, a line of Doc, and its value both as Text for [Model.SetParameter] and as TOML.
type Parameter = param.Field

// Open returns the built-in model with a name, or the model in a .toml, .ode or .pde file. Each assignment is NAME=VALUE, as
// for the flag --set.
func Open(source string, assignments ...string) (*Model, error) {
	m, err := openModel(source)
	if err != nil {
		return nil, badInput(err)
	}
	for _, a := range assignments {
		name, value, ok := strings.Cut(a, "=")
		if !ok {
			return nil, usagef("--set %s: expected NAME=VALUE", a)
		}
		if err := m.SetParameter(strings.TrimSpace(name), value); err != nil {
			return nil, usagef("--set: %w", err)
		}
	}
	return m, nil
}

// Name returns the model's name, or the base name of its file of equations.
func (m *Model) Name() string { return m.name }

// Description returns one line about a built-in model, and "" for any other.
func (m *Model) Description() string { return m.description }

// Parameters lists the parameters with their present values.
func (m *Model) Parameters() []Parameter { return param.Fields(m.model) }

// SetParameter gives a parameter the value written in text, where "pi/3" and "60deg" are numbers.
func (m *Model) SetParameter(name, text string) error {
	return badInput(param.Set(m.model, name, text))
}

func (m *Model) setAll(parameters map[string]rundir.Value) error {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if err := m.SetParameter(name, string(parameters[name])); err != nil {
			return err
		}
	}
	return nil
}

// anew returns a copy with the parameters that the equations came with.
func (m Model) anew() (_ *Model, err error) {
	m.model, err = m.fresh()
	return &m, err
}

// Validate reports a parameter that is out of its range. Every computation calls it first.
func (m *Model) Validate() error {
	if err := m.model.Validate(); err != nil {
		return usagef("%s: %w", m.name, err)
	}
	return nil
}

// Inputs returns the SHA-256 digests of the files that the model rests on, by their roles. "model" is its equations.
func (m *Model) Inputs() map[string]string {
	inputs := map[string]string{}
	if m.digest != "" {
		inputs["model"] = m.digest
	}
	if reader, ok := m.model.(fileReader); ok {
		maps.Copy(inputs, reader.inputDigests())
	}
	return inputs
}

// Finer returns the assignments that raise the model's resolution, or nil if the results of the named command do not
// depend on it. fullGrid is that option of a diagram.
func (m *Model) Finer(command string, fullGrid bool) []string {
	if r, ok := m.model.(refiner); ok {
		return r.finer(command, fullGrid)
	}
	return nil
}

// onGrid reports whether a command solves the discretised equations, not their linear or amplitude theory.
func onGrid(command string) bool {
	return command == "diagram" || command == "states" || command == "simulate"
}

// halfAgain assigns about one and a half times n, rounded up to a multiple of step.
func halfAgain(name string, n, step int) string {
	return fmt.Sprintf("%s=%d", name, (n+max(1, n/2)+step-1)/step*step)
}

// IsModelFile reports whether [Open] takes source for the path of a file.
func IsModelFile(source string) bool {
	return extension(source) == ".toml" || readers[extension(source)] != nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func openModel(source string) (*Model, error) {
	if !IsModelFile(source) {
		return openBuiltin(source)
	}
	text, err := textfile.Read(source)
	if err != nil {
		return nil, err
	}
	read := readers[extension(source)]
	if read == nil {
		return readModelTOML(source, text)
	}
	m := &Model{name: filepath.Base(source), text: text, digest: textfile.Digest(text)}
	m.fresh = func() (model, error) { return read(source, text) }
	m.model, err = m.fresh()
	if err == nil {
		m.spellings = spellingsWith(text, m.model)
	}
	return m, err
}

func openBuiltin(name string) (*Model, error) {
	for _, b := range builtins {
		if strings.EqualFold(b.name, name) {
			return b.open(), nil
		}
	}
	info, err := os.Stat(name)
	if err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s: the name of a model file ends in .toml, .ode or .pde", name)
	}
	return nil, param.Unknown("model", name, Builtins())
}

func (b builtin) open() *Model {
	return &Model{name: b.name, description: b.description, model: b.defaults(), fresh: func() (model, error) { return b.defaults(), nil }}
}

// readModelTOML reads a file that names a model, built in or in a file beside it, and sets parameters.
func readModelTOML(path, text string) (*Model, error) {
	assignments, err := param.ParseTOML(path, text)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(assignments, func(a param.Assignment) bool { return a.Name == "model" })
	if i < 0 {
		return nil, fmt.Errorf("%s: no line names the model; begin with model = \"NAME\", one of %s", path, strings.Join(Builtins(), ", "))
	}
	source := assignments[i].Text
	if extension(source) == ".toml" {
		return nil, fmt.Errorf("%s:%d: a model file cannot name another TOML file", path, assignments[i].Line)
	}
	if IsModelFile(source) && !filepath.IsAbs(source) {
		source = filepath.Join(filepath.Dir(path), source)
	}
	m, err := openModel(source)
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", path, assignments[i].Line, err)
	}
	for _, a := range slices.Delete(assignments, i, i+1) {
		if err := param.Set(m.model, a.Name, a.Text); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, a.Line, err)
		}
	}
	if reader, ok := m.model.(fileReader); ok {
		reader.resolvePaths(filepath.Dir(path))
	}
	return m, nil
}

// valueOf returns the value of a parameter that is a number. A file of equations has more names than it lists.
func valueOf(m model, name string) (float64, error) {
	if file, ok := m.(interface{ Value(string) (float64, error) }); ok {
		return file.Value(name)
	}
	return param.Real(m, name)
}
