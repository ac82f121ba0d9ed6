// Report times bifurc beside FFTW, SciPy and PETSc with SLEPc, and prints the tables of docs/reference/performance.md as
// Markdown. Run it inside the repository, on an idle machine:
//
//	go run ./bench/report
//
// It first installs from Debian those peers that are missing. A missed target is printed as such; the exit status is 1
// only if something could not be measured, or bifurc's answer was wrong.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/bifurc/bifurc/bench/internal/product"
)

// A section prints one part of the report. It needs the Debian packages named.
type section struct {
	name     string
	print    func(*report, context.Context) error
	packages []string
}

// sections are in the order of their cost.
var sections = []section{
	{"machine", (*report).machine, fftwPackages},
	{"diagram", (*report).diagram, fftwPackages},
	{"proofs", (*report).proofs, fftwPackages},
	{"growth", (*report).growth, nil},
	{"product", (*report).product, fftwPackages},
	{"hexagons", (*report).hexagons, pythonPackages},
	{"spots", (*report).spots, slices.Concat(fftwPackages, pythonPackages)},
}

// sizes are the problems of one run.
type sizes struct {
	grid     int    // of the spots and the diagram; the growth goes from there to three times that
	products []int  // grids of the Jacobian product
	cells    [2]int // of the growth in the number of blocks
	stream   int    // megabytes that the measurement of bandwidth passes through
}

var (
	fullSizes  = sizes{1024, []int{256, 1024, 1536, 4096}, [2]int{8, 24}, 1024}
	quickSizes = sizes{128, []int{64, 128}, [2]int{4, 12}, 32}
)

// threads is the number that every program gets, unless a table says otherwise.
const threads = 2

// A report is one run.
type report struct {
	sizes
	out             io.Writer
	quick           bool
	limit           time.Duration
	runs            int
	python, release string
	scratch, plan   string // directories for the run's files, and for FFTW's wisdom
	fftw            product.Peer
	measured        map[job]measurement
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	if text := os.Getenv(jobVariable); text != "" {
		err = serve(ctx, text, os.Stdout)
	} else {
		err = run(ctx, os.Args[1:], os.Stdout)
	}
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "report:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	r := &report{sizes: fullSizes, out: out, measured: map[job]measurement{}}
	flags := flag.NewFlagSet("report", flag.ContinueOnError)
	names := flags.String("sections", sectionNames(), "the sections to print, in this order")
	install := flags.Bool("install", true, "install missing peers with apt-get")
	flags.BoolVar(&r.quick, "quick", false, "use small grids, to check that everything runs")
	flags.DurationVar(&r.limit, "limit", time.Minute, "time allowed to each program for the point of the spots")
	flags.IntVar(&r.runs, "runs", 5, "runs of each program, of which the median counts; none starts after "+patience.String())
	flags.StringVar(&r.release, "release", "", "the first release's program, to compare with")
	flags.StringVar(&r.python, "python", "/usr/bin/python3", "the Python that has the peers")
	flags.StringVar(&r.plan, "wisdom", defaultWisdom(), "directory that keeps FFTW's plans; empty to plan afresh")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q: choose sections with -sections", flags.Arg(0))
	}
	if r.limit <= 0 {
		return fmt.Errorf("-limit must be positive, not %v", r.limit)
	}
	if r.quick {
		r.sizes, r.runs = quickSizes, 1
	}
	if r.release != "" {
		program, err := exec.LookPath(r.release)
		if err == nil {
			r.release, err = filepath.Abs(program)
		}
		if err != nil {
			return fmt.Errorf("-release: %w", err)
		}
	}
	chosen, packages, err := choose(*names)
	if err != nil {
		return err
	}
	if *install {
		if err := installMissing(ctx, packages); err != nil {
			return err
		}
	}
	if r.scratch, err = os.MkdirTemp("", "bifurc-report"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(r.scratch) }()
	if r.plan == "" {
		r.plan = r.scratch
	}
	if err := os.MkdirAll(r.plan, 0o755); err != nil {
		return err
	}
	var failures []error
	for _, s := range chosen {
		if err := s.print(r, ctx); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
			fmt.Fprintf(out, "\nThe section %s failed.\n\n", s.name)
		}
	}
	return errors.Join(failures...)
}

func sectionNames() string {
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	return strings.Join(names, ",")
}

// choose returns the sections of a comma-separated list, and the packages that they need.
func choose(names string) (chosen []section, packages []string, err error) {
	for name := range strings.SplitSeq(names, ",") {
		i := slices.IndexFunc(sections, func(s section) bool { return s.name == name })
		if i < 0 {
			return nil, nil, fmt.Errorf("unknown section %q: the sections are %s", name, sectionNames())
		}
		chosen, packages = append(chosen, sections[i]), append(packages, sections[i].packages...)
	}
	slices.Sort(packages)
	return chosen, slices.Compact(packages), nil
}

func defaultWisdom() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "bifurc", "fftw")
}
