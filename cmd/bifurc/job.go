package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A job is one run of a command: what it was given, and its ways to talk and to save its work.
type job struct {
	command     command
	options              // the common flags; threads is at least 1, and GOMAXPROCS is set to it
	loadedModel          // if the command takes a model
	args        []string // the arguments, after the model if there is one
	*console             // warnf, notef, progress
	stdout      io.Writer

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
		j.loadedModel, err = loadModel(j.source, j.sets...)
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
		Command: j.command.name, Arguments: j.args, Model: j.modelName,
		Inputs: map[string]string{}, Parameters: map[string]rundir.Value{}, Options: map[string]rundir.Value{},
	}
	if j.modelDigest != "" {
		s.Inputs["model"] = j.modelDigest
	}
	if reader, ok := j.model.(fileReader); ok {
		maps.Copy(s.Inputs, reader.inputDigests())
	}
	if j.model != nil {
		for _, f := range param.Fields(j.model) {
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
		patterns = []string{"*.svg", "*.pdf", "*.png", "*.gif", "*.npy"}
	}
	if j.command.tables == nil {
		patterns = append(patterns, "*.csv")
	}
	for _, name := range j.command.tables {
		patterns = append(patterns, name+".csv")
	}
	j.dir, err = rundir.Open(j.out, s, rundir.Options{Version: version(), Resume: j.resume, Force: j.force, Outputs: patterns})
	if err == nil {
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
	return errors.Join(err, j.print(r, err != nil))
}

// compute runs the job and writes its directory. With an error there may be a partial result.
func (j *job) compute(ctx context.Context) (r *result, err error) {
	defer func() { err = errors.Join(err, j.dir.Close()) }()
	if !j.command.opensDir {
		if err := j.openDir(j.settings()); err != nil {
			return nil, err
		}
	}
	err = guarded(func() (err error) {
		r, err = j.run(ctx, j)
		return err
	})
	j.clearProgress()
	if err != nil && ctx.Err() != nil {
		err = errInterrupted
		if j.command.resumable && j.dir != nil {
			err = fmt.Errorf("%w; add --resume to the same command to go on", err)
		}
	}
	if r == nil && exitStatus(err) == exitUsage {
		return nil, err // and the directory stays as it was
	}
	return r, errors.Join(err, j.save(cmp.Or(r, &result{}), err))
}
