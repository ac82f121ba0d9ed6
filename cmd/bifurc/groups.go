package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/groupfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// groupsRun reads the file that is the command's argument, if there is one, opens
// the run directory with its digest, and waits for the result or an interrupt.
func groupsRun(run func(j *job, data []byte) (*result, error)) runFunc {
	return func(ctx context.Context, j *job) (r *result, err error) {
		settings := j.settings()
		var data []byte
		if len(j.args) > 0 {
			if data, err = groupsReadFile(j.args[0]); err != nil {
				return nil, badInput(err)
			}
			settings.Inputs["file"] = digest(string(data))
		}
		if err := j.openDir(settings); err != nil {
			return nil, err
		}
		var made *result
		done := make(chan error, 1)
		go func() {
			done <- guarded(func() (err error) {
				made, err = run(j, data)
				return err
			})
		}()
		select {
		case err := <-done:
			return made, err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func groupsReadFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, textfile.MaxSize+1))
	if len(data) > textfile.MaxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, textfile.MaxSize>>20)
	}
	return data, err
}

// groupsRefuseFlags refuses flags that would be ignored.
func groupsRefuseFlags(fs *pflag.FlagSet, other string, names ...string) error {
	for _, name := range names {
		if fs.Changed(name) {
			return usagef("--%s does not go with %s", name, other)
		}
	}
	return nil
}

// A groupAction is a lattice action or a matrix group.
type groupAction interface {
	fmt.Stringer
	CountInvariants(degree int) (int, error)
	CountEquivariants(degree int) (int, error)
	Invariants(degree int) ([]groups.Polynomial, error)
	Equivariants(degree int) ([]groups.Equivariant, error)
}

const groupsActionHelp = `The group is D2, D4 or D6 with the translations of a lattice, acting on the amplitudes c1, c2, ...
of the images of one wavevector. With FILE it is the finite matrix group that a TOML file generates:

  [[generator]]
  matrix = [["-1/2", "-sqrt(3)/2"], ["sqrt(3)/2", "-1/2"]]
  [[generator]]
  permutation = [1, -2]`

// groupsActionRun declares the flags that choose an action, and runs a command on it.
func groupsActionRun(fs *pflag.FlagSet, run func(j *job, action groupAction) (*result, error)) runFunc {
	lattice := choiceFlag(fs, "lattice", "square", []string{"rhombic", "square", "hexagonal"}, "the lattice")
	kind := choiceFlag(fs, "action", "scalar", []string{"scalar", "pseudoscalar"}, "whether reflections keep or change the sign")
	wavevector := fs.String("wavevector", "1,0", "the wavevector A k1 + B k2, as `A,B`; hexagonal k1 and k2 are at 120°")
	cells := fs.Int("cells", 0, "keep only the translations of a periodic array of `N` × N sites (default: all)")
	return groupsRun(func(j *job, data []byte) (*result, error) {
		if len(j.args) > 0 {
			if err := groupsRefuseFlags(fs, "a FILE", "lattice", "action", "wavevector", "cells"); err != nil {
				return nil, err
			}
			text, err := textfile.Decode(data)
			if err != nil {
				return nil, usagef("%s: %w", j.args[0], err)
			}
			group, err := groupfile.Group(j.args[0], text)
			if err != nil {
				return nil, badInput(err)
			}
			return run(j, group)
		}
		k, err := groupsWavevector(*wavevector)
		if err != nil {
			return nil, err
		}
		action, err := groups.NewLatticeAction(groups.LatticeSpec{Lattice: groups.Lattice(*lattice), Pseudoscalar: *kind == "pseudoscalar", Wavevector: k, Cells: *cells})
		if err != nil {
			return nil, badInput(err)
		}
		for _, note := range action.Notes() {
			j.warnf("%s", note)
		}
		return run(j, action)
	})
}

func groupsWavevector(text string) (k [2]int, err error) {
	items := param.List(strings.Trim(text, "() "))
	for i := 0; i < 2 && len(items) == 2 && err == nil; i++ {
		var n int64
		n, err = param.Int(items[i])
		k[i] = int(n)
	}
	if err != nil || len(items) != 2 {
		return k, usagef("--wavevector %s: it must be two integers, such as 2,1", text)
	}
	return k, nil
}

// groupsHeading says which action a command is about.
func groupsHeading(action groupAction) string {
	a, ok := action.(*groups.LatticeAction)
	if !ok {
		return "The generators give " + action.String() + "."
	}
	var waves []string
	for i, k := range a.Wavevectors() {
		waves = append(waves, fmt.Sprintf("k%d = (%d,%d)", i+1, k[0], k[1]))
	}
	kind := map[bool]string{false: "scalar", true: "pseudoscalar"}[a.Spec().Pseudoscalar]
	return fmt.Sprintf("%v, %s, with %s.", a, kind, strings.Join(waves, ", "))
}
