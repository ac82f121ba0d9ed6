package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/continuation"
)

// ErrInput is matched, by [errors.Is], by the errors that lie in what the caller gave: an option, a parameter or a file.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() error      { return e.error }
func (inputError) Is(target error) bool { return target == ErrInput }

func usagef(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// badInput makes err an [ErrInput]. It leaves nil as it is.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Settings say how a computation runs. None of them changes a table, and the zero value is usable.
type Settings struct {
	// Threads is the number that may be used. The default is GOMAXPROCS.
	Threads int
	// Warn is given each of [Result.Warnings] as it arises, and Note each remark on how the run is going.
	Warn, Note func(message string)
	// Progress is told that done of total steps are done; total is 0 if it is not known. It is called often.
	Progress func(done, total int, label string)
	// Open is called by [Diagram], [Simulate] and [Planform] once they have read their input, with the SHA-256 digests
	// of the files that their options name. The store that it returns may be nil.
	Open func(inputs map[string]string) (Store, error)
}

// A Store keeps the work of one computation as it is done. Given the same store again, the computation goes on from
// where it stopped.
type Store interface {
	continuation.Journal
	// SaveCheckpoint replaces the checkpoint, and LoadCheckpoint returns it, or nil if there is none.
	SaveCheckpoint(data []byte) error
	LoadCheckpoint() ([]byte, error)
	// Write saves a file that is made on the way.
	Write(name string, write func(io.Writer) error) error
}

// A job is one computation, with its ways to talk.
type job struct {
	Settings
	model     model
	modelName string
	spellings []string // of the user's names
	store     Store
	truncation

	mu       sync.Mutex
	warnings []string
}

// compute validates a model, and calls f with it as T, the ability that the command needs.
func compute[T any](m *Model, s Settings, command string, f func(j *job, m T) (*Result, error)) (*Result, error) {
	able, ok := m.model.(T)
	if !ok {
		var others []string
		for _, b := range builtins {
			if _, ok := b.defaults().(T); ok {
				others = append(others, b.name)
			}
		}
		return nil, usagef("%s does not apply to the model %s; try %s", command, m.name, strings.Join(others, ", "))
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if s.Threads <= 0 {
		s.Threads = runtime.GOMAXPROCS(0)
	}
	j := &job{Settings: s, model: m.model, modelName: m.name, spellings: m.spellings}
	r, err := f(j, able)
	for !errors.Is(err, context.Canceled) && j.refine() {
		r, err = f(j, able)
	}
	if r != nil {
		r.Warnings = j.warnings
		r.spell(m.spellings)
	}
	return r, err
}

// warnf gives a warning, unless it has been given.
func (j *job) warnf(format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	message := fmt.Sprintf(format, args...)
	if slices.Contains(j.warnings, message) || j.outgrown() {
		return
	}
	j.warnings = append(j.warnings, message)
	if j.Warn != nil {
		j.Warn(message)
	}
}

func (j *job) warnAll(messages []string) {
	for _, message := range messages {
		j.warnf("%s", message)
	}
}

func (j *job) notef(format string, args ...any) {
	if j.Note != nil {
		j.Note(fmt.Sprintf(format, args...))
	}
}

func (j *job) progress(done, total int, label string) {
	if j.Progress != nil {
		j.Progress(done, total, label)
	}
}

// open returns the store, or nil if there is none.
func (s Settings) open(inputs map[string]string) (Store, error) {
	if s.Open == nil {
		return nil, nil
	}
	return s.Open(inputs)
}
