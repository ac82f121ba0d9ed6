package claims

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
)

// A question is what a user's claim asks of the tables of one command.
type question struct {
	command   string
	statement string // used if the user gives none
	printed   expectation
	answer    func([]*reports.Table) (value, error)
	prove     prover // or nil
}

var (
	commonKeys = []string{"id", "statement", "model", "set.", "flags", "finer"}
	bounds     = []string{"value", "sign", "above", "below", "at_least", "at_most", "between"}
	listKeys   = []string{"flags", "finer", "where", "between", "stable", "unstable"}

	// Each kind of claim is marked by one of its keys, and may have some more.
	kinds = []struct {
		marks, more []string
		read        func(s section, mark string) (question, error)
	}{
		{[]string{"stable", "unstable"}, []string{"branch", "tolerance"}, readStability},
		{[]string{"fold", "branch_point", "hopf", "period_doubling", "torus_point"}, []string{"branch", "tolerance"}, readSpecial},
		{[]string{"coefficient"}, append([]string{"tolerance"}, bounds...), readCoefficient},
		{[]string{"saddles", "sinks", "sources"}, nil, readCount},
		{[]string{"column", "rows"}, append([]string{"command", "table", "where", "tolerance"}, bounds...), readCell},
	}
)

func readQuestion(s section) (question, error) {
	var marks []string
	valid := slices.Clone(commonKeys)
	for _, kind := range kinds {
		marks, valid = append(marks, kind.marks...), slices.Concat(valid, kind.marks, kind.more)
	}
	slices.Sort(valid)
	if err := s.check(slices.Compact(valid), listKeys); err != nil {
		return question{}, err
	}
	found := s.among(marks...)
	if len(found) > 1 {
		return question{}, s.errorf(found[1], "%s and %s need a [[claim]] each", found[0], found[1])
	}
	for _, kind := range kinds {
		if len(s.among(kind.marks...)) == 0 {
			continue
		}
		for _, key := range s.keys() {
			if !strings.HasPrefix(key, "set.") && !slices.Contains(slices.Concat(commonKeys, kind.marks, kind.more), key) {
				return question{}, s.errorf(key, "%s does not go with %s", key, found[0])
			}
		}
		return kind.read(s, found[0])
	}
	return question{}, s.errorf("", "the claim says nothing: it needs one of %s", strings.Join(marks, ", "))
}

const (
	// roundoff is the relative error of a decimal that is read as a float, with a few operations on it.
	roundoff = 1e-15
	// boundTolerance is the margin of an inequality: the solvers' own. It shrinks with a bound below 1, which may be
	// in small units.
	boundTolerance = 1e-11
)

var decimal = regexp.MustCompile(`^[+-]?(\d+\.\d+([eE][+-]?\d+)?|\d+[eE][+-]?\d+)$`)

// tolerance returns the user's, or the default.
func (s section) tolerance(otherwise float64) (float64, error) {
	if !s.has("tolerance") {
		return otherwise, nil
	}
	x, err := s.number("tolerance")
	if err == nil && x < 0 {
		err = s.errorf("tolerance", "tolerance must not be negative")
	}
	return x, err
}

