//go:build peers

package main

import (
	"strings"
	"testing"
	"time"
)

func quickReport(t *testing.T, limit time.Duration) *report {
	return &report{sizes: quickSizes, limit: limit, python: "/usr/bin/python3", scratch: t.TempDir(), plan: t.TempDir(), measured: map[job]measurement{}}
}

func TestPythonPeersFindTheSpots(t *testing.T) {
	r := quickReport(t, 5*time.Minute)
	for _, p := range pythonPeers {
		// With the fastest settings, whether Lanczos finds every copy depends on rounding. These leave it more time.
		p.wanted, p.subspace = 50, 100
		if m, err := r.solve(t.Context(), p); err != nil || !m.agrees(knownSpots) {
			t.Errorf("%s on %s vectors: %s; error %v", p.name, p.space, m.answer(), err)
		}
	}
}

func TestTimeLimit(t *testing.T) {
	r := quickReport(t, time.Nanosecond)
	if m, err := r.solve(t.Context(), pythonPeers[1]); err != nil || !m.TimedOut {
		t.Errorf("peer: %+v, error %v", m, err)
	}
	if m, err := r.measure(t.Context(), job{Task: spotsGrid, Grid: r.grid, Cells: spotsCells, Threads: 1, Limit: r.limit}); err != nil || !m.TimedOut {
		t.Errorf("bifurc: %+v, error %v", m, err)
	}
}

func TestQuickReport(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), []string{"-quick", "-install=false", "-wisdom=", "-limit=5m"}, &out); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	if text := out.String(); strings.Count(text, "### ") != len(sections) || strings.Count(text, "| yes |") < 3 {
		t.Errorf("a section or an answer is missing:\n%s", text)
	}
}
