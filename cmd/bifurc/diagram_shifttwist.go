package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func (m *shiftTwistModel) diagram(_ context.Context, j *job, o diagramOptions) (*diagramPlan, error) {
	plan := &diagramPlan{param: cmp.Or(o.param, "mu")}
	if names := param.Names(m); !slices.Contains(names, plan.param) {
		return nil, badInput(param.Unknown("parameter", plan.param, names))
	}
	params := m.Params
	family, err := shifttwist.NewFamily(params, plan.param, shifttwist.Options{FullGrid: o.fullGrid, NonAxial: o.nonAxial, Threads: j.threads})
	if errors.Is(err, planforms.ErrNoPattern) {
		return nil, err
	} else if err != nil {
		return nil, badInput(err)
	}
	isolated, high := shiftTwistRange(family.Onset())
	plan.problem, plan.start = family.Flat()
	plan.aroundOnset(o, m.Mu == 0, family.Lambda, high)
	plan.variables = []string{"lambda", "amplitude"}
	var tails shifttwist.Content
	plan.values = func(b continuation.Branch, p continuation.Point) []float64 {
		content, _ := family.Content(b.Problem, p.X) // the problem is the family's own
		tails.SpaceTail, tails.OrientationTail = max(tails.SpaceTail, content.SpaceTail), max(tails.OrientationTail, content.OrientationTail)
		largest := 0.0
		for _, c := range content.Amplitudes {
			largest = max(largest, math.Hypot(real(c), imag(c)))
		}
		return []float64{family.Lambda(p.P), largest}
	}
	plan.picture = func(b continuation.Branch, p continuation.Point, side int) (reports.Pattern, error) {
		return shiftTwistPicture(family, b.Problem, p.X, side, params.Cells)
	}
	side := params.Points()
	plan.state = func(b continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		values, err := family.Sample(b.Problem, p.X, side)
		return values, []int{params.Orientations, side, side}, err
	}
	plan.finish = func(ctx context.Context, j *job, run *diagramRun) error {
		if tails.SpaceTail > 0.01 {
			j.warnf("the grid is too coarse for these patterns: the shortest waves hold %.2g of the state; raise reach from %g", tails.SpaceTail, params.Reach)
		}
		if tails.OrientationTail > 0.01 {
			j.warnf("the grid is too coarse for these patterns: the highest harmonics hold %.2g of the state; raise orientations from %d", tails.OrientationTail, params.Orientations)
		}
		if max(family.Lambda(run.settings.Min), family.Lambda(run.settings.Max)) >= isolated {
			j.warnf("beyond λ = %.4g each hypercolumn is unstable on its own, and with it every wavenumber: counts there depend on reach", isolated)
		}
		run.out.record("space_tail", tails.SpaceTail)
		run.out.record("orientation_tail", tails.OrientationTail)
		return shiftTwistPrediction(ctx, run, family, params.PatternLattice())
	}
	return plan, nil
}

// shiftTwistRange returns the λ at which the hypercolumns are unstable on their own, and so is every wavenumber, and
// a λ well before that for runs that are given none.
func shiftTwistRange(onset *shifttwist.Onset) (isolated, usual float64) {
	isolated = 1/onset.MuScaled - 1
	return isolated, max(1e-6, min(0.1, isolated/10))
}

// aroundOnset sets the default range to λ from -high/5 to high, and a start that suits it. lambda must increase with
// the parameter for there to be such a range. If atOnset is set, the model's own value is the onset itself.
func (plan *diagramPlan) aroundOnset(o diagramOptions, atOnset bool, lambda func(float64) float64, high float64) {
	where := func(level float64) (float64, bool) {
		// The slope of a shifted sigmoid rises with the gain and then falls, so the search goes up from below.
		for p := plan.start.P * 1e-3; p < plan.start.P*1e3; p *= 1.02 {
			if lambda(p) < level && lambda(p*1.02) >= level {
				return scalar.Root(func(p float64) float64 { return lambda(p) - level }, p, p*1.02)
			}
		}
		return 0, false
	}
	if plan.param != "threshold" {
		lo, below := where(-high / 5)
		hi, above := where(high)
		if below && above {
			plan.bounds = roundedOutwards(lo, hi)
		}
	}
	if bounds := cmp.Or(o.bounds, plan.bounds); bounds.set && (atOnset || o.bounds.set) {
		// From the stable end, the first branch point is the onset.
		if plan.start.P = bounds.lo; lambda(bounds.hi) < lambda(bounds.lo) {
			plan.start.P = bounds.hi
		}
	}
}

