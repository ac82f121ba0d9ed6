package ode

import (
	"fmt"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
)

// isOldStyle reports whether a file is in XPPAUT's first format, which starts with the number of columns.
func isOldStyle(text string) bool {
	first, _, _ := strings.Cut(text, "\n")
	count, _ := expr.LeadingNumber(strings.TrimSpace(first))
	return count >= 1
}

// oldStyle reads that format. It lists the variables, the fixed quantities and the aux quantities by name, and then
// has an "o" line with the formula of each, in that order.
func (p *parser) oldStyle(name, text string) {
	named := map[byte][]expr.Text{}
	var formulas []expr.Text
	for i, line := range strings.Split(text, "\n")[1:] {
		t := expr.Join(expr.Position{File: name, Line: int32(i + 2), Column: 1}, line).Trim()
		head, rest, _ := t.Cut(" ,")
		letter := (head.Lower() + " ")[0]
		if letter == 'd' {
			break
		}
		switch letter {
		case 'v', 'f', 'a':
			for list := rest.Skip(separators); list.S != ""; {
				var it item
				it, list = nextItem(list)
				named[letter] = append(named[letter], it.name)
			}
			if letter == 'v' {
				p.initialValues(rest)
			}
		case 'o':
			formulas = append(formulas, rest)
		case 'u':
			p.oldFunction(rest)
		case 'p', 'n', 'w', '@':
			p.statement(t)
		case 'g':
			p.event(head.At, rest)
		case 't':
			p.table(rest)
		case 'i', 'k':
			refuse(head.At, "Volterra equations")
		case 'm', 'r':
			refuse(head.At, "Markov chains")
		}
	}
	for i, k := range []kind{variable, fixed, auxiliary} {
		for _, head := range named["vfa"[i]] {
			if len(formulas) == 0 {
				head.At.Fail("%s has no formula: in a file that starts with a number, each needs a line that starts with o", head.S)
			}
			p.definition(symbol{kind: k, source: formulas[0].S}, head, formulas[0])
			formulas = formulas[1:]
		}
	}
	for i, formula := range formulas {
		head := expr.Join(formula.At, fmt.Sprintf("aux%d", len(named['a'])+i+1))
		p.definition(symbol{kind: auxiliary, source: formula.S}, head, formula)
	}
}

// oldFunction reads "NAME COUNT FORMULA", whose arguments are arg1, arg2 and so on.
func (p *parser) oldFunction(t expr.Text) {
	head, rest, _ := t.Cut(" ")
	count, formula, _ := rest.Cut(" ")
	var args []string
	for i := range int(max(0, min(p.leadingNumber("the number of arguments", count.S, count.At), expr.MaxDepth))) {
		args = append(args, fmt.Sprintf("arg%d", i+1))
	}
	p.definition(symbol{kind: function, args: args}, head, formula)
}
