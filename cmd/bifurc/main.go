// Bifurc analyses the bifurcations of neural field models and of users' own equations.
// Run "bifurc help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/bifurc/bifurc/internal/files/memory"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/study"
)

// Exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	os.Exit(runMain(memory.Guard(ctx), os.Args[1:], os.Stdout, os.Stderr))
}

// runMain runs a command line and returns its exit status.
func runMain(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	err := guarded(func() error { return dispatch(ctx, args, stdout, stderr) })
	if exhausted, ok := errors.AsType[*memory.Exhaustion](context.Cause(ctx)); ok && err != nil {
		err = fmt.Errorf("%w; lower the resolution or the depth, or ask for more memory", exhausted)
	}
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			fmt.Fprintln(stderr, "bifurc:", line)
		}
	}
	return exitStatus(err)
}

// A usageError is a fault in what the user gave: a flag, a parameter or a file.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usagef returns an error with exit status 2. Any other error from a command has status 1.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// badInput gives err exit status 2. It leaves nil as it is.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

var errInterrupted = errors.New("interrupted")

func exitStatus(err error) int {
	_, usage := errors.AsType[usageError](err)
	_, refused := errors.AsType[*rundir.Refusal](err)
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case usage || refused || errors.Is(err, study.ErrInput):
		return exitUsage
	}
	return exitFailed
}

// guarded turns a panic in f into an error of one line that names the place.
func guarded(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error in %s: %v; please report it with the command line", panicSite(), p)
		}
	}()
	return f()
}

func panicSite() string {
	pcs := make([]uintptr, 32)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s, line %d", frame.Function[strings.LastIndex(frame.Function, "/")+1:], frame.Line)
		}
	}
}
