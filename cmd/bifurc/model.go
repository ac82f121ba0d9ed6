package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// A model is a pointer to a struct that embeds a model package's Params, or a [param.Dynamic].
// What a command can do with it is found by [modelAs].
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

type builtinModel struct {
	name, summary string
	defaults      func() model
}

var (
	builtinModels []builtinModel
	modelReaders  = map[string]func(path, text string) (model, error){}
)

// registerModel adds a built-in model. Defaults returns a new one on each call.
func registerModel(name, summary string, defaults func() model) {
	builtinModels = append(builtinModels, builtinModel{name, summary, defaults})
	slices.SortFunc(builtinModels, func(a, b builtinModel) int { return strings.Compare(a.name, b.name) })
}

// registerModelFile makes files with an extension such as ".ode" models.
// The errors of read should begin with the path and the line.
func registerModelFile(extension string, read func(path, text string) (model, error)) {
	modelReaders[extension] = read
}

func modelNames() []string {
	var names []string
	for _, m := range builtinModels {
		names = append(names, m.name)
	}
	return names
}

func findModel(name string) (builtinModel, error) {
	if i := slices.Index(modelNames(), strings.ToLower(name)); i >= 0 {
		return builtinModels[i], nil
	}
	return builtinModel{}, badInput(param.Unknown("model", name, modelNames()))
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func isModelFile(name string) bool {
	return extension(name) == ".toml" || modelReaders[extension(name)] != nil
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// fileDigest is "" for what cannot be read twice, or at all; the command will say which.
func fileDigest(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// A loadedModel is a model and where it came from.
type loadedModel struct {
	model       model
	modelName   string // the built-in name, or the base name of a file of equations
	modelDigest string // of that file's text
}

// loadModel returns the model that a MODEL argument names, with NAME=VALUE assignments applied, validated.
func loadModel(source string, assignments ...string) (loadedModel, error) {
	m, err := setModel(source, assignments)
	if err != nil {
		return m, err
	}
	if err := m.model.Validate(); err != nil {
		return m, usagef("%s: %w", source, err)
	}
	return m, nil
}

func setModel(source string, assignments []string) (loadedModel, error) {
	m, err := openModel(source)
	if err != nil {
		return m, badInput(err)
	}
	for _, a := range assignments {
		name, value, ok := strings.Cut(a, "=")
		if !ok {
			return m, usagef("--set %s: expected NAME=VALUE", a)
		}
		if err := param.Set(m.model, strings.TrimSpace(name), value); err != nil {
			return m, usagef("--set: %w", err)
		}
	}
	return m, nil
}

func openModel(source string) (loadedModel, error) {
	if !isModelFile(source) {
		b, err := findModel(source)
		if err == nil {
			return loadedModel{model: b.defaults(), modelName: b.name}, nil
		}
		if info, statErr := os.Stat(source); statErr == nil && !info.IsDir() {
			err = fmt.Errorf("%s: the name of a model file ends in .toml or .ode", source)
		}
		return loadedModel{}, err
	}
	text, err := textfile.Read(source)
	if err != nil {
		return loadedModel{}, err
	}
	if read := modelReaders[extension(source)]; read != nil {
		m, err := read(source, text)
		return loadedModel{m, filepath.Base(source), digest(text)}, err
	}
	return readModelTOML(source, text)
}

// readModelTOML reads a file that names a model, built in or in a file beside it, and sets parameters.
func readModelTOML(path, text string) (loadedModel, error) {
	assignments, err := param.ParseTOML(path, text)
	if err != nil {
		return loadedModel{}, err
	}
	i := slices.IndexFunc(assignments, func(a param.Assignment) bool { return a.Name == "model" })
	if i < 0 {
		return loadedModel{}, fmt.Errorf("%s: no line names the model; begin with model = \"NAME\", one of %s", path, strings.Join(modelNames(), ", "))
	}
	source := assignments[i].Text
	if extension(source) == ".toml" {
		return loadedModel{}, fmt.Errorf("%s:%d: a model file cannot name another TOML file", path, assignments[i].Line)
	}
	if isModelFile(source) && !filepath.IsAbs(source) {
		source = filepath.Join(filepath.Dir(path), source)
	}
	m, err := openModel(source)
	if err != nil {
		return m, fmt.Errorf("%s:%d: %w", path, assignments[i].Line, err)
	}
	for _, a := range slices.Delete(assignments, i, i+1) {
		if err := param.Set(m.model, a.Name, a.Text); err != nil {
			return m, fmt.Errorf("%s:%d: %w", path, a.Line, err)
		}
	}
	if reader, ok := m.model.(fileReader); ok {
		reader.resolvePaths(filepath.Dir(path))
	}
	return m, nil
}

// modelAs returns the job's model as T, the interface that the command needs,
// or an error that lists the models it does work with.
func modelAs[T any](j *job) (T, error) {
	m, ok := j.model.(T)
	if ok {
		return m, nil
	}
	var able []string
	for _, b := range builtinModels {
		if _, ok := b.defaults().(T); ok {
			able = append(able, b.name)
		}
	}
	if able == nil {
		return m, usagef("%s does not apply to the model %s", j.command.name, j.modelName)
	}
	return m, usagef("%s does not apply to the model %s; try %s", j.command.name, j.modelName, strings.Join(able, ", "))
}
