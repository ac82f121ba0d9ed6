package reports

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// A formula stands in a label between two characters of private use, so that a dollar sign in a name stays one. Its
// spaces are a third, at which no line breaks. Every format reads it with parseFormula, so that even a name with these
// characters in it can give LaTeX nothing but the commands below.
const (
	formulaOpen  = "\ue000"
	formulaClose = "\ue001"
	formulaSpace = "\ue002"
)

// Mathematics returns text as a label for a figure, in which what stands between two dollar signs is a formula of
// LaTeX: letters, symbols, scripts, accents, \mathrm, \text, \frac and \sqrt. A dollar sign with no partner, or with a
// backslash before it, is text.
func Mathematics(text string) (string, error) {
	pieces := strings.Split(strings.ReplaceAll(text, `\$`, formulaOpen), "$")
	var label strings.Builder
	for i, piece := range pieces {
		switch {
		case i%2 == 0:
			label.WriteString(strings.ReplaceAll(piece, formulaOpen, "$"))
		case i == len(pieces)-1:
			label.WriteString("$" + strings.ReplaceAll(piece, formulaOpen, "$"))
		default:
			_, err := parseFormula(piece)
			if err != nil {
				return "", fmt.Errorf("$%s$: %w", piece, err)
			}
			label.WriteString(formulaOpen + strings.ReplaceAll(piece, " ", formulaSpace) + formulaClose)
		}
	}
	return label.String(), nil
}

// A formula is mathematics in two forms: as runs of our own fonts, and for LaTeX.
type formula struct {
	runs []run
	tex  string
}

// cutFormula returns the text before the first formula of a line, that formula, and the text after it.
func cutFormula(line string) (before string, f formula, after string) {
	before, rest, _ := strings.Cut(line, formulaOpen)
	source, after, closed := strings.Cut(rest, formulaClose)
	f, err := parseFormula(strings.ReplaceAll(source, formulaSpace, " "))
	if !closed || err != nil {
		return line, formula{}, ""
	}
	return before, f, after
}

// symbolCommands maps LaTeX's names of symbols to their characters.
var symbolCommands = sync.OnceValue(func() map[string]rune {
	commands := map[string]rune{}
	for _, r := range slices.Sorted(maps.Keys(texMath)) {
		commands[texMath[r]] = r
	}
	for name, r := range greekLetters {
		commands[`\`+name] = r
	}
	maps.Copy(commands, map[string]rune{
		`\leq`: '≤', `\geq`: '≥', `\neq`: '≠', `\rightarrow`: '→', `\prime`: '′', `\ast`: '∗', `\star`: '⋆', `\Re`: 'ℜ', `\Im`: 'ℑ',
		`\varrho`: 'ϱ', `\cdot`: '·', `\dots`: '…', `\ldots`: '…', `\hbar`: 'ℏ', `\%`: '%', `\#`: '#', `\&`: '&', `\_`: '_', `\{`: '{', `\}`: '}',
		`\,`: ' ', `\;`: ' ', `\:`: ' ', `\ `: ' ', `\quad`: ' ',
	})
	return commands
})

var (
	functionCommands = strings.Fields(`\arg \cos \cosh \det \exp \ln \log \max \min \sin \sinh \sup \tan \tanh`)
	accentCommands   = map[string]rune{`\bar`: '\u0304', `\overline`: '\u0305', `\hat`: '\u0302', `\tilde`: '\u0303', `\dot`: '\u0307', `\ddot`: '\u0308'}
	commandName      = regexp.MustCompile(`^\\(?:[A-Za-z]+|.)?`)
)

// spacedSigns have room on both sides when they stand between two operands.
const spacedSigns = "=+−<>≤≥≠≈≡∼∝±∓×→∈"

// A formulaParser reads from rest and adds to runs. Its methods return what they read as LaTeX.
type formulaParser struct {
	rest    string
	runs    []run
	operand bool // the last character was one
	err     error
}

// A setting is how the characters of a part of a formula are set.
type setting struct {
	level   int
	upright bool
}

func parseFormula(source string) (formula, error) {
	const longest = 1000 // which also bounds the depth of the recursion
	if len(source) > longest {
		return formula{}, errors.New("the formula is too long")
	}
	p := formulaParser{rest: source}
	tex := p.list(setting{})
	if p.rest != "" {
		p.fail("a brace is closed that was not opened")
	}
	return formula{p.runs, tex}, p.err
}

func (p *formulaParser) fail(message string) {
	p.err, p.rest = cmp.Or(p.err, errors.New(message)), ""
}

func (p *formulaParser) show(text string, s setting) {
	for _, r := range text {
		sign := strings.ContainsRune(spacedSigns, r)
		if sign && p.operand && s.level == 0 {
			p.runs = appendRune(appendRune(appendRune(p.runs, ' ', 0, false), r, 0, false), ' ', 0, false)
		} else {
			slanted := !s.upright && (r < unicode.MaxASCII && unicode.IsLetter(r) || r >= 'α' && r <= 'ω')
			p.runs = appendRune(p.runs, r, s.level, slanted)
		}
		p.operand = !sign && !strings.ContainsRune("([,", r)
	}
}

