package spatial

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A planform is the geometry of a pattern that has the whole point group of its lattice.
type planform struct {
	name string
	// basis spans its wavevectors, in units of the shortest. Stripes use only the second.
	basis [2]zone.Vec
	// periods is the number of directions in which it repeats.
	periods int
	// wedge is the angle between its mirrors, and so holds one Bloch vector of each kind. On the line it is 0.
	wedge float64
	// sign is that of the first field's shortest waves.
	sign float64
}

// stars returns the waves up to a length, in sets that the point group exchanges. A longer reach only adds stars.
func (p planform) stars(reach float64) (stars [][][2]int) {
	cos, most := zone.Dot(p.basis[0], p.basis[1]), int(2*reach)
	square := func(g [2]int) float64 { return float64(g[0]*g[0]+g[1]*g[1]) + 2*cos*float64(g[0]*g[1]) }
	group, seen := zone.PointGroup[[2][2]int](zone.Metric{{1, cos}, {cos, 1}}, zone.SameLength), map[[2]int]bool{}
	for i := 0; i <= most*(p.periods-1); i++ {
		for j := 0; j <= most; j++ {
			if seen[[2]int{i, j}] || square([2]int{i, j}) > reach*reach {
				continue
			}
			var star [][2]int
			for _, m := range group {
				image := [2]int{m[0][0]*i + m[0][1]*j, m[1][0]*i + m[1][1]*j}
				if !seen[image] && (p.periods == 2 || image[0] == 0) {
					star, seen[image] = append(star, image), true
				}
			}
			stars = append(stars, star)
		}
	}
	slices.SortStableFunc(stars, func(a, b [][2]int) int { return cmp.Compare(square(a[0]), square(b[0])) })
	return stars
}

// A unitCell is a System on one period of a planform, truncated to the waves within a reach. Such a pattern is even, so
// its Fourier coefficients are real. There is one unknown for each star and field, with the field running fastest.
// It serves one goroutine at a time.
type unitCell struct {
	planform
	form   *form
	params []float64
	// conserved is an orthonormal basis of the combinations of the fields whose means never change. They are held at
	// their values in means.
	conserved [][]float64
	means     []float64

	reach float64
	waves [][2]int
	// starOf gives the star of each wave, and first the first wave of each star.
	starOf, first []int
	// side is the number of grid points along a period.
	side int
	plan *fft.Plan
}

// newUnitCell returns a cell for a System that is [System.AtRest].
func newUnitCell(s *System, p planform, reach float64, side int) *unitCell {
	c := &unitCell{planform: p, form: s.form(), params: s.values(), conserved: s.newFlatSolver().conserved, means: s.initial}
	return c.resized(reach, side)
}

// resized returns a cell with its own work arrays, and a grid of at least the given side.
func (c *unitCell) resized(reach float64, side int) *unitCell {
	r := *c
	r.reach, r.waves, r.starOf, r.first = reach, nil, nil, nil
	highest := 0
	for s, star := range c.stars(reach) {
		r.first = append(r.first, len(r.waves))
		for _, g := range star {
			r.waves, r.starOf, highest = append(r.waves, g), append(r.starOf, s), max(highest, g[1])
		}
	}
	// The grid holds the difference of any two waves, and gives a polynomial without aliasing.
	need := max(side, max(4, c.form.degree+1)*highest+1)
	for r.side = 4; r.side < need; r.side *= 2 {
	}
	if 3*r.side/4 >= max(need, 6) {
		r.side = 3 * r.side / 4
	}
	r.plan = fft.NewPlan(r.rows(), r.side, r.side/2, r.side/2, 1)
	return &r
}

func (c *unitCell) rows() int { return 1 + (c.periods-1)*(c.side-1) }

func (c *unitCell) vector(g [2]int) zone.Vec {
	return zone.Add(zone.Add(zone.Vec{}, float64(g[0]), c.basis[0]), float64(g[1]), c.basis[1])
}

// symbol returns [A B; L K] at the wave g of the wavenumber k, moved by the Bloch vector q.
func (c *unitCell) symbol(g [2]int, k float64, q zone.Vec) *mat.Dense {
	m := mat.NewDense(c.form.args+c.form.fields, c.form.fields+c.form.terms, nil)
	c.form.symbol(m.RawMatrix().Data, zone.Norm(zone.Add(q, k, c.vector(g))), c.params)
	return m
}

