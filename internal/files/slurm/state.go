package slurm

import (
	"context"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// An Element is one element of a job array.
type Element struct {
	Job   Job
	Index int
}

// A State is a job's, as squeue and sacct name it. It is "" for one that Slurm does not know.
type State string

// The states that are told apart.
const (
	Pending     State = "PENDING"
	Cancelled   State = "CANCELLED"
	Timeout     State = "TIMEOUT"
	Deadline    State = "DEADLINE"
	OutOfMemory State = "OUT_OF_MEMORY"
	Preempted   State = "PREEMPTED"
	NodeFail    State = "NODE_FAIL"
)

var final = []State{"", Cancelled, Timeout, Deadline, OutOfMemory, Preempted, NodeFail, "BOOT_FAIL", "COMPLETED", "FAILED", "REVOKED"}

// Ended reports whether a job in this state will do nothing more.
func (s State) Ended() bool { return slices.Contains(final, s) }

// States holds those of some elements.
type States map[Element]State

// set gives a state to the elements with indices such as 3, or 4-9,12%2.
func (states States) set(job Job, indices string, state State) {
	const largestIndex = 4_000_000 // that Slurm allows
	indices, _, _ = strings.Cut(strings.Trim(indices, "[]"), "%")
	for span := range strings.SplitSeq(indices, ",") {
		span, stride, _ := strings.Cut(span, ":")
		from, to, _ := strings.Cut(span, "-")
		first, err := strconv.Atoi(from)
		last, _ := strconv.Atoi(to)
		step, _ := strconv.Atoi(stride)
		for i := first; err == nil && i <= min(max(first, last), largestIndex); i += max(step, 1) {
			if states[Element{job, i}] != OutOfMemory {
				states[Element{job, i}] = state
			}
		}
	}
}

// Queue adds the user's jobs on a cluster. Slurm keeps those that have ended for some minutes (MinJobAge). It returns
// the number of those that have not, arrays or no.
func (states States) Queue(ctx context.Context, cluster string) (active int, err error) {
	out, err := run(ctx, "squeue", on(cluster, "--me", "--all", "--array", "--states=all", "--noheader", "--format=%F %K %T")...)
	for line := range strings.Lines(out) {
		if fields := strings.Fields(line); len(fields) == 3 {
			states.set(Job{fields[0], cluster}, fields[1], State(fields[2]))
			if !State(fields[2]).Ended() {
				active++
			}
		}
	}
	return active, err
}

// History returns the states of a job's elements from the cluster's accounts. It is empty if none are kept.
func History(ctx context.Context, job Job) States {
	states := States{}
	if _, err := exec.LookPath("sacct"); err != nil {
		return states
	}
	out, _ := run(ctx, "sacct", on(job.Cluster, "--jobs="+job.ID, "--noheader", "--parsable2", "--format=JobID,State")...) // it fails if there are no accounts
	for line := range strings.Lines(out) {
		id, text, _ := strings.Cut(strings.TrimSpace(line), "|")
		indices, ours := strings.CutPrefix(id, job.ID+"_")
		indices, _, isStep := strings.Cut(indices, ".")
		state := State(text[:strings.IndexAny(text+" ", " +|")]) // as in "CANCELLED by 1000"
		// A step is cancelled whatever ends its job, but may be alone in showing a lack of memory.
		if ours && (!isStep || state == OutOfMemory) {
			states.set(job, indices, state)
		}
	}
	return states
}
