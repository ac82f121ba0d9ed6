package continuation

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/krylov"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

const (
	// exponentAccuracy is the error that is aimed at in the logarithm of a multiplier that is printed, or near the unit circle.
	exponentAccuracy = 1e-9
	// productResidual is the relative error of each interval in a product with the monodromy.
	productResidual = 1e-10
	// faint is the size of an eigenvalue of the monodromy, against 1 or the largest, that the products no longer resolve.
	faint = 1e-6
	// wellInside is the size below which such an eigenvalue is surely stable, and may be left out.
	wellInside = 0.01
	// mostGrowth is the logarithm of the greatest eigenvalue at which the products still resolve the unit circle to 1%.
	mostGrowth = 16
	// mostProducts ends the search among multipliers that crowd the unit circle. Those not found by then are undecided.
	mostProducts = 400
)

// A monodromy maps a perturbation in one block over a whole number of the period's parts.
type monodromy struct {
	*propagator
	twist *twist
	// One product takes so many sweeps, and power products make a period.
	sweeps, power int
	// neutral is an orthonormal basis of the modes whose multiplier is known to be 1.
	neutral [][]float64
}

// monodromy returns that of the problem's own unknowns. It spans half a period if the symmetry allows.
func (o *largeOrbits) monodromy(s *shooting) monodromy {
	y := monodromy{s.propagator, o.twist, o.twist.order(), 1, neutralModes(o.problem, State{s.node(s.z, 0), s.z.p()})}
	if y.sweeps%2 == 0 {
		y.sweeps, y.power = y.sweeps/2, 2
	}
	return y
}

func (y monodromy) apply(v []float64, tolerance float64) []float64 {
	v = slices.Clone(v)
	for range y.sweeps {
		y.sweep(v, nil, nil, tolerance)
		v = y.twist.back(v)
	}
	return v
}

func (y monodromy) log(r krylov.Ritz) complex128 {
	return raise(complex(math.Log(max(cmplx.Abs(r.Value), epsilon*epsilon)), cmplx.Phase(r.Value)), y.power)
}

// blur returns the error of that logarithm.
func (y monodromy) blur(r krylov.Ritz) float64 {
	return float64(y.power) * r.Residual / max(cmplx.Abs(r.Value), epsilon)
}

func nearerToOne(a, b krylov.Ritz) int {
	return cmp.Compare(cmplx.Abs(a.Value-1), cmplx.Abs(b.Value-1))
}

// A request says which multipliers of a block are wanted: those that are not stable, and some that are.
type request struct {
	stable int
	// The first has full accuracy if its logarithm is above accurateAbove. Others have sampleTolerance, unless all is set.
	accurateAbove float64
	all           bool
}

// dominant returns the wanted values, by Arnoldi's method from so many vectors.
func (y monodromy) dominant(want request, width int) (*krylov.Band, []krylov.Ritz, error) {
	band := krylov.NewBand(y.n, width, y.neutral)
	// A mode that the start all but lacks takes a few products to show.
	const leastDegree = 3
	for next := leastDegree * width; ; next += 1 + next/16 {
		for band.Products() < next && !band.Exhausted() && y.err == nil {
			band.Step(func(v []float64) []float64 { return y.apply(v, productResidual) })
		}
		values, ok := band.Values()
		if y.err != nil || !ok {
			return nil, nil, cmp.Or(y.err, fmt.Errorf("%w: the multipliers are not finite", ErrNoConvergence))
		}
		values, converged := y.pick(values, want)
		if converged || band.Exhausted() || band.Products() >= mostProducts {
			return band, values, nil
		}
	}
}

// pick returns the wanted values, and whether they have converged.
func (y monodromy) pick(values []krylov.Ritz, want request) (_ []krylov.Ritz, converged bool) {
	converged = true
	for i, r := range values {
		log, size := real(y.log(r)), max(1, cmplx.Abs(values[0].Value))
		paired := i > 0 && imag(r.Value) != 0 && r.Value == cmplx.Conj(values[i-1].Value)
		if want.stable <= 0 && !paired {
			return values[:i], converged
		}
		tolerance := max(exponentAccuracy, sampleTolerance*math.Abs(log))
		if i == 0 && log > want.accurateAbove || want.all && log > 0 {
			tolerance = exponentAccuracy
		}
		lost := cmplx.Abs(r.Value)+r.Residual < min(faint*size, wellInside)
		if lost && i > 0 && !paired {
			return values[:i], converged
		}
		converged = converged && (y.blur(r) <= tolerance || r.Residual <= max(productResidual, y.finest)*cmplx.Abs(values[0].Value) || lost)
		if log < -exponentAccuracy {
			want.stable--
		}
	}
	return values, converged && want.stable <= 0
}

