package reports

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func csvOf(t interface{ Fatal(...any) }, table *Table) string {
	var text strings.Builder
	if err := Write(&text, Style{Format: CSV}, table); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestDataFrameAndBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := NewTable("t", Float("x"), Int("n"), Text("name"), Bool("ok"))
		for range rapid.IntRange(0, 6).Draw(t, "rows") {
			row := []any{
				rapid.Float64Range(math.Inf(-1), math.Inf(1)).Draw(t, "x"), rapid.Int().Draw(t, "n"),
				rapid.SampledFrom([]string{"spots", "1.5", "NA", "<nil>", "a,\"b\"", "σ"}).Draw(t, "name"), rapid.Bool().Draw(t, "ok"),
			}
			if missing := rapid.IntRange(0, 7).Draw(t, "missing"); missing < len(row) {
				row[missing] = nil
			}
			table.Add(row...)
		}
		back, err := FromDataFrame("t", table.DataFrame())
		if err != nil {
			t.Fatal(err)
		}
		if got, want := csvOf(t, back), csvOf(t, table); got != want || back.Columns()[1].Kind != KindInt {
			t.Fatalf("got\n%s\nwant\n%s", got, want)
		}
	})
}

func TestSummarize(t *testing.T) {
	table := NewTable("t", Float("eps"), Text("name"), Float("x"))
	table.Add(1e-9, "a_b", 0.1234567890123)
	table.Add(2e-9, "a_b", 1e-12)
	table.Add(1e-9, "a_b", nil)
	table.Add(nil, nil, nil)
	table.Add(1e-9, "a_b", 0.25)
	table.Add(2e-9, "a", 3e-12)
	for _, c := range []struct{ by, summaries, want string }{
		{"eps name", "count count:x min:x", "eps,name,count,x_count,x_min\n1e-09,a_b,3,2,0.1234567890123\n2e-09,a_b,1,1,1e-12\n,,1,0,\n2e-09,a,1,1,3e-12\n"},
		{"eps", "max:x mean:x", "eps,x_max,x_mean\n1e-09,0.25,0.18672839450615\n2e-09,3e-12,2e-12\n,,\n"},
		{"", "count median:eps", "count,eps_median\n6,1e-09\n"},
	} {
		got, err := table.Summarize(strings.Fields(c.by), strings.Fields(c.summaries)...)
		if err != nil || csvOf(t, got) != c.want {
			t.Errorf("%s by %s: error %v\n%s", c.summaries, c.by, err, csvOf(t, got))
		}
	}
	if got, err := table.Head(0).Summarize([]string{"name"}, "sum:x"); err != nil || got.Len() != 0 {
		t.Errorf("an empty table gives %v, %v", got, err)
	}
	for summary, want := range map[string]string{"maen:x": `"mean"`, "mean:name": "no numbers", "mean": "needs a column", "min:y": "column"} {
		if _, err := table.Summarize(nil, summary); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %s", summary, err, want)
		}
	}
}
