package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/views/groupdraw"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name: "groups axial", args: "[FILE]", opensDir: true,
		summary: "List the axial subgroups of an action, with their planforms",
		help: groupsActionHelp + `

Each row is a conjugacy class. If signs_conjugate is false, the fixed vector and its negative give
different branches. The order of an infinite subgroup is the number of its connected components.`,
		example: "bifurc groups axial --lattice hexagonal --action pseudoscalar\nbifurc groups axial --lattice square --wavevector 2,1",
		tables:  []string{"axial"}, outputs: []string{},
		setup: func(fs *pflag.FlagSet) runFunc { return groupsClassRun(fs, true, groupsAxial) },
	})
	register(command{
		name: "groups isotropy", args: "[FILE]", opensDir: true,
		summary: "List and draw the lattice of isotropy subgroups of an action",
		help:    groupsActionHelp,
		example: "bifurc groups isotropy --lattice hexagonal --out isotropy",
		tables:  []string{"isotropy"}, outputs: []string{"isotropy.*"},
		setup: func(fs *pflag.FlagSet) runFunc { return groupsClassRun(fs, false, groupsIsotropy) },
	})
	register(command{
		name: "groups isotypic", args: "[FILE]", opensDir: true,
		summary: "Split the space into isotypic components under each isotropy subgroup",
		help: groupsActionHelp + `

The Jacobian on a branch with that isotropy has one block for each component. The classes have the
numbers of "groups isotropy".`,
		example: "bifurc groups isotypic --lattice hexagonal",
		tables:  []string{"isotypic"}, outputs: []string{},
		setup: func(fs *pflag.FlagSet) runFunc { return groupsClassRun(fs, false, groupsIsotypic) },
	})
}

// A groupClass is an isotropy subgroup of either kind of action, ready for a table.
type groupClass struct {
	*groups.Isotropy
	name, wallpaper string
	fixed           []fmt.Stringer
	translationFree bool
	components      []groups.IsotypicComponent
}

func groupsClassRun(fs *pflag.FlagSet, axialOnly bool, report func(groupAction, []groupClass) *result) runFunc {
	return groupsActionRun(fs, func(j *job, action groupAction) (*result, error) {
		classes, err := groupClasses(j, action)
		if err != nil {
			return nil, err
		}
		classes = slices.DeleteFunc(classes, func(c groupClass) bool { return axialOnly && !c.Axial() })
		for i, c := range classes {
			var failure error
			if classes[i].components, failure = c.IsotypicComponents(); failure != nil {
				err = fmt.Errorf("%s: %w", c.Label, failure)
			}
		}
		r := report(action, classes)
		r.summary, r.show = groupsHeading(action), r.tableNames()
		return r, err
	})
}

func groupClasses(j *job, action groupAction) (classes []groupClass, err error) {
	switch a := action.(type) {
	case *groups.LatticeAction:
		for _, s := range a.IsotropySubgroups() {
			c := groupClass{Isotropy: &s.Isotropy, name: s.Name, fixed: groupsStringers(s.FixedSpace), translationFree: s.TranslationFree}
			if s.Wallpaper != nil {
				c.wallpaper = s.Wallpaper.Name
			}
			classes = append(classes, c)
		}
	case *groups.MatrixGroup:
		if n, err := a.CountEquivariants(1); err == nil && n > 1 {
			j.warnf("the group is not absolutely irreducible (%d independent matrices commute with it), so the equivariant branching lemma does not apply to the whole space", n)
		}
		var subgroups []*groups.MatrixIsotropy
		subgroups, err = a.IsotropySubgroups()
		for _, s := range subgroups {
			classes = append(classes, groupClass{Isotropy: &s.Isotropy, fixed: groupsStringers(s.FixedSpace), translationFree: true})
		}
	}
	return classes, err
}

