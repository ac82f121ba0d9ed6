package claims

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
)

// A claim is one entry of the ledger. The fields down to compute are required.
type claim struct {
	id        string // the paper's key, a hyphen and a name; it never changes
	place     string // "equation (4.13)", "Figure 1, caption"
	statement string // in our own words
	method    string // how compute gets its answer
	printed   expectation
	// compute answers one case. It must not use the printed formula.
	compute func(e *env, at point) (value, error)

	// over lists the cases; nil is one case with no variables.
	over cases
	// A number x matches y when |x - y| ≤ tolerance·max(1, |y|). The default is 1e-8.
	tolerance float64

	// corrected is the printed form with signs, factors, indices, names or words replaced, and no term added or dropped.
	// If the printed form fails and this passes, the verdict is misprint. An inequality or a statement of stability has none.
	corrected expectation
	// If the printed form fails only at cases that are not within the condition,
	// the verdict is conditional. It must not exclude a case that the paper names.
	// List cases on both sides: the note quotes them, and condition has no figures.
	condition string
	within    func(at point) bool
	// assumed says that the condition is the paper's own. Only the cases within it are then judged.
	assumed bool
	// doubt says why our text of the paper may be damaged here. The verdict is then undecided.
	doubt string

	subject Subject // the default is Theory
	finding string  // the id of the claim whose error this one inherits
	// aside is an addition to the note that holds no figure. remark computes one that does, at the first case.
	aside  string
	remark func(e *env, at point) (string, error)

	// prove tries to turn the claim into a theorem.
	prove func(e *env) (attempt, error)

	command string   // a bifurc command line that shows the counter-example
	ours    string   // what we had to choose, if the result rests on it
	choices []choice // those of our choices that the cases do not vary
	slow    bool     // left out of the quick tests
}

var ledger []claim

// addClaims is called by the init function of each paper's files.
func addClaims(cs ...claim) {
	for _, c := range cs {
		for _, choice := range c.choices {
			c = c.choosing(choice.name, choice.values[0])
		}
		ledger = append(ledger, c)
	}
}

// A point gives the variables of one case, and our choices, by name.
type point func(name string) float64

// cases are the values of named variables at which a claim is tested.
type cases struct {
	names []string
	rows  [][]float64
	// choices has the values that hold in all of them.
	choices map[string]float64
}

// each returns the cases in which one variable takes each of the values.
func each(name string, values ...float64) cases {
	return cases{rows: [][]float64{nil}}.times(name, values...)
}

// times combines every case with each value of a further variable.
func (c cases) times(name string, values ...float64) cases {
	product := cases{names: append(slices.Clone(c.names), name)}
	for _, row := range c.rows {
		for _, v := range values {
			product.rows = append(product.rows, append(slices.Clone(row), v))
		}
	}
	return product
}

// listed returns cases given in full: names parted by spaces, then a row for each case.
func listed(names string, rows ...[]float64) cases {
	return cases{names: strings.Fields(names), rows: rows}
}

func (c cases) count() int { return max(1, len(c.rows)) }

func (c cases) point(i int) point {
	return func(name string) float64 {
		k := slices.Index(c.names, name)
		if k >= 0 {
			return c.rows[i][k]
		}
		x, ok := c.choices[name]
		if !ok {
			panic("claims: no variable " + name)
		}
		return x
	}
}

// describe returns " at x = 1, y = 2", or "" if there are no variables.
func (c cases) describe(i int) string {
	var parts []string
	for k, name := range c.names {
		parts = append(parts, fmt.Sprintf("%s = %.6g", name, c.rows[i][k]))
	}
	if parts == nil {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}

// A Claim is a statement that [Verify] can check. It comes from [Ledger].
type Claim struct {
	ID        string
	Paper     Paper
	Place     string // where in the paper
	Statement string // in our words
	Printed   string // the value or formula as the paper has it
	Subject   Subject

	def claim
}

func (c claim) export(p Paper) Claim {
	return Claim{c.id, p, c.place, c.statement, c.printed.text, cmp.Or(c.subject, Theory), c}
}

// Ledger returns the claims that any of the names select, paper by paper. A name
// is a paper's key, an id, or a pattern of ids such as "crystal-4.*". With no
// names it returns them all.
func Ledger(names ...string) ([]Claim, error) {
	var all []Claim
	for _, c := range ledger {
		p, _ := paperOf(c.id)
		all = append(all, c.export(p))
	}
	return choose(all, func(c Claim) string { return c.ID }, "paper or claim", names)
}

func choose[T any](all []T, id func(T) string, kind string, names []string) ([]T, error) {
	slices.SortStableFunc(all, func(a, b T) int { return byPaper(id(a), id(b)) })
	selects := func(name string, x T) bool {
		p, _ := paperOf(id(x))
		matched, _ := path.Match(name, id(x)) // a malformed pattern matches nothing
		return name == "all" || name == p.Key || matched
	}
	for _, name := range names {
		if slices.ContainsFunc(all, func(x T) bool { return selects(name, x) }) {
			continue
		}
		var keys, ids []string
		for _, x := range all {
			p, _ := paperOf(id(x))
			keys, ids = append(keys, p.Key), append(ids, id(x))
		}
		keys = slices.Compact(keys)
		if valid := slices.Concat(keys, ids); param.Nearest(name, valid) != "" {
			keys = valid
		}
		return nil, param.Unknown(kind, name, keys)
	}
	return slices.DeleteFunc(all, func(x T) bool {
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return selects(name, x) })
	}), nil
}
