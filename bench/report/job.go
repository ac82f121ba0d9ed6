package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/bifurc/bifurc/bench/internal/product"
	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/models/field"
)

// jobVariable holds the job of a child process. Each job has a process of its own, so that its peak memory is its own.
// The parent stays small, because a child's peak starts from its parent's.
const jobVariable = "BIFURC_REPORT_JOB"

// A task is what a job does.
type task int

const (
	raceProduct   task = iota // the Jacobian product, in turns with FFTW's
	timeProduct               // the same product alone
	spotsReduced              // the point of the spots, with its symmetry
	spotsBand                 // as with --full-grid
	spotsGrid                 // on plain grid vectors
	hexagons                  // the point of the Swift-Hohenberg hexagons
	hexagonsPosed             // the same, without the set-up
)

// A job is one measurement of bifurc.
type job struct {
	Task                 task
	Grid, Cells, Threads int
	AVX2                 bool // use nothing wider
	Limit                time.Duration
	Peer                 product.Peer
	Run                  int // tells repetitions apart
}

// A measurement is the outcome of a job, or of a Python peer. Times are in seconds.
type measurement struct {
	Seconds   float64
	Processor float64 // of all threads
	TimedOut  bool
	Memory    float64 // peak, in bytes
	FFTW      float64 // the peer's side of a race

	// The rest describes a point of a branch.
	Unstable, Neutral, Undecided int
	RMS, Leading                 float64
	Products, Blocks             int
	Analysis                     float64 // the part of Seconds that went to the eigenvalues
	Product                      float64 // one product with the first block
}

// measure does a job in a child process, unless it has been done.
func (r *report) measure(ctx context.Context, j job) (measurement, error) {
	if m, ok := r.measured[j]; ok {
		return m, nil
	}
	self, errSelf := os.Executable()
	text, errText := json.Marshal(j)
	if err := cmp.Or(errSelf, errText); err != nil {
		return measurement{}, err
	}
	cmd := exec.CommandContext(ctx, self)
	cmd.Env = append(os.Environ(), jobVariable+"="+string(text), fmt.Sprint("GOMAXPROCS=", threads))
	m, err := collect(cmd)
	if err == nil {
		r.measured[j] = m
	}
	return m, err
}

// race times the Jacobian product on both sides.
func (r *report) race(ctx context.Context, n, threads int, avx2 bool) (measurement, error) {
	if r.fftw.Program == "" {
		peer, err := product.Build(ctx, r.scratch)
		if err != nil {
			return measurement{}, err
		}
		r.fftw, r.fftw.Wisdom = peer, filepath.Join(r.plan, "c.wisdom")
	}
	return r.measure(ctx, job{Task: raceProduct, Grid: n, Threads: threads, AVX2: avx2, Peer: r.fftw})
}

// unit returns the seconds of one FFTW product on the run's grid, with the better of one and two threads.
func (r *report) unit(ctx context.Context) (float64, error) {
	one, errOne := r.race(ctx, r.grid, 1, false)
	two, errTwo := r.race(ctx, r.grid, threads, false)
	return min(one.FFTW, two.FFTW), cmp.Or(errOne, errTwo)
}

// output runs a command, and returns what it printed.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, &stderr)
	}
	return out, nil
}

// collect runs a command that prints a measurement.
func collect(cmd *exec.Cmd) (m measurement, err error) {
	out, err := output(cmd)
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(out, &m); err != nil {
		return m, fmt.Errorf("%s printed %q: %w", filepath.Base(cmd.Path), out, err)
	}
	m.Memory, m.Processor = peakMemory(cmd.ProcessState), cmp.Or(m.Processor, processorTime(cmd))
	return m, nil
}

