// Package product races the Jacobian product y = -x + K*(d·x) against the same product in C with FFTW.
package product

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	_ "embed" // for the C source
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/bifurc/bifurc/internal/numeric/fft"
)

//go:embed c/jacobian.c
var source string

// ErrMissing means that the peer cannot be built on this machine.
var ErrMissing = errors.New("the FFTW peer needs a C compiler with OpenMP, and FFTW (Debian: gcc, libfftw3-dev)")

// Kernel is the multiplier of both sides. It is nowhere zero, so no column of the transform can be skipped.
func Kernel(k1, k2 int) float64 { return 1 / (1 + float64(k1*k1+k2*k2)/64) }

// Ours returns bifurc's form of the product that the peer computes, and its input and output.
func Ours(n, threads int) (product func(), x, y []float64) {
	c, d := fft.NewConvolver(n, n, threads, Kernel), make([]float64, n*n)
	x, y = make([]float64, n*n), make([]float64, n*n)
	for i := range x {
		x[i], d[i] = float64(i%17-8)/8, 1+float64(i%13)/16
	}
	return func() { c.Jacobian(y, x, d) }, x, y
}

// Fastest returns the shortest time of count calls.
func Fastest(count int, f func()) time.Duration {
	best := time.Duration(math.MaxInt64)
	for range count {
		begin := time.Now()
		f()
		best = min(best, time.Since(begin))
	}
	return best
}

// Compile builds a C program for this processor, with OpenMP, by gcc or $CC.
func Compile(ctx context.Context, program, text string, libraries ...string) error {
	args := []string{"-O3", "-march=native", "-fopenmp", "-o", program, "-x", "c", "-"}
	cmd := exec.CommandContext(ctx, cmp.Or(os.Getenv("CC"), "gcc"), append(args, libraries...)...)
	cmd.Stdin = strings.NewReader(text)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("compiling %s: %w\n%s", filepath.Base(program), err, out)
	}
	return nil
}

// A Peer is the compiled C program.
type Peer struct {
	Program string
	// Wisdom, if not empty, is the file in which FFTW keeps its plans between runs.
	Wisdom string
}

// Build compiles the peer into dir.
func Build(ctx context.Context, dir string) (Peer, error) {
	program, libraries := filepath.Join(dir, "jacobian"), []string{"-lfftw3_omp", "-lfftw3", "-lm"}
	if err := Compile(ctx, program, "#include <fftw3.h>\nint main(void) { return 0; }\n", libraries...); err != nil {
		return Peer{}, fmt.Errorf("%w: %w", ErrMissing, err)
	}
	return Peer{Program: program}, Compile(ctx, program, source, libraries...)
}

// Race returns the time of the fastest call of product, and of FFTW's fastest product on an n×n grid with the best of
// the thread counts. The two sides take turns, so that a busy machine slows both.
func (p Peer) Race(ctx context.Context, n int, threads []int, product func()) (ours, theirs time.Duration, err error) {
	if len(threads) == 0 {
		return 0, 0, errors.New("no thread count for FFTW")
	}
	var processes []*process
	for _, count := range threads {
		running, err := p.start(ctx, n, count)
		if err != nil {
			return 0, 0, err
		}
		defer running.stop()
		processes = append(processes, running)
	}
	ours, theirs = math.MaxInt64, math.MaxInt64
	count := min(500, max(2, 8<<20/n/n))
	for range 8 {
		for _, running := range processes {
			took, err := running.fastest(count)
			if err != nil {
				return 0, 0, err
			}
			theirs = min(theirs, took)
			time.Sleep(20 * time.Millisecond) // OpenMP's idle threads spin for a while
		}
		ours = min(ours, Fastest(count, product))
	}
	return ours, theirs, nil
}

// A process is the running peer.
type process struct {
	cmd      *exec.Cmd
	in       io.Writer
	out      *bufio.Reader
	stderr   bytes.Buffer
	checksum float64
}

func (p Peer) start(ctx context.Context, n, threads int) (*process, error) {
	args := []string{strconv.Itoa(n), strconv.Itoa(threads)}
	if p.Wisdom != "" {
		args = append(args, p.Wisdom)
	}
	running := &process{cmd: exec.CommandContext(ctx, p.Program, args...)}
	running.cmd.Stderr = &running.stderr
	in, errIn := running.cmd.StdinPipe()
	out, errOut := running.cmd.StdoutPipe()
	err := cmp.Or(errIn, errOut, running.cmd.Start())
	if err != nil {
		return nil, fmt.Errorf("starting the FFTW peer: %w", err)
	}
	running.in, running.out = in, bufio.NewReader(out)
	running.checksum, err = running.read()
	return running, err
}

func (p *process) stop() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}

func (p *process) read() (v float64, err error) {
	if _, err := fmt.Fscanln(p.out, &v); err != nil {
		p.stop()
		return 0, fmt.Errorf("reading from the FFTW peer: %w (%v)\n%s", err, p.cmd.ProcessState, &p.stderr)
	}
	return v, nil
}

func (p *process) fastest(count int) (time.Duration, error) {
	if _, err := fmt.Fprintln(p.in, count); err != nil {
		return 0, fmt.Errorf("writing to the FFTW peer: %w", err)
	}
	seconds, err := p.read()
	return time.Duration(seconds * float64(time.Second)), err
}
