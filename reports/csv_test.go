package reports

import (
	"strings"
	"testing"
)

func TestTextStaysTextInCSV(t *testing.T) {
	for text, want := range map[string]string{
		"+SUM(A1:A2)": "'+SUM(A1:A2)", "-sum(a1:a2)": "'-sum(a1:a2)", "+B7": "'+B7", "@x": "'@x", "'+A1": "''+A1", "-g": "-g", "-1/2": "-1/2",
	} {
		table := NewTable("t", Text("c"))
		table.Add(text)
		var out strings.Builder
		if err := Write(&out, Style{Format: CSV}, table); err != nil || out.String() != "c\n"+want+"\n" {
			t.Errorf("%q is written as %q (%v), want %q", text, out.String(), err, want)
		}
		back, err := ReadCSV(strings.NewReader(out.String()), "t", Text("c"))
		if err != nil || back.At(0, 0).String() != text {
			t.Errorf("%q does not come back: %v", text, err)
		}
	}
}
