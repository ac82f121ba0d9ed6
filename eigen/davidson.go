package eigen

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A davidson is the Rayleigh-Ritz iteration for a self-adjoint operator. With a
// preconditioner it extends the basis by preconditioned residuals (block
// Davidson); without, by the block Krylov sequence of the residuals (block
// Lanczos). Both restart thickly and keep the previous Ritz vectors, as LOBPCG does.
type davidson struct {
	subspace
	precondition func(dst, r []float64) // nil for Lanczos

	theta    []float64   // Ritz values, decreasing
	y        [][]float64 // coefficients of the leading Ritz vectors
	previous [][]float64 // those of the last step that had not converged
	pairs    []ritzPair  // the wanted ones and the guards below them
	wanted   int
	guards   int
}

type ritzPair struct {
	r        []float64 // A·x - θx, if computed in this step
	rho      float64   // its norm in B, for x of norm 1 in B: an upper estimate
	residual float64   // |r|/|x|
	excess   float64   // estimated error over allowed error
}

func (p *problem) selfAdjoint(preconditioned bool) (Result, error) {
	d := &davidson{subspace: subspace{problem: p, weighted: p.op.(SelfAdjoint)}, guards: 2}
	if preconditioned {
		d.precondition = p.op.(Preconditioner).Precondition
	}
	if _, err := d.extend(p.deflationBasis()); err != nil {
		return Result{}, err
	}
	d.fixed, d.h = len(d.v), d.h[:0]
	if d.fixed == d.n {
		return Result{Deflated: d.n}, nil
	}
	err := d.iterate()
	return d.result(), err
}

func (d *davidson) iterate() error {
	if err := d.seed(); err != nil {
		return err
	}
	next := d.fresh(max(0, d.Extra+d.guards-d.size()))
	var watch progress
	for idle, inconclusive := 0, 0; ; {
		added, err := d.grow(next)
		if err != nil {
			return err
		}
		if idle++; added > 0 {
			idle = 0
		}
		if d.size() == 0 || idle > 3 {
			return fmt.Errorf("%w: the basis cannot be extended", ErrNotConverged)
		}
		width := len(d.pairs)
		if err := d.ritz(); err != nil {
			return err
		}
		worst := d.measure()
		if len(d.v) == d.n && worst <= 1 {
			return nil
		}
		if err := d.interrupted(); err != nil {
			return err
		}
		if missing := min(d.width(), d.n-d.fixed) - len(d.pairs); missing > 0 {
			next = d.corrections()
			next = append(next, d.fresh(missing)...)
			continue
		}
		if worst <= 1 {
			if d.TrustStart && len(d.Start) > 0 {
				return nil
			}
			d.restart(len(d.y), false)
			direction, outcome, err := d.probe(d.line(), inconclusive < 2)
			if err != nil || outcome == nothingMissed {
				return err
			}
			if outcome == unsettled {
				inconclusive++
				d.guards += 2
			}
			next, watch = append(d.fresh(3), direction), progress{}
			continue
		}
		next = d.corrections()
		if growth := len(d.pairs) - width; growth > 0 {
			watch = progress{}
			if width > 0 && d.precondition != nil {
				// Corrections alone would keep to the multiplicities of the start.
				next = append(next, d.fresh(growth)...)
			}
		}
		if watch.stalled(worst) {
			// A cluster may reach past the guards. If more of them do not
			// help, the preconditioner is at fault.
			switch {
			case watch.stalls <= 2:
				d.guards += 1 + d.guards
				next = append(next, d.fresh(2)...)
			case d.precondition != nil:
				d.precondition = nil
			case watch.stalls > 12:
				return fmt.Errorf("%w: the residuals stopped falling after %d products", ErrNotConverged, d.products)
			}
		}
	}
}

// A progress notices when an error has not halved for several steps.
type progress struct {
	best          float64
	since, stalls int
}

func (p *progress) stalled(err float64) bool {
	if p.since++; p.best == 0 || err < p.best/2 {
		p.best, p.since = err, 0
	}
	if p.since < 8 {
		return false
	}
	p.best, p.since = err, 0
	p.stalls++
	return true
}

