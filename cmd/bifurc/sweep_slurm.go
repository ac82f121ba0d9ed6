package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/slurm"
)

const (
	sweepPlanFile = "plan.json"
	sweepScript   = "job.sh"

	// slurmPatience is for how many looks in a row Slurm may fail to answer.
	slurmPatience = 8
)

// A sweepBatch is one job array. Its name is new to every submission, so a job left over
// from another sweep in the same directory can neither find its work nor hand in a result.
type sweepBatch struct {
	Name  string
	Job   string // Slurm's id
	Tasks []int  // by the index in the array
}

func (b sweepBatch) path(dir string) string { return filepath.Join(dir, sweepFolder, b.Name) }

func (b sweepBatch) outcomePath(dir string, index int) string {
	return fmt.Sprintf("%s_%d.outcome", b.path(dir), index)
}

func (s *sweep) loadBatches() ([]sweepBatch, error) {
	names, _ := fs.Glob(os.DirFS(s.out), sweepFolder+"/batch-*.json")
	batches := make([]sweepBatch, len(names))
	for i, name := range names {
		if err := readJSON(s.dir.Path(name), &batches[i]); err != nil {
			return nil, err
		}
	}
	return batches, nil
}

// collect moves the outcomes that nodes have written into the journal.
func (s *sweep) collect(batches []sweepBatch) error {
	entries, _ := os.ReadDir(s.dir.Path(sweepFolder)) // one listing spares a shared file system a look-up a task
	present := map[string]bool{}
	for _, e := range entries {
		present[e.Name()] = true
	}
	for _, b := range batches {
		for index, task := range b.Tasks {
			path := b.outcomePath(s.out, index)
			if !present[filepath.Base(path)] {
				continue
			}
			var o sweepOutcome
			if readJSON(path, &o) == nil && o.Task == task && s.outcomes[task-1].Status == "" {
				if err := s.accept(o); err != nil {
					return err
				}
			}
			if err := os.Remove(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// A slurmSweep is a sweep whose tasks are in Slurm's hands.
type slurmSweep struct {
	*sweep
	root      string // the run directory's absolute path
	arraySize int
	batches   []sweepBatch
	logs      map[int][]string // of each attempt at a task since this process began
	missing   map[int]bool     // tasks that were neither queued nor ended at the last look
	state     string           // as last shown
}

func (s *sweep) runOnSlurm(ctx context.Context) (err error) {
	if len(s.open()) == 0 {
		return nil
	}
	c := &slurmSweep{sweep: s, logs: map[int][]string{}}
	if err := c.setUp(ctx); err != nil {
		return err
	}
	start, failures := time.Now(), 0
	for {
		queue, err := slurm.Queue(ctx)
		if err == nil {
			failures = 0
			if err := c.step(ctx, queue); err != nil && ctx.Err() == nil {
				return err
			}
			if len(s.open()) == 0 || s.noWait {
				return nil
			}
		} else if failures++; failures == slurmPatience || s.noWait {
			return fmt.Errorf("%w\nsubmitted jobs go on; --resume gathers them", err)
		}
		select {
		case <-ctx.Done():
			if jobs := c.jobsOfOpenTasks(); jobs != nil {
				s.notef("The jobs go on; to stop them: scancel %s", strings.Join(jobs, " "))
			}
			return ctx.Err()
		case <-time.After(min(30*time.Second, max(time.Second<<failures, time.Since(start)/10))):
		}
	}
}

// setUp writes the plan and the job script. The script holds paths only, each quoted.
func (c *slurmSweep) setUp(ctx context.Context) error {
	program, err1 := os.Executable()
	here, err2 := os.Getwd()
	root, err3 := filepath.Abs(c.out)
	batches, err4 := c.loadBatches()
	size, err5 := slurm.MaxArraySize(ctx)
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return err
	}
	c.root, c.batches, c.arraySize = root, batches, size
	if strings.Contains(program, "go-build") {
		c.warnf("the nodes must be able to run %s; install bifurc instead of using go run", program)
	}
	if err := writeJSON(filepath.Join(root, sweepFolder, sweepPlanFile), c.plan); err != nil {
		return err
	}
	return rundir.WriteFile(filepath.Join(root, sweepFolder, sweepScript), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "#!/bin/sh\ncd %s || exit\nexec %s sweep-task %s \"$1\" \"$SLURM_ARRAY_TASK_ID\"\n",
			slurm.Quote(here), slurm.Quote(program), slurm.Quote(root))
		return err
	})
}

// step gathers outcomes, and submits the tasks that have none and are not in the queue.
// The queue was read first, so a task that has left it has written all it ever will.
func (c *slurmSweep) step(ctx context.Context, queue map[slurm.Element]bool) error {
	if err := c.collect(c.batches); err != nil {
		return err
	}
	begun := map[int]bool{}
	for _, b := range c.batches {
		for index, task := range b.Tasks {
			if running, queued := queue[slurm.Element{Job: b.Job, Index: index}]; queued {
				begun[task] = begun[task] || running
			}
		}
	}
	var due []int
	running, missing := 0, map[int]bool{}
	for _, task := range c.open() {
		isRunning, queued := begun[task]
		logs := c.logs[task]
		switch {
		case isRunning:
			running++
		case queued:
		case logs != nil && !c.missing[task]:
			missing[task] = true // a shared file system may show the outcome late
		case len(logs) > c.retries:
			message := "Slurm ended it without a result; see " + logs[len(logs)-1]
			if err := c.accept(sweepOutcome{Task: task, Status: sweepFailed, Error: message}); err != nil {
				return err
			}
		default:
			due = append(due, task)
		}
	}
	c.missing = missing
	busy := len(begun) > 0
	for tasks := range slices.Chunk(due, c.arraySize) {
		err := c.submit(ctx, tasks)
		if err != nil && (!busy || c.noWait) {
			return err
		} else if err != nil {
			c.notef("%v; trying again as jobs end", err) // it may be a limit on the user's jobs
			break
		}
		busy = true
	}
	c.show(running)
	return nil
}

func (c *slurmSweep) submit(ctx context.Context, tasks []int) error {
	b := sweepBatch{Name: "batch-" + strings.ToLower(rand.Text()[:8]), Tasks: tasks}
	file := b.path(c.root) + ".json"
	if err := writeJSON(file, b); err != nil {
		return err
	}
	options, err := c.sbatchArgs()
	if err != nil {
		return err
	}
	// Ctrl-C must not come between the submission and the note of its id.
	b.Job, err = slurm.Submit(context.WithoutCancel(ctx), slurm.Array{
		Script: filepath.Join(c.root, sweepFolder, sweepScript), Args: []string{b.Name},
		Size: len(tasks), AtOnce: c.jobs, Log: b.path(c.root), Options: options,
	})
	if err != nil {
		return errors.Join(err, os.Remove(file))
	}
	c.batches = append(c.batches, b)
	for index, task := range tasks {
		c.logs[task] = append(c.logs[task], fmt.Sprintf("%s_%d.out", b.path(c.out), index))
	}
	c.notef("Submitted job %s: %s", b.Job, counted(len(tasks), "task"))
	return writeJSON(file, b)
}

// jobsOfOpenTasks returns the ids of the arrays with a task that has not ended.
func (c *slurmSweep) jobsOfOpenTasks() []string {
	var jobs []string
	for _, b := range c.batches {
		if b.Job != "" && slices.ContainsFunc(b.Tasks, func(task int) bool { return c.outcomes[task-1].Status == "" }) {
			jobs = append(jobs, b.Job)
		}
	}
	return jobs
}

func (c *slurmSweep) show(running int) {
	state := fmt.Sprintf("%d ended, %d running, %d waiting", c.ended, running, len(c.outcomes)-c.ended-running)
	if state != c.state {
		c.state = state
		c.notef("Slurm: %s", state)
	}
}

// counted returns "1 task" or "2 tasks".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
