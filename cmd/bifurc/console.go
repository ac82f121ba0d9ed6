package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// logEvery is the time between lines of progress where standard error is no terminal.
const logEvery = 10 * time.Second

// A console is standard error. Its methods are safe for concurrent use.
type console struct {
	w                io.Writer
	silent, terminal bool

	mu       sync.Mutex
	bar      *progressbar.ProgressBar
	total    int
	shown    time.Time
	warnings []string
}

func newConsole(w io.Writer, quiet bool) *console {
	f, ok := w.(*os.File)
	return &console{w: w, silent: quiet, terminal: ok && term.IsTerminal(int(f.Fd())), shown: time.Now()}
}

// warnf prints a warning once, even with --quiet, and keeps it for run.json.
func (c *console) warnf(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if message := fmt.Sprintf(format, args...); !slices.Contains(c.warnings, message) {
		c.warnings = append(c.warnings, message)
		c.dropBar()
		fmt.Fprintln(c.w, "bifurc: warning:", message)
	}
}

// notef prints a line about how the run is going, unless it is quiet.
func (c *console) notef(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.silent {
		c.dropBar()
		fmt.Fprintf(c.w, format+"\n", args...)
	}
}

// progress says that done of total steps are done; total is 0 if it is not known.
// It is cheap enough to call at every step.
func (c *console) progress(done, total int, label string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	wait := logEvery
	if c.terminal {
		wait = 100 * time.Millisecond
	}
	if c.silent || time.Since(c.shown) < wait {
		return
	}
	c.shown = time.Now()
	switch {
	case c.terminal:
		c.drawBar(done, total, label)
	case total > 0:
		fmt.Fprintf(c.w, "%s: %d of %d\n", label, done, total)
	default:
		fmt.Fprintf(c.w, "%s: %d\n", label, done)
	}
}

func (c *console) drawBar(done, total int, label string) {
	if total <= 0 {
		total = -1 // a spinner
	} else {
		done = min(done, total-1) // a full bar would end itself
	}
	if c.bar == nil || total != c.total {
		c.dropBar()
		c.total = total
		c.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(c.w), progressbar.OptionSetWidth(20),
			progressbar.OptionShowCount(), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	c.bar.Describe(fmt.Sprintf("%.36s", label))
	_ = c.bar.Set(done) // a broken terminal must not stop the run
}

func (c *console) dropBar() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

func (c *console) clearProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dropBar()
}
