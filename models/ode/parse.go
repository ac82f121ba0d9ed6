package ode

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
)

// Limits on a model. Beyond them it is refused.
const (
	maxEquations = 100_000
	maxNames     = 10 * maxEquations
	// maxWork bounds the tokens of a file and the terms of its expanded equations.
	maxWork = 20_000_000
)

// A parser reads statements into a model. It declares all names before it reads any formula, since XPPAUT takes
// whatever is declared for a name, even k-1.
type parser struct {
	expr.Parser
	model *Model
	open  opener
	work  int
	block block
	// including holds the paths of the included files that are being read.
	including []string
	// shortComments ends each comment with its line. Otherwise swallowed is the last statement that one has taken in.
	shortComments bool
	swallowed     expr.Position
	// later reads the formulas, and mentioned holds the plain words in them.
	later     []func()
	mentioned map[string]bool
	// latent holds names that are declared only if a formula mentions them.
	latent []*symbol
}

func newParser(m *Model, open opener) *parser {
	p := &parser{model: m, open: open, mentioned: map[string]bool{}}
	const costOfToken = 4
	p.Parser = expr.Parser{
		Warn: m.warn, MaxRange: maxEquations,
		Spend:    func(at expr.Position) { p.spend(costOfToken, at) },
		Declared: func(name string) bool { return m.symbols[name] != nil },
	}
	return p
}

func refuse(at expr.Position, what string) {
	at.Fail("%s are not supported: only ordinary differential equations and maps are", what)
}

func (p *parser) spend(work int, at expr.Position) {
	if p.work += work; p.work > p.model.maxWork {
		at.Fail("the model is too large")
	}
}

// each calls f for every j of the statement's range, or once if it has none.
func (p *parser) each(at expr.Position, f func(j int)) {
	var span expr.Range
	if p.Range != nil {
		span = *p.Range
	}
	p.spend(span.Len(), at)
	for i := range span.Len() {
		f(span.At(i))
	}
}

func (p *parser) word(t expr.Text) expr.Word {
	if len(t.S) > expr.MaxWord {
		t.At.Fail("%s is longer than %d characters", expr.Quote(t.S), expr.MaxWord)
	}
	return p.Word(t.Lower(), t.At)
}

// formula returns a node that finish fills in.
func (p *parser) formula(t expr.Text) *expr.Node {
	n, span := new(expr.Node), p.Range
	p.later = append(p.later, func() {
		p.Range = span
		*n = *p.Formula(t)
		if span == nil && p.Range != nil {
			t.At.Fail("a range belongs in the name that is defined, as in x[1..10]")
		}
		p.mention(n)
	})
	return n
}

func (p *parser) mention(n *expr.Node) {
	if n.Kind == expr.WordNode {
		p.mentioned[n.Word.Expand(0)] = true
	}
	for _, arg := range n.Args {
		p.mention(arg)
	}
}

// finish reads the formulas, once all statements are known.
func (p *parser) finish() {
	for _, read := range p.later {
		read()
	}
	for _, s := range p.latent {
		if p.mentioned[s.name] && p.model.symbols[s.name] == nil {
			p.Warn(s.at, "as in XPPAUT, %s is declared here, although this looks like a comment", s.name)
			p.declare(s)
		}
	}
}

// spacedDefinition matches the rest of x '=, dx /dt= or f (u)=.
var spacedDefinition = regexp.MustCompile(`^(?i:'|’|/ *dt|\([^()=]*\)) *=`)

// statement reads one statement, and reports whether more may follow. As in XPPAUT, the character that ends the first
// word tells its form.
func (p *parser) statement(t expr.Text) bool {
	switch {
	case t.S == "" || t.S[0] == '"':
		return true
	case t.S[0] == '#':
		return p.comment(t)
	case t.S[0] == '%':
		p.blockMark(t)
		return true
	case t.S[0] == '@':
		p.options(uncommented(t.From(1)))
		return true
	}
	k := fixed
	if t.S[0] == '!' {
		k, t = derived, t.From(1).Skip(" ")
	}
	head, rest := t.Until(" =/'(#")
	spaced := strings.HasPrefix(rest.S, " ")
	rest = rest.Skip(" ")
	switch {
	case strings.HasPrefix(rest.S, "=") && head.S == "0":
		refuse(t.At, "algebraic constraints")
	case strings.HasPrefix(rest.S, "="):
		p.definition(symbol{kind: k}, head, rest.From(1))
	case k == derived:
		p.prose(t)
	case spaced && spacedDefinition.MatchString(rest.S):
		p.Warn(rest.At, "XPPAUT does not read this as a definition, because of the space after %s; bifurc does", expr.Quote(head.S))
		p.marked(head, rest)
	case spaced || uncommented(rest).S == "":
		return p.command(head, rest)
	default:
		p.marked(head, rest)
	}
	return true
}

func (p *parser) prose(t expr.Text) {
	p.Warn(t.At, "as in XPPAUT, line %d is passed over: it is no statement such as x'=..., par a=1 or f(x)=...", t.At.Line)
}

