package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A trustCase is a small model on which a tracer easily goes wrong, with values from the source that it names.
type trustCase struct {
	File, Command, Source string
	// Only lists all special points but marks, Has some, and Absent places with none, by kind. Never lists kinds.
	Only, Has, Absent map[string][]float64
	Never             []string
	Rows              []trustRow
	// Says, if set, is part of the message with which the command must fail.
	Says *string
	// Tolerance is relative above 1. The default is 1e-8.
	Tolerance float64
}

// A trustRow must be in a table, with some cells exactly and others to the tolerance.
type trustRow struct {
	Table string
	Equal map[string]json.RawMessage
	Near  map[string]float64
}

// A savedTable is a table of a run, with its header first.
type savedTable [][]string

func readSavedTable(t *testing.T, dir, name string) savedTable {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func (table savedTable) cell(row []string, column string) string {
	return row[slices.Index(table[0], column)]
}

func (c trustCase) isNear(cell string, want float64) bool {
	got, err := strconv.ParseFloat(cell, 64)
	return err == nil && math.Abs(got-want) <= c.Tolerance*max(1, math.Abs(want))
}

func TestTrustCases(t *testing.T) {
	data, err := os.ReadFile("testdata/trust/cases.json")
	var cases []trustCase
	if err = errors.Join(err, json.Unmarshal(data, &cases)); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(filepath.Base(c.File), func(t *testing.T) {
			t.Parallel()
			if c.Tolerance == 0 {
				c.Tolerance = 1e-8
			}
			c.run(t)
		})
	}
}

func (c trustCase) run(t *testing.T) {
	words, dir := strings.Fields(c.Command), filepath.Join(t.TempDir(), "run")
	file := strings.Replace(c.File, "$EXAMPLES", "../../../../examples", 1)
	cmd := exec.CommandContext(t.Context(), "bifurc", slices.Concat(words[:1], []string{file}, words[1:], []string{"--out", dir})...)
	cmd.Dir = "testdata/trust"
	output, err := cmd.CombinedOutput()
	if c.Says != nil {
		if status := cmd.ProcessState.ExitCode(); status != 1 && status != 2 || !strings.Contains(string(output), *c.Says) {
			t.Errorf("exit status %d after\n%s", status, output)
		}
		return
	}
	if err != nil || strings.Contains(string(output), "is undecided") {
		t.Fatalf("%v\n%s", err, output)
	}
	c.checkSpecial(t, readSavedTable(t, dir, "special"))
	for _, want := range c.Rows {
		table := readSavedTable(t, dir, want.Table)
		if !slices.ContainsFunc(table[1:], func(row []string) bool { return c.fits(table, row, want) }) {
			t.Errorf("no row has %s and %v", want.Equal, want.Near)
		}
	}
}

func (c trustCase) fits(table savedTable, row []string, want trustRow) bool {
	for column, cell := range want.Equal {
		if table.cell(row, column) != strings.Trim(string(cell), `"`) {
			return false
		}
	}
	for column, value := range want.Near {
		if !c.isNear(table.cell(row, column), value) {
			return false
		}
	}
	return true
}

func (c trustCase) checkSpecial(t *testing.T, table savedTable) {
	// The parameter is the column after the branch.
	among := func(row []string, points map[string][]float64) bool {
		return slices.ContainsFunc(points[table.cell(row, "kind")], func(p float64) bool { return c.isNear(row[1], p) })
	}
	for _, row := range table[1:] {
		kind := table.cell(row, "kind")
		if slices.Contains(c.Never, kind) || among(row, c.Absent) || c.Only != nil && kind != "mark" && !among(row, c.Only) {
			t.Errorf("there is a %s point at %s", kind, row[1])
		}
	}
	for _, points := range []map[string][]float64{c.Only, c.Has} {
		for kind, values := range points {
			for _, p := range values {
				if !slices.ContainsFunc(table[1:], func(row []string) bool { return among(row, map[string][]float64{kind: {p}}) }) {
					t.Errorf("the %s point at %v is missing (%s)", kind, p, c.Source)
				}
			}
		}
	}
}
