package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/slurm"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

const (
	sweepPlanFile = "plan.json"
	sweepScript   = "job.sh"

	// slurmPatience is for how many looks in a row Slurm may fail to answer, or its accounts may lag.
	slurmPatience = 8
)

// A slurmSweep is a sweep whose tasks are in Slurm's hands.
type slurmSweep struct {
	*sweep
	root          string // the run directory's absolute path
	sbatchOptions []string
	limits        slurm.Limits
	batches       []sweepBatch
	// attempts is by task, from 0. Absent counts the looks in which an element has been gone without its outcomes.
	attempts []slurmAttempt
	absent   map[slurm.Element]int
	// full is how many of our elements were queued when the cluster last had no room, or 0.
	full int
	// After a cancellation nothing new is submitted, and after an overrun of time or memory nothing is packed.
	cancelled, overran bool
	trial              float64 // what timeTasks found, or 0
	shown              [2]string
}

type slurmAttempt struct {
	batch int // that has the task, counted from 1; 0 if none has
	count int // of submissions since this process began
}

func (s *sweep) runOnSlurm(ctx context.Context) (err error) {
	if s.ended == len(s.tasks) {
		return nil
	}
	c := &slurmSweep{sweep: s, attempts: make([]slurmAttempt, len(s.tasks))}
	if err := c.setUp(ctx); err != nil {
		return err
	}
	start, failures := time.Now(), 0
	for {
		queue, active, err := c.queue(ctx)
		if err == nil {
			failures = 0
			over, err := c.step(ctx, queue, active)
			if ctx.Err() == nil && (err != nil || over) {
				return err
			}
		} else if failures++; failures == slurmPatience || s.noWait {
			return fmt.Errorf("%w\nsubmitted jobs go on; --resume gathers them", err)
		}
		select {
		case <-ctx.Done():
			if lines := c.cancelLines(); lines != nil {
				s.notef("The jobs go on; to stop them: %s", strings.Join(lines, "; "))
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
	options, err5 := c.sbatchArgs()
	limits, err6 := slurm.LimitsOf(ctx, slurm.Cluster(options))
	if err := errors.Join(err1, err2, err3, err4, err5, err6); err != nil {
		return err
	}
	c.root, c.batches, c.sbatchOptions, c.limits = root, batches, options, limits
	for i, b := range batches {
		if b.Number == 0 { // format 1 does not note the cluster
			batches[i].Cluster = slurm.Cluster(options)
		}
		for _, task := range b.Tasks {
			if c.attempts[task-1].batch = i + 1; c.settled[task] == b.Name {
				c.attempts[task-1].batch = 0
			}
		}
	}
	if strings.Contains(program, "go-build") {
		c.warnf("the nodes must be able to run %s; install bifurc instead of using go run", program)
	}
	if err := writeJSON(filepath.Join(root, sweepFolder, sweepPlanFile), c.plan); err != nil {
		return err
	}
	script := fmt.Sprintf("#!/bin/sh\ncd %s || exit\nexec %s sweep-task %s \"$1\" \"$SLURM_ARRAY_TASK_ID\"\n",
		slurm.Quote(here), slurm.Quote(program), slurm.Quote(root))
	return rundir.WriteFile(filepath.Join(root, sweepFolder, sweepScript), textfile.Writer(script))
}

// queue asks each cluster that has, or is to have, one of our jobs. It also counts the user's jobs that have not ended.
func (c *slurmSweep) queue(ctx context.Context) (states slurm.States, active int, err error) {
	states, clusters := slurm.States{}, []string{slurm.Cluster(c.sbatchOptions)}
	for _, b := range c.batches {
		clusters = lists.Include(clusters, b.Cluster)
	}
	for _, cluster := range clusters {
		n, err := states.Queue(ctx, cluster)
		if active += n; err != nil {
			return nil, 0, err
		}
	}
	return states, active, nil
}

// A slurmLook is what one look at the queue has found.
type slurmLook struct {
	queued, running int // elements, and the tasks of those that run
	absent          map[slurm.Element]int
}

// step gathers outcomes, judges the elements that have ended without theirs, and submits what is due. It reports
// whether there is no more to wait for. The queue was read first, so an element that has ended has written all it will.
func (c *slurmSweep) step(ctx context.Context, queue slurm.States, active int) (over bool, err error) {
	if err := c.collect(c.batches); err != nil {
		return false, err
	}
	look := slurmLook{absent: map[slurm.Element]int{}}
	for i := range c.batches {
		if err := c.lookAt(ctx, i, queue, &look); err != nil {
			return false, err
		}
	}
	c.absent = look.absent
	var due []int
	held := 0
	for _, task := range c.open() {
		switch a := c.attempts[task-1]; {
		case a.batch > 0:
		case c.cancelled && a.count == 0:
			held++
		default:
			due = append(due, task)
		}
	}
	// If all our elements have gone, they may prove to be cancelled.
	// Waiting for a quarter of a full queue to drain keeps the arrays few.
	if due != nil && (len(look.absent) == 0 || look.queued > 0) && (c.full == 0 || 4*look.queued <= 3*c.full) {
		// Half of what the controller can hold is left to others.
		elements, err := c.submitWave(ctx, due, max(1, c.limits.Jobs/2)-look.queued)
		busy := look.queued+elements > 0
		switch c.full = 0; {
		case errors.Is(err, slurm.ErrFull) && (busy || active > 0):
			c.full = look.queued + elements
			c.once("The cluster has no room for more jobs; the other tasks follow as jobs end, or with --resume")
		case err != nil && (!busy || c.noWait):
			return false, err
		case err != nil:
			c.notef("%v; trying again as jobs end", err)
		}
	}
	c.once(fmt.Sprintf("Slurm: %d ended, %d running, %d waiting", c.ended, look.running, len(c.tasks)-c.ended-look.running))
	return c.ended+held == len(c.tasks) || c.noWait && len(look.absent) == 0, nil
}

// lookAt goes through the elements of a batch that still owe outcomes.
func (c *slurmSweep) lookAt(ctx context.Context, batch int, queue slurm.States, look *slurmLook) error {
	b := c.batches[batch]
	var history slurm.States
	for index := range b.elements() {
		from, to := b.element(index)
		e := slurm.Element{Job: b.job(), Index: index}
		state := queue[e]
		if b.Number == 0 && !state.Ended() { // the order of format 1's batches is not known
			c.attempts[b.Tasks[from]-1].batch = batch + 1
		}
		owed := slices.DeleteFunc(slices.Clone(b.Tasks[from:to]), func(task int) bool {
			return c.tasks[task-1].status != "" || c.attempts[task-1].batch != batch+1
		})
		if !state.Ended() {
			look.queued++
			if state != slurm.Pending {
				look.running += min(len(owed), 1)
			}
			continue
		}
		if len(owed) == 0 {
			continue
		}
		// A shared file system may show an outcome late, and the accounts an end.
		looks := c.absent[e] + 1
		if looks > 1 && (state == "" || state == "FAILED") && b.Job != "" {
			if history == nil {
				history = slurm.History(ctx, b.job())
			}
			state = cmp.Or(history[e], state)
		}
		if looks == 1 || !state.Ended() && looks < slurmPatience {
			look.absent[e] = looks
		} else if err := c.judge(b, index, state, owed); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// judge fails the tasks that an element has ended without, or frees them to be submitted again.
func (c *slurmSweep) judge(b sweepBatch, index int, state slurm.State, owed []int) error {
	from, _ := b.element(index)
	overran := state == slurm.Timeout || state == slurm.OutOfMemory
	c.cancelled, c.overran = c.cancelled || state == slurm.Cancelled, c.overran || overran
	for i, task := range owed {
		a := &c.attempts[task-1]
		cause, again := "Slurm ended it without a result", a.count <= c.retries
		switch {
		case overran && (i > 0 || task != b.Tasks[from]):
			// It has not had the element to itself.
			again, a.count = true, max(a.count-1, 0)
		case state == slurm.Cancelled:
			cause, again = "its job was cancelled", false
		case state == slurm.Deadline:
			cause, again = "its job missed its deadline", false
		case state == slurm.OutOfMemory:
			cause, again = "its job ran out of memory; ask for more with --sbatch=--mem=SIZE", false
		case state == slurm.Timeout:
			// Only a task that goes on from where it stopped can do better in the same time.
			cause, again = "its job timed out; raise the time limit with --sbatch=--time=MINUTES", again && c.keep && c.swept.resumable
		case state == slurm.Preempted:
			cause = "its job was pre-empted"
		case state == slurm.NodeFail:
			cause = "its node failed"
		}
		if a.batch = 0; again {
			if i == 0 && !overran {
				c.notef("Submitting %s again: %s", c.plan.describe(task), cause)
			}
			continue
		}
		if state != "" {
			cause += fmt.Sprintf(" (%s)", state)
		}
		message := fmt.Sprintf("%s; see %s_%d.out", cause, b.path(c.out), index)
		if err := c.accept(sweepOutcome{Task: task, Status: sweepFailed, Error: message, Batch: b.Name}); err != nil {
			return err
		}
	}
	return nil
}

// cancelLines returns the commands that would stop the arrays with a task that has not ended.
func (c *slurmSweep) cancelLines() (lines []string) {
	for i, b := range c.batches {
		owes := func(task int) bool { return c.tasks[task-1].status == "" && c.attempts[task-1].batch == i+1 }
		if b.Job != "" && slices.ContainsFunc(b.Tasks, owes) {
			lines = append(lines, b.job().CancelLine())
		}
	}
	return lines
}

// once shows a note, unless it is among the last two.
func (c *slurmSweep) once(note string) {
	if !slices.Contains(c.shown[:], note) {
		c.shown = [2]string{c.shown[1], note}
		c.notef("%s", note)
	}
}

// counted returns "1 task" or "2 tasks".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
