//go:build slow && linux

package main

import (
	"strings"
	"syscall"
	"testing"
)

func TestWavesFitALimitOnSubmittedJobs(t *testing.T) {
	mockCase{args: "--vary b=0:1:600 --pack=1", submitted: "300 300"}.check(t)
}

func TestALongSweepStaysSmall(t *testing.T) {
	cmd := bifurcIn(t.TempDir(), strings.Fields("sweep toy --vary b=-2:2:250 --vary c=-1:1:400 --out run")...)
	if out := mustRun(t, cmd); !strings.Contains(out, "100000 done") {
		t.Fatal(out)
	}
	usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	if megabytes := usage.Maxrss >> 10; megabytes > 300 {
		t.Errorf("the peak is %d MB", megabytes)
	}
}
