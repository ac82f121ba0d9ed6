package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/reports"
)

// A sweep is a plan and the outcomes of its tasks so far. Those are on disk, and only their places are held.
type sweep struct {
	*job
	sweepOptions
	plan  *sweepPlan
	phase sweepPhase
	swept command

	mu    sync.Mutex
	tasks []sweepEntry // from 0
	ended int
	bytes int64 // of the outcomes
	// spool holds the outcomes that do not go to the journal.
	spool *rundir.Journal
	// settled names for a task the job array whose failure has been reported.
	settled map[int]string
	// longest is the most seconds that a task has taken on a node.
	longest float64
}

type sweepEntry struct {
	status sweepStatus
	in     *rundir.Journal // nil for the run's own
	at     int64
}

func (s *sweep) release() {
	s.journal.Release()
	s.spool.Release()
}

// restore takes up the outcomes that earlier attempts saved. Failed tasks are to be run again, and so are those that
// have dropped a table that is now wanted.
func (s *sweep) restore(earlier rundir.Record) (err error) {
	s.settled = map[int]string{}
	// An outcome of format 1 does not say what it has dropped. A record for task 0 keeps the --gather of its time.
	var oldGather []string
	old, short := map[int]bool{}, map[int]bool{}
	s.journal, err = s.dir.LongJournal(func(at int64, record []byte) error {
		var o sweepOutcome
		if err := json.Unmarshal(record, &o); err != nil || o.Task < 0 || o.Task > len(s.tasks) {
			return fmt.Errorf("the journal in %s is not of this sweep; start again with --force", s.out)
		}
		switch {
		case o.Task == 0:
			oldGather = o.Made
		case o.Status == sweepFailed:
			s.settled[o.Task] = o.Batch
		case s.lacksTables(o):
			short[o.Task] = true
		default:
			s.note(o, sweepEntry{o.Status, nil, at}, len(record))
			if delete(old, o.Task); o.Made == nil && o.Status == sweepDone {
				old[o.Task] = true
			}
		}
		return nil
	})
	if err != nil || !s.resume {
		return err
	}
	if names := string(earlier.Options["gather"]); len(old) > 0 && oldGather == nil && earlier.Journal == 0 && names != "" {
		oldGather = strings.Split(names, "; ")
		record, _ := json.Marshal(sweepOutcome{Made: oldGather}) // strings always encode
		if err := s.journal.Append(record); err != nil {
			return err
		}
	}
	if oldGather != nil && (s.gather == nil || slices.ContainsFunc(s.gather, func(name string) bool { return !slices.Contains(oldGather, name) })) {
		for task := range old {
			s.tasks[task-1], short[task] = sweepEntry{}, true
			s.ended--
		}
	}
	batches, err := s.loadBatches()
	if err == nil {
		err = s.collect(batches)
	}
	if s.ended > 0 {
		s.notef("%d of %d tasks are done already", s.ended, len(s.tasks))
	}
	if again := slices.DeleteFunc(s.open(), func(task int) bool { return !short[task] }); len(again) > 0 {
		s.notef("Running %s again, for tables that --gather had left out", counted(len(again), "task"))
	}
	return err
}

// lacksTables reports whether an outcome has dropped a table that is to be gathered.
func (s *sweep) lacksTables(o sweepOutcome) bool {
	return slices.ContainsFunc(o.Made, func(name string) bool {
		return s.plan.gathers(name) && !slices.ContainsFunc(o.Tables, func(t sweepTable) bool { return t.Name == name })
	})
}

// note counts a task as ended.
func (s *sweep) note(o sweepOutcome, e sweepEntry, bytes int) {
	if s.tasks[o.Task-1].status == "" {
		s.ended++
	}
	s.tasks[o.Task-1], s.bytes, s.longest = e, s.bytes+int64(bytes), max(s.longest, o.Seconds)
}

// accept saves the outcome of a task, and counts it as ended.
func (s *sweep) accept(o sweepOutcome) error {
	for i, t := range o.Tables {
		printed := s.table == t.Name || s.table == "" && reports.Format(*s.format) != reports.Plain
		if s.dir == nil && !printed && s.phase.table != "" && s.phase.table != t.Name {
			o.Tables[i].CSV = "" // nothing will read it
		}
	}
	record, err := json.Marshal(o)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	e := sweepEntry{status: o.Status}
	// Here a refusal is quick to repeat, and a sweep of nothing else leaves no directory.
	if s.dir == nil || o.Status == sweepRefused && !s.slurm {
		if s.spool == nil {
			if s.spool, err = rundir.Spool(); err != nil {
				return err
			}
		}
		e.in = s.spool
	}
	if e.at, err = cmp.Or(e.in, s.journal).Add(record); err != nil {
		return err
	}
	s.note(o, e, len(record))
	s.progress(s.ended, len(s.tasks), "tasks")
	return nil
}

// outcome reads that of a task, numbered from 1.
func (s *sweep) outcome(task int) (o sweepOutcome, err error) {
	e := s.tasks[task-1]
	if e.status == "" {
		return sweepOutcome{Task: task, Status: sweepWaiting}, nil
	}
	record, err := cmp.Or(e.in, s.journal).At(e.at)
	if err == nil {
		err = json.Unmarshal(record, &o)
	}
	return o, err
}

// open returns the numbers of the tasks that have no outcome.
func (s *sweep) open() []int {
	var tasks []int
	for i, e := range s.tasks {
		if e.status == "" {
			tasks = append(tasks, i+1)
		}
	}
	return tasks
}
