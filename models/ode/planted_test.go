package ode_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

// A disguise is a planted model as a user might have written it. None of its changes moves a special point: units of the
// variables, of time and of the parameter from 1e-9 to 1e6, shifts, the order of the variables, a passive one, one that
// is large and upstream, a shear of the coordinates, a reversed range, another start and another step.
type disguise struct {
	planted
	text string
	// The file's parameter is unit·(P + shift).
	unit, shift, maxStep float64
}

func disguised(r *rand.Rand, m planted) disguise {
	randomUnit := func() float64 { return logUniform(r, 1e-9, 1e6) }
	sometimes := func(v float64) float64 { return v * float64(r.IntN(2)) }
	d := disguise{planted: m, unit: eitherSign(r, randomUnit()), maxStep: logUniform(r, 0.005, 0.1)}
	x, p := m.on([]float64{0, 1, r.Float64(), r.Float64()}[r.IntN(4)])
	p = min(m.hi, max(m.lo, p))
	names, rates := []string{"X", "Y", "Z", "W"}[:len(x):len(x)], slices.Clone(m.equations)
	// Each variable of the file is a multiple of a coordinate, which is the model's own variable but for a shear.
	var shear float64
	if !m.pure {
		d.shift, shear = sometimes(uniform(r, -10, 10)), sometimes(sometimes(uniform(r, -1, 1)))
	}
	if r.IntN(2) == 0 {
		rate := logUniform(r, 1e-3, 1e3)
		names, rates, x = append(names, "F"), append(rates, fmt.Sprintf("%g*(X+X^2-F)", rate)), append(x, x[0]+x[0]*x[0])
	}
	if r.IntN(2) == 0 {
		names, rates, x = append(names, "U"), append(rates, "P-U"), append(x, p)
	}
	lines := []string{fmt.Sprintf("par q=%.17g", d.param(p)), fmt.Sprintf("P=q/(%.17g)-(%.17g)", d.unit, d.shift)}
	var equations []string
	time := randomUnit()
	for i, name := range names {
		unit, shift, mixed := eitherSign(r, randomUnit()), sometimes(eitherSign(r, logUniform(r, 0.1, 1e3))), 0.0
		if i == 1 && len(m.equations) > 1 {
			mixed = shear
		}
		definition, rate := fmt.Sprintf("%s=v%d/(%.17g)-(%.17g)", name, i, unit, shift), rates[i]
		if mixed != 0 {
			definition, rate = definition+fmt.Sprintf("-(%.17g)*X", mixed), fmt.Sprintf("%s+(%.17g)*(%s)", rate, mixed, rates[0])
		}
		lines = append(lines, definition)
		equations = append(equations, fmt.Sprintf("v%d'=(%.17g)*(%s)\ninit v%d=%.17g", i, unit*time, rate, i, unit*(x[i]+mixed*x[0]+shift)))
	}
	if len(m.equations) > 1 {
		lines = append(lines, "R=X^2+Y^2")
	}
	r.Shuffle(len(equations), func(i, j int) { equations[i], equations[j] = equations[j], equations[i] })
	d.text = strings.Join(append(lines, equations...), "\n") + "\n"
	return d
}

func (d disguise) param(p float64) float64 { return d.unit * (p + d.shift) }

var errUndecided = errors.New("undecided")

