package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/slurm"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

func init() {
	register(command{
		name: "sweep", args: "COMMAND...", wraps: true, resumable: true, opensDir: true,
		summary: "Run a command over a grid or a list of parameters, and draw a phase diagram",
		help: `Write the command as you would run it once, and say with --vary or --list what changes:
a parameter of its model, or one of its flags. Each of its tables is gathered over all
tasks, with the varied values in front. The table "tasks" has one row for each task, with
the value that --phase picks for the phase diagram. What follows "--" is left to the command.

With --out, finished tasks are saved at once, and --resume runs only the rest.
It may name other tables to --gather.`,
		example: `bifurc sweep dispersion shift-twist --vary beta=0.1:0.4:4 --table critical
bifurc sweep amplitude field --lattice rhombic --vary angle=10deg:85deg:12 --vary threshold=0:1.2:13 --out planforms
bifurc sweep diagram field --list runs.csv --out runs --slurm --sbatch "--time=30 --mem=2G"`,
		outputs: []string{"phase.*", "tasks"},
		setup:   sweepSetup,
	})
}

type sweepOptions struct {
	vary, gather, where, sbatch []string
	list, phase                 string
	jobs, retries, pack         int
	keep, slurm, noWait         bool
}

func sweepSetup(fs *pflag.FlagSet) runFunc {
	var o sweepOptions
	fs.StringArrayVar(&o.vary, "vary", nil, "vary `NAME=VALUES`, which are A:B:N, A:B:N:log or V1,V2; repeat it for a grid")
	fs.StringVar(&o.list, "list", "", "read the values from a CSV `FILE` with a name above each column")
	fs.StringSliceVar(&o.gather, "gather", nil, "gather only these `TABLES` of the command")
	fs.StringVar(&o.phase, "phase", "", "draw `TABLE.COLUMN` in the phase diagram; TABLE alone counts rows")
	fs.StringArrayVar(&o.where, "where", nil, "for --phase, use only rows that meet a `CONDITION`, such as stability=stable")
	fs.BoolVar(&o.keep, "keep", false, "keep each task's own run directory, with its figures, as DIR/tasks/NUMBER")
	fs.IntVar(&o.jobs, "jobs", 0, "run at most `N` tasks at once (default: one for each thread, or any number on Slurm)")
	fs.BoolVar(&o.slurm, "slurm", false, "submit the tasks as a Slurm job array; needs --out")
	fs.StringArrayVar(&o.sbatch, "sbatch", nil, "pass `OPTIONS` to sbatch; repeatable")
	fs.IntVar(&o.retries, "retries", 2, "submit a task that Slurm ended without a result again, up to `N` times")
	fs.IntVar(&o.pack, "pack", 0, "run `N` tasks in each element of an array (default: by how long they take)")
	fs.BoolVar(&o.noWait, "no-wait", false, "submit, show the state and return; gather later with --resume")
	incidental(fs, "list", "phase", "where", "jobs", "slurm", "sbatch", "retries", "pack", "no-wait")
	return func(ctx context.Context, j *job) (*result, error) { return runSweep(ctx, j, o) }
}

func (o sweepOptions) check(j *job) error {
	switch {
	case o.vary == nil && o.list == "":
		return errors.New("sweep needs --vary NAME=A:B:N or --list FILE")
	case o.jobs < 0 || o.retries < 0 || o.pack < 0:
		return errors.New("--jobs, --retries and --pack cannot be negative")
	case !o.slurm && (o.sbatch != nil || o.noWait):
		return errors.New("--sbatch and --no-wait need --slurm")
	case !o.slurm && o.pack > 0:
		return errors.New("--pack needs --slurm")
	case o.keep && j.out == "":
		return errors.New("--keep needs --out DIR")
	case o.slurm && j.out == "":
		return errors.New("--slurm needs --out DIR, on a file system that the nodes share")
	case o.slurm:
		_, err := o.sbatchArgs()
		return errors.Join(err, slurm.Available())
	}
	return nil
}

func (o sweepOptions) sbatchArgs() ([]string, error) {
	var all []string
	for _, text := range o.sbatch {
		args, err := slurm.Options(text)
		if err != nil {
			return nil, fmt.Errorf("--sbatch: %w", err)
		}
		all = append(all, args...)
	}
	return all, nil
}