// roundedOutwards widens an interval to round numbers, by at most a few per cent.
func roundedOutwards(lo, hi float64) interval {
	scale := math.Pow10(2 - int(math.Round(math.Log10(hi-lo))))
	return interval{math.Floor(lo*scale) / scale, math.Ceil(hi*scale) / scale, true}
}

// shiftTwistPicture shows two wavelengths of the mean activity, or for contoured patterns of the first harmonic of the
// tuning curve, taken at 15° so that no wave of a lattice is hidden.
func shiftTwistPicture(family *shifttwist.Family, problem continuation.Problem, x []float64, side, cells int) (reports.Pattern, error) {
	pattern, err := family.Pattern(problem, x)
	if err != nil {
		return reports.Pattern{}, err
	}
	extent := float64(max(2, cells)) * 2 * math.Pi / family.Onset().Q
	picture := reports.Pattern{Cols: side}
	for i := range side * side {
		value, amplitude, orientation := pattern.At(extent*float64(i%side)/float64(side), extent*float64(i/side)/float64(side))
		if family.Onset().Contoured() {
			value = amplitude * math.Cos(2*(orientation-math.Pi/12))
		}
		picture.Values = append(picture.Values, value)
	}
	return picture, nil
}

// shiftTwistPrediction adds the branches of the cubic amplitude equation, as a table and over the diagram.
func shiftTwistPrediction(ctx context.Context, run *diagramRun, family *shifttwist.Family, lattice planforms.Lattice) error {
	lo, hi := run.settings.Min, run.settings.Max
	at := func(lambda float64) (float64, bool) {
		return scalar.Root(func(p float64) float64 { return family.Lambda(p) - lambda }, lo, hi)
	}
	critical, ok := at(0)
	if !ok || len(run.Branches) < 2 {
		return nil
	}
	onset, err := family.OnsetAt(critical)
	if err != nil {
		return err
	}
	e, err := planforms.NewEquation(ctx, onset, lattice, 3)
	if err != nil {
		return err
	}
	tallest := 0.0
	for _, b := range run.Branches {
		for _, p := range b.Points {
			tallest = max(tallest, p.RMS)
		}
	}
	t := reports.NewTable("prediction", reports.Text("name"), reports.Float(run.plan.param), reports.Float("lambda").Math(`\lambda`),
		reports.Float("amplitude").Math("C"), reports.Float("rms"))
	t.Caption = "Branches of the cubic amplitude equation"
	for _, planform := range e.Planforms {
		var squares float64
		for _, c := range planform.Vector {
			squares += 2 * (real(c)*real(c) + imag(c)*imag(c))
		}
		overlay := reports.Branch{Name: planform.Name}
		for _, rms := range slices.Concat([]float64{0}, floats.LogSpan(make([]float64, 12), tallest/1000, tallest/50), floats.Span(make([]float64, 240), tallest/40, 1.25*tallest)) {
			amplitude := rms / math.Sqrt(squares)
			lambda := e.Lambda(planform, amplitude)
			if p, ok := at(lambda); ok {
				t.Add(planform.Name, p, lambda, amplitude, rms)
				overlay.Points = append(overlay.Points, reports.Point{Parameter: p, Measure: rms, Stability: reports.Approximate})
			}
		}
		run.overlays = append(run.overlays, overlay)
	}
	run.out.addTable(t)
	run.notes = append(run.notes, fmt.Sprintf("The onset is at %s = %.10g. The table prediction has the branches of the cubic amplitude equation.", run.plan.param, critical))
	return nil
}

func (m *ringModel) diagram(_ context.Context, _ *job, o diagramOptions) (*diagramPlan, error) {
	plan := &diagramPlan{param: cmp.Or(o.param, "mu"), variables: []string{"lambda", "peak"}}
	if names := param.Names(m); !slices.Contains(names, plan.param) {
		return nil, badInput(param.Unknown("parameter", plan.param, names))
	}
	ring, err := m.Problem(plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	plan.problem, plan.start = ring, ring.Flat()
	plan.aroundOnset(o, m.Mu == 0, ring.Lambda, 0.4)
	plan.values = func(_ continuation.Branch, p continuation.Point) []float64 {
		return []float64{ring.Lambda(p.P), floats.Max(ring.Sample(p.X))}
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		var coarse []float64
		for chunk := range slices.Chunk(ring.Sample(p.X), 4) {
			coarse = append(coarse, chunk[0])
		}
		return coarse, nil, nil
	}
	return plan, nil
}
