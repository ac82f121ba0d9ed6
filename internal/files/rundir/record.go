package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/textfile"
)

// Format is the version of the layout of a run directory.
const Format = 1

// journalLayout changes whenever a journal or a checkpoint does. Versions cannot tell: two builds may both be "devel".
const journalLayout = 2

const recordName = "run.json"

// A Status says how a run ended.
type Status string

// A run that was killed stays Running.
const (
	Running     Status = "running"
	Done        Status = "done"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// A Value is a setting as it is written on the command line.
// In JSON it is a number or a bool if it reads as one, and otherwise a string.
type Value string

// Values returns settings as a record holds them, or nil if there are none.
func Values(texts map[string]string) map[string]Value {
	if texts == nil {
		return nil
	}
	values := map[string]Value{}
	for name, text := range texts {
		values[name] = Value(text)
	}
	return values
}

// MarshalJSON implements [json.Marshaler].
func (v Value) MarshalJSON() ([]byte, error) {
	var x float64
	bare := v != "null" && v == Value(strings.TrimSpace(string(v))) && json.Unmarshal([]byte(v), &x) == nil
	if bare || v == "true" || v == "false" {
		return []byte(v), nil
	}
	return json.Marshal(string(v))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (v *Value) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(v))
	}
	*v = Value(data)
	return nil
}

// Settings are all that a run's results depend on.
type Settings struct {
	Command    string            `json:"command"`
	Arguments  []string          `json:"arguments,omitempty"`
	Model      string            `json:"model,omitempty"`
	Inputs     map[string]string `json:"inputs,omitempty"` // SHA-256 of the text of each input, by its role
	Parameters map[string]Value  `json:"parameters,omitempty"`
	Options    map[string]Value  `json:"options,omitempty"` // the command's own flags
	// Unasked names the options that have their defaults. A run from before such a flag existed may lack it.
	Unasked []string `json:"-"`
	// Free names the options that may differ from those of the saved run.
	Free []string `json:"-"`
}

// A Record is the content of run.json.
type Record struct {
	Format  int    `json:"format"`
	Program string `json:"program"`
	Version string `json:"version"`
	Journal int    `json:"journal,omitempty"` // the layout of the work to resume from; absent in the first
	Settings
	Method      map[string]Value `json:"method,omitempty"`      // tolerances, and what the run chose for itself
	Description string           `json:"description,omitempty"` // of the method, in words
	Status      Status           `json:"status"`
	Error       string           `json:"error,omitempty"`
	Warnings    []string         `json:"warnings,omitempty"`
	Tables      []Table          `json:"tables,omitempty"`
	Files       []string         `json:"files"`             // the run's own; one that ends in / is a whole folder
	Partial     []string         `json:"partial,omitempty"` // those of them that hold the results of an unfinished run
}

// A Table holds what its CSV file cannot say.
type Table struct {
	Name    string   `json:"name"`
	Caption string   `json:"caption,omitempty"`
	Columns []Column `json:"columns"`
}

// A Column is the type of a table's column, and the LaTeX of its heading and formulas.
type Column struct {
	Name     string            `json:"name"`
	Kind     string            `json:"kind"`
	TeX      string            `json:"tex,omitempty"`
	Spelling string            `json:"spelling,omitempty"` // the user's own, with its capitals
	Formulas map[string]string `json:"formulas,omitempty"` // LaTeX, by the text of the cell
}

// Load reads the record of the run in dir. If there is none the error is [fs.ErrNotExist].
func Load(dir string) (Record, error) {
	path := filepath.Join(dir, recordName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Record{}, fmt.Errorf("%s holds no run: %s: %w", dir, recordName, fs.ErrNotExist)
	} else if err != nil {
		return Record{}, err
	}
	var r Record
	text, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal([]byte(text), &r)
	}
	switch {
	case r.Program == "bifurc" && r.Format > Format:
		return Record{}, fmt.Errorf("%s has format %d, from a later bifurc; this one reads format %d", path, r.Format, Format)
	case err != nil:
		return Record{}, fmt.Errorf("%s is not the record of a bifurc run: %w", path, err)
	case r.Program != "bifurc" || r.Format < 1:
		return Record{}, fmt.Errorf("%s is not the record of a bifurc run", path)
	}
	for _, name := range r.Files {
		if !filepath.IsLocal(name) || filepath.Clean(name) == "." {
			return Record{}, fmt.Errorf("%s lists %q, which is not a file of the run", path, name)
		}
	}
	return r, nil
}

// differences names the settings in which a saved run differs from s.
func (s Settings) differences(saved Settings) []string {
	var all []string
	note := func(name, there, here string) {
		if there != here {
			all = append(all, fmt.Sprintf("%s is %s there and %s here", name, orUnset(there), orUnset(here)))
		}
	}
	note("the command", saved.Command, s.Command)
	note("the model", saved.Model, s.Model)
	if len(all) > 0 {
		return all
	}
	note("the argument", strings.Join(saved.Arguments, " "), strings.Join(s.Arguments, " "))
	for _, name := range keys(saved.Inputs, s.Inputs) {
		if saved.Inputs[name] != s.Inputs[name] {
			all = append(all, "the "+name+" file has changed")
		}
	}
	for _, name := range keys(saved.Parameters, s.Parameters) {
		note(name, string(saved.Parameters[name]), string(s.Parameters[name]))
	}
	for _, name := range keys(saved.Options, s.Options) {
		if saved.Options[name] == "" && slices.Contains(s.Unasked, name) || slices.Contains(s.Free, name) {
			continue
		}
		note("--"+name, string(saved.Options[name]), string(s.Options[name]))
	}
	return all
}

func orUnset(s string) string {
	if s == "" {
		return "unset"
	}
	return s
}

func keys[V any](a, b map[string]V) []string {
	all := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(all)
	return slices.Compact(all)
}
