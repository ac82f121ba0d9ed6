package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/spf13/pflag"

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

With --out, finished tasks are saved at once, and --resume runs only the rest.`,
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
	jobs, retries               int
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
	fs.BoolVar(&o.noWait, "no-wait", false, "submit, show the state and return; gather later with --resume")
	incidental(fs, "list", "phase", "where", "jobs", "slurm", "sbatch", "retries", "no-wait")
	return func(ctx context.Context, j *job) (*result, error) { return runSweep(ctx, j, o) }
}

func (o sweepOptions) check(j *job) error {
	switch {
	case o.vary == nil && o.list == "":
		return errors.New("sweep needs --vary NAME=A:B:N or --list FILE")
	case o.jobs < 0 || o.retries < 0:
		return errors.New("--jobs and --retries cannot be negative")
	case !o.slurm && (o.sbatch != nil || o.noWait):
		return errors.New("--sbatch and --no-wait need --slurm")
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

// A sweep is a plan and the outcomes of its tasks so far.
type sweep struct {
	*job
	sweepOptions
	plan *sweepPlan

	mu       sync.Mutex
	outcomes []sweepOutcome // by task, from 0
	ended    int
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
	if err := j.openDir(plan.settings(j, first)); err != nil {
		return nil, err
	}
	s := &sweep{job: j, sweepOptions: o, plan: plan, outcomes: make([]sweepOutcome, len(plan.Tasks))}
	if err := s.restore(); err != nil {
		return nil, err
	}
	if o.keep || o.slurm {
		if err := j.dir.Claim(sweepFolder + "/"); err != nil {
			return nil, err
		}
	}
	if o.slurm {
		err = s.runOnSlurm(ctx)
	} else {
		err = s.runHere(ctx)
	}
	if !slices.ContainsFunc(s.outcomes, func(o sweepOutcome) bool { return o.Status != sweepRefused }) {
		return nil, usagef("%s", s.outcomes[0].Error)
	}
	r, gatherErr := s.gather(phase)
	if err == nil {
		err = s.verdict()
	}
	return r, errors.Join(err, gatherErr)
}

// restore takes up the outcomes that earlier attempts saved. Failed tasks are to be run again.
func (s *sweep) restore() error {
	for _, record := range s.journal.Records() {
		var o sweepOutcome
		if err := json.Unmarshal(record, &o); err != nil || o.Task < 1 || o.Task > len(s.outcomes) {
			return fmt.Errorf("the journal in %s is not of this sweep; start again with --force", s.out)
		}
		if o.Status != sweepFailed && s.outcomes[o.Task-1].Status == "" {
			s.outcomes[o.Task-1] = o
			s.ended++
		}
	}
	if s.resume {
		batches, err := s.loadBatches()
		if err == nil {
			err = s.collect(batches)
		}
		if s.ended > 0 {
			s.notef("%d of %d tasks are done already", s.ended, len(s.outcomes))
		}
		return err
	}
	return nil
}

// accept saves the outcome of a task, and counts it as ended.
func (s *sweep) accept(o sweepOutcome) error {
	record, err := json.Marshal(o)
	// Here a refusal is quick to repeat, and a sweep of nothing else leaves no directory.
	if err == nil && (o.Status != sweepRefused || s.slurm) {
		err = s.journal.Append(record)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outcomes[o.Task-1] = o
	s.ended++
	s.progress(s.ended, len(s.outcomes), "tasks")
	return err
}

// open returns the numbers of the tasks that have no outcome.
func (s *sweep) open() []int {
	var tasks []int
	for i, o := range s.outcomes {
		if o.Status == "" {
			tasks = append(tasks, i+1)
		}
	}
	return tasks
}

func (s *sweep) runHere(ctx context.Context) error {
	tasks := s.open()
	jobs := s.jobs
	if jobs == 0 {
		jobs = s.threads
	}
	jobs = max(1, min(jobs, len(tasks)))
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
func (s *sweep) verdict() error {
	const shownWarnings = 3
	var failed, refused []sweepOutcome
	var warnings []string
	warned := map[string][]int{}
	for _, o := range s.outcomes {
		switch o.Status {
		case sweepFailed:
			failed = append(failed, o)
		case sweepRefused:
			refused = append(refused, o)
		}
		for _, w := range o.Warnings {
			if warned[w] == nil {
				warnings = append(warnings, w)
			}
			warned[w] = append(warned[w], o.Task)
		}
	}
	for _, w := range warnings[:min(len(warnings), shownWarnings)] {
		who := s.plan.describe(warned[w][0])
		if n := len(warned[w]) - 1; n > 0 {
			who += fmt.Sprintf(" and %d more", n)
		}
		s.warnf("%s: %s", who, w)
	}
	if n := len(warnings) - shownWarnings; n > 0 {
		s.warnf("the table \"tasks\" has %s", counted(n, "other warning"))
	}
	if refused != nil {
		s.warnf("%d of %d tasks were refused; the first is %s: %s", len(refused), len(s.outcomes), s.plan.describe(refused[0].Task), refused[0].Error)
	}
	if failed == nil {
		return nil
	}
	err := fmt.Errorf("%d of %d tasks failed; the first is %s: %s", len(failed), len(s.outcomes), s.plan.describe(failed[0].Task), failed[0].Error)
	if s.dir != nil {
		err = fmt.Errorf("%w\n--resume runs only those again", err)
	}
	return err
}
