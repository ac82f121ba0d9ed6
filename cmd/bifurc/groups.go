package main

import (
	"context"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/cmd/bifurc/internal/groupfile"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "groups wallpaper", args: "[NAME]",
		summary: "List and draw the 17 wallpaper groups, or describe one",
		help: `NAME is a short or full international symbol (p4g, p4gm), an orbifold symbol (4*2) or a
number from 1 to 17. It adds the Wyckoff positions, the centres of rotation, and the mirrors and
glides of that group. Coordinates are those of the International Tables.`,
		example: "bifurc groups wallpaper --out wallpaper\nbifurc groups wallpaper p31m",
		tables:  []string{"wallpaper", "wyckoff", "centres", "axes"},
		outputs: []string{"wallpaper.*", "wallpaper/*"},
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, j *job) (*result, error) { return j.studied(study.Wallpaper(j.argument())) }
		},
	})
	register(command{
		name: "groups axial", args: "[FILE]", opensDir: true,
		summary: "List the axial subgroups of an action, with their planforms",
		help: groupsActionHelp + `

Each row is a conjugacy class. If signs_conjugate is false, the fixed vector and its negative give
different branches. The order of an infinite subgroup is the number of its connected components.

With --hopf the rows are the waves that start at a Hopf point: the subgroups of Γ × S¹ that fix a
complex line. A wave is an image of itself after 1/parts of its period, and a travelling one always.`,
		example: "bifurc groups axial --lattice hexagonal --action pseudoscalar\nbifurc groups axial --lattice square --wavevector 2,1\nbifurc groups axial --hopf",
		tables:  []string{"axial"}, outputs: []string{},
		setup: func(fs *pflag.FlagSet) runFunc {
			hopf := fs.Bool("hopf", false, "list the classes of waves at a Hopf point")
			return groupsActionRun(fs, func(g study.Group) (*study.Result, error) {
				if *hopf {
					return study.HopfAxial(g)
				}
				return study.Axial(g)
			})
		},
	})
	register(command{
		name: "groups isotropy", args: "[FILE]", opensDir: true,
		summary: "List and draw the lattice of isotropy subgroups of an action",
		help:    groupsActionHelp,
		example: "bifurc groups isotropy --lattice hexagonal --out isotropy",
		tables:  []string{"isotropy"}, outputs: []string{"isotropy.*"},
		setup: func(fs *pflag.FlagSet) runFunc { return groupsActionRun(fs, study.Isotropy) },
	})
	register(command{
		name: "groups isotypic", args: "[FILE]", opensDir: true,
		summary: "Split the space into isotypic components under each isotropy subgroup",
		help: groupsActionHelp + `

The Jacobian on a branch with that isotropy has one block for each component. The classes have the
numbers of "groups isotropy".`,
		example: "bifurc groups isotypic --lattice hexagonal",
		tables:  []string{"isotypic"}, outputs: []string{},
		setup: func(fs *pflag.FlagSet) runFunc { return groupsActionRun(fs, study.Isotypic) },
	})
	register(command{
		name: "groups equivariants", args: "[FILE]", opensDir: true,
		summary: "Count the equivariants and invariants of an action, and write its amplitude equation",
		help: groupsActionHelp + `

Each row is a degree. For a lattice, terms holds the equation for c1, from which the group gives the
others. --out also writes the whole equation as equation.txt and equation.tex.`,
		example: "bifurc groups equivariants --lattice hexagonal --action pseudoscalar --degree 5",
		tables:  []string{"equivariants"}, outputs: []string{"equation.txt", "equation.tex"},
		setup: func(fs *pflag.FlagSet) runFunc {
			degree := fs.Int("degree", 3, "go up to degree `N`")
			countOnly := fs.Bool("count-only", false, "count by characters, without writing the polynomials")
			return groupsActionRun(fs, func(g study.Group) (*study.Result, error) { return study.Equivariants(g, *degree, *countOnly) })
		},
	})
	register(command{
		name: "groups pinwheels", summary: "Say which wallpaper groups admit an orientation map with one pinwheel to a tile",
		help: `A group admits such a map if some map that it leaves unchanged is continuous but for one pinwheel in each
fundamental domain. The column radial asks for more: that each orientation occur just once along the edge of the tile.
The column map names the built-in map of the model pinwheel that has the group, if there is one.`,
		example: "bifurc groups pinwheels --out maps",
		tables:  []string{"pinwheels"},
		outputs: []string{"maps.*"},
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, j *job) (*result, error) { return j.studied(study.Pinwheels(), nil) }
		},
	})
}

// groupsRun reads the file that is the command's argument, if there is one, and opens the run directory with its digest.
func groupsRun(run func(j *job, data []byte) (*study.Result, error)) runFunc {
	return func(_ context.Context, j *job) (r *result, err error) {
		settings := j.settings()
		var data []byte
		if len(j.args) > 0 {
			data, err = textfile.ReadAtMost(j.args[0], textfile.MaxSize)
			if err != nil {
				return nil, badInput(err)
			}
			settings.Inputs["file"] = textfile.Digest(data)
		}
		if err := j.openDir(settings); err != nil {
			return nil, err
		}
		return j.studied(run(j, data))
	}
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

const groupsActionHelp = `The group is D2, D4 or D6 with the translations of a lattice, acting on the amplitudes c1, c2, ...
of the images of one wavevector. With FILE it is the finite matrix group that a TOML file generates:

  [[generator]]
  matrix = [["-1/2", "-sqrt(3)/2"], ["sqrt(3)/2", "-1/2"]]
  [[generator]]
  permutation = [1, -2]`

// groupsActionRun declares the flags that choose an action, and runs a command on it.
func groupsActionRun(fs *pflag.FlagSet, run func(study.Group) (*study.Result, error)) runFunc {
	lattice := choiceFlag(fs, "lattice", "square", []string{"rhombic", "square", "hexagonal"}, "the lattice")
	kind := choiceFlag(fs, "action", "scalar", []string{"scalar", "pseudoscalar"}, "whether reflections keep or change the sign")
	wavevector := fs.String("wavevector", "1,0", "the wavevector A k1 + B k2, as `A,B`; hexagonal k1 and k2 are at 120°")
	cells := fs.Int("cells", 0, "keep only the translations of a periodic array of `N` × N sites (default: all)")
	return groupsRun(func(j *job, data []byte) (*study.Result, error) {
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
			return run(group)
		}
		k, err := wholePair("wavevector", strings.Trim(*wavevector, "() "))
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
		return run(action)
	})
}
