package study

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/bifurc/bifurc/reports"
)

// A reference is a work that a methods paragraph can cite.
type reference struct {
	key, kind string   // for BibTeX
	authors   []string // as "Surname, Initials"
	year      int
	title     string
	// in is the journal, or the book that holds it, or the number of a report.
	in, volume, pages, editor, publisher, edition, doi string
}

var (
	veltz2014 = &reference{
		key: "Veltz2014", kind: "techreport", authors: []string{"Veltz, R.", "Chossat, P.", "Faugeras, O."}, year: 2014,
		title: "On the effects on cortical spontaneous activity of the symmetries of the network of pinwheels in visual area V1",
		in:    "8667", publisher: "Inria",
	}
	bressloff2001 = &reference{
		key: "Bressloff2001", kind: "article", year: 2001,
		authors: []string{"Bressloff, P. C.", "Cowan, J. D.", "Golubitsky, M.", "Thomas, P. J.", "Wiener, M. C."},
		title:   "Geometric visual hallucinations, Euclidean symmetry and the functional architecture of striate cortex",
		in:      "Phil. Trans. R. Soc. Lond. B", volume: "356", pages: "299–330",
	}
	bressloff2002 = &reference{
		key: "Bressloff2002", kind: "article", authors: []string{"Bressloff, P. C."}, year: 2002,
		title: "Bloch waves, periodic feature maps, and cortical pattern formation",
		in:    "Phys. Rev. Lett.", volume: "89", pages: "088101", doi: "10.1103/PhysRevLett.89.088101",
	}
	bressloffCowan2002 = &reference{
		key: "BressloffCowan2002", kind: "article", authors: []string{"Bressloff, P. C.", "Cowan, J. D."}, year: 2002,
		title: "The visual cortex as a crystal", in: "Physica D", volume: "173", pages: "226–258",
	}
	bressloffCowan2003 = &reference{
		key: "BressloffCowan2003", kind: "article", authors: []string{"Bressloff, P. C.", "Cowan, J. D."}, year: 2003,
		title: "A spherical model for orientation and spatial-frequency tuning in a cortical hypercolumn",
		in:    "Phil. Trans. R. Soc. Lond. B",
	}
)

// modelSources says what each built-in model is, and whose.
var modelSources = map[string]struct {
	words  string
	source *reference
}{
	"field":       {"the planar neural field", veltz2014},
	"pinwheel":    {"the neural field with a network of pinwheels", veltz2014},
	"ring":        {"the ring of orientations", bressloff2001},
	"shift-twist": {"the cortex with shift-twist symmetry", bressloff2001},
	"sphere":      {"the spherical hypercolumn", bressloffCowan2003},
	"crystal":     {"the lattice of spherical hypercolumns", bressloffCowan2002},
	"bloch":       {"the cortex with periodically modulated connections", bressloff2002},
}

