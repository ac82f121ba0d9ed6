package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/groupdraw"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A groupClass is an isotropy subgroup of either kind of action, ready for a table.
type groupClass struct {
	*groups.Isotropy
	name, wallpaper string
	fixed           []string
	translationFree bool
	components      []groups.IsotypicComponent
}

// A Group is a [*groups.LatticeAction] or a [*groups.MatrixGroup].
type Group interface {
	fmt.Stringer
	CountInvariants(degree int) (int, error)
	CountEquivariants(degree int) (int, error)
	Invariants(degree int) ([]groups.Polynomial, error)
	Equivariants(degree int) ([]groups.Equivariant, error)
}

// groupsHeading says which action a command is about.
func groupsHeading(action Group) string {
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

// Axial lists the conjugacy classes of axial subgroups, with their planforms.
func Axial(g Group) (*Result, error) { return classify(g, true, addAxial) }

// Isotropy lists and draws the lattice of isotropy subgroups.
func Isotropy(g Group) (*Result, error) { return classify(g, false, addIsotropy) }

// Isotypic splits the space into isotypic components under each isotropy subgroup.
func Isotypic(g Group) (*Result, error) { return classify(g, false, addIsotypic) }

func classify(action Group, axialOnly bool, add func(*Result, Group, []groupClass)) (*Result, error) {
	r := &Result{Summary: groupsHeading(action)}
	classes, err := groupClasses(r, action)
	if err != nil {
		return nil, err
	}
	classes = slices.DeleteFunc(classes, func(c groupClass) bool { return axialOnly && !c.Axial() })
	for i, c := range classes {
		components, splitErr := c.IsotypicComponents()
		classes[i].components = components
		if splitErr != nil {
			err = fmt.Errorf("%s: %w", c.Label, splitErr)
		}
	}
	add(r, action, classes)
	r.Show = runtable.Names(r.Tables)
	return r, err
}

func groupClasses(r *Result, action Group) (classes []groupClass, err error) {
	switch a := action.(type) {
	case *groups.LatticeAction:
		for _, s := range a.IsotropySubgroups() {
			c := groupClass{Isotropy: &s.Isotropy, name: s.Name, fixed: lists.Map(s.FixedSpace, groups.Amplitudes.String), translationFree: s.TranslationFree}
			if s.Wallpaper != nil {
				c.wallpaper = s.Wallpaper.Name
			}
			classes = append(classes, c)
		}
	case *groups.MatrixGroup:
		if n, err := a.CountEquivariants(1); err == nil && n > 1 {
			r.warnf("the group is not absolutely irreducible (%d independent matrices commute with it), so the equivariant branching lemma does not apply to the whole space", n)
		}
		var subgroups []*groups.MatrixIsotropy
		subgroups, err = a.IsotropySubgroups()
		for _, s := range subgroups {
			classes = append(classes, groupClass{Isotropy: &s.Isotropy, fixed: lists.Map(s.FixedSpace, groups.Vector.String), translationFree: true})
		}
	default:
		err = usagef("a %T is neither a lattice action nor a matrix group", action)
	}
	return classes, err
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

func addAxial(r *Result, _ Group, classes []groupClass) {
	t := reports.NewTable("axial", reports.Text("name"), reports.Text("subgroup"), reports.Text("fixed_vector"), reports.Int("order"),
		reports.Bool("translation_free"), reports.Bool("signs_conjugate"), reports.Text("wallpaper"), reports.Text("isotypic"))
	for _, c := range classes {
		t.Add(c.name, c.Label, c.fixed[0], c.Order, c.translationFree, c.SignsConjugate, c.wallpaper, c.isotypic())
	}
	r.addTable(t)
}

func addIsotropy(r *Result, action Group, classes []groupClass) {
	t := reports.NewTable("isotropy", reports.Int("class"), reports.Text("name"), reports.Text("subgroup"), reports.Int("order"),
		reports.Int("fixed_dim"), reports.Text("contained_in"), reports.Text("wallpaper"), reports.Text("isotypic"), reports.Text("fixed_space"))
	var nodes []groupdraw.Node
	for i, c := range classes {
		parents := lists.Map(c.Parents, func(parent int) int { return parent + 1 })
		t.Add(i+1, c.name, c.Label, c.Order, c.FixedDim, lists.Join(parents, " "), c.wallpaper, c.isotypic(), lists.Join(c.fixed, " "))
		nodes = append(nodes, groupdraw.NewNode(i+1, c.Isotropy, planview.Name(c.name), c.wallpaper))
	}
	r.addTable(t)
	r.addFigure("isotropy", func() (reports.Figure, error) { return groupdraw.Lattice(action.String(), nodes), nil })
}

func addIsotypic(r *Result, action Group, classes []groupClass) {
	t := reports.NewTable("isotypic", reports.Int("class"), reports.Text("name"), reports.Text("subgroup"), reports.Int("dimension"),
		reports.Int("irreducible_dim"), reports.Int("multiplicity"), reports.Text("type"), reports.Bool("trivial"), reports.Text("basis"))
	lattice, ok := action.(*groups.LatticeAction)
	for i, c := range classes {
		for _, component := range c.components {
			basis := lists.Map(component.Basis(), func(v []float64) string { return groupsVectorText(v, ok && !lattice.Real()) })
			t.Add(i+1, c.name, c.Label, component.Dim(), component.IrreducibleDim, component.Multiplicity,
				map[int]string{1: "real", 2: "complex", 4: "quaternionic"}[component.CommutantDim], component.Trivial, strings.Join(basis, " "))
		}
	}
	r.addTable(t)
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