func (c *unitCell) symbols(k float64, q zone.Vec) []*mat.Dense {
	all := make([]*mat.Dense, len(c.waves))
	for w, g := range c.waves {
		all[w] = c.symbol(g, k, q)
	}
	return all
}

// place returns where a spectrum holds the coefficient of a wave of an even function.
func (c *unitCell) place(g [2]int) int {
	if g[1] < 0 {
		g = [2]int{-g[0], -g[1]}
	}
	re, _ := c.plan.Index(g[0], g[1])
	return re
}

func (c *unitCell) spectrum(values []float64) []float64 {
	s := make([]float64, c.plan.Len())
	c.plan.Forward(s, values)
	return s
}

func (c *unitCell) grids(count int) [][]float64 {
	all := make([][]float64, count)
	for i := range all {
		all[i] = make([]float64, c.rows()*c.side)
	}
	return all
}

// evaluate returns dx/dt, and the arguments of the terms on the grid.
func (c *unitCell) evaluate(x []float64, k float64) (rate []float64, args [][]float64) {
	f := c.form
	symbols, inputs := make([]*mat.Dense, len(c.first)), make([][]float64, len(c.first))
	for s, w := range c.first {
		symbols[s], inputs[s] = c.symbol(c.waves[w], k, zone.Vec{}), make([]float64, f.fields+f.terms)
		copy(inputs[s], x[s*f.fields:][:f.fields])
	}
	args, terms := c.grids(f.args), c.grids(f.terms)
	for l, level := range f.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			spectrum := make([]float64, c.plan.Len())
			for w, g := range c.waves {
				spectrum[c.place(g)] = floats.Dot(symbols[c.starOf[w]].RawRowView(a), inputs[c.starOf[w]])
			}
			c.plan.Inverse(args[a], spectrum)
		}
		f.evaluate(l, terms, args, c.params)
		for t := level.terms[0]; t < level.terms[1]; t++ {
			spectrum := c.spectrum(terms[t])
			for s, w := range c.first {
				inputs[s][f.fields+t] = spectrum[c.place(c.waves[w])]
			}
		}
	}
	rate = make([]float64, len(x))
	for i := range rate {
		rate[i] = floats.Dot(symbols[i/f.fields].RawRowView(f.args+i%f.fields), inputs[i/f.fields])
	}
	return rate, args
}

func (c *unitCell) dim() int { return len(c.first) * c.form.fields }

// pinned sets dst to dx/dt, with the conserved means relaxing to their values.
func (c *unitCell) pinned(dst, x []float64, k float64) {
	rate, _ := c.evaluate(x, k)
	copy(dst, rate)
	for _, w := range c.conserved {
		floats.AddScaled(dst[:len(w)], floats.Dot(w, c.means)-floats.Dot(w, x[:len(w)]), w)
	}
}

// jacobian returns the derivative of [unitCell.pinned].
func (s *periodicState) jacobian() *mat.Dense {
	n, j, bloch := s.form.fields, mat.NewDense(s.dim(), s.dim(), nil), s.bloch(zone.Vec{})
	for i := range s.dim() {
		row := j.RawRowView(i)
		for column, v := range bloch.RawRowView(s.first[i/n]*n + i%n) {
			row[s.starOf[column/n]*n+column%n] += v
		}
	}
	for _, w := range s.conserved {
		for f := range w {
			floats.AddScaled(j.RawRowView(f)[:n], -w[f], w)
		}
	}
	return j
}

// A periodicState is a state of a unit cell at a wavenumber, with its linearisation.
type periodicState struct {
	*unitCell
	x []float64
	k float64
	// slopes holds the spectrum of each of the form's slopes, and products the matrix of multiplication by it.
	slopes   [][]float64
	products []*mat.Dense
}

func (c *unitCell) linearize(x []float64, k float64) *periodicState {
	s := &periodicState{unitCell: c, x: x, k: k}
	_, args := c.evaluate(x, k)
	slopes := c.grids(len(c.form.slopes))
	c.form.linearize(slopes, args, c.params)
	for _, values := range slopes {
		spectrum, product := c.spectrum(values), mat.NewDense(len(c.waves), len(c.waves), nil)
		for i, g := range c.waves {
			for j, h := range c.waves[:i+1] {
				v := spectrum[c.place([2]int{g[0] - h[0], g[1] - h[1]})]
				product.Set(i, j, v)
				product.Set(j, i, v)
			}
		}
		s.slopes, s.products = append(s.slopes, spectrum), append(s.products, product)
	}
	return s
}

