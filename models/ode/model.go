package ode

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Model is the content of an .ode file, with the values that have been set since. All names are in lower case.
type Model struct {
	file  string
	files []string
	// symbols holds all but the aux quantities, which are in columns. Shortened holds long names as XPPAUT cuts them.
	symbols, shortened, columns map[string]*symbol
	// repeats counts the aux quantities that were renamed.
	repeats map[string]int

	variables, parameters, auxiliaries []*symbol
	banks                              [bankCount][]*symbol
	// time is t. Its value is NaN until it is set.
	time       *symbol
	starts     []start
	faulty     map[*expr.Node]bool // formulas of initial values
	events     []event
	options    map[string]float64
	symmetries []declaration
	// spatial is nil but in a .pde file.
	spatial *dialect
	// discrete is where the file says that its equations are a map. Its line is 0 if it does not.
	discrete expr.Position
	// folds names the angles. forcing, if not nil, is the period with which the equations depend on t.
	folds   []fold
	forcing *expr.Node

	// systemWarnings are of no concern to a [Flow]. Warned counts each kind of warning, and is nil once the file is read.
	warnings, systemWarnings []string
	warned                   map[string]int
	maxWork                  int
}

// Parse reads the content of an .ode file, in UTF-8, UTF-16 or a legacy code page. The name is for messages, and tells
// where to look for included files and tables. An error is a [*ParseError].
func Parse(name string, content []byte) (*Model, error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, &ParseError{File: name, Err: err}
	}
	return parse(name, text, maxWork, openBeside)
}

func parse(name, text string, work int, open opener) (*Model, error) {
	p := newParser(newModel(name, work), open)
	m, err := p.parse(text)
	if err == nil || p.swallowed.Line == 0 {
		return m, err
	}
	// A backslash in a comment may be LaTeX, in a file that XPPAUT has never read.
	again := newParser(newModel(name, work), open)
	again.shortComments = true
	again.Warn(p.swallowed, "XPPAUT takes this line for part of the comment before it, which has a backslash; bifurc needs it, and does not")
	return again.parse(text)
}

func newModel(name string, work int) *Model {
	time := &symbol{name: "t", kind: parameter, value: math.NaN()}
	return &Model{
		file: name, time: time, maxWork: work,
		symbols: map[string]*symbol{"t": time}, shortened: map[string]*symbol{}, columns: map[string]*symbol{},
		repeats: map[string]int{}, options: map[string]float64{}, warned: map[string]int{}, faulty: map[*expr.Node]bool{},
	}
}

func (p *parser) parse(text string) (_ *Model, err error) {
	m := p.model
	defer catch(m.file, &err)
	if isOldStyle(text) {
		p.oldStyle(m.file, text)
	} else {
		p.file(m.file, text)
	}
	p.finish()
	if len(m.variables) == 0 {
		expr.Position{}.Fail("there is no differential equation, such as x'=-x")
	}
	for _, bank := range m.banks {
		for i, s := range bank {
			s.address = i
		}
	}
	m.setStarts()
	m.check()
	m.resolveSymmetries()
	if m.spatial != nil {
		if m.IsMap() {
			m.discrete.Fail("a spatial model cannot be a map")
		}
		m.checkSpatial()
	}
	m.resolveFolds()
	m.warned = nil
	return m, nil
}

// check builds every formula once, for its faults and warnings.
func (m *Model) check() {
	b := m.newBuilder(nil)
	for _, s := range slices.Concat(m.banks[constantBank], m.banks[fixedBank]) {
		b.value(s, s.at)
	}
	b.formulas(m.variables)
	for _, t := range b.corners {
		m.warnOfSystem(t.At, t.Text+" is differentiated piece by piece: a bifurcation at its jump or corner may be missed or misnamed")
	}
	b.formulas(m.auxiliaries)
	m.resolveEvents()
	for _, e := range m.events {
		b.build(e.condition, scope{j: e.j})
		b.assignments(e)
	}
	if len(m.events) > 0 {
		m.warnOfSystem(m.events[0].at, "global events are passed over: these are the equilibria and cycles of the equations without them")
	}
}

// warn notes a message once, and only a few of one kind, so that an array cannot crowd out the others.
func (m *Model) warn(at expr.Position, format string, args ...any) {
	const mostOfAKind = 5
	if m.warned == nil || m.warned[format] > mostOfAKind {
		return
	}
	message := fmt.Sprintf(format, args...)
	if slices.ContainsFunc(m.warnings, func(w string) bool { return strings.HasSuffix(w, ": "+message) }) {
		return
	}
	if m.warned[format]++; m.warned[format] > mostOfAKind {
		message += " (further warnings of this kind are left out)"
	}
	m.warnings = append(m.warnings, fmt.Sprintf("%v: %s", at, message))
}

func (m *Model) warnOfSystem(at expr.Position, message string) {
	m.systemWarnings = append(m.systemWarnings, fmt.Sprintf("%v: %s", at, message))
}

// origin returns the time at which a run starts.
func (m *Model) origin() float64 {
	if math.IsNaN(m.time.value) {
		return m.options["t0"]
	}
	return m.time.value
}

// Variables returns the names of the unknowns, in the order of their equations.
func (m *Model) Variables() []string { return names(m.variables) }

// Auxiliaries returns the names of the aux quantities.
func (m *Model) Auxiliaries() []string { return names(m.auxiliaries) }

// Parameters returns the names of the parameters, in the order of the file.
func (m *Model) Parameters() []string { return names(m.parameters) }

// Initial returns the initial values of the variables.
func (m *Model) Initial() []float64 {
	return lists.Map(m.variables, func(s *symbol) float64 { return s.value })
}

// Warnings returns what the author of the file should know before its equations are used as a [System], each with its
// place.
func (m *Model) Warnings() []string { return slices.Concat(m.warnings, m.systemWarnings) }

// Files returns the paths of the included files and the tables that the model was read from.
func (m *Model) Files() []string { return slices.Clone(m.files) }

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
	case s.kind == noise || s.kind == table || s.formula != nil && s.kind != variable:
		return nil, fmt.Errorf("%s is given by a formula on line %d of %s, and cannot be set", s.name, s.at.Line, s.at.File)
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