// decay returns a bound on the logarithms of the multipliers, if a few rough products show that they are below a level.
// A random vector has a part of 1e-5/√n or more along any one mode, but for a chance of 1e-5.
func (y monodromy) decay(level float64) (bound float64, below bool) {
	const unlucky, rough, most = 1e-5, 1e-2, 6
	v := generic(y.n)
	start := math.Log(unlucky * floats.Norm(v, 2) / math.Sqrt(float64(y.n)))
	for k := 1; k <= most; k++ {
		before := floats.Norm(v, 2)
		v = y.apply(v, rough)
		after := max(floats.Norm(v, 2), epsilon*before)
		bound = (math.Log(after) - start) / float64(k)
		// At the last rate of decay, this is what the last product would show.
		hope := (bound*float64(k) + float64(most-k)*math.Log(after/before)) / most
		if bound < level || !(hope < level) {
			break
		}
	}
	return bound, bound < level && y.err == nil
}

// spectrum returns the wanted multipliers as logarithms. Arnoldi's method starts from more vectors than the greatest
// multiplicity among those that count, and width keeps that number from one cycle to the next.
func (y monodromy) spectrum(want request, width *int, noise float64) (blockSpectrum, error) {
	for {
		band, values, err := y.dominant(want, max(1, *width))
		if err != nil {
			return blockSpectrum{}, err
		}
		b, repeats := blockSpectrum{Rest: math.Inf(-1), Copies: 1, Neutral: len(y.neutral)}, 0
		for _, r := range values {
			log := y.log(r)
			// The products' error is relative to the greatest eigenvalue.
			drowned := float64(y.power) * productResidual * cmplx.Abs(values[0].Value) / max(cmplx.Abs(r.Value), wellInside)
			b.Values, b.Errors = append(b.Values, log), append(b.Errors, max(noise, min(1, drowned)))
			if y.blur(r) > sampleTolerance*math.Abs(real(log)) && math.Abs(real(log)) < 1 {
				b.Errors[len(b.Errors)-1] += y.blur(r)
			}
			same := func(other krylov.Ritz) bool {
				return cmplx.Abs(other.Value-r.Value) <= 10*(r.Residual+other.Residual)+noise*cmplx.Abs(r.Value)
			}
			if real(log) > -noise || want.all && cmplx.Abs(r.Value) > faint {
				repeats = max(repeats, len(values)-len(slices.DeleteFunc(slices.Clone(values), same)))
			}
		}
		if len(values) > 0 && len(values)+len(y.neutral) < y.n {
			b.Rest = real(b.Values[len(values)-1])
		}
		if repeats < max(1, *width) || repeats >= y.n-len(y.neutral) || band.Products() >= mostProducts {
			return b, nil
		}
		*width = repeats + 1 + repeats/4
	}
}

// leak returns how far the flow's direction fails to come back after a period, which measures the error of the mesh.
func (y monodromy) leak() float64 {
	return float64(y.power) * floats.Distance(y.apply(y.neutral[0], productResidual), y.neutral[0], 2)
}

// outgrows reports whether a large cycle is so unstable that its other multipliers, and soon Newton's method, are lost.
func (o *orbits) outgrows(at *node) bool {
	power := 2 - o.twist.order()%2
	return o.large && at.Spectrum.Blocks[0].real(0) > float64(mostGrowth*power)
}

