package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// typedField is the built-in model field as a .pde file.
const typedField = `par sigma=0.98, threshold=0.5
transform J(k) = 4*(2^(-k^2) - 4^(-k^2))
s(x) = 1/(1+exp(-x))
!rest = s(-threshold)
u' = -u + J((s(sigma*u - threshold) - rest) / (rest*(1-rest)))
@ cells=8, parmin=0.98, parmax=1.1
`

// command times a whole process.
func (r *report) command(ctx context.Context, program, line string) (series, error) {
	args := append(strings.Fields(line), "--threads", strconv.Itoa(threads))
	if r.quick {
		args = append(args, "--set", "cells=2")
	}
	return r.repeat(func(int) (measurement, error) {
		cmd, start := exec.CommandContext(ctx, program, args...), time.Now()
		cmd.Dir = r.scratch
		if _, err := output(cmd); err != nil {
			return measurement{}, err
		}
		return measurement{Seconds: time.Since(start).Seconds(), Processor: processorTime(cmd), Memory: peakMemory(cmd.ProcessState)}, nil
	})
}

func processorTime(cmd *exec.Cmd) float64 {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

func (r *report) diagram(ctx context.Context) error {
	program := filepath.Join(r.scratch, "bifurc.exe") // Windows needs the suffix, and no other system minds it
	if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/bifurc/bifurc/cmd/bifurc")); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(r.scratch, "field.pde"), []byte(typedField), 0o644); err != nil {
		return err
	}
	unit, failure := r.unit(ctx)
	if failure != nil {
		return failure
	}
	r.heading("Whole commands", fmt.Sprintf("One FFTW product on %s takes %s.", square(r.grid), duration(unit)))
	r.columns("command", "time", "in FFTW products", "processor time", "peak memory")
	line := func(whose, program, command string) (s series) {
		if failure == nil && program != "" {
			s, failure = r.command(ctx, program, command)
		}
		if s != nil {
			r.row(whose+"`"+command+"`", s.spread(seconds, duration), number(s.median(seconds)/unit), s.spread(processorSeconds, duration), megabytes(s.median(memory)))
		}
		return s
	}
	builtIn, typed := line("", program, "diagram").median(seconds), line("", program, "diagram field.pde").median(seconds)
	states := line("", program, "states --stable --set sigma=1.06").median(seconds)
	targets := []target{
		{what: "`diagram`, in FFTW products", value: builtIn / unit, bound: 400},
		{what: "`diagram field.pde` ÷ `diagram`", value: typed / builtIn, bound: 2},
		{what: "`states --stable`, in FFTW products", value: states / unit, bound: 2000},
	}
	for _, cells := range []int{5, 12} {
		command := fmt.Sprint("diagram --set cells=", cells)
		now, then := line("", program, command), line("the first release's ", r.release, command)
		targets = append(targets, target{
			what: fmt.Sprint(cells, " cells, processor time ÷ the first release's"), value: now.median(processorSeconds) / then.median(processorSeconds), bound: 0.25,
		})
	}
	r.targets(targets...)
	return failure
}
