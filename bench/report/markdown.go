package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The report is printed a row at a time, so that an interrupted run keeps what it has measured.

func (r *report) heading(title, text string) { fmt.Fprintf(r.out, "### %s\n\n%s\n\n", title, text) }

func (r *report) columns(names ...string) {
	r.row(names...)
	fmt.Fprintln(r.out, strings.Repeat("|---", len(names))+"|")
}

func (r *report) row(cells ...string) { fmt.Fprintf(r.out, "| %s |\n", strings.Join(cells, " | ")) }

// A target is a bound on a measured ratio.
type target struct {
	what         string
	value, bound float64
	atLeast      bool
	// open says that a time limit was hit, so that the true value is larger.
	open bool
}

func (t target) verdict() string {
	switch {
	case math.IsNaN(t.value):
		return "not measured"
	case t.atLeast && t.value >= t.bound, !t.atLeast && !t.open && t.value <= t.bound:
		return "met"
	case t.open && t.value <= t.bound:
		return "undecided"
	}
	return "**missed**"
}

// targets ends a section.
func (r *report) targets(targets ...target) {
	fmt.Fprintln(r.out)
	r.columns("target", "bound", "measured", "verdict")
	for _, t := range targets {
		bound, verdict := "at most ", t.verdict()
		if t.atLeast {
			bound = "at least "
		}
		if r.quick {
			verdict = "not judged on small grids"
		}
		r.row(t.what, bound+strconv.FormatFloat(t.bound, 'f', -1, 64), moreThan(t.open)+number(t.value), verdict)
	}
	fmt.Fprintln(r.out)
}

func moreThan(open bool) string {
	if open {
		return "more than "
	}
	return ""
}

// number writes at least three significant digits, and no exponent.
func number(v float64) string {
	if !(v > 0) || math.IsInf(v, 0) {
		return "–"
	}
	return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(v)))), 64)
}

func duration(seconds float64) string {
	if math.IsNaN(seconds) {
		return number(seconds)
	}
	if seconds < 1 {
		return number(1e3*seconds) + " ms"
	}
	return number(seconds) + " s"
}

func megabytes(bytes float64) string { return number(bytes/1e6) + " MB" }

func square(n int) string { return strconv.Itoa(n) + "²" }