// lastDigit returns half a unit of the last digit of a number that is written as rounded, and false for one that is
// meant exactly: a whole number, a fraction or a multiple of pi. With an exponent, a whole number counts as rounded
// only if it has a point and three figures, as 1.55e6 has. 2e2 and 1.5e2 are short for 200 and 150.
func lastDigit(text string) (slack float64, isRounded bool) {
	if !decimal.MatchString(text) {
		return 0, false
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	figures := strings.TrimLeft(strings.Replace(mantissa, ".", "", 1), "+-0")
	slack = rounded(text).slack
	return slack, slack < 0.5 || strings.Contains(mantissa, ".") && len(figures) >= 3
}

// slackOf returns how far a number may lie from the x that text gives, and still be called by that text.
func slackOf(text string, x float64) float64 {
	slack, isRounded := lastDigit(text)
	if !isRounded {
		return defaultTolerance * cmp.Or(math.Abs(x), 1)
	}
	return slack + roundoff*math.Abs(x)
}

// near reads a number, with its tolerance.
func (s section) near(key string) (x float64, e expectation, err error) {
	x, err = s.number(key)
	if err != nil {
		return x, e, err
	}
	text := s.text(key)
	e = exactly(x).as(text)
	e.slack, err = s.tolerance(slackOf(text, x))
	_, isRounded := lastDigit(text)
	if isRounded || s.has("tolerance") {
		e.text += fmt.Sprintf(" ± %.2g", e.slack)
	}
	e.slack = max(e.slack, roundoff*math.Abs(x))
	return x, e, err
}

// bound reads the one key that says what a quantity should be.
func (s section) bound(quantity string) (e expectation, err error) {
	found := s.among(bounds...)
	if len(found) != 1 {
		return e, s.errorf(quantity, "%s needs exactly one of %s", quantity, strings.Join(bounds, ", "))
	}
	var x, y float64
	switch key, text := found[0], s.text(found[0]); key {
	case "value":
		if _, notNumber := param.Number(text); notNumber != nil {
			return named(text), nil //nolint:nilerr // What is no number is a word.
		}
		_, e, err = s.near(key)
		return e, err
	case "sign":
		if text != "positive" && text != "negative" {
			return e, s.errorf(key, "%w", param.Unknown("sign", text, []string{"positive", "negative"}))
		}
		if e = above(0).as(text); text == "negative" {
			e = below(0).as(text)
		}
	case "between":
		x, y, err = s.interval(key)
		e = between(x, y)
	default:
		x, err = s.number(key)
		e = map[string]expectation{"above": above(x), "below": below(x), "at_least": atLeast(x), "at_most": atMost(x)}[key]
	}
	if err != nil {
		return e, err
	}
	size := max(math.Abs(x), math.Abs(y))
	e.slack, err = s.tolerance(boundTolerance * min(1, cmp.Or(size, 1)))
	e.slack += roundoff * size
	return e, err
}

func readCoefficient(s section, mark string) (question, error) {
	want, err := s.bound(mark)
	cells := selection{command: "amplitude", table: "coefficients", column: s.text(mark)}
	return question{"amplitude", fmt.Sprintf("The coefficient %s is %s.", cells.column, want.text), want, cells.values(want), nil}, err
}

func readCount(s section, mark string) (question, error) {
	n, err := s.count(mark)
	cells := selection{command: "torus", table: "count", column: mark}
	return question{"torus", fmt.Sprintf("The torus has %s %s.", n.text, mark), n, cells.values(n), nil}, err
}

func (s section) count(key string) (expectation, error) {
	n, err := param.Int(s.text(key))
	if err != nil || n < 0 {
		return expectation{}, s.errorf(key, "%s must be a whole number, not negative", key)
	}
	return exactly(float64(n)), nil
}

func readCell(s section, mark string) (question, error) {
	for _, key := range []string{"command", "table"} {
		if s.text(key) == "" {
			return question{}, s.errorf(mark, "%s needs %s too", mark, key)
		}
	}
	q, where := question{command: strings.Join(s.words("command"), " ")}, ""
	cells := selection{q.command, s.text("table"), s.entries["where"].items, s.text("column")}
	if cells.where != nil {
		where = " where " + strings.Join(cells.where, " and ")
	}
	var err error
	if mark == "column" {
		q.printed, err = s.bound(mark)
		q.statement, q.answer = fmt.Sprintf("In the table %s%s, %s is %s.", cells.table, where, cells.column, q.printed.text), cells.values(q.printed)
		q.prove = cells.proveCells(q.printed)
		return q, err
	}
	if extra := s.among(append([]string{"tolerance"}, bounds...)...); len(extra) > 0 {
		return q, s.errorf(extra[0], "%s does not go with rows", extra[0])
	}
	q.printed, err = s.count(mark)
	q.statement = fmt.Sprintf("The table %s has %s rows%s.", cells.table, q.printed.text, where)
	q.answer = cells.count(q.printed)
	return q, err
}
