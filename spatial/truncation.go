package spatial

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/engine"
)

const (
	// tailTolerance bounds what the waves beyond the truncation leave of each equation, relative to the size of its terms.
	// They act back on the others only in proportion to their square.
	tailTolerance = 1e-9
	// aliasTolerance bounds likewise the change in the waves that are kept, when the grid is refined.
	aliasTolerance = 1e-11
	// headroom is the factor by which a truncation is made finer than a state needs, since the next state needs more.
	headroom = 1.2
	// mostGrowth is the greatest factor, before that, by which one state's decay is trusted to refine it.
	mostGrowth = 1.7
	// A grid this much finer than the waves need is of use only to a term that is not smooth.
	mostOversampling = 8
)

// ErrUnresolved is the error of a state that is too sharp for the truncation. [Problem.Finer] may then give a finer one.
var ErrUnresolved = errors.New("the truncation does not resolve the state")

// A Truncation says how finely a System is resolved. Lengths are in units of the domain's wavenumber.
type Truncation struct {
	// Reach is the length of the longest wavevector of a state, and BlockReach that of a perturbation.
	Reach, BlockReach float64
	// Oversampling is the ratio of the grid's points to the fewest that hold a state's waves, along each side.
	Oversampling float64
}

func (r Truncation) with(other Truncation) Truncation {
	blockReach := max(r.BlockReach, other.BlockReach)
	return Truncation{max(r.Reach, other.Reach, blockReach), blockReach, max(r.Oversampling, other.Oversampling)}
}

// A defect is what a state leaves of the equations on a finer truncation.
type defect struct {
	// tail and alias are the largest over the equations, as multiples of their tolerances.
	tail, alias float64
	// residual is the root mean square of du/dt.
	residual float64
}

func (e *systemEquations) defect(at continuation.State) (d defect) {
	coarse, _ := e.sweepAt(e.canvas, at.X, at.P)
	defer coarse.release()
	fine, table := e.sweepAt(e.fine, at.X, at.P)
	defer fine.release()
	f, kept, all := e.form, e.canvas.count, e.fine.count
	rounding := f.rounding(fine.args, e.paramsAt(at.P))
	for i, rate := range fine.rates {
		var size, noise float64
		for _, entry := range table[f.args+i] {
			var square float64
			for j, v := range entry.values[1:] {
				z := v * cmplx.Abs(fine.inputs[entry.column][j+1])
				square += 2 * z * z
			}
			size += math.Sqrt(square)
			if entry.column >= f.fields {
				noise += floats.Norm(entry.values, math.Inf(1)) * rounding[entry.column-f.fields]
			}
		}
		d.residual += power(rate, 0, all) / float64(f.fields)
		for j, z := range coarse.rates[i] {
			rate[j] -= z
		}
		excess := func(square, tolerance float64) float64 {
			if square == 0 {
				return 0
			}
			return math.Sqrt(square) / (tolerance*size + noise)
		}
		d.tail, d.alias = max(d.tail, excess(power(rate, kept, all), tailTolerance)), max(d.alias, excess(power(rate, 1, kept), aliasTolerance))
	}
	d.residual = math.Sqrt(d.residual)
	return d
}

// rounding bounds the rounding error of each term on a grid, which may be far above that of its value if parts cancel.
func (f *form) rounding(args [][]float64, params []float64) []float64 {
	const samples, transforms = 7, 16
	worst, point := make([]float64, f.terms), make([]float64, f.args)
	for sample := range samples {
		for a, values := range args {
			point[a] = values[sample*len(values)/samples]
		}
		_, bounds := f.termsAt(point, params)
		for t, bound := range bounds {
			worst[t] = max(worst[t], transforms*bound)
		}
	}
	return worst
}

// needs returns the resolution that a state calls for, which is the present one if that will do. Its eigenproblems
// need the waves up to a radius.
func (e *systemEquations) needs(at continuation.State, radius float64) Truncation {
	need, d := e.resolution, e.defect(at)
	// Coefficients fall exponentially, from about 1 to the tolerance times the excess.
	growth := func(excess, tolerance float64) float64 {
		return headroom * min(math.Log(tolerance)/min(math.Log(excess*tolerance), -1), mostGrowth)
	}
	if d.tail > 1 {
		need.Reach *= growth(d.tail, tailTolerance)
	}
	// A longer reach brings a finer grid with it. And where terms are nested, it is the inner ones' truncation that shows here.
	switch {
	case !(d.alias > 1):
	case len(e.form.levels) > 1 && !(d.tail > 1):
		need.Reach, need.Oversampling = need.Reach*headroom, need.Oversampling*headroom
	default:
		need.Oversampling = max(need.Oversampling, need.Oversampling*growth(d.alias, aliasTolerance)*e.resolution.Reach/need.Reach)
	}
	if radius > need.BlockReach {
		need.BlockReach = headroom * min(radius, mostGrowth*need.BlockReach)
	}
	return need.with(need)
}

