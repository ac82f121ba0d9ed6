package expr

import (
	"slices"
	"strings"
)

// A NodeKind is the form of an expression.
type NodeKind uint8

// The forms.
const (
	WordNode   NodeKind = iota
	IndexNode           // i', the index of a sum
	CallNode            // Word(Args)
	PrefixNode          // Ops[0] Args[0]
	ChainNode           // Args[0] Ops[0] Args[1] ..., from left to right
	IfNode              // if(Args[0])then(Args[1])else(Args[2])
	SumNode             // sum(Args[0],Args[1])of(Args[2])
)

// A Node is a parsed expression.
type Node struct {
	Kind NodeKind
	Word Word
	Args []*Node
	Ops  []Token
	// Varies is set on a sum that uses j.
	Varies bool
}

// MaxDepth bounds the nesting of an expression.
const MaxDepth = 200

// A Parser reads the formulas of one file.
type Parser struct {
	// Warn is told where XPPAUT's reading may not be the author's, and Spend of each token. Both are required.
	Warn  func(at Position, format string, args ...any)
	Spend func(at Position)
	// Declared, if set, tells which words are names.
	Declared func(name string) bool
	// OddNames are declared names that would not be read as one word, such as k-1.
	OddNames []string
	// Range is that of the present statement, if it is an array. It has at most MaxRange elements.
	Range    *Range
	MaxRange int
	// Mirrors admits subscripts such as [5-j].
	Mirrors bool
	// Token is the next one.
	Token Token

	rest    Text
	depth   int
	usesOfJ int
}

// Start moves to the first token of a text.
func (p *Parser) Start(t Text) {
	p.rest, p.depth = t, 0
	p.Token = p.next()
}

// Take returns the next token, and moves past it.
func (p *Parser) Take() Token {
	t := p.Token
	p.Token = p.next()
	p.Spend(t.At)
	return t
}

// Accept moves past the next token if it has this text.
func (p *Parser) Accept(text string) bool {
	if p.Token.Text != text {
		return false
	}
	p.Take()
	return true
}

// Expect takes a token, which must have this text.
func (p *Parser) Expect(text string) Token {
	if p.Token.Text != text {
		p.Token.At.Fail("expected %q, found %v", text, p.Token)
	}
	return p.Take()
}

// Name takes a token, which must be a name.
func (p *Parser) Name() Word {
	if p.Token.Kind != WordToken || !IsName(p.Token.Text) {
		p.Token.At.Fail("expected a name, found %v", p.Token)
	}
	t := p.Take()
	return p.Word(t.Text, t.At)
}

// Formula reads a text that is one expression.
func (p *Parser) Formula(t Text) *Node {
	p.Start(t)
	n := p.expression()
	if p.Token.Kind != EndToken {
		p.Token.At.Fail("expected an operator or the end of the line, found %v", p.Token)
	}
	return n
}

// levels holds XPPAUT's binary operators, loosest first. All group from the
// left, powers too. A leading minus binds as a product does.
var levels = [][]string{
	{"+", "-", "|"},
	{"*", "/", "&"},
	{"^", "**", "<", ">", "<=", ">=", "==", "!="},
}

const powerLevel = 2

// IsComparison reports whether an operator compares.
func IsComparison(t Token) bool { return strings.ContainsAny(t.Text, "<>=") }

// IsPower reports whether an operator raises to a power.
func IsPower(t Token) bool { return t.Text == "^" || t.Text == "**" }

func (p *Parser) expression() *Node { return p.chain(0) }

// nested parses one level further in.
func (p *Parser) nested(parse func() *Node) *Node {
	if p.depth++; p.depth > MaxDepth {
		p.Token.At.Fail("the expression is nested more than %d deep", MaxDepth)
	}
	n := parse()
	p.depth--
	return n
}

