// Package expr reads formulas, with the operators and precedence of XPPAUT, into syntax trees. What their names mean
// is for the reader of each kind of file to say.
//
// A fault unwinds as a panic with an [*Error], which that reader recovers.
package expr

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Position is a place in a file. Lines and columns count from 1, columns in characters.
type Position struct {
	File         string
	Line, Column int32
}

func (at Position) String() string { return fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column) }

// An Error is a fault and its place.
type Error struct {
	At  Position
	Err error
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %v", e.At, e.Err) }

// Fail panics with an [*Error].
func (at Position) Fail(format string, args ...any) {
	panic(&Error{at, fmt.Errorf(format, args...)})
}

// A Text is part of a statement, which may run over several lines of its file.
type Text struct {
	S  string
	At Position
	// S starts at offset in the statement, whose further lines start at breaks.
	offset int
	breaks []int
}

// lookalikes are what word processors and PDF readers make of symbols.
var lookalikes = map[rune]rune{'’': '\'', '′': '\'', '−': '-', '–': '-', '∗': '*'}

// plain also makes a space of the no-break and zero-width spaces of pasted text, and of the end-of-file mark of DOS.
func plain(r rune) rune {
	if unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a {
		return ' '
	}
	if symbol, ok := lookalikes[r]; ok {
		return symbol
	}
	return r
}

// Join returns consecutive lines as one text, in which the only white space is ' '.
func Join(first Position, lines ...string) Text {
	t := Text{At: first}
	var s strings.Builder
	for i, line := range lines {
		if i > 0 {
			t.breaks = append(t.breaks, s.Len())
		}
		s.WriteString(strings.Map(plain, line))
	}
	t.S = s.String()
	return t.From(0)
}

// From returns the text without its first n bytes.
func (t Text) From(n int) Text {
	start := 0
	for len(t.breaks) > 0 && t.breaks[0] <= t.offset+n {
		start, t.breaks = t.breaks[0]-t.offset, t.breaks[1:]
		t.At.Line, t.At.Column = t.At.Line+1, 1
	}
	t.At.Column += int32(utf8.RuneCountInString(t.S[start:n]))
	t.S, t.offset = t.S[n:], t.offset+n
	return t
}

// To returns the first n bytes.
func (t Text) To(n int) Text {
	t.S = t.S[:n]
	return t
}

// Skip returns the text without its leading characters from a set.
func (t Text) Skip(set string) Text { return t.From(len(t.S) - len(strings.TrimLeft(t.S, set))) }

// Trim returns the text without the spaces at its ends.
func (t Text) Trim() Text { return t.To(len(strings.TrimRight(t.S, " "))).Skip(" ") }

// Until splits the text before the first character from a set that is not in square brackets.
func (t Text) Until(set string) (before, rest Text) {
	i, closed := 0, true
	for ; i < len(t.S) && strings.IndexByte(set, t.S[i]) < 0; i++ {
		if t.S[i] == '[' && closed {
			end := strings.IndexByte(t.S[i:], ']')
			i, closed = i+max(end, 0), end >= 0
		}
	}
	return t.To(i), t.From(i)
}

// Cut is like Until, but leaves out the character, and the spaces around both parts.
func (t Text) Cut(set string) (before, after Text, found bool) {
	before, after = t.Until(set)
	found = after.S != ""
	return before.Trim(), after.From(min(1, len(after.S))).Trim(), found
}

// Lower returns the text in lower case.
func (t Text) Lower() string { return strings.ToLower(t.S) }

// Quote returns the start of a string, in quotation marks.
func Quote(s string) string {
	const longest = 40
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "..."
	}
	return fmt.Sprintf("%q", s)
}
