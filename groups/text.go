package groups

import (
	"strconv"
	"strings"
)

var superscripts = strings.NewReplacer("0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

func superscript(n int) string { return superscripts.Replace(strconv.Itoa(n)) }

// power writes baseⁿ, with nothing for n = 0 and no exponent for n = 1.
func power(base string, n int) string {
	if n <= 1 {
		return strings.Repeat(base, n)
	}
	return base + superscript(n)
}

// sum joins terms with + or, where a term starts with a minus sign, with -.
func sum(terms []string) string {
	if len(terms) == 0 {
		return "0"
	}
	var b strings.Builder
	b.WriteString(terms[0])
	for _, term := range terms[1:] {
		if rest, negative := strings.CutPrefix(term, "-"); negative {
			b.WriteString(" - " + rest)
		} else {
			b.WriteString(" + " + term)
		}
	}
	return b.String()
}
