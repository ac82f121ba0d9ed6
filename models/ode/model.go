package ode

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

type kind uint8

const (
	variable kind = iota
	parameter
	number
	derived
	fixed
	function
	auxiliary
)

// A symbol is a declared name.
type symbol struct {
	name    string
	kind    kind
	at      position
	place   int     // in its row of the model
	value   float64 // of a parameter or a number; the initial one of a variable
	formula *node
	j       int
	args    []string
}

// A start is an initial value as the file gives it.
type start struct {
	name    string
	at      position
	value   float64
	formula *node
	j       int
}

// A Model is the content of an .ode file, with the values that have been set since. All names are in lower case.
type Model struct {
	file    string
	symbols map[string]*symbol
	// The rows hold the symbols in the order of the file, which shift relies on.
	variables, constants, fixed, functions, auxiliaries []*symbol
	// time is t. Its value is NaN until it is set.
	time       *symbol
	starts     []start
	options    map[string]float64
	symmetries []declaration
	warnings   []string
	warned     map[string]bool
	maxWork    int
}

// Parse reads the content of an .ode file, in UTF-8, UTF-16 or a legacy code page. The name is for messages. An error
// is a [*ParseError].
func Parse(name string, content []byte) (*Model, error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, &ParseError{File: name, Err: err}
	}
	return parse(name, text, maxWork)
}

func parse(name, text string, work int) (_ *Model, err error) {
	defer catch(name, &err)
	m := &Model{file: name, time: &symbol{name: "t", kind: parameter, value: math.NaN()}, maxWork: work}
	m.symbols, m.options, m.warned = map[string]*symbol{"t": m.time}, map[string]float64{}, map[string]bool{}
	p := parser{lexer: lexer{rest: text, at: position{1, 1}}, model: m}
	p.file()
	if len(m.variables) == 0 {
		position{}.fail("there is no differential equation, such as x'=-x")
	}
	b := m.newBuilder(nil)
	for _, s := range slices.Concat(m.constants, m.fixed) {
		b.value(s, s.at)
	}
	b.formulas(m.variables)
	for _, t := range b.corners {
		m.warn(t.at, t.text+" is differentiated piece by piece: a bifurcation at its jump or corner may be missed or misnamed")
	}
	b.formulas(m.auxiliaries)
	m.setStarts(b)
	m.resolveSymmetries()
	return m, nil
}

// warn notes each message once.
func (m *Model) warn(at position, message string) {
	const most = 20
	if !m.warned[message] && len(m.warnings) < most {
		m.warned[message] = true
		m.warnings = append(m.warnings, fmt.Sprintf("%s:%d:%d: %s", m.file, at.line, at.column, message))
	}
}

func (m *Model) row(k kind) *[]*symbol {
	switch k {
	case variable:
		return &m.variables
	case fixed:
		return &m.fixed
	case function:
		return &m.functions
	case auxiliary:
		return &m.auxiliaries
	}
	return &m.constants
}

var reserved = []string{"t", "pi", "if", "then", "else", "sum", "of", "shift", "not"}

func (m *Model) define(s *symbol, name word, j int) {
	s.name, s.at, s.j = name.expand(j), name.at, j
	row := m.row(s.kind)
	key := s.name
	if s.kind == auxiliary { // formulas cannot use these, and "aux x=x" shows a fixed quantity under its own name
		key = "aux " + key
	}
	switch old := m.symbols[key]; {
	case slices.Contains(reserved, key):
		s.at.fail("%s is a reserved name", s.name)
	case old != nil:
		s.at.fail("%s is already defined on line %d", s.name, old.at.line)
	case s.kind != auxiliary && strings.ContainsAny(s.name, ".-") || isNumber(s.name):
		s.at.fail("%q is not a valid name", s.name)
	case s.kind == variable && len(*row) == maxEquations:
		s.at.fail("a model may have at most %d equations", maxEquations)
	case len(m.symbols) > min(maxNames, m.maxWork):
		s.at.fail("the model has too many names")
	}
	s.place = len(*row)
	*row, m.symbols[key] = append(*row, s), s
}

func names(symbols []*symbol) []string {
	out := make([]string, len(symbols))
	for i, s := range symbols {
		out[i] = s.name
	}
	return out
}

func (m *Model) lookup(name string, at position, arguments []string) *symbol {
	s := m.symbols[name]
	switch {
	case s != nil:
	case m.symbols["aux "+name] != nil:
		at.fail("%s is an aux quantity, which formulas cannot use; define it as %s=... too", name, name)
	default:
		at.fail("unknown name %q%s", name, suggest(name, append(slices.Sorted(maps.Keys(m.symbols)), arguments...)))
	}
	return s
}

func (m *Model) variable(name string, at position) *symbol {
	s := m.symbols[name]
	if s == nil || s.kind != variable {
		at.fail("%s has no differential equation%s", name, suggest(name, m.Variables()))
	}
	return s
}

func (m *Model) setStarts(b *builder) {
	for _, s := range m.starts {
		if s.formula != nil {
			var ok bool
			if s.value, ok = b.graph.Value(b.build(s.formula, scope{j: s.j})); !ok || math.IsNaN(s.value) || math.IsInf(s.value, 0) {
				s.at.fail("the initial value of %s is not a finite constant", s.name)
			}
		}
		m.variable(s.name, s.at).value = s.value
	}
	m.starts = nil
}

// Variables returns the names of the unknowns, in the order of their equations.
func (m *Model) Variables() []string { return names(m.variables) }

// Auxiliaries returns the names of the aux quantities.
func (m *Model) Auxiliaries() []string { return names(m.auxiliaries) }

// Parameters returns the names of the parameters, in the order of the file.
func (m *Model) Parameters() []string {
	return names(slices.DeleteFunc(slices.Clone(m.constants), func(s *symbol) bool { return s.kind != parameter }))
}

// Initial returns the initial values of the variables.
func (m *Model) Initial() []float64 {
	x := make([]float64, len(m.variables))
	for i, s := range m.variables {
		x[i] = s.value
	}
	return x
}

// Warnings returns what the author of the file should know, each with its place.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// Option returns the value of a numerical @ option, such as "parmax" or "total".
func (m *Model) Option(name string) (value float64, ok bool) {
	value, ok = m.options[strings.ToLower(name)]
	return value, ok
}

// settable returns the parameter, number or variable of a name, or t.
func (m *Model) settable(name string) (*symbol, error) {
	s := m.symbols[strings.ToLower(name)]
	switch {
	case s == nil:
		return nil, fmt.Errorf("%s has no parameter %q%s", m.file, name, suggest(strings.ToLower(name), m.Parameters()))
	case s.formula != nil && s.kind != variable:
		return nil, fmt.Errorf("%s is given by a formula on line %d of %s, and cannot be set", s.name, s.at.line, m.file)
	}
	return s, nil
}

// Value returns the value of a parameter or a number, or the initial value of a variable. That of t is NaN until it
// is set.
func (m *Model) Value(name string) (float64, error) {
	s, err := m.settable(name)
	if err != nil {
		return 0, err
	}
	return s.value, nil
}

// Set sets a parameter, a number, the initial value of a variable, or t. Systems that exist are not changed.
func (m *Model) Set(name string, value float64) error {
	s, err := m.settable(name)
	if err != nil {
		return err
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return errors.New(s.name + " must be finite")
	}
	s.value = value
	return nil
}

// suggest returns a clause that offers the nearest valid name, or nothing.
func suggest(name string, valid []string) string {
	if near := param.Nearest(name, valid); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}
