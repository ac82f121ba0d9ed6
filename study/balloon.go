package study

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

// BalloonOptions are the flags of bifurc balloon. A zero field means the default.
type BalloonOptions struct {
	Pattern string // stripes, spots or hexagons
	Param   string
	Range   Range
	// Rows is the number of evenly spaced values of the parameter, and At holds more.
	Rows int
	At   []float64
}

// An unbounded model has equations on the whole line or plane.
type unbounded interface {
	unbounded(ctx context.Context, j *job, o BalloonOptions) (balloonPlan, error)
}

// A balloonPlan is a System at rest, with a parameter, its range, and about the wavenumber of its patterns.
type balloonPlan struct {
	system     *spatial.System
	param      string
	bounds     Range
	wavenumber float64
}

// Balloon maps where a pattern is stable on the infinite plane, against a parameter and the pattern's own wavenumber.
// Its tables are boundaries and bands.
func Balloon(ctx context.Context, m *Model, o BalloonOptions, s Settings) (*Result, error) {
	o.Pattern, o.Rows = cmp.Or(o.Pattern, "stripes"), cmp.Or(o.Rows, 13)
	if o.Rows < 2 || o.Rows > 1000 {
		return nil, usagef("--rows must be from 2 to 1000")
	}
	return compute(m, s, "balloon", func(j *job, m unbounded) (*Result, error) {
		plan, err := m.unbounded(ctx, j, o)
		if err != nil {
			return nil, err
		}
		values := floats.Span(make([]float64, o.Rows), plan.bounds.Min, plan.bounds.Max)
		for i, v := range values { // so that 0.2 is listed once, and not beside 0.20000000000000004
			values[i] = significant(v, 12)
		}
		for _, v := range o.At {
			if o.Range.given() && !o.Range.holds(v) {
				return nil, usagef("--at %g is outside the range %g:%g", v, o.Range.Min, o.Range.Max)
			}
		}
		b, err := plan.system.Balloon(ctx, spatial.BalloonSettings{
			Pattern: o.Pattern, Param: plan.param, Values: append(values, o.At...), Wavenumber: plan.wavenumber, Threads: j.Threads,
			Progress: func(done, total int) { j.progress(done, total, o.Pattern) },
		})
		if b.Sampled == nil && ctx.Err() == nil {
			return nil, badInput(err)
		}
		r := balloonResult(j, plan.param, o.Pattern, b)
		r.record("parameter", plan.param)
		r.record("range", formatNumber(plan.bounds.Min)+":"+formatNumber(plan.bounds.Max))
		return r, err
	})
}

func significant(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}

// A band is an interval of stable wavenumbers.
type band struct{ low, high spatial.Boundary }

func bandsOf(b spatial.Balloon) (bands []band) {
	for _, edge := range b.Boundaries {
		if edge.Side < 0 {
			bands = append(bands, band{edge, edge})
		} else if edge.Side > 0 {
			bands[len(bands)-1].high = edge
		}
	}
	return bands
}