// seed fills the basis from the warm start or, without one, from the operator's
// guesses, of which it takes more until they reach below the wanted values.
func (d *davidson) seed() error {
	take := func(vs [][]float64) error {
		ts := make([][]float64, len(vs))
		for i, v := range vs {
			ts[i] = d.clone(v)
		}
		_, err := d.extend(ts)
		return err
	}
	g, ok := d.op.(Guesser)
	if !ok || len(d.Start) > 0 {
		return take(d.Start)
	}
	var guesses [][]float64
	for asked, used, want := 0, 0, d.Extra+d.guards+2; used < want; want = d.width() + 2 {
		if used > 0 {
			want = max(want, used+used/2)
		}
		if want > asked && len(guesses) == asked {
			asked = max(4*want, 48) // A guess may cost as much for few vectors as for many.
			guesses = g.Guess(asked)
		}
		if want = min(want, len(guesses)); want <= used {
			break
		}
		if err := take(guesses[used:want]); err != nil {
			return err
		}
		if used = want; d.size() > 0 {
			if err := d.ritz(); err != nil {
				return err
			}
		}
	}
	return nil
}

// fresh returns k random directions, smoothed by the preconditioner.
func (d *davidson) fresh(k int) [][]float64 {
	if d.precondition == nil {
		k = min(k, lanczosBlock)
	}
	ts := d.vectors(k)
	for _, t := range ts {
		d.randomize(t)
	}
	return d.preconditioned(ts)
}

func (d *davidson) preconditioned(ts [][]float64) [][]float64 {
	if d.precondition != nil {
		for i, t := range ts {
			ts[i] = d.vector()
			d.precondition(ts[i], t)
			d.recycle(t)
		}
	}
	return ts
}

// lanczosBlock is the number of residuals from which a Krylov sequence starts.
const lanczosBlock = 3

// grow extends the basis by ts and, for Lanczos, by their Krylov sequence.
func (d *davidson) grow(ts [][]float64) (int, error) {
	if d.precondition != nil {
		return d.extend(ts)
	}
	total := 0
	for len(ts) > 0 {
		added, err := d.extend(ts)
		if total += added; err != nil || total >= max(24, len(d.pairs)) {
			return total, err
		}
		ts = ts[:0]
		for _, image := range d.av[len(d.av)-added:] {
			ts = append(ts, d.clone(image))
		}
	}
	return total, nil
}

// width returns the number of Ritz pairs to follow.
func (d *davidson) width() int { return d.needed() + d.guards + d.wanted/8 }

// needed counts the wanted Ritz values and any further copies of the last.
func (d *davidson) needed() int {
	k := d.wanted
	for k > 0 && k < len(d.theta) && d.theta[d.wanted-1]-d.theta[k] < 1e-7*d.normA {
		k++
	}
	return k
}

// kept returns the number of Ritz vectors that survive a restart.
func (d *davidson) kept() int { return min(d.width()+10, d.size()) }

func (d *davidson) ritz() (err error) {
	m := d.size()
	d.projection(d.small.matrix(m), m)
	if err := d.small.solve(math.Inf(-1), 0); err != nil {
		d.y = nil
		return err
	}
	d.theta = d.small.values
	d.normA = max(d.normA, d.theta[0], -d.theta[m-1])
	d.wanted = d.wantedReal(d.theta)
	d.y, err = d.small.vectors(d.kept())
	return err
}

// line returns the value above which no eigenvalue may be missing.
func (d *davidson) line() float64 {
	if d.wanted == 0 {
		return d.Above
	}
	last := d.theta[d.wanted-1]
	return min(d.Above, last+max(d.tolerance(last), 8*epsilon*d.normA))
}

// measure updates the residuals, and returns the largest excess among the pairs
// that must converge. Pairs that had converged are passed over until all have.
func (d *davidson) measure() float64 {
	for i := range d.pairs {
		if r := d.pairs[i].r; r != nil {
			d.recycle(r)
			d.pairs[i].r = nil
		}
	}
	if width := min(d.width(), d.size()); width != len(d.pairs) {
		d.pairs = make([]ritzPair, width)
	}
	d.residuals(func(i int) bool { return d.pairs[i].excess > 1 || i >= d.wanted })
	if worst := d.judge(); worst > 1 {
		d.residuals(func(i int) bool { return d.pairs[i].excess > 1 })
		return worst
	}
	d.residuals(func(int) bool { return true })
	return d.judge()
}

