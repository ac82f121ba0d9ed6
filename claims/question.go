package claims

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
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

// near reads a number. A decimal is good to its last digit; a whole number, a
// fraction or a multiple of pi is meant exactly.
func (s section) near(key string) (x float64, e expectation, err error) {
	if x, err = s.number(key); err != nil {
		return x, e, err
	}
	text := s.text(key)
	e = exactly(x).as(text)
	if e.slack = defaultTolerance * max(1, math.Abs(x)); decimal.MatchString(text) {
		e.slack = rounded(text).slack
	}
	if e.slack, err = s.tolerance(e.slack); decimal.MatchString(text) || s.has("tolerance") {
		e.text += fmt.Sprintf(" ± %.2g", e.slack)
	}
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
	if err == nil {
		e.slack, err = s.tolerance(1e-11)
	}
	return e, err
}

func readCoefficient(s section, mark string) (question, error) {
	want, err := s.bound(mark)
	cells := selection{table: "coefficients", column: s.text(mark)}
	return question{"amplitude", fmt.Sprintf("The coefficient %s is %s.", cells.column, want.text), want, cells.values(want)}, err
}

func readCount(s section, mark string) (question, error) {
	n, err := s.count(mark)
	cells := selection{table: "count", column: mark}
	return question{"torus", fmt.Sprintf("The torus has %s %s.", n.text, mark), n, cells.values(n)}, err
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
	cells := selection{s.text("table"), s.entries["where"].items, s.text("column")}
	q, where := question{command: strings.Join(s.words("command"), " ")}, ""
	if cells.where != nil {
		where = " where " + strings.Join(cells.where, " and ")
	}
	var err error
	if mark == "column" {
		q.printed, err = s.bound(mark)
		q.statement, q.answer = fmt.Sprintf("In the table %s%s, %s is %s.", cells.table, where, cells.column, q.printed.text), cells.values(q.printed)
		return q, err
	}
	if extra := s.among(append([]string{"tolerance"}, bounds...)...); len(extra) > 0 {
		return q, s.errorf(extra[0], "%s does not go with rows", extra[0])
	}
	q.printed, err = s.count(mark)
	q.statement = fmt.Sprintf("The table %s has %s rows%s.", cells.table, q.printed.text, where)
	q.answer = func(tables []*reports.Table) (value, error) {
		t, err := cells.rows(tables)
		if err != nil {
			return value{}, err
		}
		return num(t.Len()), nil
	}
	return q, err
}

// A selection is some cells of one column.
type selection struct {
	table  string
	where  []string
	column string
}

func (s selection) rows(tables []*reports.Table) (t *reports.Table, err error) {
	var names []string
	for _, candidate := range tables {
		if names = append(names, candidate.Name); candidate.Name == s.table {
			t = candidate
		}
	}
	if t == nil {
		return nil, param.Unknown("table", s.table, names)
	}
	for _, condition := range s.where {
		if t, err = t.Filter(condition); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// values answers with the cell that meets the expectation worst, so that a claim
// is about every row selected. It fails if there is none.
func (s selection) values(want expectation) func([]*reports.Table) (value, error) {
	return func(tables []*reports.Table) (value, error) {
		t, err := s.rows(tables)
		if err != nil {
			return value{}, err
		}
		j, err := t.Index(s.column)
		if err != nil {
			return value{}, err
		}
		kind, numeric := t.Columns()[j].Kind, want.at(nil).numbers != nil
		if !numeric && (kind == reports.KindInt || kind == reports.KindFloat) {
			return value{}, fmt.Errorf("%s holds numbers, and %q is none", s.column, want.text)
		}
		worst, worstMatch, furthest := word("no such row"), passes, math.Inf(-1)
		for i := range t.Len() {
			cell := t.At(i, j)
			v := word(cmp.Or(cell.String(), "missing"))
			if x, err := strconv.ParseFloat(cell.String(), 64); err == nil && numeric {
				v = num(x)
			} else if v.text == string(Undecided) && want.text != v.text {
				v = unsure("the command itself says undecided")
			}
			if m, distance := want.compare(nil, v, 1e-15); i == 0 || m > worstMatch || m == worstMatch && distance > furthest {
				worst, worstMatch, furthest = v, m, distance
			}
		}
		return worst, nil
	}
}
