package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/reports"
)

// A Verdict is the outcome of comparing a claim with its computation.
type Verdict string

// The verdicts.
const (
	Confirmed   Verdict = "confirmed"   // it holds in every case tried
	Conditional Verdict = "conditional" // it holds under a condition that the paper neither states nor rules out
	Misprint    Verdict = "misprint"    // it fails, and holds once a sign, factor, index, name or word is replaced
	Refuted     Verdict = "refuted"     // there is a counter-example, and no such replacement mends it
	Undecided   Verdict = "undecided"   // rounding, resolution, our choices, a failed computation or a damaged text leaves it open
)

// A Subject says what a claim is about, and so what its check can show.
type Subject string

// The subjects.
const (
	// Theory is a statement that anyone can test from what is printed.
	Theory Subject = "theory"
	// AuthorsRuns is a report of the authors' own computations, whose settings are not all printed.
	// Runs with settings of ours can agree with it, but cannot refute it.
	AuthorsRuns Subject = "runs"
	// OurModel is a check that our own construction must pass. It is no confirmation of the paper.
	OurModel Subject = "model"
)

// A Finding is a claim and what came of checking it.
type Finding struct {
	Claim
	Verdict Verdict
	// FindingID is the same for all claims that fail through one error, and is the id of the claim in which that
	// error first shows. It is "" if the claim is confirmed.
	FindingID string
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
	// Varied says over what range our choices were varied, and what the verdict was there.
	Varied string
	// Command shows the counter-example of a claim that does not hold as printed.
	Command string
	// Finer is the verdict at finer resolution, or "" if the computation has no
	// resolution to refine. If it differs from that at the working one, Verdict is Undecided.
	Finer Verdict
	// Err is the failure of the computation, if any.
	Err error
	// Proof is the outcome of Settings.Prove, and ProofNote says what was proved, or why not.
	Proof      Proof
	ProofNote  string
	proofAsked bool
}

// Verify checks claims in parallel, and returns the findings in the same order.
// The error joins those of the computations that failed. If ctx ends first, it is
// that of ctx, and only the findings that were complete are returned.
func Verify(ctx context.Context, claims []Claim, s Settings) ([]Finding, error) {
	findings := make([]Finding, len(claims))
	s.run(ctx, len(claims), func(e *env, i int) string {
		findings[i] = claims[i].verify(e)
		if s.Prove {
			claims[i].prove(e, &findings[i])
		}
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
	working := f.Verdict
	if f.Err == nil && f.Ours != "" {
		c.vary(e, &f)
	}
	if f.Err == nil && e.refined {
		c.refine(e, working, &f)
	}
	f.addNote(c.def.aside)
	if f.Err == nil && c.def.remark != nil {
		c.annotate(e, &f)
	}
	if f.Verdict != Confirmed {
		f.FindingID = cmp.Or(c.def.finding, c.ID)
	}
	return f
}

// refine checks a claim at the finer resolution, and compares that with its verdict at the working one.
func (c Claim) refine(e *env, working Verdict, f *Finding) {
	finer := c.check(&env{ctx: e.ctx, fine: true, session: e.session})
	f.Finer, f.Err = finer.Verdict, finer.Err
	if finer.Verdict != working || finer.Err != nil {
		f.Note = fmt.Sprintf("the verdict changes with resolution: %s, then %s (%s)", working, finer.Verdict, finer.answer())
		f.Verdict = Undecided
	}
}

// annotate adds the claim's remark to the note.
func (c Claim) annotate(e *env, f *Finding) {
	remark, err := guarded(e, func(e *env) (string, error) { return c.def.remark(e, c.def.over.point(0)) })
	if err != nil {
		f.Err = err
		return
	}
	f.addNote(remark)
}

func (f *Finding) addNote(text string) {
	if f.Note != "" && text != "" {
		f.Note += "; "
	}
	f.Note += text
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

// Table returns the findings as the table "claims". If proofs were asked for, it ends with proof and proof_note.
func Table(findings []Finding) *reports.Table {
	columns := []reports.Column{
		reports.Text("id"), reports.Text("paper"), reports.Text("statement"), reports.Text("verdict"),
		reports.Text("printed"), reports.Text("computed"), reports.Float("tolerance"), reports.Text("method"), reports.Text("place"),
		reports.Text("version"), reports.Int("cases"), reports.Text("finer"), reports.Text("note"), reports.Text("ours"), reports.Text("command"),
		reports.Text("finding"), reports.Text("subject"), reports.Text("varied"),
	}
	if slices.ContainsFunc(findings, func(f Finding) bool { return f.proofAsked }) {
		columns = append(columns, reports.Text("proof"), reports.Text("proof_note"))
	}
	t := reports.NewTable("claims", columns...)
	for _, f := range findings {
		cells := []any{
			f.ID, f.Paper.Key, f.Statement, string(f.Verdict), f.Printed, f.Computed, f.Tolerance, f.Method, f.Place,
			f.Paper.Version, f.Cases, string(f.Finer), f.Note, f.Ours, f.Command, f.FindingID, string(f.Subject), f.Varied, string(f.Proof), f.ProofNote,
		}
		t.Add(cells[:len(columns)]...)
	}
	return t
}