// methodSources are cited where a run's description first names their method.
var methodSources = []struct {
	phrase *regexp.Regexp
	source *reference
}{
	{regexp.MustCompile(`pseudo-arclength continuation`), &reference{
		key: "Keller1977", kind: "incollection", authors: []string{"Keller, H. B."}, year: 1977,
		title: "Numerical solution of bifurcation and nonlinear eigenvalue problems",
		in:    "Applications of Bifurcation Theory", editor: "P. H. Rabinowitz", publisher: "Academic Press", pages: "359–384",
	}},
	{regexp.MustCompile(`Gauss collocation`), &reference{
		key: "deBoor1973", kind: "article", authors: []string{"de Boor, C.", "Swartz, B."}, year: 1973,
		title: "Collocation at Gaussian points", in: "SIAM J. Numer. Anal.", volume: "10", pages: "582–606", doi: "10.1137/0710052",
	}},
	{regexp.MustCompile(`minimally augmented systems?`), &reference{
		key: "Govaerts2000", kind: "book", authors: []string{"Govaerts, W. J. F."}, year: 2000,
		title: "Numerical Methods for Bifurcations of Dynamical Equilibria", publisher: "SIAM",
	}},
	{regexp.MustCompile(`Lyapunov coefficients?`), &reference{
		key: "Kuznetsov2004", kind: "book", authors: []string{"Kuznetsov, Y. A."}, year: 2004,
		title: "Elements of Applied Bifurcation Theory", publisher: "Springer", edition: "third",
	}},
	{regexp.MustCompile(`Lyapunov.Schmidt reduction|isotropy subgroups?`), &reference{
		key: "Golubitsky1988", kind: "book", authors: []string{"Golubitsky, M.", "Stewart, I.", "Schaeffer, D. G."}, year: 1988,
		title: "Singularities and Groups in Bifurcation Theory II", publisher: "Springer",
	}},
	{regexp.MustCompile(`Dormand.Prince 5\(4\) pair`), &reference{
		key: "Dormand1980", kind: "article", authors: []string{"Dormand, J. R.", "Prince, P. J."}, year: 1980,
		title: "A family of embedded Runge-Kutta formulae", in: "J. Comput. Appl. Math.", volume: "6", pages: "19–26",
	}},
	{regexp.MustCompile(`Rosenbrock method`), &reference{
		key: "Hairer1996", kind: "book", authors: []string{"Hairer, E.", "Wanner, G."}, year: 1996,
		title: "Solving Ordinary Differential Equations II", publisher: "Springer", edition: "second",
	}},
	{regexp.MustCompile(`Runge.Kutta.Chebyshev method`), &reference{
		key: "Sommeijer1998", kind: "article", authors: []string{"Sommeijer, B. P.", "Shampine, L. F.", "Verwer, J. G."}, year: 1998,
		title: "RKC: An explicit solver for parabolic PDEs", in: "J. Comput. Appl. Math.", volume: "88", pages: "315–326",
		doi: "10.1016/S0377-0427(97)00219-7",
	}},
	{regexp.MustCompile(`[Dd]eflat(?:ed|ion)(?: Newton(?:'s)?(?: method| iterations?)?)?`), &reference{
		key: "Farrell2015", kind: "article", authors: []string{"Farrell, P. E.", "Birkisson, Á.", "Funke, S. W."}, year: 2015,
		title: "Deflation techniques for finding distinct solutions of nonlinear partial differential equations",
		in:    "SIAM J. Sci. Comput.", volume: "37", pages: "A2026–A2045", doi: "10.1137/140984798",
	}},
	{regexp.MustCompile(`Krawczyk(?:'s)?(?: (?:operator|test|method|theorem))?`), &reference{
		key: "Krawczyk1969", kind: "article", authors: []string{"Krawczyk, R."}, year: 1969,
		title: "Newton-Algorithmen zur Bestimmung von Nullstellen mit Fehlerschranken",
		in:    "Computing", volume: "4", pages: "187–201", doi: "10.1007/BF02234767",
	}},
}

// surnames names the authors as running text does.
func (r *reference) surnames() string {
	var names []string
	for _, author := range r.authors {
		surname, _, _ := strings.Cut(author, ",")
		names = append(names, surname)
	}
	if len(names) > 2 {
		return names[0] + " et al."
	}
	return strings.Join(names, " and ")
}

// String returns the entry of a list of references.
func (r *reference) String() string {
	where := strings.TrimSpace(r.in + " " + r.volume)
	switch r.kind {
	case "techreport":
		where = "Research Report " + r.in
	case "incollection":
		where = "In " + r.editor + " (ed.), " + r.in
	}
	var parts []string
	for _, part := range []string{where, r.edition, r.publisher, r.pages} {
		if part != "" && part == r.edition {
			part = capitalized(part) + " edition"
		}
		if part != "" {
			parts = append(parts, part)
		}
	}
	return fmt.Sprintf("%s (%d). %s. %s.", inWords(r.authors), r.year, r.title, strings.Join(parts, ", "))
}

func (r *reference) bibTeX() string {
	tex := func(text string) string { // BibTeX takes an accented letter for one only in braces
		return accented.ReplaceAllString(reports.LaTeX.Escape(text), "{$0}")
	}
	in := map[string]string{"article": "journal", "incollection": "booktitle", "techreport": "number"}[r.kind]
	publisher := map[bool]string{false: "publisher", true: "institution"}[r.kind == "techreport"]
	var b strings.Builder
	fmt.Fprintf(&b, "@%s{%s,\n", r.kind, r.key)
	for _, field := range [][2]string{
		{"author", tex(strings.Join(r.authors, " and "))}, {"title", "{" + tex(r.title) + "}"}, {in, tex(r.in)}, {"editor", r.editor},
		{"volume", r.volume}, {"pages", tex(r.pages)}, {"edition", r.edition}, {publisher, r.publisher}, {"year", fmt.Sprint(r.year)}, {"doi", r.doi},
	} {
		if field[1] != "" {
			fmt.Fprintf(&b, "  %s = {%s},\n", field[0], field[1])
		}
	}
	return b.String() + "}\n"
}

var accented = regexp.MustCompile(`\\\W\{\w\}`)

func capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// inWords joins items as "a, b and c".
func inWords(items []string) string {
	if n := len(items) - 1; n > 0 {
		return strings.Join(items[:n], ", ") + " and " + items[n]
	}
	return strings.Join(items, "")
}