func balloonResult(j *job, param, pattern string, b spatial.Balloon) *Result {
	// looseBoundary is the relative error that shows in the digits that are printed.
	const looseBoundary = 1e-6
	own := param
	if slices.Contains(strings.Fields("pattern wavenumber kind side qx qy angle frequency error low high low_kind high_kind"), own) {
		own = "param_" + own
	}
	boundaries := reports.NewTable("boundaries", reports.Text("pattern"), reports.Float(own), reports.Float("wavenumber").Math("k"), reports.Text("kind"),
		reports.Text("side"), reports.Float("qx").Math("q_x"), reports.Float("qy").Math("q_y"), reports.Float("angle"), reports.Float("frequency"), reports.Float("error"))
	boundaries.Caption = "Wavenumbers at which the pattern is marginal, with the critical Bloch vector"
	for _, e := range b.Boundaries {
		boundaries.Add(e.Pattern, e.Parameter, e.Wavenumber, e.Kind, []string{"lower", "none", "upper"}[e.Side+1], e.Bloch[0], e.Bloch[1], e.Angle, e.Frequency, e.Error)
		switch {
		case e.Kind == spatial.Unresolved:
			j.warnf("some bands have an end of the kind undecided: the pattern is stable up to there, and could not be followed further")
		case e.Kind != spatial.Fold && !(e.Error <= looseBoundary*e.Wavenumber):
			j.warnf("the pattern is too sharp for some boundaries to have six digits: see the column error")
		}
	}
	if len(b.Undecided) > 0 {
		j.warnf("at %s from %g to %g the stability of some wavenumbers is undecided, and they are left out of the bands: "+
			"a rate is rounding error, or the pattern needs too many waves", param, b.Undecided[0], slices.Max(b.Undecided))
	}
	bands := bandsOf(b)
	table := reports.NewTable("bands", reports.Text("pattern"), reports.Float(own), reports.Float("low"), reports.Text("low_kind"), reports.Float("high"), reports.Text("high_kind"))
	table.Caption = "Wavenumbers between which the pattern is stable against every Bloch vector"
	for _, band := range bands {
		table.Add(band.low.Pattern, band.low.Parameter, band.low.Wavenumber, band.low.Kind, band.high.Wavenumber, band.high.Kind)
	}
	r := &Result{Summary: balloonSummary(param, pattern, b, bands), Show: []string{"bands"}[:min(1, len(bands))], Description: "The pattern was computed on one period " +
		"by a Fourier-Galerkin method, and its stability on the infinite plane from its Bloch spectrum over the Brillouin zone. Long-wave boundaries " +
		"are zeros of the curvature of the Bloch eigenvalues at the origin, from perturbation theory. The truncation was raised until each boundary stood still."}
	r.addTable(boundaries, table)
	if len(b.Found) > 0 {
		r.addFigure("balloon", func() (reports.Figure, error) { return balloonFigure(j.label(param), b, bands), nil })
	}
	return r
}

func balloonSummary(param, pattern string, b spatial.Balloon, bands []band) string {
	tried := counted(len(b.Sampled), "value", "values") + " of " + param
	switch {
	case len(b.Found) == 0:
		return fmt.Sprintf("No steady %s were found, at %s.", pattern, tried)
	case len(bands) == 0:
		return fmt.Sprintf("The %s were found at %d of %s, and are stable at none of the wavenumbers tried.", pattern, len(b.Found), tried)
	}
	var lines []string
	for i := 0; i < len(bands); {
		first := bands[i].low
		for i < len(bands) && bands[i].low.Pattern == first.Pattern {
			i++
		}
		lines = append(lines, fmt.Sprintf("Stable %s were found from %s = %.6g to %.6g, of %s tried.", first.Pattern, param, first.Parameter, bands[i-1].low.Parameter, tried))
	}
	return strings.Join(lines, "\n")
}

// chains joins each item to the nearest that suits it in the row before, and returns the runs that result.
func chains[T any](items []T, sampled []float64, at func(T) spatial.Boundary, suits func(a, b T) bool) (runs [][]T) {
	for _, item := range items {
		here, best, least := at(item), -1, math.Inf(1)
		for i, run := range runs {
			last := at(run[len(run)-1])
			follows := last.Pattern == here.Pattern && last.Parameter < here.Parameter && !slices.ContainsFunc(sampled, func(v float64) bool { return last.Parameter < v && v < here.Parameter })
			if distance := math.Abs(last.Wavenumber - here.Wavenumber); follows && suits(run[len(run)-1], item) && distance < least {
				best, least = i, distance
			}
		}
		if best < 0 {
			best, runs = len(runs), append(runs, nil)
		}
		runs[best] = append(runs[best], item)
	}
	return runs
}

