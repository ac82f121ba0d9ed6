package spatial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A pilot run chooses the grid of an [evolution]. It is on so few cells, and takes at most so many steps.
const (
	pilotCells, pilotSteps = 2, 1500
	// The tail is looked at every so many steps, once the start has had as many to decay.
	pilotCheck = 25
	// Its points to a wavelength rise from the fewest to the most, which is more on a line.
	fewestPoints, mostPoints, mostPointsOnLine = 8, 128, 4096
)

// grid returns a Domain.Grid that resolves what grows from noise of a given size on the uniform state of a System that
// is [System.AtRest]. It refines a run on a few cells until the tail is within [engine.TailFor] the tolerance.
func (s *System) grid(ctx context.Context, d Domain, duration, noise, tolerance float64) (int, error) {
	pilot, target := d, engine.TailFor(tolerance)
	pilot.Cells, pilot.Aspect = min(d.Cells, pilotCells), 1
	most := map[bool]float64{false: mostPoints, true: mostPointsOnLine}[d.Lattice == Line]
	// The noise fills half the circle, and must hold every wave that grows.
	points := max(fewestPoints, 4*s.shortestGrowing()/d.Wavenumber)
	if d.Lattice == Hexagonal {
		points *= 2 / math.Sqrt(3)
	}
	if points > most*pilotCells {
		return 0, fmt.Errorf("%w: waves that are %.3g times shorter than the domain's own grow; give a larger wavenumber, or a grid", ErrUnresolved, points/4)
	}
	for {
		pilot.Grid = smoothSize(points * float64(pilot.Cells))
		points = float64(pilot.Grid) / float64(pilot.Cells)
		e, err := s.evolution(pilot, 1)
		if err != nil {
			return 0, err
		}
		tail, err := e.greatestTail(ctx, e.Noisy(s.initial, noise, 0), duration, noise, target)
		switch {
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case tail <= target:
			// A run that blows up while it is resolved does so on any grid, and says so itself.
			return smoothSize(points * float64(d.Cells)), nil
		case points >= most && err != nil:
			return 0, err
		case points >= most:
			return 0, fmt.Errorf("%w: with %g points to a wavelength its tail is still %.2g, as at a jump, a spike or a blow-up; "+
				"give a grid to run all the same", ErrUnresolved, points, tail)
		}
		const margin, leastGrowth, mostGrowth = 1.05, 1.2, 2
		points = min(most, points*max(leastGrowth, min(mostGrowth, margin*math.Log(target)/math.Log(min(tail, 0.5)))))
	}
}

// shortestGrowing returns the highest wavenumber that surely grows on the uniform state, or 0.
func (s *System) shortestGrowing() (k float64) {
	u := s.newFlatSolver()
	u.rates(s.initial)
	for _, g := range u.scan() {
		if g.sure() > 0 {
			k = g.k
		}
	}
	return k
}

// greatestTail integrates until the end, or until the tail is far beyond the target.
func (e *evolution) greatestTail(ctx context.Context, x []float64, duration, floor, target float64) (tail float64, err error) {
	const hopeless, errorShare = 100, 0.1 // the steps' own error must not pass for a tail
	in := timestep.New(e.Rate, timestep.State{X: x}, timestep.Settings{Relative: errorShare * target, Absolute: errorShare * target * min(1, floor), Implicit: e.Implicit})
	for err == nil && in.Time < duration && in.Steps < pilotSteps && tail < min(hopeless*target, 0.1) {
		err = errors.Join(ctx.Err(), in.StepTowards(duration))
		if in.Steps%pilotCheck == 0 || in.Time == duration {
			tail = max(tail, e.Tail(in.X, floor))
		}
	}
	return tail, err
}

// Noisy returns the spectrum of a uniform state with seeded noise of a root mean square. The noise is white over the
// inner half of the circle, so that the grid resolves it, and has no mean, so that it changes nothing that is conserved.
func (e *evolution) Noisy(uniform []float64, noise float64, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	values := make([]float64, len(uniform)*e.size())
	for i := range values {
		values[i] = random.NormFloat64()
	}
	x := e.Spectrum(values)
	for _, spectrum := range cutInto(x, len(uniform)) {
		for _, w := range e.waves {
			if k := e.rings[w.ring]; k == 0 || k > e.reach/2 {
				spectrum[w.re], spectrum[w.im] = 0, 0
			}
		}
	}
	mean, _ := e.plan.Index(0, 0)
	for i, field := range cutInto(e.Values(x), len(uniform)) {
		spectrum, size := x[i*e.plan.Len():][:e.plan.Len()], floats.Norm(field, 2)/math.Sqrt(float64(len(field)))
		floats.Scale(noise/cmp.Or(size, 1), spectrum)
		spectrum[mean] = e.scale * uniform[i]
	}
	return x
}

// Interpolate returns the spectrum of a state whose values are on another grid over the same domain.
func (e *evolution) Interpolate(values []float64, points [2]int) []float64 {
	if points[1] == 1 && e.points[0] == 1 {
		points = [2]int{1, points[0]}
	}
	band := [2]int{(min(points[0], e.points[0]) - 1) / 2, (min(points[1], e.points[1]) - 1) / 2}
	plan := fft.NewPlan(points[0], points[1], band[0], band[1], 1)
	source, fields := make([]float64, plan.Len()), cutInto(values, e.form.fields)
	own := make([]float64, e.form.fields*e.size())
	for i, field := range cutInto(own, e.form.fields) {
		plan.Forward(source, fields[i])
		clear(e.product)
		for k0 := -band[0]; k0 <= band[0]; k0++ {
			for k1 := range band[1] + 1 {
				re, im := plan.Index(k0, k1)
				ownRe, ownIm := e.plan.Index(k0, k1)
				e.product[ownRe], e.product[ownIm] = source[re], source[im]
			}
		}
		e.plan.Inverse(field, e.product)
	}
	return e.Spectrum(own)
}

// evolutionBytes estimates the memory of a run, for each point of its grid: the integrator's vectors and a few copies
// of the state, the arrays and spectra of the form, and its multipliers with those of the implicit steps.
func (s *System) evolutionBytes() float64 {
	const vectors, bookkeeping = 16, 8
	f := s.form()
	return 8 * float64(vectors*f.fields+f.args+2*f.terms+len(f.slopes)+(f.symbolLen()+f.fields*f.fields)*5/4+bookkeeping)
}
