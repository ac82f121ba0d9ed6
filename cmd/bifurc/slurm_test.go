//go:build peers && linux

package main

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[4]s
SlurmdUser=%[4]s
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
ReturnToService=2
MaxArraySize=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=test Nodes=localhost Default=YES State=UP
PartitionName=urgent Nodes=localhost PriorityTier=2 State=UP
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
`

func freePort(t *testing.T) int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	return l.Addr().(*net.TCPAddr).Port
}

func startDaemon(t *testing.T, name string, args ...string) {
	cmd := exec.Command(filepath.Join("/usr/sbin", name), args...)
	var log bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &log, &log, time.Second
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		if t.Failed() {
			t.Logf("%s:\n%s", name, &log)
		}
	})
}

// awaitOutput runs a command until it succeeds and prints want.
func awaitOutput(t *testing.T, want string, name string, args ...string) {
	t.Helper()
	var out []byte
	var err error
	for deadline := time.Now().Add(90 * time.Second); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		if out, err = exec.Command(name, args...).CombinedOutput(); err == nil && strings.TrimSpace(string(out)) == want {
			return
		}
	}
	t.Errorf("%s printed %q (%v), want %q", name, out, err, want)
}

// startSlurm starts a cluster of one node on loopback, with its own key, socket and ports.
func startSlurm(t *testing.T) {
	dir := t.TempDir()
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	config := fmt.Sprintf(slurmConfig, dir, freePort(t), freePort(t), me.Username)
	for name, text := range map[string]string{"slurm.conf": config, "munge.key": rand.Text() + rand.Text()} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))
	startDaemon(t, "munged", "--foreground", "--force", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	waitForFile(t, dir+"/munge.socket")
	startDaemon(t, "slurmctld", "-D")
	startDaemon(t, "slurmd", "-D", "-N", "localhost")
	if awaitOutput(t, "idle", "sinfo", "--noheader", "--format=%T"); t.Failed() {
		t.FailNow()
	}
	t.Cleanup(func() {
		_ = exec.Command("scancel", "--partition=test").Run()
		awaitOutput(t, "", "squeue", "--noheader")
	})
}

func TestSweepOnSlurm(t *testing.T) {
	startSlurm(t)
	dir := filepath.Join(t.TempDir(), `it's a $(touch injected) "dir" 100%a; &`)
	touch := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	const model = "my `model`.toml"
	touch(model, "model = \"toy\"\nb = 0.3\n")
	// Twelve tasks, where an array holds five.
	sweep := func(out string, more ...string) *exec.Cmd {
		return bifurcIn(dir, append([]string{"sweep", "toy", model, "--vary", "c=-1:1:4", "--vary", "name=p,q,$(touch injected) 'x'", "--out", out}, more...)...)
	}
	same := func(out string) { sameResults(t, filepath.Join(dir, out), filepath.Join(dir, "local"), true) }
	submitted := func(output string) string {
		var sizes []string
		for _, m := range regexp.MustCompile(`Submitted job \d+: (\d+)`).FindAllStringSubmatch(output, -1) {
			sizes = append(sizes, m[1])
		}
		return strings.Join(sizes, " ")
	}
	mustRun(t, sweep("local"))

	t.Run("a killed task runs again", func(t *testing.T) {
		touch("hang-q", "")
		cmd := bifurcIn(dir, "sweep", "toy", "--vary", "name=p,q", "--out", "killed $x", "--slurm", "--sbatch", "--time=5 -J my job")
		var output bytes.Buffer
		cmd.Stderr = &output
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		defer func() { _ = cmd.Process.Kill() }()
		waitForFile(t, filepath.Join(dir, "hanging-q"))
		awaitOutput(t, "1 my job 5:00", "squeue", "--noheader", "--array", "--format=%K %j %l")
		mustRun(t, exec.Command("scancel", "--batch", "--signal=ABRT", "--name=my job"))
		if err := cmd.Wait(); err != nil || submitted(output.String()) != "2 1" {
			t.Fatalf("%v\n%s", err, &output)
		}
		mustRun(t, bifurcIn(dir, "sweep", "toy", "--vary", "name=p,q", "--out", "unharmed"))
		sameResults(t, filepath.Join(dir, "killed $x"), filepath.Join(dir, "unharmed"), true)
	})

	// hang starts a sweep, and returns once its first task hangs. The function waits for its end.
	hang := func(t *testing.T, name string, more ...string) func() string {
		touch("hang-"+name, "")
		cmd := bifurcIn(dir, append([]string{"sweep", "toy", "--vary", "name=" + name + ",z", "--out", name, "--slurm", "--sbatch=-J " + name}, more...)...)
		cmd.Env = append(cmd.Env, "SQUEUE_PARTITION=other", "SQUEUE_NAMES=other")
		var output bytes.Buffer
		cmd.Stderr = &output
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = cmd.Process.Kill() })
		waitForFile(t, filepath.Join(dir, "hanging-"+name))
		return func() string {
			_ = cmd.Wait() // the output tells how it ended
			return output.String()
		}
	}

	t.Run("a cancelled job stays cancelled, whatever squeue is told to hide", func(t *testing.T) {
		wait := hang(t, "cancelled", "--jobs=1") // so that one element is still pending
		time.Sleep(3 * time.Second)
		mustRun(t, exec.Command("scancel", "--name=cancelled"))
		if out := wait(); submitted(out) != "2" || !strings.Contains(out, "2 of 2 tasks failed") || !strings.Contains(out, "was cancelled") {
			t.Error(out)
		}
	})

	t.Run("a time-out is named, and the rest of its pack runs alone", func(t *testing.T) {
		wait := hang(t, "late", "--pack=2")
		id := strings.TrimSpace(mustRun(t, exec.Command("squeue", "--noheader", "--name=late", "--format=%A")))
		mustRun(t, exec.Command("scontrol", "update", "JobId="+id, "EndTime=now+1"))
		if out := wait(); submitted(out) != "2 1" || !strings.Contains(out, "1 of 2 tasks failed") || !strings.Contains(out, "timed out") {
			t.Error(out)
		}
	})

	t.Run("a pre-empted task runs again", func(t *testing.T) {
		wait := hang(t, "ousted")
		mustRun(t, exec.Command("sbatch", "--partition=urgent", "--ntasks=8", "--output=/dev/null", "--wrap=true"))
		if out := wait(); !strings.Contains(out, "again: its job was pre-empted") || strings.Contains(out, "failed") {
			t.Error(out)
		}
	})

	t.Run("only failed tasks run again", func(t *testing.T) {
		touch("fail-p", "")
		cmd := sweep("failed", "--slurm")
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != exitFailed || submitted(string(out)) != "5 5 2" {
			t.Fatalf("%s", out)
		}
		if err := os.Remove(filepath.Join(dir, "fail-p")); err != nil {
			t.Fatal(err)
		}
		if out := mustRun(t, sweep("failed", "--slurm", "--resume")); submitted(out) != "4" {
			t.Errorf("%s", out)
		}
		same("failed")
	})

	t.Run("submit now and gather later", func(t *testing.T) {
		if out := mustRun(t, sweep("later", "--slurm", "--no-wait", "--sbatch=--hold")); !strings.Contains(out, "12 waiting") {
			t.Errorf("%s", out)
		}
		if out := mustRun(t, sweep("later", "--slurm", "--no-wait", "--resume")); submitted(out) != "" {
			t.Errorf("queued tasks were submitted again:\n%s", out)
		}
		mustRun(t, exec.Command("scontrol", "release", "name=bifurc"))
		if out := mustRun(t, sweep("later", "--slurm", "--resume")); submitted(out) != "" {
			t.Errorf("queued tasks were submitted again:\n%s", out)
		}
		same("later")
	})

	t.Run("sbatch's refusal is passed on", func(t *testing.T) {
		if out, err := sweep("refused", "--slurm", "--sbatch", "-p nowhere").CombinedOutput(); err == nil || !bytes.Contains(out, []byte("nvalid partition")) {
			t.Errorf("%v\n%s", err, out)
		}
	})

	t.Run("the commands of the manual", func(t *testing.T) { runPage(t, "../../docs/guides/sweep.md", needsSlurm) })

	if _, err := os.Stat(filepath.Join(dir, "injected")); err == nil {
		t.Error("a name was run as a command")
	}
}