// balloonFigure shades the stable bands, and draws each kind of boundary in its own colour and marker.
func balloonFigure(label string, b spatial.Balloon, bands []band) reports.Figure {
	panel := reports.Panel{X: reports.Axis{Label: "wavenumber k"}, Y: reports.Axis{Label: label, Min: b.Sampled[0], Max: slices.Max(b.Sampled)}, Aspect: 0.75}
	for _, run := range chains(bands, b.Sampled, func(b band) spatial.Boundary { return b.low }, func(_, _ band) bool { return true }) {
		region := reports.Region{Label: "stable " + run[0].low.Pattern, Color: color.Gray{Y: 222}}
		if run[0].low.Pattern == "down-hexagons" {
			region.Color = color.Gray{Y: 190}
		}
		for _, band := range run {
			region.X, region.Y = slices.Concat([]float64{band.low.Wavenumber}, region.X, []float64{band.high.Wavenumber}), slices.Concat([]float64{band.low.Parameter}, region.Y, []float64{band.high.Parameter})
		}
		panel.Layers = append(panel.Layers, region)
	}
	neutral := reports.Curve{Label: "uniform state marginal", Color: color.Black, Line: reports.Dashed, Width: 0.8}
	for _, point := range b.Neutral {
		neutral.X, neutral.Y = append(neutral.X, point[1]), append(neutral.Y, point[0])
	}
	panel.Layers = append(panel.Layers, neutral)
	kinds := []spatial.Instability{spatial.Eckhaus, spatial.Zigzag, spatial.CrossRoll, spatial.OtherInstability, spatial.SkewVaricose, spatial.Oscillatory, spatial.Fold, spatial.Unresolved}
	alike := func(a, b spatial.Boundary) bool { return a.Kind == b.Kind && a.Side*b.Side >= 0 }
	for _, run := range chains(b.Boundaries, b.Sampled, func(e spatial.Boundary) spatial.Boundary { return e }, alike) {
		kind := slices.Index(kinds, run[0].Kind)
		curve := reports.Curve{Color: reports.Color(kind), Width: 1}
		for _, e := range run {
			curve.X, curve.Y = append(curve.X, e.Wavenumber), append(curve.Y, e.Parameter)
		}
		name := strings.Replace(string(run[0].Kind), "eckhaus", "Eckhaus", 1)
		panel.Layers = append(panel.Layers, curve, reports.Markers{Label: name, X: curve.X, Y: curve.Y, Color: curve.Color, Shape: reports.Shape(kind % 5), Size: 1.8})
	}
	return reports.Figure{Width: 400, SharedLegend: true, Rows: [][]reports.Panel{{panel}}}
}

func (m *fieldModel) unbounded(_ context.Context, _ *job, o BalloonOptions) (plan balloonPlan, err error) {
	plan = balloonPlan{param: cmp.Or(o.Param, "sigma"), bounds: o.Range}
	onset, err := m.Onset()
	if err != nil {
		return plan, badInput(err)
	}
	if plan.param == "sigma" {
		plan.bounds = cmp.Or(o.Range, Range{significant(0.96*onset.Sigma, 3), significant(1.2*onset.Sigma, 3)})
	}
	if !plan.bounds.given() {
		return plan, usagef("--param %s needs --range", plan.param)
	}
	plan.wavenumber = onset.Wavenumber() / m.CriticalWavenumber()
	plan.system, err = m.System()
	return plan, badInput(cmp.Or(err, checkBounds(m, plan.param, plan.bounds)))
}

func (m *pdeModel) unbounded(ctx context.Context, j *job, o BalloonOptions) (balloonPlan, error) {
	p, err := m.pose(ctx, j, o.Param, "", o.Range)
	if err != nil {
		return balloonPlan{}, err
	}
	plan := balloonPlan{p.system, p.param, cmp.Or(p.bounds, p.aboutOnset()), p.domain.Wavenumber}
	if !plan.bounds.given() {
		return plan, usagef("there is no onset to choose a range by: give --param and --range")
	}
	return plan, nil
}
