package expr

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A TokenKind tells words from symbols.
type TokenKind uint8

// The kinds of token.
const (
	EndToken TokenKind = iota
	// A WordToken is a name or a number. It may hold subscripts such as [j+1].
	WordToken
	SymbolToken
)

// A Token is the least part of a formula.
type Token struct {
	Kind TokenKind
	Text string // in lower case
	At   Position
}

func (t Token) String() string {
	if t.Kind == EndToken {
		return "the end of the line"
	}
	return Quote(t.Text)
}

// MaxWord is the length of the longest name or number.
const MaxWord = 1000

func (p *Parser) advance(bytes int) string {
	text := p.rest.S[:bytes]
	p.rest = p.rest.From(bytes)
	return strings.ToLower(text)
}

// next returns the next token. At the end of the text it stays there.
func (p *Parser) next() Token {
	p.rest = p.rest.Skip(" ")
	t := Token{At: p.rest.At}
	if p.rest.S == "" {
		return t
	}
	if n := max(wordLength(p.rest.S), p.oddLength()); n > 0 {
		t.Kind, t.Text = WordToken, p.advance(n)
		if len(t.Text) > MaxWord {
			t.At.Fail("%v is longer than %d characters", t, MaxWord)
		}
		p.rejoin(&t)
		return t
	}
	_, n := utf8.DecodeRuneInString(p.rest.S)
	t.Kind, t.Text = SymbolToken, p.advance(n)
	if ahead := p.rest.Skip(" "); ahead.S != "" {
		switch pair := t.Text + ahead.S[:1]; pair {
		case "**", "<=", ">=", "==", "!=", "->":
			t.Text, p.rest = pair, ahead.From(1)
		}
	}
	return t
}

// oddLength returns the length of the longest odd name that starts the rest, or 0.
func (p *Parser) oddLength() int {
	s, longest := p.rest.S, 0
	for _, name := range p.OddNames {
		n := len(name)
		if n > longest && n <= len(s) && strings.EqualFold(s[:n], name) && wordLength(s[n:]) == 0 {
			longest = n
		}
	}
	return longest
}

// rejoin mends a number or a declared name that has a space in it, since XPPAUT drops all spaces from a formula.
func (p *Parser) rejoin(t *Token) {
	ahead := p.rest.Skip(" ")
	if p.Declared == nil || len(ahead.S) == len(p.rest.S) || t.Text == "not" {
		return
	}
	joined := t.Text + ahead.To(min(len(ahead.S), MaxWord)).Lower()
	joined = joined[:wordLength(joined)]
	n := len(joined) - len(t.Text)
	if n <= 0 || n > len(ahead.S) {
		return
	}
	if _, whole := LeadingNumber(joined); whole || ahead.S[0] == '[' || p.Declared(joined) {
		p.Warn(t.At, "as in XPPAUT, spaces in a formula are dropped: this is %s", Quote(joined))
		t.Text, p.rest = joined, ahead.From(n)
	}
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// wordLength returns the length of the name or number that starts s.
func wordLength(s string) int {
	number := s != "" && (isDigit(s[0]) || s[0] == '.')
	i := 0
	for i < len(s) {
		r, n := utf8.DecodeRuneInString(s[i:])
		switch {
		case r == '[':
			if n = strings.IndexByte(s[i:], ']') + 1; n == 0 {
				return len(s)
			}
		case number && (r == '+' || r == '-') && s[i-1]|0x20 == 'e':
		case r != '_' && r != '.' && !unicode.IsLetter(r) && !unicode.IsDigit(r):
			return i
		}
		i += n
	}
	return i
}

// IsName reports whether s is read as one word, and not as a number.
func IsName(s string) bool { return s != "" && wordLength(s) == len(s) && !IsNumber(s) && s[0] != '[' }