func (p *parser) definition(s symbol, head, formula expr.Text) {
	name := p.word(head)
	if integral.MatchString(formula.S) {
		refuse(formula.From(integral.FindStringSubmatchIndex(formula.S)[2]).At, "Volterra integrals")
	}
	s.formula, s.at = p.formula(uncommented(formula)), head.At
	p.each(head.At, func(j int) {
		element := s
		element.name, element.j = name.Expand(j), j
		p.declare(&element)
	})
}

var integral = regexp.MustCompile(`(?i)^[^#]*?\b(int(\[[^\]]*\])?\{)`)

// marked reads a definition whose name is followed by ', / or (.
func (p *parser) marked(head, rest expr.Text) {
	mark, formula, found := rest.Cut("=")
	form := strings.ReplaceAll(mark.Lower(), " ", "")
	switch {
	case !found || head.S == "" || form[0] == '/' && head.Lower()[0] != 'd':
		rest.At.Fail("expected a statement such as x'=..., par a=1 or f(x)=..., found %s after %s", expr.Quote(rest.S), expr.Quote(head.S))
	case form == "(0)":
		p.initialValue(head, formula, rest.From(len(mark.S)).Skip(" ").From(1))
	case form == "(t+1)":
		p.model.discrete = head.At
		p.definition(symbol{kind: variable}, head, formula)
	case strings.HasPrefix(form, "(t+"):
		mark.At.Fail("a map takes one step, as in x(t+1)=...: give the earlier values variables of their own")
	case form[0] == '(':
		p.definition(symbol{kind: function, args: p.arguments(mark)}, head, formula)
	default:
		if form[0] == '/' {
			head = head.From(1)
		}
		if !slices.Contains([]string{"'", "'(t)", "/dt"}, form) {
			p.Warn(mark.At, "as in XPPAUT, %s is read as the first derivative by t", expr.Quote(mark.S))
		}
		p.definition(symbol{kind: variable}, head, formula)
	}
}

// arguments reads those of a function. Of two with one name, the first counts.
func (p *parser) arguments(t expr.Text) (args []string) {
	p.Start(t)
	p.Expect("(")
	for more := true; more; more = p.Accept(",") {
		arg := p.Name()
		if len(args) == expr.MaxDepth {
			arg.At.Fail("a function takes at most %d arguments", expr.MaxDepth)
		}
		if slices.Contains(args, arg.Expand(0)) {
			p.Warn(arg.At, "the argument %s is repeated; as in XPPAUT, the first one counts", arg.Expand(0))
		}
		args = append(args, arg.Expand(0))
	}
	p.Expect(")")
	return args
}

var markovChain = regexp.MustCompile(`^\S+ +\d`)

// command reads a statement that starts with a word, of which XPPAUT reads the first letter or two. A line that it
// does not know is prose. It reports whether more statements may follow.
func (p *parser) command(head, rest expr.Text) bool {
	word, text := head.Lower(), uncommented(rest)
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(s string) bool { return strings.HasPrefix(word, s) })
	}
	has := func(s string) bool { return strings.Contains(text.S, s) }
	switch {
	case p.model.spatial != nil && (word == "transform" || word == "kernel"):
		p.operator(word, text)
	case starts("d"):
		if word != "done" && (text.S != "" || !strings.HasPrefix("done", word)) {
			p.Warn(head.At, "as in XPPAUT, the file ends at %s, which starts as done does", expr.Quote(head.S))
		}
		return false
	case starts("p"):
		p.constants(parameter, rest)
	case starts("n"):
		p.constants(number, rest)
	case starts("w"):
		p.constants(noise, rest)
	case starts("i"):
		p.initialValues(text)
	case (word == "a" || starts("au")) && has("="):
		p.auxiliary(text)
	case starts("g") && has("{"):
		p.event(head.At, text)
	case starts("tab") || starts("ta") && has("%"):
		p.table(text)
	case starts("sp") && len(word) > 5 && word[5] == 'a':
		p.network(text)
	case starts("se", "b", "on"): // named sets of values, boundary conditions, and the choice of columns
	case starts("op"):
		p.Warn(head.At, "a file of options is not read: give them with @")
	case starts("ma") && markovChain.MatchString(text.S):
		refuse(head.At, "Markov chains")
	case starts("v") && has("="):
		refuse(head.At, "Volterra equations")
	case starts("sol"):
		refuse(head.At, "algebraic constraints")
	case starts("ex") && has("{"):
		refuse(head.At, "compiled libraries (export)")
	default:
		p.prose(head)
	}
	return true
}

// auxiliary reads an extra column. Its name may be any text.
func (p *parser) auxiliary(t expr.Text) {
	name, formula, _ := t.Cut("=")
	if !strings.Contains(name.S, "[") {
		name.S = strings.ReplaceAll(name.S, " ", "")
	}
	p.definition(symbol{kind: auxiliary, source: strings.ReplaceAll(formula.Lower(), " ", "")}, name, formula)
}
