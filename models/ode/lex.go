package ode

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A ParseError is a fault in a model, with its place. Lines and columns count
// from 1, columns in characters. Both are 0 for a fault of the whole file.
type ParseError struct {
	File         string
	Line, Column int
	Err          error
}

func (e *ParseError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

func (e *ParseError) Unwrap() error { return e.Err }

type position struct{ line, column int32 }

// fail unwinds to the nearest deferred catch.
func (at position) fail(format string, args ...any) {
	panic(&ParseError{Line: int(at.line), Column: int(at.column), Err: fmt.Errorf(format, args...)})
}

func catch(file string, err *error) {
	r := recover()
	if r == nil {
		return
	}
	var fault *ParseError
	if e, ok := r.(error); !ok || !errors.As(e, &fault) {
		panic(r)
	}
	fault.File, *err = file, fault
}

type tokenKind uint8

const (
	endToken tokenKind = iota
	// A word is a name or a number. It may hold subscripts such as [j+1].
	wordToken
	symbolToken
)

type token struct {
	kind tokenKind
	text string // in lower case
	at   position
	// spaced is set if white space comes before the token.
	spaced bool
}

func (t token) String() string {
	const longest = 40
	switch {
	case t.kind == endToken:
		return "the end of the line"
	case len(t.text) > longest:
		return fmt.Sprintf("%q", t.text[:longest]+"...")
	}
	return fmt.Sprintf("%q", t.text)
}

// A lexer splits a text into tokens, one statement at a time.
type lexer struct {
	rest string
	at   position
}

func (l *lexer) advance(bytes int) string {
	text := l.rest[:bytes]
	l.rest = l.rest[bytes:]
	l.at.column += int32(utf8.RuneCountInString(text))
	return text
}

// restOfLine consumes the line, but for its ending.
func (l *lexer) restOfLine() string {
	end := strings.IndexAny(l.rest, "\r\n")
	if end < 0 {
		end = len(l.rest)
	}
	return l.advance(end)
}

func (l *lexer) nextLine() {
	l.restOfLine()
	l.rest = strings.TrimPrefix(strings.TrimPrefix(l.rest, "\r"), "\n")
	l.at = position{l.at.line + 1, 1}
}

// isBlank takes in the no-break and zero-width spaces of pasted text, and the end-of-file mark of DOS.
func isBlank(r rune) bool {
	return r != '\n' && r != '\r' && (unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a)
}

func (l *lexer) skipBlanks() {
	l.advance(len(l.rest) - len(strings.TrimLeftFunc(l.rest, isBlank)))
}

func (l *lexer) atLineEnd() bool {
	return l.rest == "" || l.rest[0] == '\n' || l.rest[0] == '\r' || l.rest[0] == '#'
}

// lookalikes are what word processors and PDF readers make of symbols.
var lookalikes = map[rune]string{'’': "'", '′': "'", '−': "-", '–': "-", '∗': "*"}

var pairs = []string{"**", "<=", ">=", "==", "!=", "->"}

// next returns the next token of the statement. At its end it stays there.
func (l *lexer) next() token {
	before := len(l.rest)
	for l.skipBlanks(); strings.HasPrefix(l.rest, `\`); l.skipBlanks() {
		at := l.at
		l.advance(len(l.rest) - len(strings.TrimLeft(l.rest, `\`)))
		if l.skipBlanks(); !l.atLineEnd() {
			at.fail("a backslash continues a line only at its end")
		}
		l.nextLine()
	}
	t := token{at: l.at, spaced: len(l.rest) < before}
	if l.atLineEnd() {
		return t
	}
	if n := wordLength(l.rest); n > 0 {
		t.kind, t.text = wordToken, l.advance(n)
		// A line may be continued in the middle of a word.
		for strings.HasPrefix(l.rest, `\`) {
			ahead := *l
			ahead.advance(1)
			if ahead.skipBlanks(); !ahead.atLineEnd() {
				break
			}
			ahead.nextLine()
			if n = wordLength(ahead.rest); n == 0 || len(t.text) > maxWord {
				break
			}
			t.text += ahead.advance(n)
			*l = ahead
		}
		if t.text = strings.ToLower(t.text); len(t.text) > maxWord {
			t.at.fail("%v is longer than %d characters", t, maxWord)
		}
		return t
	}
	r, n := utf8.DecodeRuneInString(l.rest)
	for _, pair := range pairs {
		if strings.HasPrefix(l.rest, pair) {
			n = 2
		}
	}
	t.kind, t.text = symbolToken, l.advance(n)
	if plain, ok := lookalikes[r]; ok {
		t.text = plain
	}
	return t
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
			n = strings.IndexAny(s[i:], "]\r\n") + 1
			if n == 0 || s[i+n-1] != ']' {
				return i
			}
		case number && (r == '+' || r == '-') && s[i-1]|0x20 == 'e':
		case r != '_' && r != '.' && !unicode.IsLetter(r) && !unicode.IsDigit(r):
			return i
		}
		i += n
	}
	return i
}