// residuals computes those of the chosen pairs, and of new ones.
func (d *davidson) residuals(chosen func(int) bool) {
	var index []int
	var ys [][]float64
	for i, pair := range d.pairs {
		if pair.r == nil && (pair.rho == 0 || chosen(i)) {
			index, ys = append(index, i), append(ys, d.y[i])
		}
	}
	x, r := d.rotated(d.v, ys), d.rotated(d.av, ys)
	for j, i := range index {
		simd.Axpy(r[j], -d.theta[i], x[j])
		length := norm(r[j])
		d.pairs[i] = ritzPair{r: r[j], rho: length * math.Sqrt(d.normB), residual: length / norm(x[j])}
	}
	d.recycle(x...)
}

// judge sets the excess of each pair, and returns the largest that matters.
func (d *davidson) judge() (worst float64) {
	line, needed := d.line(), d.needed()
	for i := range d.pairs {
		pair := &d.pairs[i]
		allowed := max(d.tolerance(d.theta[i]), epsilon*d.normA)
		if i >= needed {
			// A guard only has to be clear of the line.
			allowed = max(allowed, line-d.theta[i])
		}
		pair.excess = d.estimate(i) / allowed
		if i < d.wanted && d.ResidualTolerance > 0 {
			pair.excess = max(pair.excess, math.Pow(pair.residual/d.ResidualTolerance, 2))
		}
		if pair.residual <= 100*epsilon*d.normA {
			pair.excess = 0
		}
		if i <= needed {
			worst = max(worst, pair.excess)
		}
	}
	return worst
}

// estimate bounds the error of Ritz value i by its residual or, if some later
// value j is clear of it, by the squared residuals from i to j over that gap.
// The probe confirms afterwards that no eigenvalue hides in the gap.
func (d *davidson) estimate(i int) float64 {
	best, squares := d.pairs[i].rho, 0.0
	for j := i + 1; j < len(d.pairs); j++ {
		squares += d.pairs[j-1].rho * d.pairs[j-1].rho
		if gap := d.theta[i] - d.theta[j] - d.pairs[j].rho; gap > 0 {
			best = min(best, 2*squares/gap)
		}
	}
	return best
}

// corrections returns the next directions, after a restart if the basis is full.
func (d *davidson) corrections() [][]float64 {
	var ts [][]float64
	var index []int
	needed, limit := d.needed(), len(d.pairs)
	if d.precondition == nil {
		limit = lanczosBlock
	}
	for i := range d.pairs {
		pair := &d.pairs[i]
		if i == needed {
			limit = min(limit, len(ts)+d.guards) // few guards for few stragglers
		}
		if pair.r == nil || i < needed && pair.excess <= 1 || len(ts) >= limit {
			continue
		}
		ts, index = append(ts, pair.r), append(index, i)
		pair.r = nil
	}
	current := rowsOf(make([]float64, len(ts)*d.size()), len(ts), d.size())
	full := d.precondition == nil || d.size()+len(ts) > d.kept()+max(3*len(ts), 20)
	for j, i := range index {
		if full {
			current[j] = current[j][:i+1]
			current[j][i] = 1 // the restart makes the Ritz vectors the first axes
		} else {
			copy(current[j], d.y[i])
		}
	}
	if full {
		d.restart(len(d.y), true)
	}
	d.previous = current
	return d.preconditioned(ts)
}

// restart shrinks the basis to the first k Ritz vectors, followed if momentum
// is set by the directions in which they last moved.
func (d *davidson) restart(k int, momentum bool) {
	ys := slices.Clone(d.y[:k])
	for _, before := range d.previous {
		if !momentum {
			break
		}
		y := make([]float64, d.size())
		copy(y, before)
		d.project([][]float64{y}, ys, ys)
		d.project([][]float64{y}, ys, ys)
		if length := norm(y); length > 1e-14 {
			simd.Scale(y, 1/length, y)
			ys = append(ys, y)
		}
	}
	d.shrink(ys)
	d.y, d.previous = nil, nil
}

func (d *davidson) result() Result {
	res := Result{Deflated: d.fixed}
	k := min(d.wanted, len(d.pairs))
	x := d.v[d.fixed:] // after a restart, the Ritz vectors lead the basis
	if d.Vectors && d.y != nil {
		x = d.rotated(d.v, d.y[:k])
	}
	for i, pair := range d.pairs[:k] {
		res.Values = append(res.Values, complex(d.theta[i], 0))
		res.Residuals = append(res.Residuals, pair.residual)
		if d.Vectors {
			res.Vectors = append(res.Vectors, unit(x[i]))
		}
	}
	return res
}
