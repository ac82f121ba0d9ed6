// Package rundir keeps the files of a run so that a kill or a full disk loses nothing
// and nobody else's files are overwritten.
//
// A file is named in run.json before it is made, and appears whole or not at all.
package rundir

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

const lockName = ".bifurc.lock"

// Options say how a directory is opened.
type Options struct {
	Version  string // of the program
	Resume   bool   // keep the journal and the checkpoint
	Portable bool   // even if another version made them; otherwise its work is done again
	Force    bool   // replace another run, and files that are not the run's own
	// Outputs are patterns (see path.Match) for the files that the run may write.
	Outputs []string
}

// A Dir is a run directory that this process holds alone.
// A nil Dir stands for a run that writes nothing: it has no journal or checkpoint and saves none.
type Dir struct {
	path  string
	force bool
	lock  *os.File

	mu      sync.Mutex
	record  Record
	journal *Journal

	// What Open found, which stays untouched until the run first writes.
	found   Record
	same    bool
	made    bool // the directory itself
	resume  bool
	older   string // the version whose work was to be resumed, if not this one
	started bool
}

// A Refusal is an error that the user can lift with another directory or flag.
type Refusal struct{ reason string }

func (r *Refusal) Error() string { return r.reason }

func refuse(format string, args ...any) error { return &Refusal{fmt.Sprintf(format, args...)} }

// Open makes dir if need be, and locks it for a run with these settings.
// A run that was there before stays as it is until this one first writes.
func Open(dir string, s Settings, o Options) (*Dir, error) {
	// The first look leaves no lock file in a directory that is refused outright.
	if _, err := os.Stat(filepath.Join(dir, lockName)); err != nil {
		if _, _, err := admit(dir, s, o); err != nil {
			return nil, err
		}
	}
	_, absent := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, writeError(dir, err)
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockName), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, writeError(dir, err)
	}
	d := &Dir{path: dir, force: o.Force, resume: o.Resume, lock: lock, made: absent != nil}
	if err := d.begin(s, o); err != nil {
		_ = lock.Close()
		return nil, err
	}
	return d, nil
}

func (d *Dir) begin(s Settings, o Options) error {
	if !tryLock(d.lock) {
		return refuse("another run is writing to %s; wait for it, or choose another --out", d.path)
	}
	var err error
	if d.found, d.same, err = admit(d.path, s, o); err != nil {
		return err
	}
	if d.same && o.Resume && slices.ContainsFunc(d.found.Files, isProgress) && (d.found.Version != o.Version || d.found.Journal != journalLayout) {
		d.older, d.resume = cmp.Or(d.found.Version, "unknown"), o.Portable
	}
	d.record = Record{Format: Format, Program: "bifurc", Version: o.Version, Journal: journalLayout, Settings: s, Status: Running, Files: []string{}}
	if d.same {
		d.record.Tables, d.record.Method, d.record.Partial = d.found.Tables, d.found.Method, d.found.Partial
	}
	d.record.Files = append(d.record.Files, lists.Filter(d.found.Files, d.keeps)...)
	return nil
}

// OlderWork returns the version of the program that left the work to be resumed, or "" if it is this one.
func (d *Dir) OlderWork() string { return d.older }

// keeps reports whether a file of the run that was found is part of this one.
func (d *Dir) keeps(name string) bool { return d.same && (d.resume || !isProgress(name)) }

// start clears away what does not belong to this run, and records that it has begun.
func (d *Dir) start() error {
	if d.started {
		return nil
	}
	for _, name := range d.found.Files {
		if !d.keeps(name) {
			if err := d.remove(name); err != nil {
				return err
			}
		}
	}
	err := d.saveRecord()
	d.started = err == nil
	return err
}

// isProgress reports whether a file of a run holds work to resume from.
func isProgress(name string) bool {
	return name == journalName || name == checkpointName || strings.HasSuffix(name, "/")
}

func (d *Dir) remove(name string) error {
	file := d.Path(name)
	if strings.HasSuffix(name, "/") {
		return os.RemoveAll(file)
	}
	_ = os.Remove(tempName(file))
	if err := os.Remove(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if path.Dir(name) != "." {
		_ = os.Remove(filepath.Dir(file)) // goes with its last file
	}
	return nil
}

// admit decides whether the run may use dir. It returns the run found there,
// and whether that has the same settings.
func admit(dir string, s Settings, o Options) (saved Record, same bool, err error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return saved, false, refuse("%s is a file, not a directory", dir)
	}
	saved, err = Load(dir)
	var reason string
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		reason = err.Error()
	default:
		differences := s.differences(saved.Settings)
		same = len(differences) == 0
		progress := slices.ContainsFunc(saved.Files, isProgress)
		switch {
		case !same:
			reason = fmt.Sprintf("%s holds a run with other settings: %s", dir, strings.Join(differences, ", "))
		case !o.Resume && !o.Force && progress && saved.Status != Done:
			return saved, same, refuse("%s holds an unfinished run; go on with --resume, or start again with --force", dir)
		}
	}
	if reason == "" {
		if foreign := foreignFiles(dir, saved, o.Outputs); len(foreign) > 0 {
			reason = fmt.Sprintf("%s holds files that this run did not write and could overwrite: %s", dir, strings.Join(foreign, ", "))
		}
	}
	if reason != "" && !o.Force {
		return saved, same, refuse("%s; choose another --out, or replace with --force", reason)
	}
	return saved, same, nil
}

