// Package slurm submits and watches job arrays through Slurm's own commands.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

func run(ctx context.Context, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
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

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize returns the number of elements that one array may have.
func MaxArraySize(ctx context.Context) (int, error) {
	config, err := run(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	size := 1001 // Slurm's default
	for i, m := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(m[1]); err == nil && (i == 0 || n < size) {
			size = n
		}
	}
	if size == 0 {
		return 0, errors.New("this cluster allows no job arrays (MaxArraySize is 0)")
	}
	return size, nil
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

// Submit submits the array and returns its job id.
func Submit(ctx context.Context, a Array) (string, error) {
	indices := fmt.Sprintf("--array=0-%d", a.Size-1)
	if a.AtOnce > 0 {
		indices += fmt.Sprintf("%%%d", a.AtOnce)
	}
	args := []string{"--parsable", "--job-name=bifurc", "--output=" + strings.ReplaceAll(a.Log, "%", "%%") + "_%a.out"}
	args = append(append(args, a.Options...), indices, a.Script) // later options win
	out, err := run(ctx, "sbatch", append(args, a.Args...)...)
	if err != nil {
		return "", err
	}
	lines := strings.Split(strings.TrimSpace(out), "\n") // some sites print a notice first
	id, _, _ := strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.Atoi(id); err != nil {
		return "", fmt.Errorf("sbatch gave no job id, but %q", strings.TrimSpace(out))
	}
	return id, nil
}

// An Element is one element of a job array.
type Element struct {
	Job   string
	Index int
}

// Queue returns the user's array elements that have not ended, and for each whether it has begun.
func Queue(ctx context.Context) (map[Element]bool, error) {
	out, err := run(ctx, "squeue", "--me", "--all", "--array", "--noheader", "--format=%F %K %T")
	if err != nil {
		return nil, err
	}
	queue := map[Element]bool{}
	for line := range strings.Lines(out) {
		var e Element
		var state string
		if n, _ := fmt.Sscan(line, &e.Job, &e.Index, &state); n == 3 {
			queue[e] = state != "PENDING"
		}
	}
	return queue, nil
}