// list reads up to a closing brace.
func (p *formulaParser) list(s setting) (tex string) {
	scripts := "" // those that the last atom has
	for p.rest = strings.TrimLeft(p.rest, " "); p.rest != "" && p.rest[0] != '}'; p.rest = strings.TrimLeft(p.rest, " ") {
		sign := p.rest[:1]
		if sign != "^" && sign != "_" {
			tex, scripts = tex+p.atom(s), ""
			continue
		}
		if strings.Contains(scripts, sign) {
			p.fail("two scripts of one kind need braces")
			break
		}
		inner := s
		if s.level == 0 {
			inner.level = map[string]int{"^": 1, "_": -1}[sign]
		}
		p.rest, scripts = p.rest[1:], scripts+sign
		tex += sign + p.argument(inner)
		p.operand = true
	}
	return tex
}

// argument reads an atom, and returns it in braces.
func (p *formulaParser) argument(s setting) string {
	p.rest = strings.TrimLeft(p.rest, " ")
	if strings.HasPrefix(p.rest, "{") {
		return p.atom(s)
	}
	return "{" + p.atom(s) + "}"
}

// bracketed reads an argument, and shows it in parentheses if it holds a sum.
func (p *formulaParser) bracketed(s setting) string {
	trial := formulaParser{rest: p.rest}
	sum := strings.ContainsAny(trial.skipArgument(), "+-")
	if sum {
		p.show("(", s)
	}
	tex := p.argument(s)
	if sum {
		p.show(")", s)
	}
	return tex
}

// skipArgument returns what stands in the next pair of braces, unread.
func (p *formulaParser) skipArgument() string {
	p.rest = strings.TrimLeft(p.rest, " ")
	depth := 0
	for i, r := range p.rest {
		depth += map[rune]int{'{': 1, '}': -1}[r]
		if depth <= 0 && i > 0 {
			inside := p.rest[1:i]
			p.rest = p.rest[i+1:]
			return inside
		}
		if depth <= 0 {
			break
		}
	}
	p.fail("an argument in braces is missing")
	return ""
}

func (p *formulaParser) atom(s setting) string {
	r, size := utf8.DecodeRuneInString(p.rest)
	if r == '\\' {
		return p.command(s)
	}
	p.rest = p.rest[size:]
	symbol, isSymbol := mathSymbol(r)
	switch {
	case size == 0 || strings.ContainsRune("}^_", r):
		p.fail("an argument is missing")
	case r == '{':
		tex := p.list(s)
		if !strings.HasPrefix(p.rest, "}") {
			p.fail("a brace is not closed")
		}
		p.rest = strings.TrimPrefix(p.rest, "}")
		return "{" + tex + "}"
	case r == '\'':
		p.show("′", s)
		return "{}'"
	case isSymbol:
		p.show(string(r), s)
		return symbol + " "
	case r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("+-=<>()[]|/*,.:;!?~", r)):
		p.show(strings.NewReplacer("-", "−", "~", " ", "*", "∗").Replace(string(r)), s)
		return string(r)
	default:
		p.fail(fmt.Sprintf("%q cannot stand in a formula", r))
	}
	return ""
}

func (p *formulaParser) command(s setting) string {
	name := commandName.FindString(p.rest)
	p.rest = p.rest[len(name):]
	upright := setting{s.level, true}
	switch {
	case symbolCommands()[name] != 0:
		p.show(string(symbolCommands()[name]), s)
		return strings.TrimSuffix(name, " ") + " "
	case slices.Contains(functionCommands, name):
		p.show(name[1:], upright)
		if next := strings.TrimLeft(p.rest, " "); next != "" && !strings.ContainsAny(next[:1], "_^(}") {
			p.show(" ", s)
		}
		return name + " "
	case accentCommands[name] != 0:
		tex := p.argument(s)
		p.show(string(accentCommands[name]), s)
		return "{" + name + tex + "}"
	}
	switch name {
	case `\left`, `\right`, `\!`:
		return ""
	case `\mathrm`, `\operatorname`:
		return `\mathrm` + p.argument(upright)
	case `\mathit`:
		return name + p.argument(setting{level: s.level})
	case `\text`, `\textrm`:
		text := p.skipArgument()
		for _, r := range text {
			p.runs = appendRune(p.runs, r, s.level, false)
		}
		return `\textrm{` + escapeTeX(text) + "}"
	case `\sqrt`:
		p.show("√", s)
		return name + p.bracketed(s)
	case `\frac`:
		above := p.bracketed(s)
		p.show("/", s)
		return name + above + p.bracketed(s)
	}
	p.fail(name + " is not among the commands that a figure can set")
	return ""
}
