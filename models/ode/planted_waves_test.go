package ode_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

// A plantedRing has the cells dz/dt = (P + i)z - (1 + i·shear)|z|²z + coupling·(left + right - 2z). Its rotating waves and
// all their Floquet exponents are known in closed form.
type plantedRing struct {
	cells, twist int
	shear        float64
	coupling     complex128
	// growth is how far beyond the Hopf point the waves are checked.
	growth float64
	// mirror says whether the reflection is declared. passive variables are added, which the cells drive.
	mirror  bool
	passive int
	// The file has these units of the real and the imaginary parts, and of time.
	units [2]float64
	time  float64
}

// passiveRate is the least rate of decay of a passive variable.
const passiveRate = 4

func newPlantedRing(r *rand.Rand) plantedRing {
	m := plantedRing{
		cells: 3 + r.IntN(5), shear: uniform(r, -0.7, 0.7), growth: uniform(r, 0.05, 0.3), mirror: r.IntN(4) > 0,
		coupling: complex(eitherSign(r, uniform(r, 0.05, 0.3)), uniform(r, -0.1, 0.1)),
		units:    [2]float64{logUniform(r, 1e-4, 1e4), logUniform(r, 1e-4, 1e4)}, time: logUniform(r, 1e-3, 1e3),
	}
	m.twist = 1 + r.IntN((m.cells-1)/2)
	return m
}

// large returns the ring with too many equations for dense matrices. Those share one unit.
func (m plantedRing) large() plantedRing {
	m.passive, m.units = c.MaxCycleDim, [2]float64{1, 1}
	return m
}

