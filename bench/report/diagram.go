package main

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

func (r *report) diagram(ctx context.Context) error {
	const runs = 3
	program := filepath.Join(r.scratch, "bifurc.exe") // Windows needs the suffix, and no other system minds it
	if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/bifurc/bifurc/cmd/bifurc")); err != nil {
		return err
	}
	unit, err := r.unit(ctx)
	if err != nil {
		return err
	}
	r.heading("The default diagram", fmt.Sprintf("From the start of the process to its end, the fastest of %d runs. One FFTW product on %s takes %s.",
		runs, square(r.grid), duration(unit)))
	r.columns("command", "time", "in FFTW products", "peak memory")
	var targets []target
	for _, name := range []string{"`bifurc diagram`", "`bifurc diagram --out DIR`"} {
		seconds, memory := math.Inf(1), 0.0
		for i := range runs {
			args := []string{"diagram", "--threads", strconv.Itoa(threads)}
			if r.quick {
				args = append(args, "--set", "cells=2", "--set", fmt.Sprint("grid=", r.grid), "--depth", "1")
			}
			if len(targets) > 0 {
				args = append(args, "--out", fmt.Sprint("run", i))
			}
			cmd, start := exec.CommandContext(ctx, program, args...), time.Now()
			cmd.Dir = r.scratch
			if _, err := output(cmd); err != nil {
				return err
			}
			seconds, memory = min(seconds, time.Since(start).Seconds()), max(memory, peakMemory(cmd.ProcessState))
		}
		r.row(name, duration(seconds), number(seconds/unit), megabytes(memory))
		targets = append(targets, target{what: name + ", in FFTW products", value: seconds / unit, bound: 500})
	}
	r.targets(targets...)
	return nil
}
