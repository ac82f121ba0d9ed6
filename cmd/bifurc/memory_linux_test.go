package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// capped runs bifurc with so many kilobytes of address space, or of data.
func capped(t *testing.T, limit, commandLine string) (output string, status int) {
	cmd := exec.CommandContext(t.Context(), "sh", "-c", "ulimit "+limit+" && exec bifurc "+commandLine)
	cmd.Dir = t.TempDir()
	out, _ := cmd.CombinedOutput() // the status tells
	return string(out), cmd.ProcessState.ExitCode()
}

func TestWhatDoesNotFitIsRefused(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("EXAMPLES", examples)
	for _, c := range [][3]string{
		{"-v 4000000", "simulate field --set grid=8192", "lower grid"},
		{"-v 4000000", "simulate shift-twist --set cells=64", "lower cells, reach or orientations"},
		{"-v 4000000", "simulate pinwheel --set cells=64 --set grid=8192", "ulimit -v"},
		{"-v 4000000", "simulate $EXAMPLES/brusselator-line.ode --samples 1000000", "lower --samples"},
		{"-d 1000000", "diagram field --set cells=256 --depth 0", "ulimit -d"},
	} {
		out, status := capped(t, c[0], c[1])
		if status != exitUsage || !strings.Contains(out, "this needs about") || !strings.Contains(out, c[2]) {
			t.Errorf("%s: status %d\n%.500s", c[1], status, out)
		}
	}
	// A sweep tries such a task again when it is resumed, perhaps with more memory.
	if out, status := capped(t, "-v 4000000", "sweep simulate field --vary grid=16,8192 --time 0.1"); status != exitFailed || !strings.Contains(out, "1 done, 1 failed") {
		t.Errorf("status %d\n%.500s", status, out)
	}
}
