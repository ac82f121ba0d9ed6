package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/spatial"
)

// swiftHohenberg has the parameters of python/hexagons.py. Its hexagons are unstable to stripes.
const swiftHohenberg = "par r=0.3, nu=0.1\nu' = r*u - u - 2*lap(u) - lap(lap(u)) + nu*u^2 - u^3\n"

// knownHexagons is what a peer finds with --grid 128 --reach 7.1.
var knownHexagons = measurement{Unstable: 8, Neutral: 2, RMS: 0.37897682855, Leading: 0.02377335187}

// hexagons times the point from the text on, with any truncations that prove too coarse; or, for hexagonsPosed, a second time
// from the same guess, on the problem that this posed. The guess is 0.3(cos k₁·x + cos k₂·x + cos k₃·x).
func (j job) hexagons(ctx context.Context) (m measurement, err error) {
	const r, coefficient = 0.3, 0.15
	start := time.Now()
	model, err := pde.Parse("hexagons.pde", []byte(swiftHohenberg))
	if err != nil {
		return m, err
	}
	system, err := model.System()
	if err != nil {
		return m, err
	}
	flat, _, err := system.Pose(ctx, spatial.Domain{Lattice: spatial.Hexagonal, Cells: j.Cells, Wavenumber: 1}, spatial.Options{Param: "r", Min: r, Max: r})
	if err != nil {
		return m, err
	}
	var peaks []spatial.Peak
	for _, k := range []spatial.Wave{{j.Cells, 0}, {0, j.Cells}, {j.Cells, j.Cells}} {
		peaks = append(peaks, spatial.Peak{Wave: k, Coefficients: []complex128{coefficient}})
	}
	for ; flat != nil; flat = flat.Finer() {
		problem, x := flat.Restrict(peaks, true)
		m, err = timePoint(ctx, start, problem, continuation.State{X: x, P: r})
		if err == nil && j.Task == hexagonsPosed {
			runtime.GC() // of what the first point left
			return timePoint(ctx, time.Now(), problem, continuation.State{X: x, P: r})
		}
		if !errors.Is(err, spatial.ErrUnresolved) {
			break
		}
	}
	return m, err
}

// hexagonPeers are the best settings of each library. The page on performance lists those tried.
var hexagonPeers = []struct {
	name      string
	arguments []string
}{
	{"SciPy, ARPACK", []string{"arpack", "--wanted=11", "--subspace=40", "--tolerance=1e-14"}},
	{"SLEPc, generalized Davidson", []string{"gd", "--wanted=11", "--subspace=30"}},
}

func (r *report) hexagons(ctx context.Context) error {
	r.heading("One point of Swift-Hohenberg hexagons", fmt.Sprintf("r = 0.3, ν = 0.1, %d × %d cells.", spotsCells, spotsCells))
	r.columns("program", "time", "processor time", "products taken", "answer")
	var failures []error
	line := func(name string, measure func(run int) (measurement, error)) float64 {
		s, err := r.repeat(measure)
		if err == nil && !s.all(knownHexagons) {
			err = errors.New("wrong answer: " + s[0].answer())
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", name, err))
			r.row(name, "failed", "–", "–", "–")
			return notMeasured
		}
		r.row(name, s.spread(seconds, duration), duration(s.median(processorSeconds)), number(s.median(products)), s[0].answer())
		return s.median(seconds)
	}
	ours := line("bifurc, from the `.pde` text", func(run int) (measurement, error) {
		return r.measure(ctx, job{Task: hexagons, Cells: spotsCells, Limit: r.limit, Run: run})
	})
	posed := line("bifurc, with its truncation and bases made", func(run int) (measurement, error) {
		m, err := r.measure(ctx, job{Task: hexagonsPosed, Cells: spotsCells, Limit: r.limit, Run: run})
		m.Processor = notMeasured // that of the process includes the set-up
		return m, err
	})
	var fastest float64
	for i, p := range hexagonPeers {
		// The vectors are too short for a second thread to help.
		peer := line(p.name, func(int) (measurement, error) { return r.script(ctx, "hexagons.py", 1, p.arguments...) })
		if i == 0 {
			fastest = peer
		}
		fastest = min(fastest, peer)
	}
	r.targets(target{what: "fastest peer ÷ bifurc from the text", value: fastest / ours, bound: 100, atLeast: true},
		target{what: "fastest peer ÷ bifurc with its bases made", value: fastest / posed, bound: 100, atLeast: true})
	return errors.Join(failures...)
}