func runSweep(ctx context.Context, j *job, o sweepOptions) (*result, error) {
	if err := o.check(j); err != nil {
		return nil, badInput(err)
	}
	plan, first, err := newSweepPlan(j, o)
	if err != nil {
		return nil, badInput(err)
	}
	phase, err := newSweepPhase(first.command, o)
	if err != nil {
		return nil, badInput(err)
	}
	if first.command.tables != nil {
		j.command.tables = append([]string{"tasks"}, first.command.tables...)
	}
	earlier, _ := rundir.Load(j.out) // if there is none, or it is not ours, openDir says so
	if err := j.openDir(plan.settings(j, first)); err != nil {
		return nil, err
	}
	s := &sweep{job: j, sweepOptions: o, plan: plan, phase: phase, swept: first.command, tasks: make([]sweepEntry, plan.size())}
	r, err := s.complete(ctx, earlier)
	if r == nil {
		s.release()
	}
	return r, err
}

func (s *sweep) complete(ctx context.Context, earlier rundir.Record) (*result, error) {
	err := s.restore(earlier)
	if err == nil && (s.keep || s.slurm) {
		err = s.dir.Claim(sweepFolder + "/")
	}
	if err != nil {
		return nil, err
	}
	if s.slurm {
		err = s.runOnSlurm(ctx)
	} else {
		err = s.runHere(ctx)
	}
	if !slices.ContainsFunc(s.tasks, func(e sweepEntry) bool { return e.status != sweepRefused }) {
		o, err := s.outcome(1)
		return nil, errors.Join(usagef("%s", o.Error), err)
	}
	survey, surveyErr := s.survey(ctx)
	if surveyErr != nil {
		return nil, surveyErr
	}
	r, gatherErr := s.result(ctx, survey)
	if err == nil {
		err = s.verdict(survey)
	}
	return r, errors.Join(err, gatherErr, s.dropStale(earlier, r))
}

// dropStale removes the tables and the figure of an earlier attempt that this one no longer gathers.
func (s *sweep) dropStale(earlier rundir.Record, r *result) error {
	var stale []string
	for _, t := range earlier.Tables {
		if s.resume && t.Name != "tasks" && !s.plan.gathers(t.Name) {
			stale = append(stale, t.Name+".csv")
		}
	}
	if stale == nil {
		return nil
	}
	if r.Figures == nil {
		stale = append(stale, "phase.svg", "phase.pdf", "phase.png")
	}
	return s.dir.Discard(stale...)
}

func (s *sweep) runHere(ctx context.Context) error {
	tasks := s.open()
	jobs := max(1, min(cmp.Or(s.jobs, s.threads), len(tasks)))
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	_ = parallel.Each(jobs, len(tasks), func(i int) error { // the first error is the context's cause
		if err := ctx.Err(); err != nil {
			return err
		}
		if o := s.plan.run(ctx, tasks[i], s.out, max(1, s.threads/jobs)); o.Status != "" {
			if err := s.accept(o); err != nil {
				stop(err)
			}
		}
		return nil
	})
	return context.Cause(ctx)
}

// verdict passes on the tasks' warnings, and returns an error if one failed.
func (s *sweep) verdict(v *sweepSurvey) error {
	for _, w := range v.warnings {
		who := s.plan.describe(w.task)
		if w.count > 1 {
			who += fmt.Sprintf(" and %d more", w.count-1)
		}
		s.warnf("%s: %s", who, w.text)
	}
	if n := len(v.otherWarnings); n > 0 {
		s.warnf("the table \"tasks\" has %s", counted(n, "other warning"))
	}
	if o, n := v.first[sweepRefused], v.count[sweepRefused]; n > 0 {
		s.warnf("%d of %d tasks were refused; the first is %s: %s", n, len(s.tasks), s.plan.describe(o.Task), o.Error)
	}
	o, n := v.first[sweepFailed], v.count[sweepFailed]
	if n == 0 {
		return nil
	}
	err := fmt.Errorf("%d of %d tasks failed; the first is %s: %s", n, len(s.tasks), s.plan.describe(o.Task), o.Error)
	if s.dir != nil {
		err = fmt.Errorf("%w\n--resume runs only those again", err)
	}
	return err
}
