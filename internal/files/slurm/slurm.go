// Package slurm submits and watches job arrays through Slurm's own commands.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func run(ctx context.Context, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	// These variables would hide jobs from us, change what is printed, or keep sbatch from returning.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SACCT_") || strings.HasPrefix(v, "SBATCH_WAIT=")
	}), "SLURM_BITSTR_LEN=0")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if message := strings.TrimSpace(stderr.String()); err != nil && message != "" {
		err = errors.New(strings.ReplaceAll(message, program+": ", ""))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", program, err)
	}
	return string(out), nil
}

// Available returns an error unless Slurm's commands are on the path.
func Available() error {
	for _, program := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the path: is this a login node of a Slurm cluster?", program)
		}
	}
	return nil
}

// on returns the arguments that direct a command to a cluster. "" is the default one.
func on(cluster string, args ...string) []string {
	if cluster == "" {
		return args
	}
	return append([]string{"--clusters=" + cluster}, args...)
}

// Cluster returns the first cluster that sbatch's options or environment name, or "".
func Cluster(options []string) string {
	names := os.Getenv("SBATCH_CLUSTERS")
	for i, option := range options {
		name, value, _ := strings.Cut(option, "=")
		switch {
		case option == "-M" || option == "--clusters" || option == "--cluster":
			names = strings.Join(options[i+1:min(i+2, len(options))], "")
		case name == "--clusters" || name == "--cluster":
			names = value
		case strings.HasPrefix(option, "-M"):
			names = option[2:]
		}
	}
	first, _, _ := strings.Cut(names, ",")
	if first == "all" {
		return ""
	}
	return first
}

// Limits are what a cluster's configuration allows.
type Limits struct {
	// Array is the number of elements that one array may have, and Jobs that of the jobs of all users.
	Array, Jobs int
}

var (
	arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)
	jobLimit   = regexp.MustCompile(`MaxJobCount\s*=\s*(\d+)`)
)

// LimitsOf asks a cluster for its limits.
func LimitsOf(ctx context.Context, cluster string) (Limits, error) {
	config, err := run(ctx, "scontrol", on(cluster, "show", "config")...)
	if err != nil {
		return Limits{}, err
	}
	least := func(pattern *regexp.Regexp, limit int) int {
		for i, m := range pattern.FindAllStringSubmatch(config, -1) {
			if n, err := strconv.Atoi(m[1]); err == nil && (i == 0 || n < limit) {
				limit = n
			}
		}
		return limit
	}
	l := Limits{least(arrayLimit, 1001), least(jobLimit, 10_000)} // Slurm's defaults
	if l.Array == 0 {
		return l, errors.New("this cluster allows no job arrays (MaxArraySize is 0)")
	}
	return l, nil
}

var optionStart = regexp.MustCompile(`\s+(--?[a-zA-Z])`)

// Options turns what a user wrote, such as "-p short --time=10", into arguments of sbatch.
// A space ends a value only where another option follows. No shell is involved.
func Options(text string) ([]string, error) {
	var args []string
	for option := range strings.SplitSeq(optionStart.ReplaceAllString(strings.TrimSpace(text), "\x00$1"), "\x00") {
		name := option[:strings.IndexAny(option+"=", "= ")]
		switch {
		case len(name) < 2 || name[0] != '-' || name == "--":
			return nil, fmt.Errorf("%q is not an option of sbatch, such as --time=10", option)
		case name == "--array" || name == "--wrap" || name == "--wait" || name == "-W" || strings.HasPrefix(name, "-a"):
			return nil, fmt.Errorf("%s cannot be given: the sweep makes its own array, and waits for it", name)
		case strings.HasPrefix(option[len(name):], " "):
			args = append(args, name, strings.TrimSpace(option[len(name):]))
		default:
			args = append(args, option)
		}
	}
	return args, nil
}

// Quote returns text as one word of a shell script, with nothing in it expanded.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// An Array is a job array whose elements are numbered from 0.
type Array struct {
	Script  string   // the path of the job script
	Args    []string // of the script
	Size    int
	AtOnce  int      // the most elements that run at one time; 0 is any number
	Log     string   // the path to which each element adds _NUMBER.out for its output
	Options []string // of sbatch
}

// A Job is a submitted array. Its cluster is "" unless sbatch has named one.
type Job struct{ ID, Cluster string }

// ErrFull is matched by the error of a submission that a limit on the number of jobs has refused.
var ErrFull = errors.New("there is no room for so many jobs")

var (
	// sbatch gives one message for all limits of accounting, and may name the one in question before it.
	namedLimit  = regexp.MustCompile(`\b(QOS|Assoc)(Max|Min|Grp)\w+`)
	numberLimit = regexp.MustCompile(`(?i)submit_?job|job submit limit|temporarily una`)
)

func isFull(message string) bool {
	return numberLimit.MatchString(cmp.Or(namedLimit.FindString(message), message))
}

// Submit submits the array.
func Submit(ctx context.Context, a Array) (Job, error) {
	indices := fmt.Sprintf("--array=0-%d", a.Size-1)
	if a.AtOnce > 0 {
		indices += fmt.Sprintf("%%%d", a.AtOnce)
	}
	args := []string{"--parsable", "--job-name=bifurc", "--output=" + strings.ReplaceAll(a.Log, "%", "%%") + "_%a.out"}
	args = append(append(args, a.Options...), indices, a.Script) // later options win
	out, err := run(ctx, "sbatch", append(args, a.Args...)...)
	if err != nil && isFull(err.Error()) {
		err = fmt.Errorf("%w: %w", ErrFull, err)
	}
	if err != nil {
		return Job{}, err
	}
	lines := strings.Split(strings.TrimSpace(out), "\n") // some sites print a notice first
	id, cluster, _ := strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.Atoi(id); err != nil {
		return Job{}, fmt.Errorf("sbatch gave no job id, but %q", strings.TrimSpace(out))
	}
	return Job{id, cluster}, nil
}

// CancelLine returns the command that would cancel the job.
func (j Job) CancelLine() string { return "scancel " + strings.Join(on(j.Cluster, j.ID), " ") }
