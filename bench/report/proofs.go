package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// A proofCase is a run, and some text that a table of prove has if the proof succeeds.
type proofCase struct {
	name, diagram, prove, table, shows string
	// seconds is the target if it is not 0. Otherwise that is pointProducts.
	seconds float64
}

const pointProducts = 1000

var proofCases = []proofCase{
	{"the spots at σ = 1.06", "field --at 1.06", "--where name=spots --where kind=mark", "proofs", ",26,2,", 0},
	{"the near-hexagons at σ = 1.06", "field --at 1.06", "--where name=near-hexagons --where kind=mark", "proofs", ",0,2,", 0},
	{
		"Swift-Hohenberg stripes at r = 0.05", "examples/swift-hohenberg.pde --range -0.05:0.06 --at 0.05 --depth 1",
		"--where name=stripes --where kind=mark", "proofs", ",8,1,", 0,
	},
	{
		"Brusselator hexagons at b = 7, on 4 cells", "examples/brusselator.pde --set cells=4 --range 6.5:7.2 --at 7 --depth 1",
		"--where name=down-hexagons --where kind=mark", "proofs", ",0,2,", 0,
	},
	{"the near-hexagons from σ = 0.99 to 1.1", "field --at 1.06", "--stretch 3:0.99:1.1", "stretches", ",0,true,", 300},
}

func (r *report) proofs(ctx context.Context) error {
	program := filepath.Join(r.scratch, "bifurc.exe")
	root, err := output(exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}"))
	if err == nil {
		_, err = output(exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/bifurc/bifurc/cmd/bifurc"))
	}
	if err != nil {
		return err
	}
	unit, err := r.unit(ctx)
	if err != nil {
		return err
	}
	bifurc := func(line string, more ...string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, program, append(strings.Fields(line), append(more, "--threads", strconv.Itoa(threads))...)...)
		cmd.Dir = strings.TrimSpace(string(root))
		return cmd
	}
	r.heading("Proofs", fmt.Sprintf("`bifurc prove` on a saved run, from the start of the process to its end. One FFTW product on %s takes %s.",
		square(r.grid), duration(unit)))
	r.columns("theorem", "time", "in FFTW products", "peak memory")
	cases, runs := proofCases, map[string]string{}
	if r.quick {
		cases = cases[2:3]
	}
	var targets []target
	for i, c := range cases {
		if runs[c.diagram] == "" {
			runs[c.diagram] = filepath.Join(r.scratch, fmt.Sprint("proved", i))
			if _, err := output(bifurc("diagram "+c.diagram, "--out", runs[c.diagram])); err != nil {
				return err
			}
		}
		cmd, start := bifurc("prove --format csv --table "+c.table+" "+c.prove, runs[c.diagram]), time.Now()
		table, err := output(cmd)
		seconds := time.Since(start).Seconds()
		if err != nil {
			return err
		}
		if !strings.Contains(string(table), c.shows) {
			return fmt.Errorf("%s: not proved:\n%s", c.name, table)
		}
		r.row(c.name, duration(seconds), number(seconds/unit), megabytes(peakMemory(cmd.ProcessState)))
		goal := target{what: c.name + ", in FFTW products", value: seconds / unit, bound: pointProducts}
		if c.seconds > 0 {
			goal = target{what: c.name + ", in seconds", value: seconds, bound: c.seconds}
		}
		targets = append(targets, goal)
	}
	r.targets(targets...)
	return nil
}
