package main

import (
	"math"
	"os"
	"strings"
	"testing"
)

// TestMain lets the test binary stand in for the command's child processes.
func TestMain(m *testing.M) {
	if os.Getenv(jobVariable) != "" {
		main()
		return
	}
	m.Run()
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		target
		want string
	}{
		{target{value: 0.67, bound: 0.67}, "met"},
		{target{value: 0.671, bound: 0.67}, "**missed**"},
		{target{value: 5, bound: 5, atLeast: true}, "met"},
		{target{value: 4.9, bound: 5, atLeast: true}, "**missed**"},
		{target{value: 6, bound: 5, atLeast: true, open: true}, "met"},
		{target{value: 4, bound: 5, atLeast: true, open: true}, "undecided"},
		{target{value: 0.5, bound: 1, open: true}, "undecided"},
		{target{value: 2, bound: 1, open: true}, "**missed**"},
		{target{value: math.NaN(), bound: 1}, "not measured"},
	} {
		if got := c.verdict(); got != c.want {
			t.Errorf("%+v: %s, want %s", c.target, got, c.want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"-sections=spot": `unknown section "spot": the sections are machine,`,
		"-limit=0s":      "-limit must be positive",
		"spots":          "choose sections with -sections",
	} {
		var out strings.Builder
		if err := run(t.Context(), []string{"-install=false", args}, &out); err == nil || !strings.Contains(err.Error(), want) || out.Len() > 0 {
			t.Errorf("%s: error %v and output %q, want %q", args, err, &out, want)
		}
	}
}
