package claims

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A value is the answer of a computation: numbers, or text.
type value struct {
	numbers []float64
	text    string
	unsure  bool // the computation could not decide; text says why
}

// num returns one or several numbers as a value.
func num[T int | float64](xs ...T) value {
	v := value{numbers: make([]float64, len(xs))}
	for i, x := range xs {
		v.numbers[i] = float64(x)
	}
	return v
}

// word returns a name, such as "p4m" or "stable", as a value.
func word(text string) value { return value{text: text} }

// either returns the word yes if ok, and the word no otherwise.
func either(ok bool, yes, no string) value {
	if ok {
		return word(yes)
	}
	return word(no)
}

// unsure is the answer of a computation that rounding or resolution leaves open.
func unsure(why string) value { return value{text: why, unsure: true} }

func (v value) String() string {
	if v.numbers == nil {
		return v.text
	}
	const most = 6
	parts := lists.Map(v.numbers[:min(most, len(v.numbers))], func(x float64) string { return strconv.FormatFloat(x+0, 'g', 9, 64) })
	if len(v.numbers) > most {
		parts = append(parts, "...")
	}
	return strings.Join(parts, ", ")
}

// A relation says how a computed number must stand to a printed one.
type relation int

const (
	equal relation = iota
	greater
	less
	noLess
	noGreater
	inside // the printed value is the two ends of a closed interval
)

// An expectation is what a paper prints, as data. An inequality must hold for
// every number that is computed.
type expectation struct {
	text     string
	relation relation
	at       func(point) value
	slack    float64 // the rounding of a printed decimal
}

func constant(text string, r relation, v value) expectation {
	return expectation{text: text, relation: r, at: func(point) value { return v }}
}

// exactly expects the given numbers.
func exactly(xs ...float64) expectation { return constant(num(xs...).String(), equal, num(xs...)) }

// rounded expects a decimal such as "2.66", to half a unit of its last digit.
func rounded(decimal string) expectation {
	x, err := strconv.ParseFloat(decimal, 64)
	if err != nil {
		panic(err)
	}
	e := constant(decimal, equal, num(x))
	mantissa, exponent, _ := strings.Cut(strings.ToLower(decimal), "e")
	_, fraction, _ := strings.Cut(mantissa, ".")
	power, _ := strconv.Atoi(exponent) // 0 if there is none
	e.slack = math.Pow10(power-len(fraction)) / 2
	return e
}

// formula expects the number that f gives at each case.
func formula(text string, f func(at point) float64) expectation {
	return varying(text, func(at point) value { return num(f(at)) })
}

// varying expects the numbers or the word that f gives at each case.
func varying(text string, f func(at point) value) expectation {
	return expectation{text: text, at: f}
}

// named expects a word.
func named(text string) expectation { return constant(text, equal, word(text)) }

// above and below are strict: a number within the tolerance of x is undecided.
func above(x float64) expectation { return constant("> "+num(x).String(), greater, num(x)) }
func below(x float64) expectation { return constant("< "+num(x).String(), less, num(x)) }

func atLeast(x float64) expectation { return constant("≥ "+num(x).String(), noLess, num(x)) }
func atMost(x float64) expectation  { return constant("≤ "+num(x).String(), noGreater, num(x)) }

func between(lo, hi float64) expectation {
	return constant(fmt.Sprintf("from %v to %v", num(lo), num(hi)), inside, num(lo, hi))
}

// as gives an expectation other words, such as those of the paper's formula.
func (e expectation) as(text string) expectation {
	e.text = text
	return e
}

// A match is the outcome of one comparison, the worst last.
type match int

const (
	passes match = iota
	open
	fails
)

// compare tests a computed value. The distance orders cases by how badly they
// fail, or how narrowly they pass.
func (e expectation) compare(at point, got value, tolerance float64) (m match, distance float64) {
	want := e.at(at)
	switch {
	case got.unsure:
		return open, 0
	case want.numbers == nil && got.numbers == nil && got.text == want.text:
		return passes, 0
	case want.numbers == nil || len(got.numbers) == 0, e.relation == equal && len(got.numbers) != len(want.numbers):
		return fails, 0
	}
	distance = math.Inf(-1)
	for i, x := range got.numbers {
		y := want.numbers[0]
		var beyond float64
		switch e.relation {
		case equal:
			y = want.numbers[i]
			beyond = math.Abs(x - y)
		case greater, noLess:
			beyond = y - x
		case less, noGreater:
			beyond = x - y
		case inside:
			beyond = max(y-x, x-want.numbers[1])
		}
		scale := max(1, math.Abs(y))
		allowed := tolerance*scale + e.slack
		switch {
		case math.IsNaN(x):
			m = max(m, open)
			continue
		case !(beyond <= allowed) || math.IsInf(y, 0):
			m = fails
		case (e.relation == greater || e.relation == less) && beyond >= -allowed:
			m = max(m, open)
		}
		distance = max(distance, beyond/scale)
	}
	return m, distance
}
