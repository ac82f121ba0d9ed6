package ode

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A span is the range of an array, as in x[1..20].
type span struct{ first, last int }

// A subscript stands for scale·j + offset.
type subscript struct{ scale, offset int }

// A word is a name or a number with subscripts between its parts.
type word struct {
	parts      []string
	subscripts []subscript
	at         position
}

// expand returns the word for one value of j.
func (w word) expand(j int) string {
	s := w.parts[0]
	for i, sub := range w.subscripts {
		s += strconv.Itoa(sub.scale*j+sub.offset) + w.parts[i+1]
	}
	return s
}

var (
	spanForm = regexp.MustCompile(`^(\d{1,9})\.\.(\d{1,9})$`)
	// XPPAUT reads any other subscript as a wrong number, and says nothing.
	subscriptForm = regexp.MustCompile(`^(?:j([+-]\d{1,9})?|j\*(\d{1,9})|(\d{1,9}))$`)
	mirrorForm    = regexp.MustCompile(`^(\d{0,9})-j$`)
)

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // 0 for an absent group of the forms above
	return n
}

// word splits a token at its subscripts. A range makes the statement an array.
func (p *parser) word(t token) word {
	w := word{at: t.at}
	rest := t.text
	for {
		before, after, found := strings.Cut(rest, "[")
		if w.parts = append(w.parts, before); !found {
			return w
		}
		p.usesOfJ++
		var inside string
		inside, rest, _ = strings.Cut(after, "]")
		w.subscripts = append(w.subscripts, p.subscript(t, strings.Join(strings.Fields(inside), "")))
	}
}

func (p *parser) subscript(t token, text string) subscript {
	if m := spanForm.FindStringSubmatch(text); m != nil {
		s := span{atoi(m[1]), atoi(m[2])}
		switch {
		case s.first > s.last:
			t.at.fail("the range [%s] is empty", text)
		case s.last-s.first >= maxEquations:
			t.at.fail("the range [%s] has more than %d elements, the most equations that a model may have", text, maxEquations)
		case p.array != nil && *p.array != s:
			t.at.fail("the range [%s] is a second one in this statement", text)
		}
		p.array = &s
		return subscript{scale: 1}
	}
	var sub subscript
	switch m, mirror := subscriptForm.FindStringSubmatch(text), mirrorForm.FindStringSubmatch(text); {
	case mirror != nil && p.inSymmetry:
		sub = subscript{-1, atoi(mirror[1])}
	case m == nil:
		t.at.fail("%v has a subscript that is none of [j], [j+N], [j-N], [j*N], [N] and [M..N]; for others use shift()", t)
	case m[3] != "":
		return subscript{0, atoi(m[3])}
	case m[2] != "":
		sub = subscript{atoi(m[2]), 0}
	default:
		sub = subscript{1, atoi(m[1])}
	}
	if p.array == nil {
		t.at.fail("%v uses j outside an array such as x[1..10]", t)
	}
	return sub
}

func isNumber(s string) bool { return isDigit(s[0]) || s[0] == '.' || s[0] == '-' }

func parseNumber(s string, at position) float64 {
	v, err := strconv.ParseFloat(s, 64)
	if math.IsInf(v, 0) {
		at.fail("the number %s is too large", s)
	}
	if err != nil || strings.ContainsAny(s, "x_") {
		at.fail("%q is not a number; a product needs a *", s)
	}
	return v
}
