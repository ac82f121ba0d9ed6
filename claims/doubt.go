package claims

import (
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A doubt is a row of a diagram's table doubts: a stretch of a branch that failed the audit.
type doubt struct {
	branch      string
	first, last float64 // the numbers of its points
	low, high   float64 // the extremes of the parameter
	reason      string
}

func (d doubt) String() string {
	return fmt.Sprintf("branch %s failed the audit from %.9g to %.9g: %s", d.branch, d.low, d.high, d.reason)
}

type doubts struct {
	all []doubt
	// derived holds the branches of cycles and the curves in two parameters. No equilibrium is found from them.
	derived []string
}

// readDoubts returns none for the tables of another command.
func readDoubts(tables []*reports.Table) (d doubts) {
	for _, t := range tables {
		for i := range t.Len() {
			branch := cellOf(t, i, "branch").String()
			switch {
			case t.Name == "doubts":
				number := func(column string) float64 { return cellOf(t, i, column).Float() }
				d.all = append(d.all, doubt{branch, number("first_point"), number("last_point"), number("low"), number("high"), cellOf(t, i, "reason").String()})
			case (t.Name == "cycles" || t.Name == "curves") && d.ofEquilibria(branch):
				d.derived = append(d.derived, branch)
			}
		}
	}
	return d
}

// cellOf returns a missing cell if there is no such column.
func cellOf(t *reports.Table, row int, column string) reports.Cell {
	j := slices.IndexFunc(t.Columns(), func(c reports.Column) bool { return c.Name == column })
	if j < 0 {
		return reports.Cell{}
	}
	return t.At(row, j)
}

func (d doubts) ofEquilibria(branch string) bool { return !slices.Contains(d.derived, branch) }

// holdRow reports whether a row lies in a doubtful stretch. A row for a whole branch does if any of its points does.
func (d doubts) holdRow(t *reports.Table, row int) bool {
	return slices.ContainsFunc(d.all, func(x doubt) bool {
		point := cellOf(t, row, "point").Float()
		return x.branch == cellOf(t, row, "branch").String() && !(point < x.first || point > x.last)
	})
}

// A scope is the part of a diagram that a claim covers.
type scope struct {
	branches   []string // nil for any, found or not
	equilibria bool     // it covers no cycles and no curves
	// meets reports whether it covers some value of the parameter in an interval.
	meets func(low, high float64) bool
}

// bearingOn returns the doubts that could hide something in a scope. A doubtful stretch may hide a bifurcation, whose
// branch may go anywhere. So the parameter narrows only a scope that has its branches by number.
func (d doubts) bearingOn(s scope) []doubt {
	return lists.Filter(d.all, func(x doubt) bool {
		onBranch := s.branches == nil || slices.Contains(s.branches, x.branch) && s.meets(x.low, x.high)
		return onBranch && (!s.equilibria || d.ofEquilibria(x.branch))
	})
}