// solve corrects a close guess, which may have fewer stars than the cell. A Jacobian costs as much as a Bloch matrix, so
// one is kept while its steps shrink fast. Unlike [continuation.Solve] it gives up at once beyond a fold.
func (c *unitCell) solve(ctx context.Context, guess []float64, k float64) (*periodicState, error) {
	// Steps end below the first of these shares of the state, or below the second if rounding keeps them from shrinking.
	const converged, noise, fast, mostSteps = 1e-14, 1e-9, 0.1, 60
	x, step := make([]float64, c.dim()), mat.NewVecDense(c.dim(), nil)
	copy(x, guess)
	var lu mat.LU
	last, stale := math.Inf(1), true
	for i := 0; i < mostSteps && ctx.Err() == nil; i++ {
		if stale {
			lu.Factorize(c.linearize(x, k).jacobian())
		}
		c.pinned(step.RawVector().Data, x, k)
		_ = lu.SolveVecTo(step, false, step) // the steps show whether it is too nearly singular
		size := step.Norm(2) / floats.Norm(x, 2)
		switch {
		case size <= converged || size >= last/2 && size <= noise:
			return c.linearize(x, k), nil
		case !(size < last) && stale:
			return nil, continuation.ErrNoConvergence
		case size < last:
			floats.Sub(x, step.RawVector().Data)
			last, stale = size, size > fast*last
		default:
			stale = true
		}
	}
	return nil, cmp.Or(ctx.Err(), continuation.ErrNoConvergence)
}

// shortest returns the coefficients of the shortest waves, field by field.
func (s *periodicState) shortest() []float64 { return s.x[s.form.fields:][:s.form.fields] }

func (s *periodicState) amplitude() float64 { return floats.Norm(s.shortest(), 2) }

// drifts reports whether a mean that is being held is not conserved by the pattern, which is then not steady.
func (s *periodicState) drifts() bool {
	const rounding = 1e-8
	rate, _ := s.evaluate(s.x, s.k)
	return floats.Norm(rate, 2) > rounding*s.amplitude() && len(s.conserved) > 0
}

// tail returns the size of the last waves within the reach, over that of the shortest.
func (s *periodicState) tail() (tail float64) {
	for i, v := range s.x {
		if zone.Norm(s.vector(s.waves[s.first[i/s.form.fields]])) > s.reach-1.5 {
			tail = max(tail, math.Abs(v))
		}
	}
	return tail / s.amplitude()
}

// aliasing returns the size of the slopes' waves at the limit of the grid, over that of their means and shortest waves.
func (s *periodicState) aliasing() (worst float64) {
	for _, spectrum := range s.slopes {
		at := func(j int) float64 { return math.Abs(spectrum[s.place([2]int{0, j})]) }
		if size := at(0) + at(1); size > 0 && s.form.degree == 0 {
			worst = max(worst, (at(s.side/2-1)+at(s.side/2-2))/size)
		}
	}
	return worst
}

var errUnresolved = errors.New("the pattern needs too many waves")

// resolved returns the state on a cell that is fine enough to search the zone with. An eigenvalue's error is about the
// square of either tolerance, since both lie in waves that it meets only at second order.
func (s *periodicState) resolved(ctx context.Context) (_ *periodicState, err error) {
	const largestTail, largestAliasing, mostUnknowns, longestSide = 5e-3, 1e-5, 450, 256
	for err == nil {
		reach, side := s.reach, s.side
		switch {
		case s.tail() > largestTail:
			reach++
		case s.aliasing() > largestAliasing:
			side++
		default:
			return s, nil
		}
		c := s.resized(reach, side)
		if len(c.waves)*c.form.fields > mostUnknowns || c.rows()*c.side > longestSide*longestSide {
			return nil, errUnresolved
		}
		s, err = c.solve(ctx, s.x, s.k)
	}
	return nil, err
}

// moved returns the state at a nearby wavenumber, and how far it has changed in units of its amplitude.
func (s *periodicState) moved(ctx context.Context, k float64) (*periodicState, float64, error) {
	next, err := s.solve(ctx, s.x, k)
	if err != nil {
		return nil, math.Inf(1), err
	}
	n := s.form.fields
	return next, floats.Distance(next.x[n:], s.x[n:], 2) / floats.Norm(s.x[n:], 2), nil
}
