package symbolic

import (
	"cmp"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// An entry adds a multiplier to one place of the symbol. Its column is that of a field, or of a term after the fields.
type entry struct {
	row, column int
	multiplier  Expr
}

// A cluster is the nonlinear and constant parts of one row that are under the same multiplier.
type cluster struct {
	row   int
	parts row
}

// entries chooses the terms. The parts of a cluster are added up into one, but for those that are terms anyway.
func (s *splitter) entries(rows []row) (entries []entry, terms []Expr) {
	var clusters []cluster
	for i, r := range rows {
		first := len(clusters)
		for _, p := range r {
			j := slices.IndexFunc(clusters[first:], func(c cluster) bool { return c.parts[0].multiplier == p.multiplier })
			switch {
			case s.isField(p.atom):
				entries = append(entries, entry{i, s.field[p.atom], s.to.mul(p.factor, p.multiplier)})
			case j < 0:
				clusters = append(clusters, cluster{i, row{p}})
			default:
				clusters[first+j].parts = append(clusters[first+j].parts, p)
			}
		}
	}
	columns := map[Expr]int{}
	add := func(row int, term, multiplier Expr) {
		if columns[term] == 0 {
			columns[term], terms = len(s.Fields)+len(terms), append(terms, term)
		}
		entries = append(entries, entry{row, columns[term], multiplier})
	}
	slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(len(a.parts), len(b.parts)) })
	for _, c := range clusters {
		var fresh row
		for _, p := range c.parts {
			if columns[s.pointwise(p.atom)] == 0 {
				fresh = append(fresh, p)
			} else {
				add(c.row, s.pointwise(p.atom), s.to.mul(p.factor, p.multiplier))
			}
		}
		switch {
		case len(fresh) == 1:
			add(c.row, s.pointwise(fresh[0].atom), s.to.mul(fresh[0].factor, fresh[0].multiplier))
		case len(fresh) > 1:
			add(c.row, s.total(fresh), fresh[0].multiplier)
		}
	}
	return entries, terms
}

// arrange puts the arguments and the terms in the order of their levels, and fills in the symbol.
func (s *splitter) arrange(out *Split, rows []row) error {
	entries, terms := s.entries(rows)
	fields, args, width := len(s.Fields), len(s.args), len(s.Fields)+len(terms)
	if len(rows)*width > maxSymbol {
		return errTooLarge
	}
	argLevels, termLevels := make([]int, args), make([]int, len(terms))
	for i := range args {
		for _, e := range entries {
			if e.row == i && e.column >= fields {
				argLevels[i] = max(argLevels[i], termLevels[e.column-fields]+1)
			}
		}
		for t, uses := range s.to.Depends(terms, func(input int) bool { return input == len(s.Params)+i }) {
			if uses {
				termLevels[t] = max(termLevels[t], argLevels[i])
			}
		}
	}
	argPlaces, termPlaces := ranks(argLevels), ranks(termLevels)
	out.ArgLevels, out.TermLevels = slices.Sorted(slices.Values(argLevels)), slices.Sorted(slices.Values(termLevels))
	out.Terms, out.Symbol = make([]Expr, len(terms)), make([]Expr, len(rows)*width)
	renumbered := s.to.Substitute(terms, func(input int) Expr {
		if input >= len(s.Params) {
			input = len(s.Params) + argPlaces[input-len(s.Params)]
		}
		return s.to.Input(input)
	})
	for t, e := range renumbered {
		out.Terms[termPlaces[t]] = e
	}
	for _, e := range entries {
		if e.row < args {
			e.row = argPlaces[e.row]
		}
		if e.column >= fields {
			e.column = fields + termPlaces[e.column-fields]
		}
		place := &out.Symbol[e.row*width+e.column]
		*place = s.to.add(*place, e.multiplier)
	}
	return nil
}

// ranks returns the place of each value after a stable sort.
func ranks(values []int) []int {
	order, places := lists.Indices(len(values)), make([]int, len(values))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	for place, i := range order {
		places[i] = place
	}
	return places
}

// Substitute returns the roots, which hold no operator, with other expressions for their inputs.
func (g *Graph) Substitute(roots []Expr, input func(i int) Expr) []Expr {
	live := g.reachable(roots)
	image := make([]Expr, len(live))
	for e := range live {
		switch n := g.nodes[e]; {
		case !live[e]:
		case n.op == opConst:
			image[e] = Expr(e)
		case n.op == opInput:
			image[e] = input(int(n.bits))
		default:
			image[e] = g.remake(n.op, image[n.a], image[n.b], image[n.c])
		}
	}
	return lists.Map(roots, func(e Expr) Expr { return image[e] })
}
