package spatial

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// An Instability is the way in which a pattern fails at a [Boundary].
type Instability string

// The instabilities.
const (
	// Eckhaus compresses the pattern along the Bloch vector, Zigzag shears or bends it, and SkewVaricose does both.
	Eckhaus      Instability = "eckhaus"
	Zigzag       Instability = "zigzag"
	SkewVaricose Instability = "skew-varicose"
	// CrossRoll grows stripes across the old ones.
	CrossRoll   Instability = "cross-roll"
	Oscillatory Instability = "oscillatory"
	// Fold is the end of the pattern's existence.
	Fold             Instability = "fold"
	OtherInstability Instability = "other"
	// Unresolved is no boundary: the pattern is stable up to there, and could not be followed further.
	Unresolved Instability = "undecided"
)

// A Boundary is a wavenumber at which a pattern is marginal on the infinite plane.
type Boundary struct {
	Pattern               string
	Parameter, Wavenumber float64
	Kind                  Instability
	// Side is -1 at the lower end of a band of stable wavenumbers, and 1 at its upper end. It is 0 for an Eckhaus or
	// zigzag boundary of stripes that are unstable on both sides.
	Side int
	// Bloch is the critical Bloch vector, with x along a wavevector of the pattern, and Angle is its direction. For long
	// waves it is zero, and for perturbations with the pattern's own periods the angle is NaN too.
	Bloch            [2]float64
	Angle, Frequency float64
	// Error is how far the wavenumber moved when the truncation was last raised.
	Error float64
}

// BalloonSettings control [System.Balloon].
type BalloonSettings struct {
	// Pattern is stripes, spots, or hexagons, which are sought with both signs.
	Pattern string
	// Param is the parameter, and Values are those at which boundaries are found. More are added where a band closes.
	Param  string
	Values []float64
	// Wavenumber is about that of the pattern.
	Wavenumber float64
	Threads    int
	// Progress, if not nil, is told how many rows are done. It may be called from several goroutines at once.
	Progress func(done, total int)
}

// A Balloon is the region of a parameter and the wavenumber in which a pattern is stable.
type Balloon struct {
	// Boundaries are in order of pattern, parameter and wavenumber.
	Boundaries []Boundary
	// Sampled holds the parameter's values in order, Found those at which the pattern exists, and Undecided those at
	// which rounding error left its stability open at some wavenumber.
	Sampled, Found, Undecided []float64
	// Neutral lists pairs of a parameter and a wavenumber at which the uniform state is marginal, from the lowest
	// wavenumbers to the highest. NaN parts its pieces.
	Neutral [][2]float64
}

func planformsNamed(name string, line bool) ([]planform, error) {
	stripes := planform{"stripes", [2]zone.Vec{{0, 1}, {1, 0}}, 1, math.Pi / 2, 1}
	switch {
	case name == "stripes" && line:
		stripes.wedge = 0
		return []planform{stripes}, nil
	case line:
		return nil, errors.New("the only pattern on a line is stripes")
	case name == "stripes":
		return []planform{stripes}, nil
	case name == "spots":
		return []planform{{"spots", stripes.basis, 2, math.Pi / 4, 1}}, nil
	case name == "hexagons":
		basis := [2]zone.Vec{{-0.5, math.Sqrt(3) / 2}, {1, 0}}
		return []planform{{"hexagons", basis, 2, math.Pi / 6, 1}, {"down-hexagons", basis, 2, math.Pi / 6, -1}}, nil
	}
	return nil, param.Unknown("pattern", name, []string{"stripes", "spots", "hexagons"})
}