// serve is the child's side of measure.
func serve(ctx context.Context, text string, out io.Writer) error {
	var j job
	if err := json.Unmarshal([]byte(text), &j); err != nil {
		return fmt.Errorf("%s: %w", jobVariable, err)
	}
	if j.AVX2 {
		defer simd.Force(simd.AVX2)()
	}
	do := j.product
	switch j.Task {
	case raceProduct, timeProduct:
	case hexagons, hexagonsPosed:
		do = j.hexagons
	default:
		do = j.spots
	}
	m, err := do(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		m, err = measurement{Seconds: j.Limit.Seconds(), TimedOut: true}, nil
	}
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(m)
}

// repeats is the number of products of which the fastest is taken, where there is no race.
func (j job) repeats() int { return min(500, max(30, 200<<20/j.Grid/j.Grid)) }

func (j job) product(ctx context.Context) (measurement, error) {
	f, _, _ := product.Ours(j.Grid, j.Threads)
	if j.Task == timeProduct {
		return measurement{Seconds: product.Fastest(j.repeats(), f).Seconds()}, nil
	}
	ours, theirs, err := j.Peer.Race(ctx, j.Grid, []int{j.Threads}, f)
	return measurement{Seconds: ours.Seconds(), FFTW: theirs.Seconds()}, err
}

// spots times the point of the spots, with the set-up.
func (j job) spots(ctx context.Context) (m measurement, err error) {
	ctx, cancel := context.WithTimeout(ctx, j.Limit)
	defer cancel()
	start := time.Now()
	problem, guess, err := j.pose()
	if err != nil {
		return m, err
	}
	m, err = timePoint(ctx, start, problem, guess)
	if splitter, ok := problem.(continuation.Splitter); ok && err == nil {
		blocks := splitter.Blocks(guess.X, guess.P)
		m.Blocks = len(blocks)
		if a := blocks[0].Operator; j.Task == spotsBand {
			x, y := make([]float64, a.Dim()), make([]float64, a.Dim())
			for i := range x {
				x[i] = math.Sin(float64(i))
			}
			m.Product = product.Fastest(j.repeats(), func() { a.Apply(y, x) }).Seconds()
		}
	}
	return m, err
}

// timePoint finds an equilibrium and counts its unstable modes.
func timePoint(ctx context.Context, start time.Time, problem continuation.Problem, guess continuation.State) (measurement, error) {
	state, err := continuation.Solve(ctx, problem, guess)
	if err != nil {
		return measurement{}, err
	}
	solved := time.Now()
	p, err := continuation.Analyze(ctx, problem, state)
	return measurement{
		Seconds: time.Since(start).Seconds(), Analysis: time.Since(solved).Seconds(),
		Unstable: p.Unstable, Neutral: p.Neutral, Undecided: p.Undecided, RMS: p.RMS, Leading: p.Leading,
	}, err
}

// pose returns the field at σ = 1.06, and the guess 0.7(cos x + cos y).
func (j job) pose() (continuation.Problem, continuation.State, error) {
	const amplitude = 0.7
	p := field.Defaults()
	p.Sigma, p.Cells, p.Grid = 1.06, j.Cells, field.Grid(j.Grid)
	if j.Task == spotsGrid {
		equation, err := field.NewEquation(p, "sigma", j.Threads)
		wave, v := make([]float64, j.Grid), make([]float64, j.Grid*j.Grid)
		for i := range wave {
			wave[i] = amplitude * math.Cos(2*math.Pi*float64(j.Cells*i)/float64(j.Grid))
		}
		for i := range v {
			v[i] = wave[i/j.Grid] + wave[i%j.Grid]
		}
		return equation, continuation.State{X: v, P: p.Sigma}, err
	}
	family, err := field.NewFamily(p, "sigma", field.Options{FullGrid: j.Task == spotsBand, Threads: j.Threads})
	if err != nil {
		return nil, continuation.State{}, err
	}
	return family.Planform(field.Wave{K: [2]int{j.Cells, 0}, Amplitude: amplitude}, field.Wave{K: [2]int{0, j.Cells}, Amplitude: amplitude})
}
