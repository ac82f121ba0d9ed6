package main

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// A promise is a line of the record of the release, in words, with the lines that belong to it.
type promise struct {
	words []string
	parts [][]string
}

// promises returns the entries of the record that begin with a word.
func promises(t *testing.T, kind string) (chosen []*promise) {
	text, err := os.ReadFile("../../testdata/release/command-line.txt")
	if err != nil {
		t.Fatal(err)
	}
	var last *promise
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(line)
		switch {
		case len(words) == 0 || words[0] == "#":
		case words[0] == "flag" || words[0] == "table":
			last.parts = append(last.parts, words[1:])
		case words[0] == kind:
			last = &promise{words: words[1:]}
			chosen = append(chosen, last)
		default:
			last = new(promise)
		}
	}
	if chosen == nil {
		t.Fatalf("the record has no %s", kind)
	}
	return chosen
}

func TestReleasedCommandsAndFlags(t *testing.T) {
	for _, p := range promises(t, "command") {
		c, _, err := findCommand(p.words)
		if err != nil {
			t.Error(err)
			continue
		}
		for _, flag := range p.parts {
			f, takesValue := allFlags(c).Lookup(flag[0]), len(flag) > 1
			if f == nil || takesValue != (f.NoOptDefVal == "") {
				t.Errorf("%s --%s is gone, or takes its value in another way", c.name, flag[0])
				continue
			}
			for _, choice := range flag[min(2, len(flag)):] {
				if !slices.Contains(flagValues(c, f, nil), choice) {
					t.Errorf("%s --%s no longer takes %s", c.name, f.Name, choice)
				}
			}
		}
	}
}

func TestReleasedModels(t *testing.T) {
	for _, p := range promises(t, "model") {
		m, err := loadModel(p.words[0])
		if err != nil {
			t.Fatal(err)
		}
		var defaults []string
		for _, f := range m.Parameters() {
			defaults = append(defaults, f.Name+"="+f.Text)
		}
		for _, want := range p.words[1:] {
			if !slices.Contains(defaults, want) {
				t.Errorf("%s no longer has %s", p.words[0], want)
			}
		}
	}
}

func TestReleasedTables(t *testing.T) { checkReleasedTables(t, "run") }

// checkReleasedTables runs command lines of the record. Columns may have been added, but none removed, retyped or
// put in another order.
func checkReleasedTables(t *testing.T, kind string) {
	runs := promises(t, kind)
	t.Chdir("../..")
	for _, p := range runs {
		line := strings.Join(p.words, " ")
		c, args, err := findCommand(p.words)
		if err != nil {
			t.Fatal(err)
		}
		j, err := c.prepare(args)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		j.stdout, j.console, j.threads = io.Discard, newConsole(io.Discard, true), 1
		r, err := j.compute(t.Context())
		if err != nil {
			t.Errorf("%s: %v", line, err)
			continue
		}
		for _, want := range p.parts {
			var kept []string
			for _, table := range r.Tables {
				if table.Name == want[0] {
					kept = releasedColumns(table, want[1:])
				}
			}
			if !slices.Equal(kept, want[1:]) {
				t.Errorf("%s: the table %s had %v, and has only %v of them", line, want[0], want[1:], kept)
			}
		}
	}
}

func releasedColumns(t *reports.Table, released []string) (kept []string) {
	for _, c := range t.Columns() {
		column := c.Name + ":" + string(c.Kind)
		if slices.Contains(released, column) {
			kept = append(kept, column)
		}
	}
	return kept
}
