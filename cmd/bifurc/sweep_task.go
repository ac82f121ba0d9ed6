package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/memory"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// sweepFolder, in the run directory, holds the files of Slurm jobs and the runs that --keep asks for.
const sweepFolder = "tasks"

// A sweepStatus says how a task ended. One that has not ended has none.
type sweepStatus string

const (
	sweepDone    sweepStatus = "done"
	sweepFailed  sweepStatus = "failed"
	sweepRefused sweepStatus = "refused" // its values are not valid together
	sweepWaiting sweepStatus = "waiting" // in the tables, for one that has not ended
)

// A sweepOutcome is what a task leaves behind, in the same form wherever it ran.
type sweepOutcome struct {
	Task     int
	Status   sweepStatus
	Error    string
	Warnings []string
	Tables   []sweepTable
	Method   map[string]rundir.Value
	Methods  string
	// Made names all the tables that the task made, gathered or not. Format 1 lacks it.
	Made []string `json:",omitempty"`
	// Batch names the job array that it ran in. Seconds is how long it took there.
	Batch   string  `json:",omitempty"`
	Seconds float64 `json:",omitempty"`
}

type sweepTable struct {
	rundir.Table
	CSV string
}

// run runs a task. Dir is the sweep's directory. An interrupted task has no status.
func (p *sweepPlan) run(ctx context.Context, task int, dir string, threads int) sweepOutcome {
	o := sweepOutcome{Task: task, Status: sweepDone}
	j, err := p.job(task)
	var r *result
	if err == nil {
		j.silence(threads)
		if p.Keep {
			j.out, j.resume = filepath.Join(dir, sweepFolder, strconv.Itoa(task)), j.command.resumable
		}
		r, err = j.compute(ctx)
		o.Warnings = j.warnings
	}
	switch exitStatus(err) {
	case exitInterrupted:
		return sweepOutcome{}
	case exitUsage:
		o.Status, o.Error = sweepRefused, err.Error()
		_, short := errors.AsType[*memory.Shortage](err)
		if _, busy := errors.AsType[*rundir.Refusal](err); busy || short {
			o.Status = sweepFailed // nothing is wrong with its values
		}
	case exitFailed:
		o.Status, o.Error = sweepFailed, err.Error()
	}
	if r == nil {
		return o
	}
	o.Method, o.Methods, o.Made = rundir.Values(r.Method), r.Description, runtable.Names(r.Tables)
	for _, t := range r.Tables {
		if p.gathers(t.Name) {
			var text strings.Builder
			_ = reports.Write(&text, reports.Style{Format: reports.CSV}, t) // a Builder never fails
			o.Tables = append(o.Tables, sweepTable{runtable.Schema(t), text.String()})
		}
	}
	return o
}

func init() {
	register(command{
		name: "sweep-task", args: "DIR BATCH INDEX", bare: true, hidden: true,
		summary: "Run one element of the job array of a sweep",
		example: `bifurc sweep-task DIR BATCH "$SLURM_ARRAY_TASK_ID"`,
		setup:   func(*pflag.FlagSet) runFunc { return runSweepTask },
	})
}

func runSweepTask(ctx context.Context, j *job) (*result, error) {
	dir := j.args[0]
	var plan sweepPlan
	var batch sweepBatch
	if err := readJSON(filepath.Join(dir, sweepFolder, j.args[1]+".json"), &batch); err != nil {
		return nil, badInput(err)
	}
	if err := readJSON(filepath.Join(dir, sweepFolder, sweepPlanFile), &plan); err != nil {
		return nil, badInput(err)
	}
	index, err := strconv.Atoi(j.args[2])
	if err != nil || index < 0 || index >= batch.elements() {
		return nil, usagef("%s has no element %q", batch.Name, j.args[2])
	}
	threads, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK"))
	if err != nil || threads < 1 {
		threads = 1
	}
	first, unfit := plan.job(plan.First)
	if unfit == nil && (plan.Version != version() || settingsDigest(first.settings()) != plan.Input) {
		unfit = errors.New("the model file or the program has changed since the sweep was submitted")
	}
	var failure error
	for from, to := batch.element(index); from < to; from++ {
		o, start := sweepOutcome{Task: batch.Tasks[from], Status: sweepFailed}, time.Now()
		if unfit != nil {
			o.Error = unfit.Error()
		} else if o = plan.run(ctx, o.Task, dir, threads); o.Status == "" {
			exhausted, ok := errors.AsType[*memory.Exhaustion](context.Cause(ctx))
			if !ok {
				return nil, ctx.Err()
			}
			o = sweepOutcome{Task: batch.Tasks[from], Status: sweepFailed, Error: exhausted.Error() + "; ask for more with --sbatch=--mem=SIZE"}
		}
		o.Seconds = time.Since(start).Seconds()
		if err := writeJSON(batch.outcomePath(dir, from), o); err != nil {
			return nil, err
		}
		if o.Status == sweepFailed {
			failure = errors.New(o.Error)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return nil, failure
}

func readJSON[T any](path string, v *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func writeJSON[T any](path string, v T) error {
	return rundir.WriteFile(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(v) })
}
