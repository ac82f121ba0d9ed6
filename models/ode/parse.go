package ode

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Limits on a model. Beyond them it is refused.
const (
	maxEquations = 100_000
	maxDepth     = 200
	maxWord      = 1000
	maxNames     = 10 * maxEquations
	// maxWork bounds the tokens of a file and the terms of its expanded equations.
	maxWork = 20_000_000
)

// A parser reads statements into a model.
type parser struct {
	lexer
	model *Model
	token token // the next one
	depth int
	work  int
	// array is the range of the statement, block that of the %[..] lines around it.
	array, block *span
	usesOfJ      int
	inSymmetry   bool
}

func refuse(at position, what string) {
	at.fail("%s are not supported: only ordinary differential equations are", what)
}

func (p *parser) take() token {
	t := p.token
	p.token = p.next()
	p.spend(4, t.at)
	return t
}

func (p *parser) spend(work int, at position) {
	if p.work += work; p.work > p.model.maxWork {
		at.fail("the model is too large")
	}
}

func (p *parser) accept(text string) bool {
	if p.token.text != text {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(text string) token {
	if p.token.text != text {
		p.token.at.fail("expected %q, found %v", text, p.token)
	}
	return p.take()
}

func (p *parser) name() word {
	if p.token.kind != wordToken || isNumber(p.token.text) || p.token.text[0] == '[' {
		p.token.at.fail("expected a name, found %v", p.token)
	}
	return p.word(p.take())
}

// each calls f for every j of the statement's range, or once if it has none.
func (p *parser) each(f func(j int)) {
	s := span{}
	if p.array != nil {
		s = *p.array
	}
	p.spend(s.last-s.first, p.token.at)
	for j := s.first; j <= s.last; j++ {
		f(j)
	}
}

func (p *parser) file() {
	for ; p.rest != ""; p.nextLine() {
		p.skipBlanks()
		p.array = p.block
		switch {
		case strings.HasPrefix(p.rest, "#"):
			p.comment()
		case strings.HasPrefix(p.rest, `"`):
		case strings.HasPrefix(p.rest, "%"):
			p.blockMark()
		case strings.HasPrefix(p.rest, "@"):
			p.options()
		default:
			if p.take(); p.token.kind != endToken && !p.statement() {
				return
			}
		}
	}
}

// comment looks for the two kinds of comment that mean something.
func (p *parser) comment() {
	ahead := p.lexer
	line := strings.ToLower(ahead.restOfLine())
	if fields := strings.Fields(line); fields[0] == "#include" && len(fields) == 2 {
		p.at.fail("#include is not supported: paste the file in its place")
	}
	text := strings.TrimLeftFunc(line[1:], isBlank)
	if strings.HasPrefix(text, "symmetry:") && strings.Contains(text, "->") {
		p.advance(strings.Index(p.rest, ":") + 1)
		p.symmetry()
	}
}

// blockMark reads %[1..n], which opens a block of array statements. Any other line with % closes it.
func (p *parser) blockMark() {
	p.advance(1)
	p.array, p.block = nil, nil
	if p.skipBlanks(); strings.HasPrefix(p.rest, "[") {
		if t := p.next(); spanForm.MatchString(strings.Trim(strings.ReplaceAll(t.text, " ", ""), "[]")) {
			p.word(t)
			p.block = p.array
		}
	}
}

// skipStatement passes over a statement in any syntax and returns its text.
func (p *parser) skipStatement() string {
	var text strings.Builder
	for {
		line, _, _ := strings.Cut(p.restOfLine(), "#")
		line, continued := strings.CutSuffix(strings.TrimRightFunc(line, isBlank), `\`)
		if text.WriteString(line); !continued {
			return text.String()
		}
		p.nextLine()
	}
}

func (p *parser) options() {
	at := p.at
	text := strings.ToLower(p.skipStatement()[1:])
	fields := strings.Fields(strings.NewReplacer(",", " ", "=", " = ").Replace(text))
	for i := 1; i+1 < len(fields); i++ {
		if fields[i] != "=" {
			continue
		}
		name, value := fields[i-1], fields[i+1]
		if strings.HasPrefix(name, "meth") && value[0] == 'd' {
			refuse(at, "maps (method "+value+")")
		}
		if v, err := strconv.ParseFloat(value, 64); err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
			p.model.options[name] = v
		}
	}
}

// statement reads one statement, and reports whether more may follow.
func (p *parser) statement() bool {
	if p.accept("!") {
		p.definition(derived, p.name())
		return true
	}
	if p.token.text == "0" {
		refuse(p.token.at, "algebraic constraints")
	}
	first := p.token
	name := p.name()
	switch next := p.token; {
	case next.kind == endToken && strings.HasPrefix("done", first.text):
		return false
	case next.kind == wordToken:
		return p.keyword(first)
	case p.accept("'"):
		p.definition(variable, name)
	case first.text[0] == 'd' && len(name.parts[0]) > 1 && p.accept("/"):
		p.expect("dt")
		name.parts[0] = name.parts[0][1:]
		p.definition(variable, name)
	case p.accept("("):
		p.parenthesised(name)
	case next.text == "=":
		p.definition(fixed, name)
	case next.spaced && (first.text[0] == 'b' || first.text[0] == 'g' || first.text == "export"):
		return p.keyword(first)
	default:
		next.at.fail("expected a statement such as x'=..., par a=1 or f(x)=..., found %v after %v", next, first)
	}
	return true
}

// keyword reads a statement that starts with a word, of which XPPAUT reads the first letter or two.
func (p *parser) keyword(t token) bool {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(s string) bool { return strings.HasPrefix(t.text, s) })
	}
	switch {
	case starts("p"):
		p.values(func(name word, j int, v float64) { p.model.define(&symbol{kind: parameter, value: v}, name, j) })
	case starts("n"):
		p.values(func(name word, j int, v float64) { p.model.define(&symbol{kind: number, value: v}, name, j) })
	case starts("i"):
		p.values(func(name word, j int, v float64) {
			p.model.starts = append(p.model.starts, start{name: name.expand(j), at: name.at, value: v})
		})
	case starts("a"):
		p.definition(auxiliary, p.name())
	case starts("se", "b", "on"):
		p.skipStatement()
	case t.text == "done":
		return false
	case starts("w"):
		refuse(t.at, "noise terms (wiener)")
	case starts("m"):
		refuse(t.at, "Markov chains")
	case starts("v"):
		refuse(t.at, "Volterra equations")
	case starts("so"):
		refuse(t.at, "algebraic constraints")
	case starts("g"):
		refuse(t.at, "resets (global)")
	case starts("t"):
		t.at.fail("tables are not supported: write the function as a formula")
	case starts("sp"):
		t.at.fail("special arrays are not supported: write the coupling with sum(..)of(..) and shift")
	case starts("ex", "op"):
		t.at.fail("%v is not supported: it refers to another file", t)
	default:
		t.at.fail("unknown statement %v%s", t, suggest(t.text, []string{"par", "number", "init", "aux", "done", "set"}))
	}
	return true
}

// values reads a list such as a=1, b=-2 c. A name alone has the value 0.
func (p *parser) values(store func(name word, j int, v float64)) {
	for p.token.kind != endToken {
		if p.accept(",") || p.accept(";") {
			continue
		}
		if strings.Contains(p.token.text, "..") {
			p.array = p.block // each item may have a range of its own
		}
		name := p.name()
		sign, digits := 1.0, word{parts: []string{"0"}}
		if p.accept("=") {
			if p.accept("-") {
				sign = -1
			} else {
				p.accept("+")
			}
			t := p.take()
			if t.kind != wordToken || !isNumber(t.text) && t.text[0] != '[' || p.token.kind == symbolToken && !strings.Contains(",;", p.token.text) {
				t.at.fail("the value of %s must be a plain number, since XPPAUT would misread a formula here; use !name=formula", name.expand(0))
			}
			digits = p.word(t)
		}
		if len(name.subscripts) == 0 && len(digits.subscripts) == 0 {
			store(name, 0, sign*parseNumber(digits.parts[0], digits.at))
			continue
		}
		p.each(func(j int) { store(name, j, sign*parseNumber(digits.expand(j), digits.at)) })
	}
}

func (p *parser) formula() *node {
	p.expect("=")
	n := p.expression()
	if p.token.kind != endToken {
		p.token.at.fail("expected an operator or the end of the line, found %v", p.token)
	}
	return n
}

func (p *parser) definition(k kind, name word) {
	formula := p.formula()
	p.each(func(j int) { p.model.define(&symbol{kind: k, formula: formula}, name, j) })
}

// parenthesised reads what follows "name(": an initial value or a function.
func (p *parser) parenthesised(name word) {
	if p.accept("0") {
		p.expect(")")
		formula := p.formula()
		p.each(func(j int) {
			p.model.starts = append(p.model.starts, start{name: name.expand(j), at: name.at, formula: formula, j: j})
		})
		return
	}
	var args []string
	for ok := true; ok; ok = p.accept(",") {
		arg := p.name()
		if slices.Contains(args, arg.expand(0)) || len(args) == maxDepth {
			arg.at.fail("the argument %s is repeated, or one too many", arg.expand(0))
		}
		args = append(args, arg.expand(0))
	}
	if args[0] == "t" && p.token.text == "+" {
		refuse(name.at, "maps")
	}
	p.expect(")")
	formula := p.formula()
	p.each(func(j int) { p.model.define(&symbol{kind: function, formula: formula, args: args}, name, j) })
}
