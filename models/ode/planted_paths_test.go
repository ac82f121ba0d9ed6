package ode_test

import (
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

// A pathModel has a map, a forcing, an angle or a curve that is known in closed form. Its variables are X, Y, Z and W, and
// its parameters P and Q, which the file has in other units.
type pathModel struct {
	equations []string
	start     []float64
	// header has the file's options, and period is that of its forcing.
	header, period string
	// p and q hold a parameter's value and its range.
	p, q [3]float64
	// check gets the model in its own units.
	check func(m *posed) error
}

// A posed model is a pathModel as a user might have written it.
type posed struct {
	*testing.T
	pathModel
	model        *ode.Model
	system       *ode.System
	pUnit, qUnit float64
}

func pose(t *testing.T, r *rand.Rand, m pathModel) (*posed, string) {
	p := &posed{T: t, pathModel: m, pUnit: logUniform(r, 1e-6, 1e4), qUnit: logUniform(r, 1e-6, 1e4)}
	text := fmt.Sprintf("par a=%.17g,b=%.17g\n!P=a/%.17g\n!Q=b/%.17g\n%s\n", m.p[0]*p.pUnit, m.q[0]*p.qUnit, p.pUnit, p.qUnit, m.header)
	for i, e := range m.equations {
		unit := eitherSign(r, logUniform(r, 1e-6, 1e4))
		if i == 0 && strings.Contains(m.header, "fold") {
			text += fmt.Sprintf("@ tor_per=%.17g\n", 2*math.Pi*math.Abs(unit))
		}
		text += fmt.Sprintf("%c=v%d/(%.17g)\nv%[2]d'=(%.17[3]g)*(%s)\ninit v%[2]d=%.17[5]g\n", "XYZW"[i], i, unit, e, unit*m.start[i])
	}
	p.model = must(ode.Parse("m.ode", []byte(text)))(t)
	if m.period != "" {
		p.model = must(p.model.Forced(m.period))(t)
	}
	p.system = must(p.model.System("a"))(t)
	return p, text
}

func (m *posed) state() c.State {
	return c.State{X: append(m.model.Initial(), 0)[:m.system.Dim()], P: m.p[0] * m.pUnit}
}

func (m *posed) diagram(depth int) (points []c.Point, err error) {
	s := c.DiagramSettings{Settings: c.Settings{Min: m.p[1] * m.pUnit, Max: m.p[2] * m.pUnit}, Depth: depth, Doublings: true}
	result, err := c.Diagram(m.Context(), m.system, m.state(), s)
	for _, b := range result.Branches {
		points, err = append(points, b.Points...), errors.Join(err, doubted(b.Err, b.Doubts))
	}
	return slices.DeleteFunc(points, func(p c.Point) bool { return p.Special == nil }), err
}

// cycles follows the branch through the attractor, and returns its special cycles.
func (m *posed) cycles(marks ...float64) (cycles []c.Cycle, err error) {
	s := c.CycleSettings{Min: m.p[1] * m.pUnit, Max: m.p[2] * m.pUnit, Marks: marks}
	orbit, err := c.Attractor(m.Context(), m.system, m.state(), s)
	if err != nil {
		return nil, doubted(err, nil)
	}
	branches, err := c.CyclesFrom(m.Context(), m.system, orbit, s)
	for _, b := range branches {
		err = errors.Join(err, doubted(b.Err, b.Doubts))
	}
	return specialCycles(branches...), err
}

func (m *posed) plane() (c.Family, float64, c.CurveSettings) {
	s := c.CurveSettings{Min: m.p[1] * m.pUnit, Max: m.p[2] * m.pUnit, SecondMin: m.q[1] * m.qUnit, SecondMax: m.q[2] * m.qUnit}
	return must(m.model.Family("a", "b"))(m), m.q[0] * m.qUnit, s
}

func doubted(err error, doubts []c.Doubt) error {
	if err == nil && len(doubts) == 0 {
		return nil
	}
	return fmt.Errorf("%w: %v %v", errUndecided, err, doubts) //nolint:errorlint // It may be nil.
}

// has checks that the special points are those wanted, and no others.
func (m *posed) has(points []c.Point, want map[c.Kind][]float64) error {
	count := 0
	for kind, values := range want {
		for _, v := range values {
			count++
			if !slices.ContainsFunc(points, func(p c.Point) bool { return p.Special.Kind == kind && math.Abs(p.P/m.pUnit-v) < 1e-7 }) {
				return fmt.Errorf("the %s point at %.10g is missing", kind, v)
			}
		}
	}
	if count != len(points) {
		return fmt.Errorf("%d special points, want %v", len(points), want)
	}
	return nil
}

// runs checks that a curve lies on the graph of p(q) from one value of q to another, and has one given special point or none.
func (m *posed) runs(curves []c.Curve, graph func(q float64) float64, from, to float64, kind c.Kind, at float64) error {
	curve := curves[0]
	if err := doubted(curve.Err, curve.Doubts); err != nil || len(curve.Points) == 0 {
		return errors.Join(err, fmt.Errorf("the curve ends %v", curve.Ends))
	}
	lo, hi, special := math.Inf(1), math.Inf(-1), ""
	for _, p := range curve.Points {
		q := p.Second / m.qUnit
		lo, hi, special = min(lo, q), max(hi, q), special+string(p.Kind)
		if math.Abs(p.P/m.pUnit-graph(q)) > 1e-7 || p.Kind != "" && math.Abs(q-at) > 1e-7 {
			return fmt.Errorf("the point %q at (%.10g, %.10g) is off", p.Kind, p.P/m.pUnit, q)
		}
	}
	if math.Abs(lo-from) > 5e-3 || math.Abs(hi-to) > 5e-3 || special != string(kind) {
		return fmt.Errorf("the curve runs from %g to %g with %q, want %g to %g with %q", lo, hi, special, from, to, kind)
	}
	return nil
}

// steadyCurve follows the first special point.
func (m *posed) steadyCurve(graph func(q float64) float64, kind c.Kind, at float64) error {
	points, err := m.diagram(0)
	if err != nil {
		return err
	}
	family, second, s := m.plane()
	return m.runs(must(c.Curves(m.Context(), family, second, points[:1], s))(m), graph, m.q[1], m.q[2], kind, at)
}

// cycleCurve follows the one special cycle.
func (m *posed) cycleCurve(kind c.Kind, graph func(q float64) float64, from float64) error {
	cycles, err := m.cycles()
	if err != nil {
		return err
	}
	if len(cycles) != 1 {
		return fmt.Errorf("%d special cycles", len(cycles))
	}
	family, second, s := m.plane()
	curves := must(c.CycleCurves(m.Context(), family, second, cycles, s))(m)
	return errors.Join(m.has([]c.Point{cycles[0].Point}, map[c.Kind][]float64{kind: {graph(m.q[0])}}), m.runs(curves, graph, from, m.q[2], "", 0))
}

var plantedPaths = []struct {
	name string
	make func(r *rand.Rand) pathModel
}{
	{"doublings of Henon's map", func(r *rand.Rand) pathModel {
		b := uniform(r, -0.5, 0.5)
		first := func(b float64) float64 { return 0.75 * (1 - b) * (1 - b) }
		return pathModel{
			equations: []string{"1-P*X^2+Y", "Q*X"}, start: []float64{1, 0}, header: "@ meth=discrete", p: [3]float64{0.05, 0.01, 2.5}, q: [3]float64{b, -0.6, 0.6},
			check: func(m *posed) error {
				points, err := m.diagram(1)
				if err != nil {
					return err
				}
				return errors.Join(m.has(points, map[c.Kind][]float64{c.PeriodDoubling: {first(b), (5 - 6*b + 5*b*b) / 4}}), m.steadyCurve(first, "", 0))
			},
		}
	}},
	{"torus points of a map", func(r *rand.Rand) pathModel {
		// The multipliers have the product P + Q²/4, and the sum 2·cos(angle) + Q/10.
		angle := uniform(r, 0.5, 2.6)
		return pathModel{
			equations: formulas([]float64{2 * math.Cos(angle)}, "(%[1]s+Q/10)*X-(P+Q^2/4)*Y-X^3", "X"), start: []float64{0, 0}, header: "@ meth=discrete",
			p: [3]float64{0.95, 0.7, 1.3}, q: [3]float64{0, -1, 1},
			check: func(m *posed) error {
				points, err := m.diagram(0)
				if err != nil {
					return err
				}
				family, second, s := m.plane()
				torus := slices.DeleteFunc(points, func(p c.Point) bool { return p.Special.Kind != c.Torus })
				if len(torus) != 1 || math.Abs(torus[0].Special.Frequency-angle) > 1e-7 {
					return fmt.Errorf("torus points %v, want one with the angle %g", torus, angle)
				}
				return m.runs(must(c.Curves(m.Context(), family, second, torus, s))(m), func(q float64) float64 { return 1 - q*q/4 }, -1, 1, "", 0)
			},
		}
	}},
	{"rotation", func(r *rand.Rand) pathModel {
		a := uniform(r, 0.2, 0.9)
		return pathModel{
			equations: []string{"P-Q*sin(X)", "cos(X)-Y"}, start: []float64{0, 0}, header: "@ fold=v0", p: [3]float64{1.5, 0.95, 2}, q: [3]float64{a},
			check: func(m *posed) error {
				cycles, err := m.cycles(m.pUnit)
				if err == nil && (len(cycles) != 1 || math.Abs(cycles[0].Period*math.Sqrt(1-a*a)/(2*math.Pi)-1) > 1e-8 || math.Abs(cycles[0].Leading+1) > 1e-7) {
					return fmt.Errorf("the marked cycles are %v", cycles)
				}
				return err
			},
		}
	}},
	{"torus points of a forced oscillator", func(r *rand.Rand) pathModel {
		// dz/dt = (1 + i)z - |z|²z + P·exp(i(1 + Q)t) has a response with P² = R((1 - R)² + Q²), and a torus point at R = 1/2.
		return pathModel{
			equations: []string{"X*(1-X^2-Y^2)-Y+P*cos((1+Q)*t)", "Y*(1-X^2-Y^2)+X+P*sin((1+Q)*t)"}, start: []float64{1, 0}, period: "2*pi/(1+Q)",
			p: [3]float64{1.2, 0.3, 1.5}, q: [3]float64{uniform(r, 0.7, 0.9), 0.6, 0.95},
			check: func(m *posed) error {
				return m.cycleCurve(c.Torus, func(q float64) float64 { return math.Sqrt((0.25 + q*q) / 2) }, 0.6)
			},
		}
	}},
	{"folds of cycles that shrink to a Bautin point", func(r *rand.Rand) pathModel {
		return pathModel{
			equations: rotating("P+Q*(X^2+Y^2)-(X^2+Y^2)^2", fmt.Sprintf("1+%g*(X^2+Y^2)", uniform(r, 0, 1))), start: []float64{1, 0},
			p: [3]float64{0.1, -1, 0.3}, q: [3]float64{uniform(r, 0.5, 1.2), -1, 1.5},
			check: func(m *posed) error { return m.cycleCurve(c.Fold, func(q float64) float64 { return -q * q / 4 }, 0) },
		}
	}},
	{"doublings on a Moebius band", func(r *rand.Rand) pathModel {
		// In a frame that makes half a turn each period, (Z, W) has the rates P - k·Q² and -1.
		k := uniform(r, 0.1, 0.5)
		return pathModel{
			equations: append(rotating("1-X^2-Y^2", "1"), formulas([]float64{k},
				"(P-%[1]s*Q^2-1)/2*Z+(P-%[1]s*Q^2+1)/2*(X*Z+Y*W)-W/2", "(P-%[1]s*Q^2-1)/2*W+(P-%[1]s*Q^2+1)/2*(Y*Z-X*W)+Z/2")...),
			start: []float64{1, 0, 0, 0}, p: [3]float64{-0.3, -0.5, 0.8}, q: [3]float64{uniform(r, -1, 1), -1, 1},
			check: func(m *posed) error {
				return m.cycleCurve(c.PeriodDoubling, func(q float64) float64 { return k * q * q }, -1)
			},
		}
	}},
	{"branch points through a zero-Hopf point", func(r *rand.Rand) pathModel {
		k, at := uniform(r, -0.5, 0.5), uniform(r, 0.1, 0.9)
		return pathModel{
			equations: append(rotating(fmt.Sprintf("Q-%.17g", at), "2"), formulas([]float64{k, float64(r.IntN(2))}, "Z*(W-%[1]s*Q^2+%[2]s*Z-Z^2)", "P-W+Z^2/2")...),
			start:     []float64{0, 0, 0, -0.9}, p: [3]float64{-0.9, -1, 1}, q: [3]float64{0, -1, 1},
			check: func(m *posed) error {
				return m.steadyCurve(func(q float64) float64 { return k * q * q }, c.ZeroHopf, at)
			},
		}
	}},
	{"double Hopf point", func(r *rand.Rand) pathModel {
		at := uniform(r, 0.1, 0.9)
		return pathModel{
			equations: append(rotating("P-Q/2-X^2-Y^2", "1"), formulas([]float64{at, uniform(r, 1.1, 5)}, "(Q-%[1]s)*Z-%[2]s*W+X^2", "(Q-%[1]s)*W+%[2]s*Z")...),
			start:     make([]float64, 4), p: [3]float64{-0.9, -1, 1}, q: [3]float64{0, -1, 1},
			check: func(m *posed) error {
				points, err := m.diagram(0)
				if err != nil {
					return err
				}
				family, second, s := m.plane()
				curves := must(c.Curves(m.Context(), family, second, points, s))(m)
				for i, p := range curves[0].Points {
					if p.Kind == c.Bautin { // the forced pair may change the criticality
						curves[0].Points[i].Kind = ""
					}
				}
				return m.runs(curves, func(q float64) float64 { return q / 2 }, -1, 1, c.DoubleHopf, at)
			},
		}
	}},
}

// checkPlantedPaths allows no wrong result, and one in twenty that says it is undecided.
func checkPlantedPaths(t *testing.T, from, to int) {
	undecided := 0
	for number := from; number < to; number++ {
		r, kind := rand.New(rand.NewPCG(17, uint64(number))), plantedPaths[number%len(plantedPaths)]
		m, text := pose(t, r, kind.make(r))
		err := m.check(m)
		if errors.Is(err, errUndecided) {
			undecided++
			t.Logf("model %d, %s: %v", number, kind.name, err)
		} else if err != nil {
			t.Errorf("model %d, %s, is wrong: %v\n%s", number, kind.name, err, text)
		}
	}
	t.Logf("%d of %d are undecided", undecided, to-from)
	if 20*undecided > to-from {
		t.Error("that is more than 5%")
	}
}

func TestPlantedPaths(t *testing.T) { checkPlantedPaths(t, 0, 24) }
