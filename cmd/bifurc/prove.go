package main

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "prove", args: "DIR [FILE]", opensDir: true,
		summary: "Prove that saved equilibria exist, are locally unique, and have so many unstable modes",
		help: `DIR is a run of diagram or states, of field or of an .ode or .pde file. The theorems are about the equations as
written, not about a truncation. By default prove takes the marks and the ends of a diagram, with the folds and Hopf points
of an .ode model, or all states. What cannot be proved has a reason, and is no error.

FILE names the equations, if the run holds no copy of them. --format latex prints the theorems for a manuscript.`,
		example: `bifurc prove fig1 --where kind=mark
bifurc prove fig1 --stretch 3:0.99:1.1 --format latex`,
		tables: []string{"proofs", "stretches", "bifurcations"}, outputs: []string{"theorems.tex"},
		setup: proveFlags,
	})
}

func proveFlags(fs *pflag.FlagSet) runFunc {
	var o study.ProveOptions
	fs.StringArrayVar(&o.Where, "where", nil, "take the rows that meet a `CONDITION` on a column of points, special, branches or states; repeatable")
	stretches := fs.StringArray("stretch", nil, "prove the part `BRANCH:A:B` of a branch, at every value of the parameter from A to B; repeatable")
	return func(ctx context.Context, j *job) (*result, error) {
		for _, text := range *stretches {
			s, err := parseStretch(text)
			if err != nil {
				return nil, err
			}
			o.Stretches = append(o.Stretches, s)
		}
		return runProve(ctx, j, o)
	}
}

func parseStretch(text string) (study.BranchRange, error) {
	number, bounds, _ := strings.Cut(text, ":")
	branch, err := strconv.Atoi(strings.TrimSpace(number))
	if err != nil || !strings.Contains(bounds, ":") {
		return study.BranchRange{}, usagef("--stretch %s: expected BRANCH:A:B, with the number of a branch", text)
	}
	low, high, err := param.Range(bounds)
	if err != nil {
		return study.BranchRange{}, usagef("--stretch: %w", err)
	}
	return study.BranchRange{Branch: branch, Range: study.Range{Min: low, Max: high}}, nil
}

func runProve(ctx context.Context, j *job, o study.ProveOptions) (*result, error) {
	dir, err := j.separateRun("proofs cannot share the directory of their run", "proofs")
	if err != nil {
		return nil, err
	}
	if len(j.args) > 1 {
		o.Model, err = study.Open(j.args[1])
		if err != nil {
			return nil, err
		}
	}
	j.digits = cmp.Or(j.digits, 15) // with fewer, a bound may be rounded inwards
	r, err := j.studied(study.Prove(ctx, dir, o, j.studySettings()))
	if r != nil && reports.Format(*j.format) == reports.LaTeX && j.table == "" {
		r.document = r.file("theorems.tex")
	}
	return r, err
}