// check returns nil if the diagram is right, errUndecided if it says that it may not be, and otherwise what is wrong.
func (d disguise) check(ctx context.Context) error {
	model, err := ode.Parse("m.ode", []byte(d.text))
	if err != nil {
		return err
	}
	system, err := model.System("q")
	if err != nil {
		return err
	}
	start := c.State{X: model.Initial()}
	start.P, _ = model.Value("q")
	s := c.Settings{Min: min(d.param(d.lo), d.param(d.hi)), Max: max(d.param(d.lo), d.param(d.hi)), MaxStep: d.maxStep}
	result, err := c.Diagram(ctx, system, start, c.DiagramSettings{Settings: s, Depth: d.depth})
	if err = errors.Join(err, result.Err()); err != nil {
		return fmt.Errorf("%w: %w", errUndecided, err)
	}
	var points, hopfs []c.Point
	for _, b := range result.Branches {
		if len(b.Doubts) > 0 {
			return fmt.Errorf("%w: %v", errUndecided, b.Doubts)
		}
		points = append(points, b.Points...)
	}
	points = slices.DeleteFunc(points, func(p c.Point) bool { return p.Special == nil })
	if err := d.compare(system, points, d.points, 1e-8); err != nil || d.cycle == nil {
		return err
	}
	hopfs = slices.DeleteFunc(points, func(p c.Point) bool { return p.Special.Kind != c.Hopf })
	branches, err := c.Cycles(ctx, system, hopfs, c.CycleSettings{Min: s.Min, Max: s.Max, MaxStep: d.maxStep})
	if err != nil {
		return err
	}
	points = nil
	for _, b := range branches {
		if b.Err != nil || len(b.Doubts) > 0 {
			return fmt.Errorf("%w: cycles: %v %v", errUndecided, b.Err, b.Doubts) //nolint:errorlint // It may be nil.
		}
		for _, at := range specialCycles(b) {
			points = append(points, at.Point)
		}
	}
	if len(branches) != 1 || branches[0].End != d.end {
		return fmt.Errorf("%d branches of cycles, the first ending %q", len(branches), branches[0].End)
	}
	return d.compare(nil, points, d.cycle, 1e-6)
}

// compare checks that each special point is a planted one, and that each of those is found with its counts. Given the
// problem it also checks the normal forms.
func (d disguise) compare(problem c.Problem, got []c.Point, want []plantedPoint, tolerance float64) error {
	matches := func(p c.Point, w plantedPoint) bool {
		return p.Special.Kind == w.kind && math.Abs(p.P/d.unit-d.shift-w.p) <= tolerance*max(1, math.Abs(w.p))
	}
	for _, p := range got {
		if !slices.ContainsFunc(want, func(w plantedPoint) bool { return matches(p, w) }) {
			return fmt.Errorf("a %s point at %.12g is not among %v", p.Special.Kind, p.P/d.unit-d.shift, want)
		}
	}
	for _, w := range want {
		i := slices.IndexFunc(got, func(p c.Point) bool {
			s := p.Special
			return matches(p, w) && min(s.UnstableBefore, s.UnstableAfter) == w.least && max(s.UnstableBefore, s.UnstableAfter) == w.most
		})
		if i < 0 {
			return fmt.Errorf("%v is missing among %d points", w, len(got))
		}
		if problem == nil || w.criticality == "" {
			continue
		}
		switch form, err := c.NormalFormAt(problem, got[i]); {
		case err != nil || form.Criticality == c.Undecided:
			return fmt.Errorf("%w: the normal form of %v: %v", errUndecided, w, err) //nolint:errorlint // It may be nil.
		case form.Criticality != w.criticality:
			return fmt.Errorf("%v is called %s", w, form.Criticality)
		}
	}
	return nil
}

// plantedModel returns the model with a given number. One in four has cycles, which take far longer.
func plantedModel(number int) (string, disguise) {
	r := rand.New(rand.NewPCG(13, uint64(number)))
	kind := plantedEquilibria[number%len(plantedEquilibria)]
	if number%4 == 0 {
		kind = plantedCycles[number/4%len(plantedCycles)]
	}
	return kind.name, disguised(r, kind.make(r))
}

// checkPlanted allows no wrong diagram, and one in a hundred that says it is undecided.
func checkPlanted(t *testing.T, from, to int) {
	undecided := 0
	for number := from; number < to; number++ {
		name, d := plantedModel(number)
		err := d.check(t.Context())
		if errors.Is(err, errUndecided) {
			undecided++
			t.Logf("model %d, %s: %v", number, name, err)
		} else if err != nil {
			t.Errorf("model %d, %s, is wrong: %v\nwith the range %.17g:%.17g and the step %g in\n%s", number, name, err, d.param(d.lo), d.param(d.hi), d.maxStep, d.text)
		}
	}
	t.Logf("%d of %d are undecided", undecided, to-from)
	if 100*undecided > to-from {
		t.Error("that is more than 1%")
	}
}

func TestPlantedModels(t *testing.T) { checkPlanted(t, 0, 100) }