func (p *Parser) chain(level int) *Node {
	operand := func() *Node {
		switch level {
		case powerLevel:
			return p.prefixed(p.primary)
		case powerLevel - 1:
			return p.prefixed(func() *Node { return p.chain(powerLevel) })
		}
		return p.chain(level + 1)
	}
	first := operand()
	if !slices.Contains(levels[level], p.Token.Text) {
		return first
	}
	n := &Node{Kind: ChainNode, Word: Word{At: first.Word.At}, Args: []*Node{first}}
	for slices.Contains(levels[level], p.Token.Text) {
		n.Ops = append(n.Ops, p.Take())
		n.Args = append(n.Args, operand())
	}
	p.warnOfPrecedence(n, level)
	return n
}

// bareComparison reports whether n is a comparison with no parentheses of its own.
func bareComparison(n *Node) bool {
	return n.Kind == ChainNode && slices.ContainsFunc(n.Ops, IsComparison)
}

// warnOfPrecedence points out where XPPAUT's reading is not the usual one.
func (p *Parser) warnOfPrecedence(n *Node, level int) {
	for i, op := range n.Ops {
		switch {
		case level == powerLevel && i > 0 && IsPower(op):
			p.Warn(op.At, "as in XPPAUT, a^b^c is (a^b)^c and a<b^c is (a<b)^c")
		case level < powerLevel && op.Text != "&" && op.Text != "|" && (bareComparison(n.Args[i]) || bareComparison(n.Args[i+1])):
			p.Warn(op.At, "as in XPPAUT, a comparison binds more tightly than arithmetic: a+b<c is a+(b<c)")
		}
	}
}

func (p *Parser) prefixed(operand func() *Node) *Node {
	if t := p.Token.Text; t != "-" && t != "+" && t != "not" {
		return operand()
	}
	op := p.Take()
	arg := p.nested(func() *Node { return p.prefixed(operand) })
	if op.Text == "-" && bareComparison(arg) {
		p.Warn(op.At, "as in XPPAUT, a comparison binds more tightly than a minus sign: -a<b is -(a<b)")
	}
	return &Node{Kind: PrefixNode, Word: Word{At: op.At}, Ops: []Token{op}, Args: []*Node{arg}}
}

func (p *Parser) primary() *Node {
	t := p.Token
	if t.Text == "(" {
		plus := Token{Kind: SymbolToken, Text: "+", At: t.At}
		return &Node{Kind: PrefixNode, Word: Word{At: t.At}, Ops: []Token{plus}, Args: p.arguments(t, 1)}
	}
	if t.Kind != WordToken {
		t.At.Fail("expected a number, a name or \"(\", found %v", t)
	}
	p.Take()
	n := &Node{Kind: WordNode, Word: p.Word(t.Text, t.At)}
	switch {
	case t.Text == "i" && p.Accept("'"):
		n.Kind = IndexNode
	case p.Token.Text != "(":
	case t.Text == "if":
		n.Kind, n.Args = IfNode, p.arguments(t, 1)
		n.Args = append(n.Args, p.arguments(p.Expect("then"), 1)...)
		n.Args = append(n.Args, p.arguments(p.Expect("else"), 1)...)
	case t.Text == "sum":
		before := p.usesOfJ
		n.Kind, n.Args = SumNode, p.arguments(t, 2)
		n.Args = append(n.Args, p.arguments(p.Expect("of"), 1)...)
		n.Varies = p.usesOfJ > before
	case IsNumber(t.Text):
		p.Token.At.Fail("a product needs a * between %v and \"(\"", t)
	default:
		n.Kind, n.Args = CallNode, p.arguments(t, 0)
	}
	return n
}

// arguments parses a list in parentheses, of any length if count is 0.
func (p *Parser) arguments(of Token, count int) []*Node {
	open := p.Expect("(")
	args := []*Node{p.nested(p.expression)}
	for p.Accept(",") {
		args = append(args, p.nested(p.expression))
	}
	if !p.Accept(")") {
		p.Token.At.Fail("expected \")\" to close the \"(\" at line %d, column %d, found %v", open.At.Line, open.At.Column, p.Token)
	}
	if count > 0 && len(args) != count {
		of.At.Fail("%v takes %d in its parentheses, not %d", of, count, len(args))
	}
	return args
}
