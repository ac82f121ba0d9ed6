//go:build unix

package main

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bifurc/bifurc/internal/files/rundir"
)

// resumable holds a short run of each command that has --resume.
var resumable = map[string]string{
	"sweep":    "sweep toy --vary b=-2:2:8 --vary c=-1:1:5 --pause 4ms --jobs 2",
	"diagram":  "diagram --set cells=2 --set grid=auto --depth 1",
	"states":   "states --set cells=2 --set sigma=1.06 --set grid=auto --runs 2",
	"simulate": "simulate field --set cells=1 --set grid=16 --set sigma=1.06 --time 200 --frames 0 --samples 2000 --states 3",
}

// bifurcIn returns a command line to run in dir, with the toy command at hand.
func bifurcIn(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command("bifurc", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "BIFURC_TOY=1")
	return cmd
}

func mustRun(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(cmd.Args, " "), err, out)
	}
	return string(out)
}

func isWorkFile(name string) bool {
	return strings.HasSuffix(name, ".bin") || strings.HasSuffix(name, "/")
}

// sameResults compares the results in dir with those of a finished run. Unless whole, they may be missing.
func sameResults(t *testing.T, dir, finished string, whole bool) {
	t.Helper()
	record, err := rundir.Load(finished)
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := rundir.Load(dir); whole {
		results := func(r rundir.Record) []string { return slices.DeleteFunc(r.Files, isWorkFile) }
		if record.Files, got.Files = results(record), results(got); !reflect.DeepEqual(got, record) {
			t.Fatalf("run.json holds\n%+v\nand that of an unbroken run\n%+v", got, record)
		}
	}
	for _, name := range record.Files {
		if isWorkFile(name) {
			continue
		}
		want, err := os.ReadFile(filepath.Join(finished, name))
		if err != nil {
			t.Fatal(err)
		}
		got, err := os.ReadFile(filepath.Join(dir, name))
		if (whole || !errors.Is(err, fs.ErrNotExist)) && !bytes.Equal(got, want) {
			t.Fatalf("%s is not that of an unbroken run (%v)", name, err)
		}
	}
}

// killAtRandom stops runs at seeded random moments, one time in five by Ctrl-C and otherwise
// by SIGKILL. After each stop nothing saved may be lost or damaged, and each run that is
// resumed to its end must have the files of an unbroken one.
func killAtRandom(t *testing.T, commandLine string, kills int) {
	dir, args := t.TempDir(), strings.Fields(commandLine)
	whole, broken := filepath.Join(dir, "whole"), filepath.Join(dir, "broken")
	start := time.Now()
	mustRun(t, bifurcIn(dir, append(args, "--out", whole)...))
	duration := time.Since(start)

	args = append(args, "--out", broken, "--resume")
	random := rand.New(rand.NewPCG(1, uint64(len(commandLine))))
	var saved [][]byte
	partial := false // Ctrl-C has written the tables so far
	for kills > 0 {
		cmd := bifurcIn(dir, args...)
		var stderr bytes.Buffer
		cmd.Stderr = &stderr
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		signal := []os.Signal{os.Kill, os.Kill, os.Kill, os.Kill, os.Interrupt}[random.IntN(5)]
		timer := time.AfterFunc(time.Duration(random.Float64()*0.6*float64(duration)), func() { _ = cmd.Process.Signal(signal) })
		err := cmd.Wait()
		timer.Stop()
		if err == nil {
			sameResults(t, broken, whole, true)
			if err := os.RemoveAll(broken); err != nil {
				t.Fatal(err)
			}
			saved, partial, duration = nil, false, duration*9/10
			continue
		}
		if code := cmd.ProcessState.ExitCode(); code != -1 && code != exitInterrupted {
			t.Fatalf("%v\n%s", err, &stderr)
		}
		kills--
		if _, err := rundir.Load(broken); err != nil && !errors.Is(err, fs.ErrNotExist) {
			t.Fatal(err)
		}
		now, err := rundir.ReadJournal(broken)
		if err != nil || len(now) < len(saved) || !slices.EqualFunc(now[:len(saved)], saved, bytes.Equal) {
			t.Fatalf("the journal had %d records, and now has %d or others (%v)", len(saved), len(now), err)
		}
		saved, partial = now, partial || signal == os.Interrupt
		if !partial {
			sameResults(t, broken, whole, false)
		}
	}
	mustRun(t, bifurcIn(dir, args...))
	sameResults(t, broken, whole, true)
}

func TestKillsLoseNothing(t *testing.T) { killAtRandom(t, resumable["sweep"], 4) }

func TestEveryResumableCommandIsKilled(t *testing.T) {
	for _, c := range commands {
		if c.resumable && resumable[c.name] == "" {
			t.Errorf("%s has --resume, but no entry in resumable", c.name)
		}
	}
}

// limitedRun runs with a limit on the size of a file, which stands in for a full disk.
func limitedRun(dir string, blocks int, args ...string) (string, int) {
	cmd := bifurcIn(dir)
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f ` + strconv.Itoa(blocks) + `; exec bifurc "$@"`, "sh"}, args...)
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func resumesAfterFullDisk(t *testing.T, commandLine string) {
	dir, args := t.TempDir(), strings.Fields(commandLine)
	mustRun(t, bifurcIn(dir, append(args, "--out", "whole")...))
	args = append(args, "--out", "full", "--resume")
	for _, blocks := range []int{0, 16} {
		if out, status := limitedRun(dir, blocks, args...); status != exitFailed || !strings.Contains(out, "cannot write full/") {
			t.Fatalf("with room for %d blocks: status %d\n%s", blocks, status, out)
		}
	}
	mustRun(t, bifurcIn(dir, args...))
	sameResults(t, filepath.Join(dir, "full"), filepath.Join(dir, "whole"), true)
}

func TestFullDiskLosesNothing(t *testing.T) { resumesAfterFullDisk(t, resumable["sweep"]) }

func waitForFile(t *testing.T, path string) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(path); err == nil {
			return
		}
	}
	t.Fatalf("%s did not appear", path)
}

func TestOneRunHoldsADirectoryUntilCtrlC(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "hang-x"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	first := bifurcIn(dir, "toy", "--out", "run", "--format", "csv")
	var stdout bytes.Buffer
	first.Stdout = &stdout
	if err := first.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = first.Process.Kill() }()
	waitForFile(t, filepath.Join(dir, "hanging-x"))

	second := bifurcIn(dir, "toy", "--out", "run", "--force")
	if out, _ := second.CombinedOutput(); second.ProcessState.ExitCode() != exitUsage || !bytes.Contains(out, []byte("another run is writing")) {
		t.Errorf("a second run said %s", out)
	}
	if err := first.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	if err := first.Wait(); first.ProcessState.ExitCode() != exitInterrupted || !strings.Contains(stdout.String(), "0,-1,0,x") {
		t.Errorf("after Ctrl-C: %v, and the output %q", err, &stdout)
	}
	if record, err := rundir.Load(filepath.Join(dir, "run")); record.Status != rundir.Interrupted || !slices.Contains(record.Files, "input.csv") {
		t.Errorf("the record is %+v (%v)", record, err)
	}
	mustRun(t, bifurcIn(dir, "toy", "--out", "run"))
}
