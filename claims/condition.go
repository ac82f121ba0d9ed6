package claims

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
)

// A condition is an item of a claim's key where. One that no row could meet would make any claim of absence true.
type condition struct {
	text     string
	table    *reports.Table
	column   reports.Column
	operator string
	operands []string // the alternatives, but for the empty one that stands for a missing value
}

var conditionParts = regexp.MustCompile(`(?s)^(.*?)(~|[=!<>]=?)(.*)$`)

// readCondition takes apart a condition that [reports.Table.Filter] has accepted.
func readCondition(t *reports.Table, text string) condition {
	parts := conditionParts.FindStringSubmatch(text)
	j, _ := t.Index(strings.TrimSpace(parts[1]))
	c := condition{text: text, table: t, column: t.Columns()[j], operator: strings.Replace(parts[2], "==", "=", 1)}
	alternatives := []string{parts[3]}
	if c.isEquality() {
		alternatives = strings.Split(parts[3], "|")
	}
	for _, operand := range alternatives {
		if strings.TrimSpace(operand) != "" {
			c.operands = append(c.operands, strings.TrimSpace(operand))
		}
	}
	return c
}

func (c condition) isEquality() bool { return c.operator == "=" || c.operator == "!=" }

// check refuses a value that the column can never hold. Where that cannot be known, and no row has the value, it says
// so. others holds the rows that meet the claim's other conditions.
func (c condition) check(command string, tables []*reports.Table, others *reports.Table) (unseen string, err error) {
	for _, operand := range c.operands {
		switch {
		case holdsNumbers(c.column):
			err = c.checkNumber(operand, others)
		case c.operator != "~" && !c.isEquality():
			err = fmt.Errorf("%s holds words, which have no order", c.column.Name)
		case c.unseen(operand):
			unseen, err = c.checkUnseen(operand)
		case c.operator == "=":
			err = checkWord(command, tables, c.table, c.column.Name, operand)
		default:
			err = c.checkPart(command, tables, operand)
		}
		if err != nil {
			return "", err
		}
	}
	return unseen, nil
}

// matching returns the words of the column that an operand stands for.
func (c condition) matching(operand string) []string {
	words, _ := wordsOf(c.table, c.column.Name)
	return slices.DeleteFunc(words, func(word string) bool {
		return word != operand && (c.operator != "~" || !strings.Contains(word, operand))
	})
}

func (c condition) unseen(operand string) bool { return len(c.matching(operand)) == 0 }

// checkPart refuses a part of a word, if the run looked for none of the words that have it.
func (c condition) checkPart(command string, tables []*reports.Table, operand string) (err error) {
	if c.operator != "~" {
		return nil
	}
	for _, word := range c.matching(operand) {
		err = checkWord(command, tables, c.table, c.column.Name, word)
		if err == nil {
			break
		}
	}
	return err
}

func (c condition) checkUnseen(operand string) (string, error) {
	words, complete := wordsOf(c.table, c.column.Name)
	unknown := param.Unknown(c.column.Name, operand, words)
	// Labels such as D3 and D5 are near to each other, and no slips.
	nearest := param.Nearest(operand, words)
	if complete || strings.EqualFold(nearest, operand) || nearest != "" && !strings.ContainsAny(operand, "0123456789") {
		return "", unknown
	}
	return fmt.Sprintf("no row has it, so a slip cannot be told from an absence: %v", unknown), nil
}

// checkNumber refuses an equality that fails only by rounding.
func (c condition) checkNumber(operand string, others *reports.Table) error {
	if c.operator == "~" {
		return fmt.Errorf("%s holds numbers: compare it with < and >", c.column.Name)
	}
	x, err := param.Number(operand)
	if err != nil || !c.isEquality() {
		return err
	}
	if c.column.Kind == reports.KindInt && x != math.Round(x) {
		return fmt.Errorf("%s holds whole numbers; did you mean %g?", c.column.Name, math.Round(x))
	}
	cells, err := others.Cells(c.column.Name)
	nearest := math.Inf(1)
	for _, cell := range cells {
		if math.Abs(cell.Float()-x) < math.Abs(nearest-x) {
			nearest = cell.Float()
		}
	}
	if nearest != x && math.Abs(nearest-x) <= slackOf(operand, x) {
		return fmt.Errorf("no row has exactly %s, and the nearest has %v: compare it with < and >", operand, nearest)
	}
	return err
}

// leavesOutUndecided says so, if the condition tells rows apart by a word that some of them leave undecided.
func (c condition) leavesOutUndecided(others *reports.Table) string {
	// At a bifurcation itself stability is always undecided.
	if slices.Contains(c.operands, string(Undecided)) || c.table.Name == "special" && c.column.Name == "stability" {
		return ""
	}
	cells, _ := others.Cells(c.column.Name) // it has the columns of c.table
	if slices.ContainsFunc(cells, func(cell reports.Cell) bool { return cell.String() == string(Undecided) }) {
		return fmt.Sprintf("%s is undecided in some of the rows", c.column.Name)
	}
	return ""
}

// narrow returns the part of the interval from low to high that meets a condition on numbers, or an empty one.
func (c condition) narrow(low, high float64) (float64, float64) {
	least, most := math.Inf(1), math.Inf(-1)
	for _, operand := range c.operands {
		x, _ := param.Number(operand) // check has read it
		least, most = min(least, x), max(most, x)
	}
	if c.operator[0] == '=' || c.operator[0] == '>' {
		low = max(low, least)
	}
	if c.operator[0] == '=' || c.operator[0] == '<' {
		high = min(high, most)
	}
	return low, high
}

// scopeOf returns the part of the diagram that conditions cover. They must not lie wholly outside it.
func (d *diagramTables) scopeOf(conditions []condition) (s scope, err error) {
	parameter := d.points.Columns()[1].Name
	s.meets = func(low, high float64) bool {
		for _, c := range conditions {
			if c.column.Name == parameter && c.operands != nil {
				low, high = c.narrow(low, high)
			}
		}
		return low <= high
	}
	for _, c := range conditions {
		switch {
		case c.operator != "=":
		case c.column.Name == "kind" && c.table.Name == "special":
			s.equilibria = s.equilibria || slices.Equal(c.operands, []string{"hopf"})
		case c.column.Name == "branch" && c.table.Name != "branches":
			s.branches, err = d.numbered(c.operands)
			if err != nil {
				return s, err
			}
		}
	}
	least, most := d.span()
	switch {
	case !s.meets(math.Inf(-1), math.Inf(1)):
		err = errors.New("no value of " + parameter + " meets all the conditions")
	case !s.meets(least, most) && d.reachesBound():
		err = fmt.Errorf("no row can meet the conditions on %s: the diagram reaches only from %.9g to %.9g; give --range in flags", parameter, least, most)
	}
	return s, err
}

// numbered returns the branches with some numbers, which must exist.
func (d *diagramTables) numbered(operands []string) (branches []string, err error) {
	for _, operand := range operands {
		x, _ := param.Number(operand) // check has read it
		number := fmt.Sprint(int(x))
		if !slices.Contains(d.chosen, number) {
			return nil, fmt.Errorf("there is no branch %s; the last is %d", number, len(d.chosen)-1)
		}
		branches = append(branches, number)
	}
	return branches, nil
}