// Balloon finds the wavenumbers at which a pattern is stable against every Bloch vector, at each value of a parameter.
// The System must be [System.AtRest]. A conserved mean keeps its value. The result
// does not depend on the number of threads.
func (s *System) Balloon(ctx context.Context, settings BalloonSettings) (Balloon, error) {
	planforms, err := planformsNamed(settings.Pattern, s.form().dimension == 1)
	err = cmp.Or(err, s.checkSmooth())
	_, known := s.index(settings.Param)
	switch {
	case err != nil:
		return Balloon{}, err
	case !known:
		return Balloon{}, param.Unknown("parameter", settings.Param, s.paramNames)
	case len(settings.Values) == 0 || !finite(settings.Values...) || !(settings.Wavenumber > 0 && finite(settings.Wavenumber)):
		return Balloon{}, errors.New("a balloon needs finite values of its parameter, and a positive wavenumber")
	}
	settings.Values = slices.Compact(slices.Sorted(slices.Values(settings.Values)))
	var b Balloon
	for _, p := range planforms {
		m := &balloonMap{ctx, settings, s, p}
		rows, err := m.rows()
		for _, r := range rows {
			b.Boundaries, b.Sampled = append(b.Boundaries, r.boundaries...), append(b.Sampled, r.parameter)
			if r.seed != nil {
				b.Found = append(b.Found, r.parameter)
			}
			if r.undecided {
				b.Undecided = append(b.Undecided, r.parameter)
			}
		}
		if err != nil {
			return b, err
		}
	}
	for _, values := range []*[]float64{&b.Sampled, &b.Found, &b.Undecided} {
		*values = slices.Compact(slices.Sorted(slices.Values(*values)))
	}
	b.Neutral = neutralCurve(ctx, s, settings)
	return b, ctx.Err()
}

// A balloonMap surveys one planform over the values of the parameter.
type balloonMap struct {
	ctx context.Context
	BalloonSettings
	system   *System
	planform planform
}

// peaks returns the wavenumber of the dispersion relation's maximum that is nearest the given one, and that of its last.
func (u *flatSolver) peaks(near float64) (nearest, last float64) {
	const within, samples, tolerance = 6, 121, 1e-6
	ks, rates := floats.LogSpan(make([]float64, samples), near/within, near*within), make([]growthRate, samples)
	for i, k := range ks {
		rates[i] = u.growth(k)
		if i < 2 || !(rates[i-1].sure() > max(real(rates[i-2].value), real(rates[i].value))) {
			continue
		}
		last, _ = scalar.Maximize(func(k float64) float64 { return real(u.growth(k).value) }, ks[i-2], k, tolerance*k)
		if math.Abs(math.Log(last/near)) < math.Abs(math.Log(nearest/near)) {
			nearest = last
		}
	}
	return cmp.Or(nearest, near), max(last, near)
}

// newRow finds the pattern at a value of the parameter, by letting it settle among the states of its own symmetry. It
// starts from the pattern of another row, which may be nil, and from the fastest wave on the uniform state, if there is one.
func (m *balloonMap) newRow(value float64, beside *periodicState) (*balloonRow, error) {
	const firstReach, beyondPeak = 3.5, 1.5
	system, err := m.system.At(m.ctx, m.Param, value)
	hasUniform := err == nil
	if errors.Is(err, ErrNoUniformState) { // patterns often outlive it
		system, err = m.system.With(m.Param, value)
	}
	if err != nil {
		return nil, err
	}
	cell, k, last := newUnitCell(system, m.planform, firstReach, 0), m.Wavenumber, m.Wavenumber
	var starts []*periodicState
	if hasUniform {
		flat := system.newFlatSolver()
		flat.rates(system.initial)
		k, last = flat.peaks(m.Wavenumber)
		mode := fastestMode(flat.jacobian(k))
		for _, size := range []float64{0.01, 0.3, 3} {
			wave := floats.ScaleTo(make([]float64, len(mode)), cell.sign*size*cmp.Or(floats.Norm(system.initial, 2), 1), mode)
			starts = append(starts, &periodicState{unitCell: cell, x: slices.Concat(system.initial, wave), k: k})
		}
	}
	if beside != nil {
		at := func(k float64) *periodicState { return &periodicState{unitCell: beside.unitCell, x: beside.x, k: k} }
		starts = slices.Concat([]*periodicState{beside, at(k)}, starts, []*periodicState{at(beside.k * 0.7), at(beside.k * 0.5), at(beside.k * 1.4)})
	}
	r := &balloonRow{ctx: m.ctx, blochZone: blochZone{beyondPeak * last}, parameter: value}
	for _, start := range starts {
		r.seed, err = cell.resized(start.reach, start.side).grow(m.ctx, start)
		r.undecided = errors.Is(err, errUnresolved)
		if err == nil || r.undecided {
			break
		}
	}
	return r, m.ctx.Err()
}

var errDecays = errors.New("the pattern does not last")