func groupsStringers[T fmt.Stringer](items []T) (list []fmt.Stringer) {
	for _, item := range items {
		list = append(list, item)
	}
	return list
}

// isotypic writes the dimensions of the components, as in 1 + 2×1 + 2 for two copies of the second.
func (c groupClass) isotypic() string {
	var parts []string
	for _, component := range c.components {
		parts = append(parts, strings.TrimPrefix(fmt.Sprintf("%d×%d", component.Multiplicity, component.IrreducibleDim), "1×"))
	}
	if parts == nil {
		return "undecided"
	}
	return strings.Join(parts, " + ")
}

func groupsAxial(_ groupAction, classes []groupClass) *result {
	t := reports.NewTable("axial", reports.Text("name"), reports.Text("subgroup"), reports.Text("fixed_vector"), reports.Int("order"),
		reports.Bool("translation_free"), reports.Bool("signs_conjugate"), reports.Text("wallpaper"), reports.Text("isotypic"))
	for _, c := range classes {
		t.Add(c.name, c.Label, c.fixed[0], c.Order, c.translationFree, c.SignsConjugate, c.wallpaper, c.isotypic())
	}
	return &result{tables: []*reports.Table{t}}
}

func groupsIsotropy(action groupAction, classes []groupClass) *result {
	t := reports.NewTable("isotropy", reports.Int("class"), reports.Text("name"), reports.Text("subgroup"), reports.Int("order"),
		reports.Int("fixed_dim"), reports.Text("contained_in"), reports.Text("wallpaper"), reports.Text("isotypic"), reports.Text("fixed_space"))
	var nodes []groupdraw.Node
	for i, c := range classes {
		parents := slices.Clone(c.Parents)
		for l := range parents {
			parents[l]++
		}
		t.Add(i+1, c.name, c.Label, c.Order, c.FixedDim, groupsJoin(parents, " "), c.wallpaper, c.isotypic(), groupsJoin(c.fixed, " "))
		nodes = append(nodes, groupdraw.NewNode(i+1, c.Isotropy, c.name, c.wallpaper))
	}
	r := &result{tables: []*reports.Table{t}}
	r.addFigure("isotropy", func() (reports.Figure, error) { return groupdraw.Lattice(action.String(), nodes), nil })
	return r
}

func groupsIsotypic(action groupAction, classes []groupClass) *result {
	t := reports.NewTable("isotypic", reports.Int("class"), reports.Text("name"), reports.Text("subgroup"), reports.Int("dimension"),
		reports.Int("irreducible_dim"), reports.Int("multiplicity"), reports.Text("type"), reports.Bool("trivial"), reports.Text("basis"))
	lattice, ok := action.(*groups.LatticeAction)
	for i, c := range classes {
		for _, component := range c.components {
			var basis []string
			for _, v := range component.Basis() {
				basis = append(basis, groupsVectorText(v, ok && !lattice.Real()))
			}
			t.Add(i+1, c.name, c.Label, component.Dim(), component.IrreducibleDim, component.Multiplicity,
				map[int]string{1: "real", 2: "complex", 4: "quaternionic"}[component.CommutantDim], component.Trivial, strings.Join(basis, " "))
		}
	}
	return &result{tables: []*reports.Table{t}}
}

// groupsVectorText writes coordinates to ten digits, in pairs as complex numbers if asked.
func groupsVectorText(v []float64, pairs bool) string {
	var entries []string
	for i, x := range v {
		text := fmt.Sprintf("%.10g", x)
		if !pairs || i%2 == 0 {
			entries = append(entries, text)
			continue
		}
		if x == 0 {
			continue
		}
		if text == "1" || text == "-1" {
			text = strings.TrimSuffix(text, "1")
		}
		if v[i-1] != 0 {
			text = strings.Replace(entries[i/2]+"+"+text, "+-", "-", 1)
		}
		entries[i/2] = text + "i"
	}
	return "(" + strings.Join(entries, ",") + ")"
}
