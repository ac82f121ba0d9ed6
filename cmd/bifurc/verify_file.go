package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/claims"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/slurm"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/reports"
)

// readClaims reads a user's file, and notes in s every input that it rests on.
func (j *job) readClaims(path string, s rundir.Settings, saved *savedRuns) ([]claims.Claim, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	s.Inputs[path] = textfile.Digest(text)
	return claims.Parse(path, text, func(c claims.Command) (claims.Computation, error) {
		working, args, err := claimJob(c)
		if err != nil {
			return claims.Computation{}, err
		}
		line := shellLine(slices.Concat([]string{"bifurc"}, strings.Fields(working.command.name), args))
		if working.model != nil {
			s.Inputs[working.model.Name()] = textfile.Digest(s.Inputs[working.model.Name()] + settingsDigest(working.settings()))
		}
		computation := claims.Computation{Line: line, Run: j.tablesOf(working), Save: saved.add(j, c)}
		if c.Finer == nil {
			c.Finer = finerFlags(working)
		}
		if len(c.Finer) == 0 {
			return computation, nil
		}
		c.Flags = slices.Concat(c.Flags, c.Finer)
		finer, _, err := claimJob(c)
		if err != nil {
			return computation, fmt.Errorf("the finer check, with %s: %w; choose it with finer = \"FLAGS\"", shellLine(c.Finer), err)
		}
		computation.Finer, computation.Refinement = j.tablesOf(finer), shellLine(c.Finer)
		return computation, nil
	})
}

// claimJob prepares the run that a claim is about. Such a run writes nothing.
func claimJob(c claims.Command) (*job, []string, error) {
	command, args, err := findCommand(strings.Fields(c.Name))
	switch {
	case err != nil:
		return nil, nil, err
	case !command.takesModel && !strings.HasPrefix(command.name, "groups"):
		return nil, nil, fmt.Errorf("a claim cannot be about the command %s", command.name)
	case command.takesModel && len(args) > 0:
		return nil, nil, fmt.Errorf("command is just %q: the rest goes in model, set and flags", command.name)
	case command.takesModel && c.Model == "" && command.defaultModel == "":
		return nil, nil, errors.New(`no model is named: add model = "NAME"`)
	case command.takesModel:
		if c.Model != "" {
			args = append(args, c.Model)
		}
		for _, assignment := range c.Set {
			args = append(args, "--set", assignment)
		}
	}
	args = append(args, c.Flags...)
	j, err := command.prepare(args)
	if err == nil && j.out != "" {
		err = errors.New("flags cannot hold --out: a claim writes no files")
	}
	return j, args, err
}

func finerFlags(j *job) []string {
	var flags []string
	number := func(name string, otherwise float64) float64 {
		if x, err := param.Number(j.flags.Lookup(name).Value.String()); err == nil {
			return x
		}
		return otherwise
	}
	switch j.command.name {
	case "diagram":
		flags = []string{"--max-step", formatNumber(max(1e-6, number("max-step", 0)/2))}
	case "states":
		flags = []string{"--seed", fmt.Sprint(uint32(number("seed", 0)) + 1)}
	case "simulate":
		flags = []string{"--tolerance", fmt.Sprintf("%.3g", max(1e-13, number("tolerance", 1e-8)/100))}
	}
	if j.model != nil {
		for _, assignment := range j.model.Finer(j.command.name, j.flags.Changed("full-grid")) {
			flags = append(flags, "--set", assignment)
		}
	}
	return flags
}

// tablesOf returns the function that runs an inner job, and passes on its warnings.
func (j *job) tablesOf(inner *job) func(context.Context) ([]*reports.Table, error) {
	return func(ctx context.Context) ([]*reports.Table, error) {
		inner.silence(j.threads)
		r, err := inner.run(ctx, inner)
		for _, warning := range inner.warnings {
			j.warnf("%s: %s", inner.command.name, warning)
		}
		if err != nil {
			return nil, err
		}
		return r.Tables, nil
	}
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

func shellLine(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = slurm.Quote(word)
		}
	}
	return strings.Join(quoted, " ")
}