// grow returns the steady pattern to which time leads from a start, resolved.
func (c *unitCell) grow(ctx context.Context, start *periodicState) (*periodicState, error) {
	const decayed = 1e-3 // the share of its start below which a pattern is gone
	x := make([]float64, c.dim())
	copy(x, start.x)
	fate, err := timestep.Relax(ctx, func(dst, x []float64, _ float64) { c.pinned(dst, x, start.k) }, x)
	if err != nil || fate != timestep.Rests {
		x = start.x // an oscillating pattern may be steady at other wavenumbers, so Newton's method has a try
	}
	s, err := c.solve(ctx, x, start.k)
	if err != nil {
		return nil, err
	}
	if s.amplitude() < decayed*start.amplitude() || s.sign*leadingEntry(s.shortest()) <= 0 || s.drifts() {
		return nil, errDecays
	}
	return s.resolved(ctx)
}

// rows returns the surveyed rows in order of the parameter. With an error it returns those that were finished.
func (m *balloonMap) rows() ([]*balloonRow, error) {
	rows := make([]*balloonRow, len(m.Values))
	// A pattern is handed up the values and then down, so that it reaches those at which the uniform state is stable.
	var beside *periodicState
	for step := range 2*len(rows) - 1 {
		i := min(step, 2*len(rows)-2-step)
		if rows[i] == nil || rows[i].seed == nil && beside != nil {
			r, err := m.newRow(m.Values[i], beside)
			if err != nil {
				return nil, err
			}
			rows[i] = r
		}
		beside = rows[i].seed
	}
	var done atomic.Int64
	finished := make([]*balloonRow, len(rows))
	err := parallel.Each(m.Threads, len(rows), func(i int) error {
		err := rows[i].survey()
		if err == nil {
			finished[i] = rows[i]
		}
		if m.Progress != nil {
			m.Progress(int(done.Add(1)), len(rows)+1)
		}
		return err
	})
	rows = slices.DeleteFunc(finished, func(r *balloonRow) bool { return r == nil })
	for range 2 {
		if err == nil {
			rows, err = m.closeBands(rows)
		}
		slices.Reverse(rows)
	}
	return rows, err
}

// closeBands follows each band along the rows to where it closes, and adds rows there by bisection. A row in which the
// pattern was not found is tried again from each nearer one, since the band may have moved to other wavenumbers.
func (m *balloonMap) closeBands(rows []*balloonRow) ([]*balloonRow, error) {
	const halvings = 4
	narrowest := 1.5 * (slices.Max(m.Values) - m.Values[0]) / float64((len(m.Values)-1)<<halvings)
	for i := 1; i < len(rows); i++ {
		last := rows[i-1]
		for rows[i].bands() < last.bands() {
			value, retry := (last.parameter+rows[i].parameter)/2, rows[i].seed == nil && rows[i].from != last
			if retry {
				value = rows[i].parameter
			} else if math.Abs(rows[i].parameter-last.parameter) < narrowest {
				break
			}
			r, err := m.newRow(value, last.middle)
			if err == nil {
				err = r.survey()
			}
			if err != nil {
				return rows, err
			}
			r.from = last
			if retry {
				rows[i] = r
			} else {
				rows = slices.Insert(rows, i, r)
			}
		}
	}
	return rows, nil
}

// neutralCurve finds, for each of many wavenumbers, the first value of the parameter at which its growth changes sign. It
// is for a picture, and interpolates between many values.
func neutralCurve(ctx context.Context, s *System, settings BalloonSettings) (curve [][2]float64) {
	const within, samples = 3, 401
	ks := floats.LogSpan(make([]float64, samples), settings.Wavenumber/within, settings.Wavenumber*within)
	for _, k := range ks {
		curve = append(curve, [2]float64{math.NaN(), k})
	}
	var before []complex128
	values := floats.Span(make([]float64, samples/8), settings.Values[0], settings.Values[len(settings.Values)-1])
	for i, value := range values {
		next, err := s.At(ctx, settings.Param, value)
		if err != nil {
			before = nil
			continue
		}
		s = next
		rates := s.Growth(ks...)
		for j := range before {
			if a, b := real(before[j]), real(rates[j]); a*b <= 0 && math.IsNaN(curve[j][0]) {
				curve[j][0] = value + (values[i-1]-value)*b/(b-a)
			}
		}
		before = rates
	}
	for j, point := range curve {
		if math.IsNaN(point[0]) {
			curve[j][1] = math.NaN()
		}
	}
	return curve
}
