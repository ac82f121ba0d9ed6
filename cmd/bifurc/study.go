package main

import (
	"maps"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/study"
)

// studySettings connects a computation to the job's console and directory.
func (j *job) studySettings() study.Settings {
	return study.Settings{
		Threads: j.threads, Progress: j.progress,
		Warn: func(message string) { j.warnf("%s", message) },
		Note: func(message string) { j.notef("%s", message) },
		Open: j.openStore,
	}
}

// A store is a run directory with its journal.
type store struct {
	*rundir.Dir
	continuation.Journal
}

// openStore takes the --out directory, unless the job has it, with more inputs among its settings.
func (j *job) openStore(inputs map[string]string) (study.Store, error) {
	if j.dir == nil {
		settings := j.settings()
		maps.Copy(settings.Inputs, inputs)
		if err := j.openDir(settings); err != nil || j.dir == nil {
			return nil, err
		}
	}
	return store{j.dir, j.journal}, nil
}

// studied makes the command's result of the library's.
func (j *job) studied(made *study.Result, err error) (*result, error) {
	if made == nil {
		return nil, err
	}
	for _, warning := range made.Warnings {
		j.warnf("%s", warning)
	}
	return &result{Result: *made}, err
}

// asked returns the value of a flag for an option in which zero means the default. A zero that the user gives becomes
// -1, which the library refuses in its own words.
func asked[T int | float64](fs *pflag.FlagSet, name string, value T) T {
	if value == 0 && fs.Changed(name) {
		return -1
	}
	return value
}