func foreignFiles(dir string, saved Record, patterns []string) []string {
	if saved.Status == Done {
		return nil // the same run again writes the same files
	}
	var foreign []string
	for _, pattern := range append([]string{journalName, checkpointName}, patterns...) {
		names, _ := fs.Glob(os.DirFS(dir), pattern)
		for _, name := range names {
			if !slices.Contains(saved.Files, name) && !slices.Contains(saved.Files, name+"/") {
				foreign = append(foreign, name)
			}
		}
	}
	slices.Sort(foreign)
	foreign = slices.Compact(foreign)
	if len(foreign) > 5 {
		foreign = append(foreign[:5], "...")
	}
	return foreign
}

// Path returns the path of a file of the run. Names use / on every system.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, filepath.FromSlash(name)) }

// Claim enters files in run.json as the run's own. A name that ends in / claims a folder,
// which holds work to resume from and is removed when the run starts afresh.
// Claim passes over files that are someone else's, and names them in its error.
func (d *Dir) Claim(names ...string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.start(); err != nil {
		return err
	}
	var errs []error
	before := d.record.Files
	files := slices.Clone(before)
	for _, name := range names {
		if slices.Contains(files, name) {
			continue
		}
		_, err := os.Lstat(d.Path(name))
		switch {
		case !filepath.IsLocal(name) || name == recordName:
			errs = append(errs, fmt.Errorf("%q cannot be the name of a file of a run", name))
		case err == nil && !d.force:
			errs = append(errs, refuse("%s was not written by this run; move it, or replace it with --force", d.Path(name)))
		default:
			if isProgress(name) {
				errs = append(errs, d.remove(name)) // someone else's is not ours to resume from
			}
			files = append(files, name)
		}
	}
	if len(files) > len(before) {
		slices.Sort(files)
		d.record.Files = files
		if err := d.saveRecord(); err != nil {
			d.record.Files = before
			return err
		}
	}
	return errors.Join(errs...)
}

// ClaimResults claims the files of a result, and removes those of an earlier, partial result
// that are not among them.
func (d *Dir) ClaimResults(names []string, partial bool) error {
	var errs []error
	err := d.Update(func(r *Record) {
		r.Files = slices.DeleteFunc(r.Files, func(name string) bool {
			if !slices.Contains(r.Partial, name) || slices.Contains(names, name) {
				return false
			}
			errs = append(errs, d.remove(name))
			return errs[len(errs)-1] == nil
		})
		if r.Partial = nil; partial {
			r.Partial = names
		}
	})
	return errors.Join(err, errors.Join(errs...), d.Claim(names...))
}

// Discard takes files out of the run, which it claimed but will not write.
func (d *Dir) Discard(names ...string) error {
	var errs []error
	err := d.Update(func(r *Record) {
		r.Files = slices.DeleteFunc(r.Files, func(name string) bool {
			if slices.Contains(names, name) {
				errs = append(errs, d.remove(name))
			}
			return slices.Contains(names, name)
		})
	})
	return errors.Join(err, errors.Join(errs...))
}

func (d *Dir) owns(name string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Contains(d.record.Files, name)
}

// Write claims a file and writes it with [WriteFile].
func (d *Dir) Write(name string, write func(io.Writer) error) error {
	if err := d.Claim(name); err != nil {
		return err
	}
	return WriteFile(d.Path(name), write)
}

// Update changes the record and saves it.
func (d *Dir) Update(change func(*Record)) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.start(); err != nil {
		return err
	}
	change(&d.record)
	return d.saveRecord()
}

func (d *Dir) saveRecord() error {
	return WriteFile(d.Path(recordName), func(w io.Writer) error {
		enc := json.NewEncoder(w)
		enc.SetIndent("", "  ")
		enc.SetEscapeHTML(false)
		return enc.Encode(d.record)
	})
}

// Close closes the journal and lets go of the directory. If Open made the directory
// and nothing was written, as after a mistake in a flag, it is removed again.
func (d *Dir) Close() error {
	if d == nil {
		return nil
	}
	err := errors.Join(d.journal.close(), d.lock.Close())
	if entries, _ := os.ReadDir(d.path); d.made && !d.started && len(entries) == 1 {
		_ = os.Remove(d.Path(lockName))
		_ = os.Remove(d.path)
	}
	return err
}
