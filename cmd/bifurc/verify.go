package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/claims"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name:    "verify",
		args:    "[PAPER|CLAIM|FILE.toml...]",
		summary: "Check the claims of five papers, or your own, by computation",
		help: `Each claim is computed without its printed formula, compared with what is printed, and
checked again at a finer resolution. The verdict is confirmed, conditional, misprint,
refuted or undecided.

PAPER is veltz, hallucinations, sphere, crystal or bloch. CLAIM is an id, or a pattern
such as 'crystal-4.*'. With neither, every claim of the papers is checked.

FILE.toml holds claims of your own, and the exit status is 1 if one is refuted:

  model = "field"
  set = { cells = 4 }
  [[claim]]
  branch = "spots"
  stable = [1, 1.002]

Other claims are made with unstable, fold, branch_point, hopf, coefficient, saddles, or
column and rows for any table of any command. See docs/guides/verify.md.`,
		example:  "bifurc verify\nbifurc verify crystal --details\nbifurc verify examples/claims.toml",
		tables:   []string{"claims"},
		outputs:  []string{},
		opensDir: true,
		setup: func(fs *pflag.FlagSet) runFunc {
			var o verifyOptions
			fs.BoolVar(&o.list, "list", false, "list the claims and compute nothing")
			fs.BoolVar(&o.details, "details", false, "in text, give the evidence for confirmed claims too")
			fs.BoolVar(&o.strict, "strict", false, "exit with status 1 if a claim of your own is undecided, too")
			fs.BoolVar(&o.prove, "prove", false, "try to prove each claim too, and add the column proof")
			incidental(fs, "details", "strict")
			return o.run
		},
	})
}

type verifyOptions struct{ list, details, strict, prove bool }

func (o *verifyOptions) run(ctx context.Context, j *job) (*result, error) {
	var chosen []claims.Claim
	var names []string
	var saved savedRuns
	defer saved.remove()
	settings := j.settings()
	for _, arg := range j.args {
		if extension(arg) != ".toml" {
			names = append(names, arg)
			continue
		}
		own, err := j.readClaims(arg, settings, &saved)
		if err != nil {
			return nil, badInput(err)
		}
		chosen = append(chosen, own...)
	}
	if names != nil || chosen == nil {
		printed, err := claims.Ledger(names...)
		if err != nil {
			return nil, badInput(err)
		}
		chosen = append(printed, chosen...)
	}
	if err := j.openDir(settings); err != nil {
		return nil, err
	}
	if o.list {
		return listClaims(chosen), nil
	}
	how := j.claimSettings("verify")
	how.Prove = o.prove
	findings, err := claims.Verify(ctx, chosen, how)
	r := newResult(describeFindings(findings, o.details || len(chosen) <= 3), claims.Table(findings))
	r.Description = "Each claim was compared with a computation that does not use its printed form, and again at a finer resolution where the computation has one."
	if errors.Is(err, claims.ErrNoSuchName) {
		err = badInput(err)
	}
	return r, errors.Join(err, o.judge(j, findings))
}

// judge returns an error if any of the user's own claims fails.
func (o *verifyOptions) judge(j *job, findings []claims.Finding) error {
	var errs []error
	for _, f := range findings {
		switch {
		case slices.Contains(claims.Papers(), f.Paper):
		case f.Proof == claims.Disproved && f.Verdict != claims.Refuted:
			errs = append(errs, fmt.Errorf("%s: %s is disproved", f.Place, f.ID))
		case f.Verdict == claims.Confirmed || f.Err != nil:
		case f.Verdict == claims.Refuted:
			errs = append(errs, fmt.Errorf("%s: %s is refuted", f.Place, f.ID))
		case f.Finer == claims.Refuted:
			errs = append(errs, fmt.Errorf("%s: %s is refuted at finer resolution", f.Place, f.ID))
		case o.strict:
			errs = append(errs, fmt.Errorf("%s: %s is undecided", f.Place, f.ID))
		default:
			j.warnf("%s: %s is undecided", f.Place, f.ID)
		}
	}
	return errors.Join(errs...)
}