// require notes the resolution that a state needs, and returns an error if that is finer than the present one.
func (p *posing) require(at continuation.State, need Truncation) error {
	if need == p.resolution {
		return nil
	}
	p.demandLock.Lock()
	defer p.demandLock.Unlock()
	// A state that no reach resolves is no reason to refine anything else.
	if need.Reach > p.resolution.Reach && p.resolution.Reach >= p.longestReach() {
		need = Truncation{Reach: need.Reach}
	}
	p.demand = p.demand.with(need)
	if p.scouting || p.domain.Grid > 0 {
		return nil
	}
	return unresolved{fmt.Errorf("%w at %s = %.8g: it is too sharp, or grows "+
		"without bound, or the equations are not smooth; take a narrower range, or set grid to go on with a fixed truncation",
		ErrUnresolved, p.system.paramNames[p.free], at.P)}
}

// unresolved is an error that no shorter step of the tracer mends.
type unresolved struct{ error }

func (e unresolved) Unwrap() error { return e.error }
func (unresolved) Final()          {}

// Residual returns the root mean square of du/dt at a state, on a truncation and a grid that are finer than the
// problem's own.
func (p *Problem) Residual(x []float64, param float64) float64 {
	e, general := p.equations.(*systemEquations)
	if general {
		return e.defect(continuation.State{X: x, P: param}).residual
	}
	f := make([]float64, len(x))
	p.withRate(cautious{p.rated().rate}).Eval(f, x, param)
	size := floats.Norm(f, 2)
	if p.own.posing != nil && size > tailTolerance*floats.Norm(x, 2)+continuation.NewtonTolerance {
		_ = p.own.posing.require(continuation.State{P: param}, Truncation{Reach: math.Inf(1)}) // for unresolved to report
	}
	return size / math.Sqrt(float64(len(f)))
}

// A cautious rate is taken to be twice as sharp as it is, and so gets a grid twice as fine.
type cautious struct{ engine.Rate }

func (c cautious) Strip(p float64) float64 { return c.Rate.Strip(p) / 2 }

// Finer returns the uniform problem of a System on a truncation that resolves more of the states whose stability has been
// asked for, in this problem or any other of its domain. It returns nil if all were resolved, or if there is no finer one.
func (p *Problem) Finer() *Problem {
	old := p.own.posing
	if old == nil {
		return nil
	}
	next := old.next()
	if next == old.resolution {
		return nil
	}
	return old.at(old.domain, next).flat()
}

// unresolved reports whether a state has been met that the truncation does not resolve, and whether a finer one is to be had.
func (p *Problem) unresolved() (met, finer bool) {
	old := p.own.posing
	if old == nil {
		return false, false
	}
	finer = old.next() != old.resolution
	old.demandLock.Lock()
	defer old.demandLock.Unlock()
	return old.demand != old.resolution, finer
}

// longestReach allows a front a hundredth of a wavelength wide on a line, and a tenth in the plane.
func (p *posing) longestReach() float64 {
	const lineReach, planeReach = 512, 64
	if p.domain.Lattice == Line {
		return lineReach * generic
	}
	return planeReach * generic
}

// next returns the resolution that has been asked for, as far as the limits allow.
func (p *posing) next() Truncation {
	p.demandLock.Lock()
	defer p.demandLock.Unlock()
	if p.demand == p.resolution || p.domain.Grid > 0 || p.rateForm != nil {
		return p.resolution
	}
	// A branch that has just outgrown one truncation goes on growing, and each new start repeats the work so far.
	const leap = 1.5
	next, old, most := p.demand, p.resolution, p.longestReach()
	if !p.scouting && p.Min < p.Max && (min(next.Reach, most) > old.Reach || next.BlockReach > old.BlockReach) {
		next = next.with(Truncation{leap * old.Reach, leap * old.BlockReach, 0})
	}
	next = Truncation{min(next.Reach, most), min(next.BlockReach, most), min(next.Oversampling, mostOversampling)}
	if p.at(p.domain, next).affordable() != nil {
		return p.resolution
	}
	return next
}

// Truncation returns that of a System's problem.
func (p *Problem) Truncation() Truncation {
	posed := p.own.posing
	if posed == nil || posed.rateForm != nil {
		return Truncation{Reach: p.own.Reach, BlockReach: p.own.Reach}
	}
	return posed.resolution
}
