package ode

import (
	"slices"
	"strings"
)

type nodeKind uint8

const (
	wordNode   nodeKind = iota
	indexNode           // i', the index of a sum
	callNode            // word(args)
	prefixNode          // ops[0] args[0]
	chainNode           // args[0] ops[0] args[1] ..., from left to right
	ifNode              // if(args[0])then(args[1])else(args[2])
	sumNode             // sum(args[0],args[1])of(args[2])
)

// A node is a parsed expression.
type node struct {
	kind nodeKind
	word word
	args []*node
	ops  []token
	// varies is set on a sum that uses j.
	varies bool
}

// levels holds XPPAUT's binary operators, loosest first. All group from the
// left, powers too. A leading minus binds as a product does.
var levels = [][]string{
	{"+", "-", "|"},
	{"*", "/", "&"},
	{"^", "**", "<", ">", "<=", ">=", "==", "!="},
}

const powerLevel = 2

func isComparison(t token) bool { return strings.ContainsAny(t.text, "<>=") }
func isPower(t token) bool      { return t.text == "^" || t.text == "**" }

func (p *parser) expression() *node { return p.chain(0) }

// nested parses one level further in.
func (p *parser) nested(parse func() *node) *node {
	if p.depth++; p.depth > maxDepth {
		p.token.at.fail("the expression is nested more than %d deep", maxDepth)
	}
	n := parse()
	p.depth--
	return n
}

func (p *parser) chain(level int) *node {
	operand := func() *node {
		switch level {
		case powerLevel:
			return p.prefixed(p.primary)
		case powerLevel - 1:
			return p.prefixed(func() *node { return p.chain(powerLevel) })
		}
		return p.chain(level + 1)
	}
	first := operand()
	if !slices.Contains(levels[level], p.token.text) {
		return first
	}
	n := &node{kind: chainNode, word: word{at: first.word.at}, args: []*node{first}}
	for slices.Contains(levels[level], p.token.text) {
		n.ops = append(n.ops, p.take())
		n.args = append(n.args, operand())
	}
	p.warnOfPrecedence(n, level)
	return n
}

// bareComparison reports whether n is a comparison with no parentheses of its own.
func bareComparison(n *node) bool {
	return n.kind == chainNode && slices.ContainsFunc(n.ops, isComparison)
}

// warnOfPrecedence points out where XPPAUT's reading is not the usual one.
func (p *parser) warnOfPrecedence(n *node, level int) {
	for i, op := range n.ops {
		switch {
		case level == powerLevel && i > 0 && isPower(op):
			p.model.warn(op.at, "as in XPPAUT, a^b^c is (a^b)^c and a<b^c is (a<b)^c")
		case level < powerLevel && op.text != "&" && op.text != "|" && (bareComparison(n.args[i]) || bareComparison(n.args[i+1])):
			p.model.warn(op.at, "as in XPPAUT, a comparison binds more tightly than arithmetic: a+b<c is a+(b<c)")
		}
	}
}

func (p *parser) prefixed(operand func() *node) *node {
	if t := p.token.text; t != "-" && t != "+" && t != "not" {
		return operand()
	}
	op := p.take()
	arg := p.nested(func() *node { return p.prefixed(operand) })
	if op.text == "-" && bareComparison(arg) {
		p.model.warn(op.at, "as in XPPAUT, a comparison binds more tightly than a minus sign: -a<b is -(a<b)")
	}
	return &node{kind: prefixNode, word: word{at: op.at}, ops: []token{op}, args: []*node{arg}}
}

func (p *parser) primary() *node {
	t := p.token
	if t.text == "(" {
		plus := token{kind: symbolToken, text: "+", at: t.at}
		return &node{kind: prefixNode, word: word{at: t.at}, ops: []token{plus}, args: p.arguments(t, 1)}
	}
	if t.kind != wordToken {
		t.at.fail("expected a number, a name or \"(\", found %v", t)
	}
	p.take()
	if p.token.text == "{" && strings.HasPrefix(t.text, "int") {
		refuse(t.at, "Volterra integrals")
	}
	n := &node{kind: wordNode, word: p.word(t)}
	switch {
	case t.text == "i" && p.accept("'"):
		n.kind = indexNode
	case p.token.text != "(":
	case t.text == "if":
		n.kind, n.args = ifNode, p.arguments(t, 1)
		n.args = append(n.args, p.arguments(p.expect("then"), 1)...)
		n.args = append(n.args, p.arguments(p.expect("else"), 1)...)
	case t.text == "sum":
		before := p.usesOfJ
		n.kind, n.args = sumNode, p.arguments(t, 2)
		n.args = append(n.args, p.arguments(p.expect("of"), 1)...)
		n.varies = p.usesOfJ > before
	case isNumber(t.text):
		p.token.at.fail("a product needs a * between %v and \"(\"", t)
	default:
		n.kind, n.args = callNode, p.arguments(t, 0)
	}
	return n
}

// arguments parses a list in parentheses, of any length if count is 0.
func (p *parser) arguments(of token, count int) []*node {
	open := p.expect("(")
	args := []*node{p.nested(p.expression)}
	for p.accept(",") {
		args = append(args, p.nested(p.expression))
	}
	if !p.accept(")") {
		p.token.at.fail("expected \")\" to close the \"(\" at line %d, column %d, found %v", open.at.line, open.at.column, p.token)
	}
	if count > 0 && len(args) != count {
		of.at.fail("%v takes %d in its parentheses, not %d", of, count, len(args))
	}
	return args
}
