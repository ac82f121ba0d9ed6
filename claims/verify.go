package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/reports"
)

// A Verdict is the outcome of comparing a claim with its computation.
type Verdict string

// The verdicts.
const (
	Confirmed   Verdict = "confirmed"   // it holds in every case tried
	Conditional Verdict = "conditional" // it holds under a stated condition, and fails in some case outside it
	Misprint    Verdict = "misprint"    // the printed form fails, and a stated small correction passes
	Refuted     Verdict = "refuted"     // there is a counter-example
	Undecided   Verdict = "undecided"   // rounding, resolution, a failed computation or a damaged text leaves it open
)

// A Finding is a claim and what came of checking it.
type Finding struct {
	Claim
	Verdict Verdict
	// Computed is the answer in the case that fails worst, or passes most narrowly.
	Computed string
	// Tolerance is the difference allowed in that case's first number, or NaN
	// where words are compared.
	Tolerance float64
	Method    string
	Cases     int
	// Note gives the condition, the correction, or why the claim is undecided.
	Note string
	// Ours names the parameters that we chose, if the result rests on them.
	Ours string
	// Command shows the counter-example of a claim that does not hold as printed.
	Command string
	// Finer is the verdict at finer resolution, or "" if the computation has no
	// resolution to refine. If the two differ, Verdict is Undecided.
	Finer Verdict
	// Err is the failure of the computation, if any.
	Err error
}

// Verify checks claims in parallel, and returns the findings in the same order.
// The error joins those of the computations that failed. If ctx ends first, it is
// that of ctx, and only the findings that were complete are returned.
func Verify(ctx context.Context, claims []Claim, s Settings) ([]Finding, error) {
	findings := make([]Finding, len(claims))
	s.run(ctx, len(claims), func(e *env, i int) string {
		findings[i] = claims[i].verify(e)
		return claims[i].ID
	})
	if err := ctx.Err(); err != nil {
		return slices.DeleteFunc(findings, func(f Finding) bool { return f.Err != nil }), err
	}
	var errs []error
	for _, f := range findings {
		if f.Err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", f.ID, f.Err))
		}
	}
	return findings, errors.Join(errs...)
}

func (c Claim) verify(e *env) Finding {
	f := c.check(e)
	if f.Err != nil || !e.refined {
		return f
	}
	e.fine = true
	finer := c.check(e)
	f.Finer, f.Err = finer.Verdict, finer.Err
	if finer.Verdict != f.Verdict || finer.Err != nil {
		f.Note = fmt.Sprintf("the verdict changes with resolution: %s, then %s (%s)", f.Verdict, finer.Verdict, cmp.Or(finer.Computed, finer.Note))
		f.Verdict = Undecided
	}
	return f
}

// check computes and judges at one resolution.
func (c Claim) check(e *env) Finding {
	f, err := guarded(e, func(e *env) (Finding, error) {
		values, err := c.def.evaluate(e)
		if err != nil {
			return Finding{}, err
		}
		return c.def.judge(values), nil
	})
	if err != nil {
		f = Finding{Verdict: Undecided, Tolerance: math.NaN(), Note: "the computation failed: " + err.Error(), Err: err}
	}
	f.Claim, f.Method, f.Ours, f.Cases = c, c.def.method, c.def.ours, c.def.over.count()
	return f
}

func (c claim) evaluate(e *env) ([]value, error) {
	values := make([]value, c.over.count())
	for i := range values {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		var err error
		if values[i], err = c.compute(e, c.over.point(i)); err != nil {
			return nil, fmt.Errorf("%w%s", err, c.over.describe(i))
		}
	}
	return values, nil
}

const defaultTolerance = 1e-8

// worst compares the cases, or only those within the condition. It returns the
// worst match and its case. With no case to compare the match is a failure.
func (c claim) worst(want expectation, values []value, restricted bool) (m match, index int) {
	m, index = fails, -1
	var furthest float64
	for i, got := range values {
		at := c.over.point(i)
		if restricted && !c.within(at) {
			continue
		}
		next, distance := want.compare(at, got, cmp.Or(c.tolerance, defaultTolerance))
		if index < 0 || next > m || next == m && distance > furthest {
			m, index, furthest = next, i, distance
		}
	}
	return m, index
}

// judge is the only source of verdicts.
func (c claim) judge(values []value) Finding {
	m, i := c.worst(c.printed, values, false)
	got, want := values[i], c.printed.at(c.over.point(i))
	f := Finding{Verdict: Confirmed, Computed: got.String() + c.over.describe(i), Tolerance: math.NaN()}
	if len(want.numbers) > 0 {
		allowed := cmp.Or(c.tolerance, defaultTolerance)*max(1, math.Abs(want.numbers[0])) + c.printed.slack
		f.Tolerance, _ = strconv.ParseFloat(fmt.Sprintf("%.3g", allowed), 64)
	}
	holds := func(e expectation, restricted bool) bool {
		if e.at == nil || restricted && c.within == nil {
			return false
		}
		m, _ := c.worst(e, values, restricted)
		return m == passes
	}
	switch {
	case m == passes:
		return f
	case got.unsure:
		f.Verdict, f.Note, f.Computed = Undecided, got.text+c.over.describe(i), ""
		return f
	case m == open:
		f.Verdict, f.Note = Undecided, "the computed value is within the tolerance of the bound, or is not a number"
		return f
	case c.doubt != "":
		f.Verdict, f.Note = Undecided, "our text may be at fault: "+c.doubt
		if holds(c.corrected, false) {
			f.Note += "; it holds as " + c.corrected.text
		}
	case holds(c.printed, true):
		f.Verdict, f.Note = Conditional, "holds if "+c.condition
	case holds(c.corrected, false):
		f.Verdict, f.Note = Misprint, "holds as "+c.corrected.text
	case holds(c.corrected, true):
		f.Verdict, f.Note = Misprint, "holds as "+c.corrected.text+", if "+c.condition
	default:
		f.Verdict = Refuted
	}
	if c.printed.relation == equal && c.printed.slack == 0 && !strings.HasPrefix(c.printed.text, want.String()) {
		f.Computed += ", against " + want.String()
	}
	f.Command = c.command
	return f
}

// Table returns the findings as the table "claims".
func Table(findings []Finding) *reports.Table {
	t := reports.NewTable("claims", reports.Text("id"), reports.Text("paper"), reports.Text("statement"), reports.Text("verdict"),
		reports.Text("printed"), reports.Text("computed"), reports.Float("tolerance"), reports.Text("method"), reports.Text("place"),
		reports.Text("version"), reports.Int("cases"), reports.Text("finer"), reports.Text("note"), reports.Text("ours"), reports.Text("command"))
	for _, f := range findings {
		t.Add(f.ID, f.Paper.Key, f.Statement, string(f.Verdict), f.Printed, f.Computed, f.Tolerance, f.Method, f.Place,
			f.Paper.Version, f.Cases, string(f.Finer), f.Note, f.Ours, f.Command)
	}
	return t
}
