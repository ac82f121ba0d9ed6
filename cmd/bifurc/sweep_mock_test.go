//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The mock cluster keeps its state in the working directory. A job waits for as many looks as the file "wait" says, and
// then runs, unless the file "fate.ID" names a state to end in. It is then known to sacct alone.
var slurmMocks = map[string]string{
	"scontrol": `echo 'MaxArraySize = 1001'`,
	"sbatch": `cluster=
for a; do case $a in --array=0-*) size=$((${a#*=0-} + 1));; --clusters=*) cluster=${a#*=};; esac; script=$batch; batch=$a; done
queued=$(cat /dev/null queued.* 2>/dev/null | awk '{n += $1} END {print n + 0}')
if [ $((queued + size)) -gt 500 ]; then
	echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2
	echo 'sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, size and/or time limits)' >&2
	exit 1
fi
echo $size >> submitted
id=$(($(wc -l < submitted)))
echo "$size ${cluster:--} $(cat wait 2>/dev/null || echo 0) $batch $script" > queued.$id
echo $id${cluster:+;$cluster}`,
	"squeue": `[ -z "$SQUEUE_PARTITION" ] || exit 0
asked=-
for a; do case $a in --clusters=*) asked=${a#*=}; echo "CLUSTER: $asked";; esac; done
for job in queued.*; do
	[ -f $job ] && read size cluster wait batch script < $job && [ $cluster = $asked ] || continue
	id=${job#*.}
	if [ $wait -gt 0 ]; then
		echo "$size $cluster $((wait - 1)) $batch $script" > $job
		seq -f "$id %g PENDING" 0 $((size - 1))
		continue
	elif [ -f fate.$id ]; then
		echo "${id}_[0-$((size - 1))%2]|$(cat fate.$id)" >> accounts
		echo "${id}_0.batch|CANCELLED" >> accounts
	else
		for i in $(seq 0 $((size - 1))); do SLURM_ARRAY_TASK_ID=$i sh "$script" $batch >&2; done
	fi
	rm $job
done`,
	"sacct": `cat accounts`,
}

// A mockCase is a sweep of the toy model on the mock cluster.
type mockCase struct {
	files     map[string]string
	args      string
	submitted string // the sizes of the arrays
	failure   string
}

func (c mockCase) setUp(t *testing.T) (dir string, sweep func(more ...string) *exec.Cmd) {
	dir, bin := t.TempDir(), t.TempDir()
	for name, script := range slurmMocks {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range c.files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir, func(more ...string) *exec.Cmd {
		cmd := bifurcIn(dir, append(strings.Fields("sweep toy --out run --slurm "+c.args), more...)...)
		cmd.Env = append(cmd.Env, "PATH="+bin+":"+os.Getenv("PATH"), "SQUEUE_PARTITION=other")
		return cmd
	}
}

func arraySizes(dir string) string {
	text, _ := os.ReadFile(filepath.Join(dir, "submitted"))
	return strings.Join(strings.Fields(string(text)), " ")
}

func (c mockCase) check(t *testing.T) {
	dir, sweep := c.setUp(t)
	out, err := sweep().CombinedOutput()
	if got := arraySizes(dir); got != c.submitted || (err != nil) != (c.failure != "") || !strings.Contains(string(out), c.failure) {
		t.Fatalf("arrays of %s, want %s; error %v, want %q\n%s", got, c.submitted, err, c.failure, out)
	}
	if c.failure != "" {
		mustRun(t, sweep("--resume", "--pack=0"))
	}
	mustRun(t, bifurcIn(dir, "sweep", "toy", "--out", "here", "--vary", strings.Fields(c.args)[1]))
	sameResults(t, filepath.Join(dir, "run"), filepath.Join(dir, "here"), true)
}

// checkAtOnce runs the cases side by side whatever -parallel is, since they mostly sleep.
func checkAtOnce(t *testing.T, cases map[string]mockCase) {
	done := make(chan bool)
	for name, c := range cases {
		go func() { done <- t.Run(name, c.check) }()
	}
	for range cases {
		<-done
	}
}

func TestSweepOnMockSlurm(t *testing.T) {
	t.Parallel()
	const two = "--vary b=0,1"
	fate := func(state string) map[string]string { return map[string]string{"fate.1": state} }
	checkAtOnce(t, map[string]mockCase{
		"another cluster":   {files: map[string]string{"wait": "2"}, args: two + " --sbatch=--clusters=far", submitted: "2"},
		"cancelled":         {files: fate("CANCELLED by 1000"), args: two, submitted: "2", failure: "its job was cancelled"},
		"timed out":         {files: fate("TIMEOUT"), args: two, submitted: "2", failure: "raise the time limit"},
		"out of memory":     {files: fate("OUT_OF_MEMORY"), args: two, submitted: "2", failure: "ran out of memory"},
		"pre-empted":        {files: fate("PREEMPTED"), args: two, submitted: "2 2"},
		"out of retries":    {files: fate("NODE_FAIL"), args: two + " --retries=0", submitted: "2", failure: "its node failed"},
		"a pack timed out":  {files: fate("TIMEOUT"), args: "--vary b=0:2:3 --pack=3", submitted: "1 2", failure: "1 of 3 tasks failed"},
		"short tasks, many": {args: "--vary b=0:1:64", submitted: "32"},
	})
}

func TestACancelledWaveEndsTheSweep(t *testing.T) {
	t.Parallel()
	dir, sweep := mockCase{files: map[string]string{"fate.1": "CANCELLED by 0"}, args: "--vary b=0:1:600 --pack=1 --no-wait"}.setUp(t)
	if out := mustRun(t, sweep()); arraySizes(dir) != "300" || !strings.Contains(out, "no room") {
		t.Fatalf("arrays of %s\n%s", arraySizes(dir), out)
	}
	if out, _ := sweep("--resume").CombinedOutput(); arraySizes(dir) != "300" || !strings.Contains(string(out), "300 failed, 300 waiting") {
		t.Errorf("arrays of %s\n%s", arraySizes(dir), out)
	}
}