func (m plantedRing) text(r *rand.Rand, start float64) string {
	lines := []string{fmt.Sprintf("par p=%.17g", start)}
	var equations, turn, mirror, squares []string
	for j := range m.cells {
		left, right := (j+m.cells-1)%m.cells, (j+1)%m.cells
		lines = append(lines, fmt.Sprintf("a%d=x%[1]d/%.17g\nb%[1]d=y%[1]d/%.17[3]g\nr%[1]d=a%[1]d^2+b%[1]d^2", j, m.units[0], m.units[1]),
			fmt.Sprintf("la%d=a%d+a%d-2*a%[1]d\nlb%[1]d=b%[2]d+b%[3]d-2*b%[1]d", j, left, right))
		numbers := []any{j, m.time * m.units[0], m.time * m.units[1], m.shear, real(m.coupling), imag(m.coupling)}
		equations = append(equations,
			fmt.Sprintf("x%[1]d'=%.17[2]g*((p-r%[1]d)*a%[1]d-(1-(%.17[4]g)*r%[1]d)*b%[1]d+(%.17[5]g)*la%[1]d-(%.17[6]g)*lb%[1]d)", numbers...),
			fmt.Sprintf("y%[1]d'=%.17[3]g*((p-r%[1]d)*b%[1]d+(1-(%.17[4]g)*r%[1]d)*a%[1]d+(%.17[5]g)*lb%[1]d+(%.17[6]g)*la%[1]d)", numbers...))
		turn, squares = append(turn, fmt.Sprint("V", j)), append(squares, fmt.Sprintf("a%d^2", j))
		if j > 0 && 2*j < m.cells {
			mirror = append(mirror, fmt.Sprintf("V%d->V%d->V%[1]d", j, m.cells-j))
		}
	}
	for i := range m.passive {
		equations = append(equations, fmt.Sprintf("f%d'=%.17g*(drive-f%[1]d)", i, m.time*passiveRate*float64(1+i*i)))
	}
	r.Shuffle(len(equations), func(i, j int) { equations[i], equations[j] = equations[j], equations[i] })
	lines = append(append(lines, "drive="+strings.Join(squares, "+")), equations...)
	for i, symmetry := range []string{strings.Join(turn, "->") + "->V0", strings.Join(mirror, ", ")} {
		if i == 0 || m.mirror {
			lines = append(lines, "# symmetry: "+strings.ReplaceAll(symmetry, "V", "x")+", "+strings.ReplaceAll(symmetry, "V", "y"))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// loss is what the coupling takes from the rate of a wave that turns so many times round the ring.
func (m plantedRing) loss(twist int) complex128 {
	return m.coupling * complex(2-2*math.Cos(2*math.Pi*float64(twist)/float64(m.cells)), 0)
}

// rotating returns the period of the rotating wave, its number of unstable exponents, and the greatest that is not neutral.
func (m plantedRing) rotating() (period float64, unstable int, leading float64) {
	cubic := complex(m.growth, m.growth*m.shear)
	leading = -2 * m.growth
	for q := 1; q < m.cells; q++ {
		a, d := m.loss(m.twist)-m.loss(m.twist+q)-cubic, cmplx.Conj(m.loss(m.twist)-m.loss(m.twist-q)-cubic)
		root := cmplx.Sqrt((a-d)*(a-d)/4 + cubic*cmplx.Conj(cubic))
		for _, exponent := range []float64{real((a+d)/2 + root), real((a+d)/2 - root)} {
			leading = max(leading, exponent)
			if exponent > 0 {
				unstable++
			}
		}
	}
	return 2 * math.Pi / math.Abs(1-imag(cubic)-imag(m.loss(m.twist))) / m.time, unstable, leading * m.time
}

// waves returns the last cycle of each branch from the planted Hopf point, and checks those that rotate.
func (m plantedRing) waves(ctx context.Context, r *rand.Rand) (last []c.Cycle, err error) {
	onset := real(m.loss(m.twist))
	s := c.Settings{Min: onset - 0.1, Max: onset + m.growth}
	model, err := ode.Parse("ring.ode", []byte(m.text(r, s.Min)))
	if err != nil {
		return nil, err
	}
	system, err := model.System("p")
	if err != nil {
		return nil, err
	}
	result, err := c.Diagram(ctx, system, c.State{X: model.Initial(), P: s.Min}, c.DiagramSettings{Settings: s})
	if err != nil {
		return nil, err
	}
	hopfs := slices.DeleteFunc(result.Branches[0].Points, func(p c.Point) bool { return p.Special == nil || math.Abs(p.P-onset) > 1e-8 })
	branches, err := c.Cycles(ctx, system, hopfs, c.CycleSettings{Min: s.Min, Max: s.Max, MaxStep: 0.1})
	var names []string
	period, unstable, leading := m.rotating()
	for _, b := range branches {
		if b.Err != nil || len(b.Doubts) > 0 {
			return nil, fmt.Errorf("%w: %s: %v %v", errUndecided, b.Name, b.Err, b.Doubts) //nolint:errorlint // It may be nil.
		}
		end := b.Cycles[len(b.Cycles)-1]
		names, last = append(names, b.Name), append(last, end)
		right := math.Abs(end.Period/period-1) < 1e-8 && end.Unstable == unstable && end.Neutral == 1 && math.Abs(end.Leading-leading) < 1e-6*m.time
		// On a ring of four the cubic terms leave the phase between the two pairs free.
		if b.Name == "rotating-waves" && !right && 4*m.twist != m.cells {
			return nil, fmt.Errorf("the rotating wave has period %v and %+v, want %v, %d unstable and leading %v", end.Period, end.Stability, period, unstable, leading)
		}
	}
	want := []string{"rotating-waves", "rotating-waves"}
	if m.mirror {
		want = []string{"rotating-waves", "standing-waves", "standing-waves"}
	}
	if !slices.Equal(names, want) {
		err = errors.Join(err, fmt.Errorf("the branches are %q, want %q", names, want))
	}
	return last, err
}

// check compares one ring in so many with its large form, which shares no linear algebra with it.
func (m plantedRing) check(ctx context.Context, r *rand.Rand, large bool) error {
	dense, err := m.waves(ctx, r)
	if err != nil || !large {
		return err
	}
	sparse, err := m.large().waves(ctx, r)
	for _, got := range sparse {
		same := func(want c.Cycle) bool {
			return math.Abs(got.Period/want.Period-1) < 1e-8 && math.Abs(got.Leading-want.Leading) < 1e-6*m.time &&
				got.Unstable <= want.Unstable+want.Undecided && want.Unstable <= got.Unstable+got.Undecided
		}
		if !slices.ContainsFunc(dense, same) {
			return fmt.Errorf("with passive variables a wave has period %v and %+v, and none has that without them", got.Period, got.Stability)
		}
	}
	return err
}

// checkPlantedRings allows no wrong diagram, and one in twenty that says it is undecided.
func checkPlantedRings(t *testing.T, from, to int) {
	const largeEvery = 10
	undecided := 0
	for number := from; number < to; number++ {
		r := rand.New(rand.NewPCG(17, uint64(number)))
		m := newPlantedRing(r)
		err := m.check(t.Context(), r, number%largeEvery == largeEvery-1)
		if errors.Is(err, errUndecided) {
			undecided++
			t.Logf("ring %d, %+v: %v", number, m, err)
		} else if err != nil {
			t.Errorf("ring %d, %+v, is wrong: %v", number, m, err)
		}
	}
	t.Logf("%d of %d are undecided", undecided, to-from)
	if 20*undecided > to-from {
		t.Error("that is more than 5%")
	}
}

func TestPlantedRings(t *testing.T) { checkPlantedRings(t, 0, 5) }

// In one standing wave the third cell is at rest, since the pulls of the others cancel. Its rounding error must get no unit.
func TestStandingWaveWithACellAtRest(t *testing.T) {
	model := must(ode.Parse("m.ode", []byte(example(t, "three-cells"))))(t)
	system, s := must(model.System("mu"))(t), c.Settings{Min: -1, Max: -0.2}
	result := must(c.Diagram(t.Context(), system, c.State{X: model.Initial(), P: s.Min}, c.DiagramSettings{Settings: s}))(t)
	hopfs := slices.DeleteFunc(result.Branches[0].Points, func(p c.Point) bool { return p.Special == nil })
	branches, resting := must(c.Cycles(t.Context(), system, hopfs, c.CycleSettings{Min: s.Min, Max: s.Max}))(t), 0
	for _, b := range branches {
		if b.End != c.Bound || len(b.Doubts) > 0 {
			t.Fatalf("%s end with %v and the doubts %v", b.Name, b.Err, b.Doubts)
		}
		if slices.Min(b.Cycles[len(b.Cycles)-1].Highest) < 1e-12 {
			resting++
		}
	}
	if len(branches) != 3 || resting != 1 {
		t.Errorf("%d branches, of which %d have a cell at rest", len(branches), resting)
	}
}
