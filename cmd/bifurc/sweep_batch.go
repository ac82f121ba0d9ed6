package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bifurc/bifurc/internal/files/slurm"
)

// A sweepBatch is one job array. Its name is new to every submission, so a job left over
// from another sweep in the same directory can neither find its work nor hand in a result.
type sweepBatch struct {
	Name         string
	Job, Cluster string // Slurm's id, and the cluster if sbatch has named one
	// Each element of the array runs Pack of the tasks in turn. Format 1 has neither that, nor the number of the submission.
	Tasks        []int
	Pack, Number int
}

func (b sweepBatch) job() slurm.Job { return slurm.Job{ID: b.Job, Cluster: b.Cluster} }

func (b sweepBatch) elements() int { return (len(b.Tasks)-1)/max(b.Pack, 1) + 1 }

// element returns the span of Tasks that an element runs.
func (b sweepBatch) element(index int) (from, to int) {
	pack := max(b.Pack, 1)
	return index * pack, min((index+1)*pack, len(b.Tasks))
}

func (b sweepBatch) path(dir string) string { return filepath.Join(dir, sweepFolder, b.Name) }

// outcomePath is that of the task at a place in Tasks.
func (b sweepBatch) outcomePath(dir string, place int) string {
	return fmt.Sprintf("%s_%d.outcome", b.path(dir), place)
}

// loadBatches returns them in the order of their submission.
func (s *sweep) loadBatches() ([]sweepBatch, error) {
	names, _ := fs.Glob(os.DirFS(s.out), sweepFolder+"/batch-*.json")
	batches := make([]sweepBatch, len(names))
	for i, name := range names {
		if err := readJSON(s.dir.Path(name), &batches[i]); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(batches[i].Tasks, func(task int) bool { return task < 1 || task > len(s.tasks) }) {
			return nil, fmt.Errorf("%s is not of this sweep; start again with --force", s.dir.Path(name))
		}
	}
	slices.SortStableFunc(batches, func(a, b sweepBatch) int { return a.Number - b.Number })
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
		for place, task := range b.Tasks {
			path := b.outcomePath(s.out, place)
			if !present[filepath.Base(path)] {
				continue
			}
			var o sweepOutcome
			if readJSON(path, &o) == nil && o.Task == task && s.tasks[task-1].status == "" && !s.lacksTables(o) {
				o.Batch = b.Name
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

const (
	// Short tasks are packed into elements of about packedSeconds, which is half of the least time limit that Slurm has.
	packedSeconds = 30
	// Packing leaves at least so many elements to run side by side, and starts at twice as many tasks.
	leastElements = 32
	// trialTasks are timed on the submitting machine, for trialTime in all.
	trialTasks = 5
	trialTime  = time.Second
)

// packSize returns how many of the due tasks one element should run.
func (c *slurmSweep) packSize(ctx context.Context, due []int) int {
	switch {
	case c.overran:
		return 1
	case c.pack > 0:
		return c.pack
	case len(due) < 2*leastElements:
		return 1
	case c.longest == 0 && c.trial == 0:
		c.trial = c.timeTasks(ctx, due)
	}
	seconds := cmp.Or(c.longest, c.trial)
	return int(max(1, min(packedSeconds/seconds, float64(len(due)/leastElements))))
}

// timeTasks returns the most seconds that one of a few tasks takes here, or infinity if they are not all soon done.
func (c *slurmSweep) timeTasks(ctx context.Context, due []int) (longest float64) {
	ctx, stop := context.WithTimeout(ctx, trialTime)
	defer stop()
	plan := *c.plan
	plan.Keep = false
	for i := range trialTasks {
		start := time.Now()
		if o := plan.run(ctx, due[i*(len(due)-1)/(trialTasks-1)], "", 1); o.Status != sweepDone && o.Status != sweepRefused {
			return math.Inf(1)
		}
		longest = max(longest, time.Since(start).Seconds(), math.SmallestNonzeroFloat64)
	}
	return longest
}

// submitWave submits as many of the tasks as there is room for, and returns the number of elements. A cluster does not
// tell its limits on a user's jobs, so an array that it refuses for its size is halved.
func (c *slurmSweep) submitWave(ctx context.Context, due []int, room int) (elements int, err error) {
	pack, size, halved := c.packSize(ctx, due), c.limits.Array, false
	for len(due) > 0 && ctx.Err() == nil {
		if size = min(size, room-elements, (len(due)-1)/pack+1); size < 1 {
			return elements, slurm.ErrFull
		}
		tasks := due[:min(size*pack, len(due))]
		switch err := c.submit(ctx, tasks, pack); {
		case err == nil:
			due, elements, halved = due[len(tasks):], elements+size, size < c.limits.Array
		case errors.Is(err, slurm.ErrFull) && size > 1 && !halved:
			size /= 2
		default:
			return elements, err
		}
	}
	return elements, nil
}

func (c *slurmSweep) submit(ctx context.Context, tasks []int, pack int) error {
	b := sweepBatch{Name: "batch-" + strings.ToLower(rand.Text()[:8]), Tasks: slices.Clone(tasks), Pack: pack, Number: len(c.batches) + 1}
	file := b.path(c.root) + ".json"
	if err := writeJSON(file, b); err != nil {
		return err
	}
	// Ctrl-C must not come between the submission and the note of its id.
	job, err := slurm.Submit(context.WithoutCancel(ctx), slurm.Array{
		Script: filepath.Join(c.root, sweepFolder, sweepScript), Args: []string{b.Name},
		Size: b.elements(), AtOnce: c.jobs, Log: b.path(c.root), Options: c.sbatchOptions,
	})
	if err != nil {
		return errors.Join(err, os.Remove(file))
	}
	b.Job, b.Cluster = job.ID, job.Cluster
	for _, task := range tasks {
		c.attempts[task-1].batch = len(c.batches) + 1
		c.attempts[task-1].count++
	}
	c.batches = append(c.batches, b)
	if pack == 1 {
		c.notef("Submitted job %s: %s", b.Job, counted(len(tasks), "task"))
	} else {
		c.notef("Submitted job %s: %s in %s", b.Job, counted(len(tasks), "task"), counted(b.elements(), "element"))
	}
	return writeJSON(file, b)
}
