package rundir

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string, o Options) (*Dir, *Journal) {
	t.Helper()
	d, err := Open(dir, Settings{Command: "test"}, o)
	must(t, err)
	j, err := d.Journal()
	must(t, err)
	return d, j
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error { _, err := io.WriteString(w, s); return err }
}

func TestJournalKeepsWholeRecordsWhereverItIsCut(t *testing.T) {
	records := [][]byte{[]byte("first"), {}, []byte("third")}
	var file []byte
	var ends []int
	for _, r := range records {
		framed, err := frame(r)
		must(t, err)
		file = append(file, framed...)
		ends = append(ends, len(file))
	}
	for cut := range len(file) {
		whole, _ := slices.BinarySearch(ends, cut+1)
		flipped := slices.Clone(file)
		flipped[cut] ^= 0x10
		zeroed := append(slices.Clone(file[:cut]), bytes.Repeat([]byte{0}, 3)...)
		for _, damaged := range [][]byte{file[:cut], flipped, zeroed} {
			if got, _ := unframe(damaged); !slices.EqualFunc(got, records[:whole], bytes.Equal) {
				t.Fatalf("damage at byte %d leaves %q", cut, got)
			}
		}
	}
}

func TestResumeAppendsAfterATornRecord(t *testing.T) {
	dir := t.TempDir()
	d, j := open(t, dir, Options{Resume: true})
	must(t, errors.Join(j.Append([]byte("one")), j.Append([]byte("a long second record")), d.SaveCheckpoint([]byte("state")), d.Close()))
	must(t, os.Truncate(filepath.Join(dir, journalName), 30))

	if _, err := Open(dir, Settings{Command: "test"}, Options{}); err == nil || !strings.Contains(err.Error(), "--resume") {
		t.Errorf("saved work was not defended: %v", err)
	}
	for portable, want := range map[bool]int{false: 0, true: 1} {
		d, j = open(t, dir, Options{Resume: true, Version: "v2", Portable: portable})
		if len(j.Records()) != want || d.OlderWork() == "" {
			t.Errorf("another version takes up %d records, want %d", len(j.Records()), want)
		}
		must(t, d.Close())
	}
	d, j = open(t, dir, Options{Resume: true})
	if state, err := d.LoadCheckpoint(); string(state) != "state" || len(j.Records()) != 1 {
		t.Errorf("resumed with %q and %q (%v)", state, j.Records(), err)
	}
	must(t, errors.Join(j.Append([]byte("two")), d.Close()))
	if got, _ := ReadJournal(dir); string(bytes.Join(got, []byte(" "))) != "one two" {
		t.Errorf("the journal holds %q", got)
	}

	d, j = open(t, dir, Options{Force: true})
	if state, err := d.LoadCheckpoint(); state != nil || j.Records() != nil {
		t.Errorf("a fresh start has %q and %q (%v)", state, j.Records(), err)
	}
	must(t, d.Close())
	if got, _ := ReadJournal(dir); len(got) != 2 {
		t.Errorf("a run that wrote nothing left %q", got)
	}
}

func TestFullDiskKeepsTheCheckpoint(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	d, _ := open(t, t.TempDir(), Options{})
	defer func() { must(t, d.Close()) }()
	must(t, d.SaveCheckpoint([]byte("old")))
	must(t, os.Symlink("/dev/full", tempName(d.Path(checkpointName))))
	if err := d.SaveCheckpoint([]byte("new")); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Errorf("got %v", err)
	}
	if state, err := d.LoadCheckpoint(); string(state) != "old" {
		t.Errorf("the checkpoint is %q (%v)", state, err)
	}
}

func TestAFileThatAppearsLateIsNotOverwritten(t *testing.T) {
	d, _ := open(t, t.TempDir(), Options{})
	defer func() { must(t, d.Close()) }()
	must(t, os.WriteFile(d.Path("a.csv"), []byte("theirs"), 0o666))
	if _, refused := errors.AsType[*Refusal](d.Write("a.csv", text("ours"))); !refused {
		t.Error("the file was not refused")
	}
	if got, _ := os.ReadFile(d.Path("a.csv")); string(got) != "theirs" {
		t.Errorf("the file holds %q", got)
	}
	if d.Write("../a.csv", text("ours")) == nil {
		t.Error("a file was written outside the directory")
	}
}

func TestForceRemovesNothingOutsideTheRun(t *testing.T) {
	root := t.TempDir()
	dir, kept := filepath.Join(root, "run"), filepath.Join(root, "kept")
	must(t, WriteFile(kept, text("")))
	must(t, WriteFile(filepath.Join(dir, recordName), text(`{"format":1,"program":"bifurc","files":["../kept","./"]}`)))
	d, _ := open(t, dir, Options{Force: true})
	must(t, errors.Join(d.Write("a.csv", text("")), d.Close()))
	_, err := os.Stat(kept)
	must(t, err)
}

func TestLaterFormatsAreNamed(t *testing.T) {
	dir := t.TempDir()
	must(t, WriteFile(filepath.Join(dir, recordName), text(`{"format":2,"program":"bifurc","files":{}}`)))
	if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), "format 2, from a later bifurc") {
		t.Errorf("got %v", err)
	}
}

func TestArraysHaveTheirShape(t *testing.T) {
	want := []float32{1, 2, 3, 4, 5, 6.5}
	var b bytes.Buffer
	must(t, WriteArray(&b, want, 1, 2, 3))
	r, err := npy.NewReader(&b)
	must(t, err)
	var got []float32
	must(t, r.Read(&got))
	if !slices.Equal(got, want) || !slices.Equal(r.Header.Descr.Shape, []int{1, 2, 3}) {
		t.Errorf("read %v with the header %v", got, r.Header)
	}
	if WriteArray(&b, want, 4) == nil {
		t.Error("six values were written as four")
	}
}

func TestAPartialResultLeavesNothingBehind(t *testing.T) {
	dir := t.TempDir()
	d, _ := open(t, dir, Options{})
	must(t, errors.Join(d.Write("state.npy", text("")), d.ClaimResults([]string{"end-3.npy"}, true), d.Write("end-3.npy", text("")), d.Close()))
	d, _ = open(t, dir, Options{Resume: true})
	must(t, errors.Join(d.ClaimResults([]string{"end-9.npy"}, false), d.Write("end-9.npy", text("")), d.Close()))
	record, err := Load(dir)
	must(t, err)
	if left, _ := filepath.Glob(filepath.Join(dir, "*.npy")); len(left) != 2 || !slices.Equal(record.Files, []string{"end-9.npy", "state.npy"}) {
		t.Errorf("the directory holds %v, and lists %v", left, record.Files)
	}
}