// listed returns the values of all the blocks, each as often as it occurs, down to where some may be missing.
func (s spectrum) listed() (values []complex128) {
	complete := math.Inf(-1)
	for _, b := range s.Blocks {
		if b.Copies > 0 {
			complete = max(complete, b.Rest)
		}
	}
	for _, b := range s.Blocks {
		values = append(values, slices.Repeat(b.Values[:b.above(math.Nextafter(complete, math.Inf(-1)))], b.Copies)...)
	}
	slices.SortStableFunc(values, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	return values
}

// ownBlock returns the multipliers of the problem's own unknowns, but for the trivial one.
func (o *largeOrbits) ownBlock(z extended, want request) (blockSpectrum, float64, error) {
	s, err := o.linearize(z)
	if err != nil {
		return blockSpectrum{}, 0, err
	}
	y, rates := o.monodromy(s), heldRates(o.problem)
	noise := 10*max(exponentAccuracy, s.finest) + min(1, y.leak())
	want.stable += len(rates)
	b, err := y.spectrum(want, &o.widths[0], noise)
	b.Neutral--
	for _, rate := range rates {
		b = b.hold(-rate * periodOf(z))
	}
	return b, noise, err
}

// outerBlocks returns the monodromy of each of the seed's blocks, and the blocks at time 0.
func (o *largeOrbits) outerBlocks(z extended) (all []monodromy, first []Block) {
	m := meshOf(o.problem.Dim(), z)
	if o.seed.Blocks != nil {
		first = o.seed.Blocks(m.node(z, 0), z.p())
	}
	o.widths = append(o.widths, make([]int, max(0, 1+len(first)-len(o.widths)))...)
	if len(first) == 0 {
		return nil, nil
	}
	steps := make([][]radauStep, len(first))
	for i := range steps {
		steps[i] = make([]radauStep, m.intervals())
	}
	stages(m, z, m.intervals(), func(step *radauStep, j, g int, at State) {
		for i, b := range o.seed.Blocks(at.X, at.P) {
			steps[i][j].dt, steps[i][j].jacobians[g] = step.dt, b.Operator
		}
	})
	for i, b := range first {
		all = append(all, monodromy{newPropagator(o.system.ctx, steps[i]), nil, 1, 1, orthonormal(b.Neutral, 0)})
	}
	return all, first
}

// multipliers solves the chosen blocks, of which the first is the problem's own. Those that cannot hold the leading
// multiplier, nor one near the unit circle, only get a bound.
func (o *largeOrbits) multipliers(z extended, chosen func(block int) bool, want request) (spectrum, error) {
	outer, first := o.outerBlocks(z)
	s := spectrum{Blocks: make([]blockSpectrum, 1+len(outer))}
	if chosen(0) {
		var err error
		s.Blocks[0], o.blur, err = o.ownBlock(z, want)
		if err != nil {
			return s, err
		}
		want.accurateAbove = max(want.accurateAbove, s.Blocks[0].real(0))
	}
	level := min(-1, want.accurateAbove)
	if want.all {
		want.all, want.stable = false, 1
	}
	err := parallel.Each(o.settings.Threads, len(outer), func(i int) (err error) {
		if !chosen(i + 1) {
			return nil
		}
		y, b, negligible := outer[i], &s.Blocks[i+1], false
		outer[i].propagator = nil // Its work space is freed as soon as it is done.
		if finite(level) {
			b.Rest, negligible = y.decay(level)
		}
		if !negligible {
			*b, err = y.spectrum(want, &o.widths[i+1], o.blur)
		}
		b.Copies, b.Neutral, b.Label = first[i].Copies, len(y.neutral), first[i].Label
		return err
	})
	s.Leading = s.top()
	return s, err
}

func (o *largeOrbits) inspect(at, _ *node) (err error) {
	at.Spectrum, err = o.multipliers(at.U, func(int) bool { return true }, request{stable: spare, accurateAbove: math.Inf(-1), all: true})
	return err
}

func (o *largeOrbits) block(u extended, index int, _ blockSpectrum, stable int) (blockSpectrum, error) {
	s, err := o.multipliers(u, func(block int) bool { return block == index }, request{stable: stable, accurateAbove: math.Inf(1)})
	return s.Blocks[index], err
}

func (o *largeOrbits) leadingBetween(u extended, from, to *spectrum, _ float64) (float64, error) {
	floor := min(from.Leading, to.Leading)
	leads := func(i int) bool { return max(from.Blocks[i].real(0), to.Blocks[i].real(0)) >= floor }
	s, err := o.multipliers(u, leads, request{stable: 1, accurateAbove: math.Inf(-1)})
	return s.Leading, err
}
