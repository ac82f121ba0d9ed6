package reports

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

var seriesTypes = map[Kind]series.Type{KindText: series.String, KindInt: series.Int, KindFloat: series.Float, KindBool: series.Bool}

// DataFrame returns the table for gota, with every digit. Missing cells are gota's NA, and so is the text "NaN". A
// formula keeps its text.
//
// Gota rounds floats to six decimals wherever it turns them into text, which its WriteCSV, GroupBy and Aggregation do.
// [FromDataFrame] and [Write] keep the digits, and so does [Table.Summarize].
func (t *Table) DataFrame() dataframe.DataFrame {
	columns := make([]series.Series, len(t.columns))
	for j, c := range t.columns {
		values := make([]any, len(t.rows))
		for i, row := range t.rows {
			switch cell := row[j]; cell.kind {
			case KindText:
				values[i] = cell.text
			case KindInt:
				values[i] = int(cell.whole)
			case KindFloat:
				values[i] = cell.real
			case KindBool:
				values[i] = cell.whole != 0
			}
		}
		columns[j] = series.New(values, seriesTypes[c.Kind], c.Name)
	}
	return dataframe.New(columns...)
}

// FromDataFrame is the inverse of [Table.DataFrame]. Its error is the frame's own.
func FromDataFrame(name string, frame dataframe.DataFrame) (*Table, error) {
	if frame.Err != nil {
		return nil, fmt.Errorf("table %s: %w", name, frame.Err)
	}
	columns := make([]Column, frame.Ncol())
	for j, name := range frame.Names() {
		columns[j].Name = name
		for kind, own := range seriesTypes {
			if own == frame.Types()[j] {
				columns[j].Kind = kind
			}
		}
	}
	t, row := NewTable(name, columns...), make([]any, len(columns))
	for i := range frame.Nrow() {
		for j := range row {
			row[j] = frame.Elem(i, j).Val()
		}
		t.Add(row...)
	}
	return t, nil
}

var statistics = map[string]func(series.Series) float64{
	"min": series.Series.Min, "max": series.Series.Max, "sum": series.Series.Sum,
	"mean": series.Series.Mean, "median": series.Series.Median, "std": series.Series.StdDev,
}

var statisticNames = []string{"count", "min", "max", "sum", "mean", "median", "std"}

// Summarize returns one row for each set of rows that agree in the columns by, in the order in which they first
// appear. With no such columns there is one row for the whole table.
//
// Each summary adds a column. "count" is the number of rows. "min:sigma" gives the column sigma_min, and likewise max,
// sum, mean, median, std (the standard deviation of a sample) and count. These leave out missing values.
func (t *Table) Summarize(by []string, summaries ...string) (*Table, error) {
	keys, err := t.Select(by...)
	if err != nil {
		return nil, err
	}
	columns, measures := keys.Columns(), make([]func(rows []int) any, len(summaries))
	for k, text := range summaries {
		var column Column
		column, measures[k], err = t.summary(text)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column)
	}
	groups, err := keys.groups()
	if err != nil {
		return nil, err
	}
	out := NewTable(t.Name, columns...)
	for _, rows := range groups {
		cells := lists.Map(keys.rows[rows[0]], func(c Cell) any { return c })
		for _, measure := range measures {
			cells = append(cells, measure(rows))
		}
		out.Add(cells...)
	}
	return out, nil
}

// summary returns the column of one summary, and the function that gives its cell for some rows.
func (t *Table) summary(text string) (Column, func(rows []int) any, error) {
	if text == "count" {
		return Int("count"), func(rows []int) any { return len(rows) }, nil
	}
	statistic, name, hasColumn := strings.Cut(text, ":")
	switch {
	case !slices.Contains(statisticNames, statistic):
		return Column{}, nil, param.Unknown("summary", statistic, statisticNames)
	case !hasColumn:
		return Column{}, nil, fmt.Errorf("the summary %s needs a column, as in %[1]s:rms", statistic)
	}
	j, err := t.Index(name)
	if err != nil {
		return Column{}, nil, err
	}
	present := func(rows []int) []int {
		return lists.Filter(rows, func(i int) bool { return !t.rows[i][j].Missing() })
	}
	if statistic == "count" {
		return Int(name + "_count"), func(rows []int) any { return len(present(rows)) }, nil
	}
	if !t.columns[j].numeric() {
		return Column{}, nil, fmt.Errorf("%s: the column %s holds no numbers", text, name)
	}
	values := t.series(j)
	return Float(name + "_" + statistic), func(rows []int) any {
		rows = present(rows)
		if len(rows) == 0 {
			return nil
		}
		return statistics[statistic](values.Subset(rows))
	}, nil
}

// groups returns the numbers of the rows that agree in every column. Gota is given a code for each value, since its
// own keys are rounded, and cannot be missing.
func (t *Table) groups() (groups [][]int, err error) {
	numbers := lists.Indices(t.Len())
	if len(t.columns) == 0 {
		return [][]int{numbers}, nil
	}
	columns, names := []series.Series{series.New(numbers, series.Int, "row")}, make([]string, len(t.columns))
	for j := range t.columns {
		codes, known := make([]int, t.Len()), map[string]int{}
		for i, row := range t.rows {
			if _, seen := known[row[j].String()]; !seen {
				known[row[j].String()] = len(known)
			}
			codes[i] = known[row[j].String()]
		}
		names[j] = strconv.Itoa(j)
		columns = append(columns, series.New(codes, series.Int, names[j]))
	}
	grouped := dataframe.New(columns...).GroupBy(names...)
	for _, frame := range grouped.GetGroups() {
		rows, err := frame.Col("row").Int()
		if err != nil {
			return nil, err
		}
		groups = append(groups, rows)
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups, grouped.Err
}
