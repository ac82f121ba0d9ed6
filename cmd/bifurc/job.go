package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/study"
)

// A job is one run of a command: what it was given, and its ways to talk and to save its work.
type job struct {
	command  command
	options                    // the common flags; threads is at least 1, and GOMAXPROCS is set to it
	model    *study.Model      // if the command takes one
	from     *study.SavedPoint // if a diagram starts from one
	args     []string          // the arguments, after the model if there is one
	*console                   // warnf, notef, progress
	stdout   io.Writer

	// Without --out both are nil, and their methods for resuming do nothing.
	// Without --resume they start empty.
	dir     *rundir.Dir
	journal *rundir.Journal

	source string         // the MODEL argument
	flags  *pflag.FlagSet // the command's own
	run    runFunc
}

const maxThreads = 4096

// prepare checks a command line and loads its model. It computes and writes nothing.
func (c command) prepare(args []string) (*job, error) {
	j, err := c.parse(args)
	if err == nil && c.takesModel {
		j.model, err = loadModel(j.source, j.sets...)
	}
	if err == nil && c.inherit != nil {
		err = c.inherit(j)
	}
	return j, err
}

func (c command) parse(args []string) (*job, error) {
	j := &job{command: c}
	var common *pflag.FlagSet
	j.flags, j.run, common = c.flags(&j.options)
	all := newFlagSet()
	all.AddFlagSet(j.flags)
	all.AddFlagSet(common)
	if c.wraps {
		args = ownFirst(all, args)
	}
	if err := parseFlags(all, args); err != nil {
		return nil, err
	}
	j.args = all.Args()
	if err := c.checkArgs(j.args); err != nil {
		return nil, err
	}
	switch {
	case all.Changed("threads") && (j.threads < 1 || j.threads > maxThreads):
		return nil, usagef("--threads must be from 1 to %d", maxThreads)
	case common.Changed("digits") && (j.digits < 1 || j.digits > 17):
		return nil, usagef("--digits must be from 1 to 17")
	case common.Changed("out") && j.out == "":
		return nil, usagef("--out needs the name of a directory")
	case j.resume && j.out == "":
		return nil, usagef("--resume needs --out DIR, the directory of the run")
	case j.table != "" && c.tables != nil && !slices.Contains(c.tables, j.table):
		return nil, badInput(param.Unknown("table", j.table, c.tables))
	}
	j.source = c.defaultModel
	if c.takesModel && len(j.args) > 0 {
		j.source, j.args = j.args[0], j.args[1:]
	}
	return j, nil
}

// settings returns all that the job's results depend on.
func (j *job) settings() rundir.Settings {
	s := rundir.Settings{
		Command: j.command.name, Arguments: j.args,
		Inputs: map[string]string{}, Parameters: map[string]rundir.Value{}, Options: map[string]rundir.Value{},
	}
	if j.model != nil {
		s.Model, s.Inputs = j.model.Name(), j.model.Inputs()
		for _, f := range j.model.Parameters() {
			s.Parameters[f.Name] = rundir.Value(f.Text)
		}
	}
	j.flags.VisitAll(func(f *pflag.Flag) {
		text := f.Value.String()
		if list, ok := f.Value.(pflag.SliceValue); ok {
			text = strings.Join(list.GetSlice(), "; ")
		}
		if _, skip := f.Annotations[incidentalKey]; !skip && text != "" {
			s.Options[f.Name] = rundir.Value(text)
			if !f.Changed {
				s.Unasked = append(s.Unasked, f.Name)
			}
			if placeholder, _ := pflag.UnquoteUsage(f); placeholder == "FILE" {
				s.Inputs[f.Name] = fileDigest(text)
			}
		}
	})
	return s
}

