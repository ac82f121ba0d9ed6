package ode

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/bifurc/bifurc/internal/expr"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

type kind uint8

const (
	variable kind = iota
	fixed
	parameter
	number
	noise
	derived
	function
	table
	network
	auxiliary
)

// A symbol is a declared name.
type symbol struct {
	name string
	kind kind
	at   expr.Position
	// place is that of a variable in the state, and address that of any quantity in its bank.
	place, address int
	value          float64 // of a parameter or a number; the initial one of a variable
	formula        *expr.Node
	source         string // the formula of an aux quantity as it is written
	j              int
	args           []string
	knots          *knots // of a table
}

// XPPAUT stores quantities in banks, in the order of the file. Shift and special arrays count along them.
const (
	variableBank = iota
	fixedBank
	constantBank
	bankCount
)

// bank returns bankCount for what is not stored.
func (k kind) bank() int {
	switch k {
	case variable:
		return variableBank
	case fixed:
		return fixedBank
	case parameter, number, noise, derived:
		return constantBank
	}
	return bankCount
}

// neighbour returns the quantity so many places after s, or nil. The fixed quantities follow the variables, and those t.
func (m *Model) neighbour(s *symbol, offset int) *symbol {
	bank, i := m.banks[s.kind.bank()], s.address+offset
	variables := m.banks[variableBank]
	switch {
	case s.kind == variable && i == -1:
		return m.time
	case s.kind == variable && i >= len(bank):
		bank, i = m.banks[fixedBank], i-len(bank)
	case s.kind == fixed && i < 0:
		bank, i = variables, i+len(variables)
	}
	if i < 0 || i >= len(bank) {
		return nil
	}
	return bank[i]
}

var reserved = []string{"t", "pi", "if", "then", "else", "sum", "of", "shift", "not"}

const (
	// maxOddNames bounds the names such as k-1 that the lexer tries at each token.
	maxOddNames = 200
	// keptLength is how much of a declared name XPPAUT keeps.
	keptLength = 10
)

func hasLetter(s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return r == '_' || unicode.IsLetter(r) })
}

func (p *parser) declare(s *symbol) {
	m := p.model
	if len(m.symbols)+len(m.auxiliaries) > min(maxNames, m.maxWork) {
		s.at.Fail("the model has too many names")
	}
	if s.kind == auxiliary {
		m.declareAuxiliary(s)
		return
	}
	_, isNumber := expr.LeadingNumber(s.name)
	switch old := m.symbols[s.name]; {
	case slices.Contains(reserved, s.name):
		s.at.Fail("%s is a reserved name", s.name)
	case old != nil && old.kind == s.kind && s.formula == nil && s.knots == nil && old.value == s.value:
		m.warn(s.at, "%s is declared again with the same value", s.name)
		return
	case old != nil:
		s.at.Fail("%s is already defined on line %d", s.name, old.at.Line)
	case isNumber || !hasLetter(s.name):
		s.at.Fail("%q is not a valid name", s.name)
	case s.kind == variable && len(m.variables) == maxEquations:
		s.at.Fail("a model may have at most %d equations", maxEquations)
	case !expr.IsName(s.name) && len(p.OddNames) < maxOddNames:
		m.warn(s.at, "as in XPPAUT, %s is one name", expr.Quote(s.name))
		p.OddNames = append(p.OddNames, s.name)
	}
	m.symbols[s.name] = s
	if len(s.name) > keptLength {
		m.shortened[s.name[:keptLength]] = s
	}
	if bank := s.kind.bank(); bank < bankCount {
		m.banks[bank] = append(m.banks[bank], s)
	}
	switch s.kind {
	case variable:
		s.place, m.variables = len(m.variables), append(m.variables, s)
	case parameter:
		m.parameters = append(m.parameters, s)
	case noise:
		s.value = 0
	}
}

// declareAuxiliary adds a column. Formulas cannot use these, so "aux x=x" shows a fixed quantity under its own name.
func (m *Model) declareAuxiliary(s *symbol) {
	if s.name == "" {
		s.at.Fail("an aux quantity needs a name")
	}
	name := s.name
	if old := m.columns[name]; old != nil && old.source == s.source && old.j == s.j {
		m.warn(s.at, "the aux quantity %s is repeated, and is shown once", name)
		return
	}
	for m.columns[s.name] != nil {
		m.repeats[name]++
		s.name = fmt.Sprintf("%s_%d", name, m.repeats[name]+1)
	}
	if s.name != name {
		m.warn(s.at, "there is another aux quantity %s, so this one is shown as %s", name, s.name)
	}
	m.columns[s.name], m.auxiliaries = s, append(m.auxiliaries, s)
}

func names(symbols []*symbol) []string {
	return lists.Map(symbols, func(s *symbol) string { return s.name })
}

// find returns the symbol of a name, or nil.
func (m *Model) find(name string) *symbol {
	if s := m.symbols[name]; s != nil {
		return s
	}
	return m.shortened[name]
}

func (m *Model) lookup(name string, at expr.Position, arguments []string) *symbol {
	s := m.find(name)
	switch {
	case s != nil:
	case m.columns[name] != nil:
		at.Fail("%s is an aux quantity, which formulas cannot use; define it as %s=... too", name, name)
	default:
		at.Fail("unknown name %q%s", name, suggest(name, append(slices.Sorted(maps.Keys(m.symbols)), arguments...)))
	}
	return s
}

func (m *Model) variable(name string, at expr.Position) *symbol {
	s := m.find(name)
	if s == nil || s.kind != variable {
		at.Fail("%s has no differential equation%s", name, suggest(name, m.Variables()))
	}
	return s
}

// suggest returns a clause that offers the nearest valid name, or nothing.
func suggest(name string, valid []string) string {
	if near := param.Nearest(name, valid); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}
