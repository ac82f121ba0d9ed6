package main

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"bifurc": main})
}

// TestScripts runs every .txtar or .txt file in testdata. $EXAMPLES is the folder examples, and $SAVED that of the
// sample runs.
// Besides testscript's commands there are
//
//	status N ARGS...                      run bifurc, and expect exit status N
//	near FILE ROW COLUMN VALUE TOLERANCE  check a number in a CSV file or stdout; ROW is
//	                                      a number from 1, or COLUMN=TEXT for the first such row
func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func runScripts(t *testing.T, dir string) {
	files, _ := filepath.Glob(filepath.Join(dir, "*.txt*"))
	if len(files) == 0 {
		t.Skipf("no scripts in %s", dir)
	}
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Files: files,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			env.Setenv("SAVED", filepath.Join(examples, "..", "testdata"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus, "near": scriptNear},
	})
}

func scriptStatus(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) == 0 {
		ts.Fatalf("usage: status N ARGS...")
	}
	rest := args[1:]
	if len(rest) > 0 && rest[0] == "bifurc" {
		rest = rest[1:]
	}
	got := "0"
	if err := ts.Exec("bifurc", rest...); err != nil {
		got = strings.TrimPrefix(err.Error(), "exit status ")
	}
	if got != args[0] {
		ts.Fatalf("exit status %s, want %s", got, args[0])
	}
}

func scriptNear(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) != 5 {
		ts.Fatalf("usage: near FILE ROW COLUMN VALUE TOLERANCE")
	}
	records, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	if err != nil || len(records) == 0 {
		ts.Fatalf("%s is not one CSV table: %v", args[0], err)
	}
	column := func(name string) int {
		j := slices.Index(records[0], name)
		if j < 0 {
			ts.Fatalf("no column %s", name)
		}
		return j
	}
	number := func(s string) float64 {
		v, err := strconv.ParseFloat(s, 64)
		ts.Check(err)
		return v
	}
	row, _ := strconv.Atoi(args[1])
	if key, text, ok := strings.Cut(args[1], "="); ok {
		row = slices.IndexFunc(records, func(r []string) bool { return r[column(key)] == text })
	}
	if row < 1 || row >= len(records) {
		ts.Fatalf("no row %s", args[1])
	}
	if got := number(records[row][column(args[2])]); !(math.Abs(got-number(args[3])) <= number(args[4])) {
		ts.Fatalf("%s is %v, want %s within %s", args[2], got, args[3], args[4])
	}
}
