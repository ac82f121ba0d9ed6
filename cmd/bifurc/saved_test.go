package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bifurc/bifurc/internal/files/rundir"
)

const format1 = "../../testdata/format-1/"

// copyOfRun returns a copy of the sample diagram of format 1.
func copyOfRun(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "run")
	if err := os.CopyFS(dir, os.DirFS(format1+"field")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func output(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if status := runMain(t.Context(), args, &out, &out); status != exitDone {
		t.Fatalf("status %d\n%s", status, &out)
	}
	return out.String()
}

func TestOlderRunIsResumed(t *testing.T) {
	dir := copyOfRun(t)
	name := filepath.Join(dir, "run.json")
	record, err := os.ReadFile(name)
	if err == nil {
		err = os.WriteFile(name, bytes.Replace(record, []byte(`"status": "done"`), []byte(`"status": "running"`), 1), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"diagram", format1 + "field.toml", "--range", "0.99:1.01", "--depth", "1", "--max-step", "0.3", "--table", "special"}
	note, resumed, _ := strings.Cut(output(t, append(args, "--out", dir, "--resume")...), "\n")
	if !strings.Contains(note, "its work is done again") || resumed != output(t, args...) {
		t.Errorf("%s\n%s", note, resumed)
	}
	if record, err := rundir.Load(dir); err != nil || record.Status != rundir.Done {
		t.Errorf("status %s, error %v", record.Status, err)
	}
}

// Without its journal a run still leads to every point, from the states that it saved.
func TestSavedPointWithoutAJournal(t *testing.T) {
	dir := copyOfRun(t)
	args := []string{"diagram", format1 + "field.toml", "--from", dir + ":2:4", "--range", "1.0000001:1.1", "--depth", "0", "--digits", "7", "--table", "special", "--format", "csv"}
	columns := func(text string) string {
		return strings.Join(strings.Split(strings.Split(text, "\n")[2], ",")[:5], ",")
	}
	want := columns(output(t, args...))
	if err := os.Remove(filepath.Join(dir, "journal.bin")); err != nil {
		t.Fatal(err)
	}
	if got := columns(output(t, args...)); got != want || !strings.HasPrefix(got, "0,1.067794,") {
		t.Errorf("the branch point is %s, and with the journal %s", got, want)
	}
}

func TestCtrlCLeavesAStuckComputationBehind(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stuck := make(chan struct{})
	defer close(stuck)
	_, err := await(ctx, time.Millisecond, func() (int, error) {
		cancel()
		<-stuck
		return 1, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
