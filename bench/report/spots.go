package main

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

//go:embed python/*.py
var scripts embed.FS

const spotsCells = 8

// knownSpots is the point of the spots, on a domain of spotsCells.
var knownSpots = measurement{Unstable: 26, Neutral: 2, RMS: 0.69502771483, Leading: 0.019057921271}

// agrees reports whether m is a known point.
func (m measurement) agrees(known measurement) bool {
	return m.Unstable == known.Unstable && m.Neutral == known.Neutral && m.Undecided == 0 &&
		math.Abs(m.RMS-known.RMS) < 1e-9 && math.Abs(m.Leading-known.Leading) < 1e-9
}

func (m measurement) answer() string {
	return fmt.Sprintf("%d unstable, %d neutral, %d undecided, rms %.11f, leading %.12f", m.Unstable, m.Neutral, m.Undecided, m.RMS, m.Leading)
}

// A pythonPeer is a library with its best settings for one kind of vector. docs/reference/performance.md lists those tried.
type pythonPeer struct {
	name, library, space     string
	degree, subspace, wanted int
	// blasThreads is 1 where the vectors are too short to share, and idle BLAS threads would only hinder FFTW's.
	blasThreads int
}

var pythonPeers = []pythonPeer{
	{"SciPy, ARPACK", "scipy", "band", 4, 60, 29, 1},
	{"PETSc, SLEPc", "slepc", "band", 4, 60, 29, 1},
	{"SciPy, ARPACK", "scipy", "grid", 8, 48, 29, threads},
	{"PETSc, SLEPc", "slepc", "grid", 8, 48, 29, threads},
}

// solve has a peer find the point of the spots.
func (r *report) solve(ctx context.Context, p pythonPeer) (measurement, error) {
	return r.script(ctx, "spots.py", min(p.blasThreads, r.fftwThreads()), p.library, p.space,
		fmt.Sprint("--grid=", r.grid), fmt.Sprint("--cells=", spotsCells), fmt.Sprint("--threads=", r.fftwThreads()),
		fmt.Sprint("--degree=", p.degree), fmt.Sprint("--subspace=", p.subspace), fmt.Sprint("--limit=", r.limit.Seconds()),
		fmt.Sprint("--wanted=", p.wanted), "--wisdom="+filepath.Join(r.plan, "python.wisdom"))
}

// script runs one of the peers' scripts.
func (r *report) script(ctx context.Context, name string, blasThreads int, arguments ...string) (measurement, error) {
	dir, err := os.MkdirTemp(r.scratch, "peer")
	if err != nil {
		return measurement{}, err
	}
	if err := os.CopyFS(dir, scripts); err != nil {
		return measurement{}, err
	}
	// The script keeps the limit itself, after its imports and planning. This deadline is for one that hangs.
	ctx, cancel := context.WithTimeout(ctx, r.limit+2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, r.python, append([]string{filepath.Join(dir, "python", name)}, arguments...)...)
	// Of two values of one variable the later holds, so the user's environment overrides these.
	cmd.Env = append(debianPETSc(),
		fmt.Sprint("OPENBLAS_NUM_THREADS=", blasThreads),
		"OPENBLAS_THREAD_TIMEOUT=16", "OMP_WAIT_POLICY=passive", // BLAS and FFTW must not spin on the core that the other needs
		"OMPI_MCA_ess_singleton_isolated=1", "OMPI_MCA_btl=self", // one process needs no MPI daemon
	)
	cmd.Env = append(cmd.Env, os.Environ()...)
	return collect(cmd)
}

// fftwThreads is the peers' better thread count: a small transform only loses by a second thread.
func (r *report) fftwThreads() int {
	if r.grid < 512 {
		return 1
	}
	return threads
}

// debianPETSc returns the variables by which Debian's Python finds PETSc and SLEPc without their development packages.
func debianPETSc() (env []string) {
	for variable, pattern := range map[string]string{"PETSC_DIR": "/usr/lib/petscdir/*/*-real", "SLEPC_DIR": "/usr/lib/slepcdir/*/*-real"} {
		if dirs, _ := filepath.Glob(pattern); len(dirs) > 0 {
			env = append(env, variable+"="+dirs[len(dirs)-1])
		}
	}
	return env
}

func (r *report) spots(ctx context.Context) error {
	unit, err := r.unit(ctx)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("σ = 1.06, %d cells, %s. One FFTW product takes %s.", spotsCells, square(r.grid), duration(unit))
	if scipy, slepc := installedVersion(ctx, "python3-scipy"), installedVersion(ctx, "python3-slepc4py-real"); scipy != "" && slepc != "" {
		text += fmt.Sprintf(" Debian's SciPy is %s, and its SLEPc %s.", scipy, slepc)
	}
	r.heading("One point of the spots", text)
	r.columns("program", "vectors", "time", "processor time", "products taken", "peak memory", "finds all 26")
	var failures []error
	// line prints a row. A program that failed has no runs.
	line := func(name, vectors string, measure func(run int) (measurement, error)) series {
		s, err := r.repeat(measure)
		found := "yes"
		switch {
		case err != nil:
			failures = append(failures, fmt.Errorf("%s on %s vectors: %w", name, vectors, err))
			r.row(name, vectors, "failed", "–", "–", "–", "–")
			return nil
		case s.timedOut():
			found = "stopped"
		case !s.all(knownSpots):
			found = "**not in every run**"
		}
		r.row(name, vectors, moreThan(s.timedOut())+s.spread(seconds, duration), duration(s.median(processorSeconds)),
			number(s.median(products)), megabytes(s.median(memory)), found)
		return s
	}
	ours := func(name, vectors string, t task) series {
		s := line(name, vectors, func(run int) (measurement, error) {
			m, err := r.measure(ctx, job{Task: t, Grid: r.grid, Cells: spotsCells, Threads: threads, Limit: r.limit, Run: run})
			if err == nil && !m.TimedOut && !m.agrees(knownSpots) {
				err = errors.New("wrong answer: " + m.answer())
			}
			return m, err
		})
		if s.timedOut() {
			return nil
		}
		return s
	}
	reduced := ours("bifurc", "symmetry blocks", spotsReduced)
	band := ours("bifurc `--full-grid`", "band", spotsBand)
	grid := ours("bifurc, `field.NewEquation`", "grid", spotsGrid)
	// A peer counts even if it misses modes. If one fails, the fastest is not known.
	fastest := map[string]series{}
	for _, p := range pythonPeers {
		s := line(p.name, p.space, func(int) (measurement, error) { return r.solve(ctx, p) })
		if best, ok := fastest[p.space]; !ok || s.median(seconds) < best.median(seconds) || s == nil {
			fastest[p.space] = s
		}
	}
	faster := func(what string, s series, space string, bound float64) target {
		peer := fastest[space]
		return target{
			what: "fastest peer on " + space + " vectors ÷ " + what, value: peer.median(seconds) / s.median(seconds),
			bound: bound, atLeast: true, open: peer.timedOut(),
		}
	}
	r.targets(
		faster("bifurc", reduced, "band", 100), faster("bifurc `--full-grid`", band, "band", 5), faster("bifurc on grid vectors", grid, "grid", 1),
		target{what: "the same in peak memory", value: fastest["grid"].median(memory) / grid.median(memory), bound: 1, atLeast: true},
	)
	return errors.Join(failures...)
}
