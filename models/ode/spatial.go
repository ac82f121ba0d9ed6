package ode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/internal/pdefile"
)

// A dialect holds what a .pde file has beyond the .ode language.
type dialect struct {
	// operators are the transforms and the kernels. Each is a function of one argument too.
	operators []*symbol
	kernels   map[*symbol]bool
	options   []param.Assignment
}

// differential holds the operators that need no declaration, with their numbers of arguments.
var differential = map[string]int{"lap": 1, "graddot": 2}

func init() { pdefile.Parse = parseSpatial }

// A spatialModel is the content of a .pde file.
type spatialModel struct{ *Model }

func parseSpatial(name string, content []byte) (pdefile.File, []param.Assignment, error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, nil, &ParseError{File: name, Err: err}
	}
	// XPPAUT has never read such a file, so a backslash in a comment is LaTeX.
	p := newParser(newModel(name, maxWork), openBeside)
	p.shortComments, p.model.spatial = true, &dialect{kernels: map[*symbol]bool{}}
	m, err := p.parse(text)
	if err != nil {
		return nil, nil, err
	}
	return spatialModel{m}, m.spatial.options, nil
}

// operator reads J(k)=formula, after the word transform or kernel.
func (p *parser) operator(word string, t expr.Text) {
	head, rest := t.Until(" (=")
	mark, formula, found := rest.Cut("=")
	if !found || !expr.IsName(head.Lower()) || !strings.HasPrefix(mark.S, "(") {
		t.At.Fail("expected a definition such as transform J(k)=exp(-k^2) or kernel W(r)=exp(-r), found %s", expr.Quote(t.S))
	}
	args := p.arguments(mark)
	if len(args) != 1 {
		mark.At.Fail("a %s is a function of one length, not of %d arguments", word, len(args))
	}
	p.definition(symbol{kind: function, args: args}, head, formula)
	name, d := p.word(head), p.model.spatial
	p.each(head.At, func(j int) {
		s := p.model.symbols[name.Expand(j)]
		d.operators, d.kernels[s] = append(d.operators, s), word == "kernel"
	})
}

// spatialCall builds the call of an operator, and reports whether this is one.
func (b *builder) spatialCall(name string, at expr.Position, arguments func(count int) []sym.Expr) (sym.Expr, bool) {
	if b.model.spatial == nil {
		return 0, false
	}
	number := slices.Index(b.model.spatial.operators, b.model.find(name))
	if number < 0 && differential[name] == 0 {
		return 0, false
	}
	if b.inOperator != nil {
		at.Fail("the formula of %s cannot use the operator %s: write a function for what they share", b.inOperator.name, name)
	}
	switch args := arguments(max(1, differential[name])); name {
	case "lap":
		return b.graph.Apply(sym.Laplacian, args[0]), true
	case "graddot":
		return b.graph.GradDot(args[0], args[1]), true
	default:
		return b.graph.Apply(number, args[0]), true
	}
}

// checkSpatial refuses what has no meaning for fields.
func (m *Model) checkSpatial() {
	for _, name := range []string{"lap", "graddot"} {
		if s := m.symbols[name]; s != nil {
			s.at.Fail("%s is a reserved name", name)
		}
	}
	if len(m.auxiliaries) > 0 {
		m.warn(m.auxiliaries[0].at, "aux quantities are passed over in a .pde file")
	}
	m.equations(nil)
}

func (m spatialModel) Equations(numbers ...string) (_ *sym.Equations, err error) {
	defer catch(m.file, &err)
	free := slices.Clone(m.parameters)
	for _, name := range numbers {
		s, err := m.settable(name)
		switch {
		case err != nil:
			return nil, err
		case s.kind == variable || s == m.time:
			return nil, fmt.Errorf("%s is a variable of %s, not a parameter", s.name, m.file)
		case !slices.Contains(free, s):
			free = append(free, s)
		}
	}
	return m.equations(free), nil
}

func (m *Model) equations(free []*symbol) *sym.Equations {
	b := m.newBuilder(free)
	q := &sym.Equations{Graph: b.graph, Radius: b.graph.Input(len(m.variables) + len(free))}
	quantity := func(s *symbol) sym.Quantity { return sym.Quantity{Name: s.name, Input: b.values[s], Value: s.value} }
	q.Fields, q.Params, q.Rates = lists.Map(m.variables, quantity), lists.Map(free, quantity), b.formulas(m.variables)
	formulas := slices.Clone(q.Rates)
	for _, s := range m.spatial.operators {
		b.inOperator = s
		formula := b.apply(s, s.at, []sym.Expr{q.Radius}, scope{})
		if b.graph.Depends([]sym.Expr{formula}, func(input int) bool { return input < len(m.variables) })[0] {
			s.at.Fail("the formula of %s may use parameters, but no field", s.name)
		}
		q.Operators = append(q.Operators, sym.Operator{Name: s.name, Formula: formula, Kernel: m.spatial.kernels[s]})
		formulas = append(formulas, formula)
	}
	if b.timeAt.Line > 0 && b.graph.Uses(formulas, b.values[m.time]) {
		b.timeAt.Fail("the equations of a .pde file cannot depend on the time t")
	}
	for _, d := range m.symmetries {
		q.Symmetries = append(q.Symmetries, sym.Symmetry{To: d.To, Negate: d.Negate, Source: d.at.String()})
	}
	return q
}
