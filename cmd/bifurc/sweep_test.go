package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The sample was made by the first release, with the command below and --gather critical. Its figures are left out.
func TestASweepOfFormat1MayGatherMore(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format-1-sweep")); err != nil {
		t.Fatal(err)
	}
	sweep := func(more string) string {
		return mustRun(t, bifurcIn(dir, strings.Fields("sweep dispersion sphere --list runs.csv --vary w0=-10,-5 "+more)...))
	}
	for _, step := range [][2]string{{"--gather critical", "4 of 4 tasks are done"}, {"", "Running 4 tasks again"}, {"", "4 of 4 tasks are done"}} {
		if out := sweep("--out run --resume " + step[0]); !strings.Contains(out, step[1]) {
			t.Errorf("want %q:\n%s", step[1], out)
		}
	}
	sweep("--out fresh")
	sameResults(t, filepath.Join(dir, "run"), filepath.Join(dir, "fresh"), false)
}