// openDir takes the --out directory, or refuses it.
func (j *job) openDir(s rundir.Settings) (err error) {
	if j.out == "" {
		return nil
	}
	patterns := slices.Clone(j.command.outputs)
	if j.command.outputs == nil {
		patterns = []string{"*.svg", "*.pdf", "*.png", "*.json.gz", "*.gif", "*.npy"}
	}
	if j.command.tables == nil {
		patterns = append(patterns, "*.csv")
	}
	for _, name := range j.command.tables {
		patterns = append(patterns, name+".csv")
	}
	// A sweep's work is finished tables. Any other's is the inner state of a solver, which changes with the program.
	portable := j.command.wraps
	j.dir, err = rundir.Open(j.out, s, rundir.Options{Version: version(), Resume: j.resume, Portable: portable, Force: j.force, Outputs: patterns})
	if err != nil {
		return err
	}
	if older := j.dir.OlderWork(); older != "" && portable {
		j.warnf("the tasks that an earlier bifurc (%s) finished are kept; --force in place of --resume computes them again", older)
	} else if older != "" {
		j.notef("%s was begun by an earlier bifurc (%s), so its work is done again.", j.out, older)
	}
	if !j.command.wraps { // a sweep reads its own, a record at a time
		j.journal, err = j.dir.Journal()
	}
	return err
}

// execute runs the job, and prints and writes what comes of it.
func (j *job) execute(ctx context.Context, stdout, stderr io.Writer) error {
	j.stdout, j.console = stdout, newConsole(stderr, j.quiet)
	if err := simd.EnvError(); err != nil {
		j.warnf("%v", err)
	}
	if j.threads > 0 {
		runtime.GOMAXPROCS(j.threads)
	}
	j.threads = runtime.GOMAXPROCS(0)
	// The files come first: a closed pipe on standard output ends the program.
	r, err := j.compute(ctx)
	if r == nil {
		return err
	}
	if r.release != nil {
		defer r.release()
	}
	return errors.Join(err, j.print(r, err != nil))
}

// silence readies a job that another one runs, and that prints nothing itself.
func (j *job) silence(threads int) {
	j.stdout, j.console, j.threads = io.Discard, newConsole(io.Discard, true), threads
}

// compute runs the job and writes its directory. With an error there may be a partial result.
func (j *job) compute(ctx context.Context) (r *result, err error) {
	defer func() { err = errors.Join(err, j.dir.Close()) }()
	if !j.command.opensDir {
		if err := j.openDir(j.settings()); err != nil {
			return nil, err
		}
	}
	patience := interruptGrace
	if j.command.wraps {
		patience = time.Hour // its tasks keep to the grace themselves, and those on Slurm must be cancelled
	}
	r, err = await(ctx, patience, func() (*result, error) { return j.run(ctx, j) })
	j.clearProgress()
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%w, so the results are incomplete", errInterrupted)
		if r == nil {
			err = fmt.Errorf("%w before any result was ready", errInterrupted)
		}
		if j.command.resumable && j.dir != nil {
			err = fmt.Errorf("%w; add --resume to the same command to go on", err)
		}
	}
	if r == nil && exitStatus(err) == exitUsage {
		return nil, err // and the directory stays as it was
	}
	return r, errors.Join(err, j.save(ctx, cmp.Or(r, &result{}), err))
}

// loadModel returns the model that a MODEL argument names, with NAME=VALUE assignments applied, validated.
func loadModel(source string, assignments ...string) (*study.Model, error) {
	m, err := study.Open(source, assignments...)
	if err != nil {
		return nil, err
	}
	if err := m.Validate(); err != nil {
		return nil, usagef("%s%s", source, strings.TrimPrefix(err.Error(), m.Name()))
	}
	return m, nil
}

// argument returns the job's one optional argument, or "".
func (j *job) argument() string { return strings.Join(j.args, "") }

// interruptGrace is how long a computation has, after Ctrl-C, to hand in what it has found. Saving that has as long
// again, so that the program ends within a second.
const interruptGrace = 400 * time.Millisecond

// await returns what f returns, with a panic as an error. Once ctx has ended it waits only so long, and leaves f behind.
func await[T any](ctx context.Context, patience time.Duration, f func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		done <- guarded(func() (err error) {
			value, err = f()
			return err
		})
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return value, err
	case <-time.After(patience):
		return none, ctx.Err()
	}
}
