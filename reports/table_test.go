package reports

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func written(format Format, digits int, tables ...*Table) string {
	var b strings.Builder
	if err := Write(&b, Style{Format: format, Digits: digits}, tables...); err != nil {
		return err.Error()
	}
	return b.String()
}

func TestCSVAndJSONKeepEveryValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.OneOf(rapid.StringMatching(`[='"@+\-|, a\n]*`), rapid.StringMatching(`\PC*`)).Draw(t, "text")
		x, n := rapid.Float64().Draw(t, "x"), rapid.Int64().Draw(t, "n")
		table := NewTable("t", Text("=s"), Float("x"), Int("n"), Bool("b"), Float("gap"))
		table.Add(text, x, n, true, math.NaN())

		back, err := ReadCSV(strings.NewReader(written(CSV, 0, table)), "t", table.Columns()...)
		if err != nil || back.Len() != 1 || !slices.Equal(back.rows[0], table.rows[0]) {
			t.Fatalf("CSV gave back %v (%v)", back, err)
		}
		var doc map[string][]struct {
			S   string `json:"=s"`
			X   float64
			N   int64
			B   bool
			Gap *float64
		}
		if err := json.Unmarshal([]byte(written(JSON, 0, table)), &doc); err != nil {
			t.Fatal(err)
		}
		if row := doc["t"][0]; row.S != text || row.X != x || row.N != n || !row.B || row.Gap != nil {
			t.Fatalf("JSON gave back %+v", row)
		}
	})
}

func TestTextStaysText(t *testing.T) {
	table := NewTable("t", Text("a_b"))
	table.Caption = "50% & more"
	table.Add(`=x_1 < "y" | [z] φ₁² é`)
	for format, wants := range map[Format][]string{
		Plain:    {`=x_1 < "y" | [z] φ₁² é`},
		CSV:      {`"'=x_1 < ""y"" | [z] φ₁² é"`},
		Markdown: {`a\_b`, `=x\_1 &lt; "y" \| \[z\]`, "50% &amp; more"},
		LaTeX:    {`a\_b`, `\caption{50\% \& more}`, `=x\_1 \textless{} \texttt{\char34}y\texttt{\char34} \textbar{} {[}z{]} $\varphi$${}_{1}$${}^{2}$ \'{e}`},
	} {
		for _, want := range wants {
			if got := written(format, 0, table); !strings.Contains(got, want) {
				t.Errorf("%s lacks %s:\n%s", format, want, got)
			}
		}
	}
}

func TestNumbersInLaTeX(t *testing.T) {
	for _, c := range []struct {
		x      float64
		digits int
		want   string
	}{
		{1e-9, 0, `$10^{-9}$`}, {-1.2345e-9, 3, `$-1.23\times10^{-9}$`}, {1, 3, `$1.00$`}, {99.96, 3, `$100$`},
		{12345, 1, `$10^{4}$`}, {math.Inf(-1), 0, `$-\infty$`}, {math.NaN(), 0, `--`}, {math.Copysign(0, -1), 4, `$0$`},
	} {
		if got := floatCell(c.x).LaTeX(c.digits); got != c.want {
			t.Errorf("%v to %d digits is %s, want %s", c.x, c.digits, got, c.want)
		}
	}
}

func column(t *Table, name string) string {
	cells, err := t.Cells(name)
	if err != nil {
		return err.Error()
	}
	var texts []string
	for _, c := range cells {
		texts = append(texts, cmp.Or(c.String(), "_"))
	}
	return strings.Join(texts, " ")
}

func events() *Table {
	t := NewTable("events", Int("branch"), Text("kind"), Float("x"))
	t.Add(1, "fold", 1e-9)
	t.Add(2, "NaN", 2e-9)
	t.Add(1, "hopf", nil)
	t.Add(nil, nil, -1)
	return t
}

func TestFilter(t *testing.T) {
	for condition, want := range map[string]string{
		"x>1.5e-9": "2e-09", "x <= 1e-9": "1e-09 -1", "kind=NaN": "2e-09", "kind=fold|hopf": "1e-09 _", "kind!=fold": "2e-09 _ -1",
		"x=": "_", "x!=": "1e-09 2e-09 -1", "kind~op": "_", "branch==2": "2e-09", "branch>5": "",
	} {
		if got, err := events().Filter(condition); err != nil || column(got, "x") != want {
			t.Errorf("%s: got %v (%v), want %s", condition, got, err, want)
		}
	}
	for condition, want := range map[string]string{"knid=fold": `did you mean "kind"`, "x>big": "not a number", "x": "not a condition", "x!1": "not a comparison"} {
		if _, err := events().Filter(condition); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got the error %v, want %q in it", condition, err, want)
		}
	}
}

func TestSortAgreesWithTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOf(rapid.SliceOfN(rapid.IntRange(0, 2), 3, 3)).Draw(t, "rows")
		table := NewTable("t", Int("a"), Float("b"), Text("c"), Int("row"))
		order := make([]int, len(rows))
		for i, r := range rows {
			table.Add(r[0], float64(r[1])*1e-12, "xyz"[r[2]:], i)
			order[i] = i
		}
		slices.SortStableFunc(order, func(i, j int) int {
			return cmp.Or(rows[i][0]-rows[j][0], rows[j][1]-rows[i][1], rows[i][2]-rows[j][2])
		})
		sorted, err := table.Sort("a", "-b", "c")
		if err != nil || column(sorted, "row") != column(table.subset(order), "row") {
			t.Fatalf("got %v (%v), want the order %v", sorted, err, order)
		}
	})
}

func TestJoinKeepsEveryRowOnTheLeft(t *testing.T) {
	names := NewTable("names", Float("branch"), Text("kind"))
	names.Add(1.0, "a")
	names.Add(nil, "none")
	names.Add(1.0, "b")
	joined, err := events().Join(names, "branch")
	if err != nil || column(joined, "names.kind") != "a b _ a b _" || column(joined, "x") != "1e-09 1e-09 2e-09 _ _ -1" {
		t.Errorf("got %v (%v)", joined, err)
	}
}

func TestAVariableMayHaveTheNameOfAColumn(t *testing.T) {
	if got := NewTable("t", Int("branch"), Float("branch"), Float("branch")).names(); !slices.Equal(got, []string{"branch", "branch_2", "branch_3"}) {
		t.Errorf("got %v", got)
	}
}
