// Package fftw times the Jacobian product y = -x + K*(d·x) in C with FFTW, so
// that a benchmark can report its own time as a ratio, in the same run.
//
// The peer is compiled with gcc, or $CC, and runs as a child process. It has
// measured plans, in place and out of place, and threads in every loop. A
// benchmark is skipped if the compiler or FFTW is missing.
package fftw

import (
	"bufio"
	"bytes"
	"cmp"
	_ "embed" // for the C source
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

//go:embed c/jacobian.c
var source string

// Kernel is the multiplier that the peer uses. It is nowhere zero, so no
// column of the transform can be skipped.
func Kernel(k1, k2 int) float64 { return 1 / (1 + float64(k1*k1+k2*k2)/64) }

// Product returns the time of FFTW's fastest product on an n×n grid, with the
// best of the given thread counts.
func Product(tb testing.TB, n int, threads ...int) time.Duration {
	tb.Helper()
	_, theirs := race(tb, n, threads, func() {})
	return theirs
}

// Compare is the body of a benchmark of product on an n×n grid. Beside ns/op it
// reports the fastest product (best-ms), FFTW's fastest with the best of the
// given thread counts (fftw-ms), and their ratio (x-fftw). The two sides take
// turns, so that a busy machine slows both.
func Compare(b *testing.B, n int, product func(), threads ...int) {
	b.Helper()
	ours, theirs := race(b, n, threads, product)
	b.ReportAllocs()
	for b.Loop() {
		product()
	}
	b.ReportMetric(1e3*ours.Seconds(), "best-ms")
	b.ReportMetric(1e3*theirs.Seconds(), "fftw-ms")
	b.ReportMetric(ours.Seconds()/theirs.Seconds(), "x-fftw")
}

func race(tb testing.TB, n int, threads []int, product func()) (ours, theirs time.Duration) {
	tb.Helper()
	if len(threads) == 0 {
		tb.Fatal("no thread count for FFTW")
	}
	program := compile(tb)
	var peers []*peer
	for _, count := range threads {
		peers = append(peers, start(tb, program, n, count))
	}
	ours, theirs = math.MaxInt64, math.MaxInt64
	count := min(500, max(2, 8<<20/n/n))
	for range 8 {
		for _, p := range peers {
			theirs = min(theirs, p.fastest(tb, count))
			time.Sleep(20 * time.Millisecond) // OpenMP's idle threads spin for a while
		}
		for range count {
			begin := time.Now()
			product()
			ours = min(ours, time.Since(begin))
		}
	}
	return ours, theirs
}

// compile builds the peer, and returns its path.
func compile(tb testing.TB) string {
	tb.Helper()
	program := filepath.Join(tb.TempDir(), "jacobian")
	build := func(text string) ([]byte, error) {
		cmd := exec.CommandContext(tb.Context(), cmp.Or(os.Getenv("CC"), "gcc"),
			"-O3", "-march=native", "-fopenmp", "-o", program, "-x", "c", "-", "-lfftw3_omp", "-lfftw3", "-lm")
		cmd.Stdin = strings.NewReader(text)
		return cmd.CombinedOutput()
	}
	if out, err := build("#include <fftw3.h>\nint main(void) { return 0; }\n"); err != nil {
		tb.Skipf("the FFTW peer needs a C compiler with OpenMP, and FFTW (Debian: gcc, libfftw3-dev): %v\n%s", err, out)
	}
	if out, err := build(source); err != nil {
		tb.Fatalf("compiling the FFTW peer: %v\n%s", err, out)
	}
	return program
}

// A peer is the running C program. It ends with the test that started it.
type peer struct {
	cmd      *exec.Cmd
	in       io.Writer
	out      *bufio.Reader
	stderr   bytes.Buffer
	checksum float64
}

func start(tb testing.TB, program string, n, threads int) *peer {
	tb.Helper()
	p := &peer{cmd: exec.CommandContext(tb.Context(), program, strconv.Itoa(n), strconv.Itoa(threads))}
	p.cmd.Stderr = &p.stderr
	in, errIn := p.cmd.StdinPipe()
	out, errOut := p.cmd.StdoutPipe()
	if err := cmp.Or(errIn, errOut, p.cmd.Start()); err != nil {
		tb.Fatalf("starting the FFTW peer: %v", err)
	}
	tb.Cleanup(func() { _ = p.cmd.Wait() }) // the context has killed it by then
	p.in, p.out = in, bufio.NewReader(out)
	p.checksum = p.read(tb)
	return p
}

func (p *peer) read(tb testing.TB) (v float64) {
	tb.Helper()
	if _, err := fmt.Fscanln(p.out, &v); err != nil {
		_ = p.cmd.Process.Kill()
		status := p.cmd.Wait()
		tb.Fatalf("reading from the FFTW peer: %v (%v)\n%s", err, status, &p.stderr)
	}
	return v
}

func (p *peer) fastest(tb testing.TB, count int) time.Duration {
	tb.Helper()
	if _, err := fmt.Fprintln(p.in, count); err != nil {
		tb.Fatalf("writing to the FFTW peer: %v", err)
	}
	return time.Duration(p.read(tb) * float64(time.Second))
}