func (j *job) claimSettings(label string) claims.Settings {
	return claims.Settings{Threads: j.threads, Progress: func(done, total int, _ string) { j.progress(done, total, label) }}
}

func listClaims(chosen []claims.Claim) *result {
	t := reports.NewTable("claims", reports.Text("id"), reports.Text("paper"), reports.Text("place"), reports.Text("statement"), reports.Text("printed"))
	var page listing
	for _, c := range chosen {
		t.Add(c.ID, c.Paper.Key, c.Place, c.Statement, c.Printed)
		page.entry(c.Paper, c.ID, c.Statement)
	}
	return newResult(page.String(), t)
}

func describeFindings(findings []claims.Finding, details bool) string {
	var page listing
	for _, f := range findings {
		head := fmt.Sprintf("%-11s  %s", f.Verdict, f.ID)
		if f.Subject == claims.OurModel {
			f.Statement += " (a test of our model)"
		}
		if f.Verdict == claims.Confirmed && !details {
			if f.Ours != "" && f.Subject != claims.OurModel {
				f.Statement += " (ours)"
			}
			page.entry(f.Paper, head, f.Statement)
			page.detail(string(f.Proof), f.ProofNote)
			continue
		}
		page.entry(f.Paper, head, f.Statement)
		page.detail("place", f.Place)
		page.detail("printed", f.Printed)
		page.detail("computed", f.Computed)
		page.detail("note", f.Note)
		page.detail(string(f.Proof), f.ProofNote)
		page.detail("ours", f.Ours)
		page.detail("varied", f.Varied)
		if f.FindingID != f.ID {
			page.detail("finding", f.FindingID)
		}
		page.detail("see", f.Command)
		if details {
			page.detail("method", f.Method)
			page.detail("checked", describeChecks(f))
		}
	}
	if len(findings) == 0 {
		return "No claim was checked."
	}
	text := page.String() + "\n" + claims.Count(findings).String()
	if slices.ContainsFunc(findings, func(f claims.Finding) bool { return f.Ours != "" }) {
		text += "\n\"ours\" marks a result that rests on a choice of ours, where the paper is silent."
	}
	return text
}

func describeChecks(f claims.Finding) string {
	text := counted(f.Cases, "case")
	if !math.IsNaN(f.Tolerance) {
		text += fmt.Sprintf(", tolerance %.2g", f.Tolerance)
	}
	if f.Finer == "" {
		return text + "; no resolution to refine"
	}
	return text + "; " + string(f.Finer) + " at finer resolution"
}

// A listing is text for a terminal: entries under a heading for each paper.
type listing struct {
	strings.Builder
	paper claims.Paper
}

const listingWidth = 100

func (l *listing) entry(p claims.Paper, head, text string) {
	if p != l.paper {
		if l.Len() > 0 {
			l.WriteString("\n")
		}
		l.paper = p
		l.wrap("", 0, p.Citation)
		if p.Version != "" {
			l.wrap("", 0, "Version: "+p.Version+".")
		}
		l.WriteString("\n")
	}
	l.wrap(head+": ", 13, text)
}

func (l *listing) detail(label, text string) {
	head := fmt.Sprintf("%13s%-10s", "", label)
	if label == "see" && text != "" {
		l.WriteString(head + text + "\n") // a command stays on one line, to be copied
	} else if text != "" {
		l.wrap(head, len(head), text)
	}
}

// wrap writes head and text, and indents the lines after the first.
func (l *listing) wrap(head string, indent int, text string) {
	line := head
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
			line += word
		case len([]rune(line+word)) >= listingWidth:
			l.WriteString(line + "\n")
			line = strings.Repeat(" ", indent) + word
		default:
			line += " " + word
		}
	}
	l.WriteString(line + "\n")
}
