package expr

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A Range is that of an array, as in x[1..20]. It may fall.
type Range struct{ First, Last int }

// Len returns the number of elements.
func (r Range) Len() int { return max(r.Last-r.First, r.First-r.Last) + 1 }

// At returns j for an element, counted from 0.
func (r Range) At(i int) int {
	if r.Last < r.First {
		return r.First - i
	}
	return r.First + i
}

// A Subscript stands for Scale·j + Offset.
type Subscript struct{ Scale, Offset int }

// A Word is a name or a number with subscripts between its parts.
type Word struct {
	Parts      []string
	Subscripts []Subscript
	At         Position
}

// Expand returns the word for one value of j.
func (w Word) Expand(j int) string {
	s := w.Parts[0]
	for i, sub := range w.Subscripts {
		s += strconv.Itoa(sub.Scale*j+sub.Offset) + w.Parts[i+1]
	}
	return s
}

var (
	rangeForm     = regexp.MustCompile(`^(-?\d+)\.\.(-?\d+)$`)
	subscriptForm = regexp.MustCompile(`^(j([+-]\d+)?|j\*\d+|-?\d+)$`)
	mirrorForm    = regexp.MustCompile(`^\d*-j$`)
	wholeNumber   = regexp.MustCompile(`^[+-]?\d+`)
	realNumber    = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
)

// IsRange reports whether s is such as 1..20.
func IsRange(s string) bool { return rangeForm.MatchString(s) }

// maxIndex keeps the product of a subscript and j within an int.
const maxIndex = math.MaxInt32

// index returns the whole number that starts s, or 0.
func index(s string, at Position) int {
	v, _ := LeadingNumber(wholeNumber.FindString(s))
	if math.Abs(v) > maxIndex {
		at.Fail("the subscript %s is too large", Quote(s))
	}
	return int(v)
}

// Word splits a text at its subscripts. A range among them becomes the parser's.
func (p *Parser) Word(text string, at Position) Word {
	w := Word{At: at}
	for {
		before, after, found := strings.Cut(text, "[")
		if w.Parts = append(w.Parts, before); !found {
			return w
		}
		p.usesOfJ++
		var inside string
		if inside, text, found = strings.Cut(after, "]"); !found {
			if !subscriptForm.MatchString(strings.TrimSpace(inside)) {
				at.Fail("a \"[\" is not closed")
			}
			p.Warn(at, "a \"[\" is not closed; it is taken to end with the line")
		}
		w.Subscripts = append(w.Subscripts, p.subscript(strings.ReplaceAll(inside, " ", ""), at))
	}
}

func (p *Parser) setRange(text, first, last string, at Position) {
	from, _ := LeadingNumber(first)
	to, _ := LeadingNumber(last)
	if !(math.Abs(to-from) < float64(p.MaxRange)) {
		at.Fail("the range [%s] is too large: it has more than %d elements, the most equations that a model may have", text, p.MaxRange)
	}
	r := Range{index(first, at), index(last, at)}
	if p.Range != nil && *p.Range != r {
		at.Fail("the range [%s] is a second one in this statement", text)
	}
	p.Range = &r
}

func (p *Parser) subscript(text string, at Position) Subscript {
	if m := rangeForm.FindStringSubmatch(text); m != nil {
		p.setRange(text, m[1], m[2], at)
		return Subscript{Scale: 1}
	}
	// XPPAUT looks for a leading j and the signs +, - and *, and takes the number that the other characters begin with.
	after, usesJ := strings.CutPrefix(text, "j")
	digits := strings.NewReplacer("+", "", "-", "", "*", "").Replace(after)
	mirror := p.Mirrors && mirrorForm.MatchString(text)
	sub := Subscript{1, index(digits, at)}
	switch sign := strings.LastIndexAny(after, "+-"); {
	case mirror:
		sub.Scale = -1
	case strings.Contains(text, ".."):
		at.Fail("the ends of the range [%s] must be whole numbers", text)
	case !usesJ:
		sub = Subscript{0, index(text, at)}
	case strings.Contains(after, "*"):
		sub = Subscript{sub.Offset, 0}
	case sign >= 0 && after[sign] == '-':
		sub.Offset = -sub.Offset
	}
	if !mirror && !subscriptForm.MatchString(text) {
		p.Warn(at, "as in XPPAUT, the subscript %s is read as %d*j%+d: the forms are [j], [j+N], [j-N], [j*N] and [N]; for others use shift()",
			Quote(text), sub.Scale, sub.Offset)
	}
	if (usesJ || mirror) && p.Range == nil {
		at.Fail("[%s] uses j outside an array such as x[1..10]", text)
	}
	return sub
}

// IsNumber reports whether a word, which is not empty, starts as a number does.
func IsNumber(s string) bool { return isDigit(s[0]) || s[0] == '.' || s[0] == '-' }

// LeadingNumber returns the decimal number that starts s, or 0, and whether it is the whole of s.
func LeadingNumber(s string) (v float64, whole bool) {
	digits := realNumber.FindString(s)
	v, _ = strconv.ParseFloat(digits, 64) // 0 if there is none, and infinite if it is too large
	return v, digits != "" && digits == s
}

// Number returns the value of a word that is a number.
func Number(s string, at Position) float64 {
	// XPPAUT passes over an exponent with no digits.
	v, err := strconv.ParseFloat(strings.TrimSuffix(s, "e"), 64)
	if math.IsInf(v, 0) {
		at.Fail("the number %s is too large", s)
	}
	if err != nil || strings.ContainsAny(s, "x_") {
		at.Fail("%q is not a number; a product needs a *", s)
	}
	return v
}
