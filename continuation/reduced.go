package continuation

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// maxReduced is the largest kernel in which the reduced equation is solved. One of dimension m can have 3^m - 1 ways out.
const maxReduced = 6

const degenerate = "the reduced equation is degenerate at third order"

// reducedDirections returns the ways out of a branch point whose kernel, in the seed's space, has several dimensions,
// and says what it had to leave out.
//
// With x = x₀ + λ·x′ + Σ a_i·v_i + ..., where x′ is the slope of the old branch, Lyapunov-Schmidt reduction leaves
//
//	λ·L·a + Q(a, a) + C(a, a, a) + ... = 0.
//
// A regular solution of the truncated equation persists under the terms left out, so each is a branch.
func (b *branchPoint) reducedDirections(seed Seed, old extended) ([]candidate, omission, error) {
	m, u := len(seed.Kernel), b.u
	what := fmt.Sprintf("branches in a kernel of dimension %d", m)
	if m > maxReduced {
		return nil, omission{what: fmt.Sprintf("%s: above dimension %d, switching needs the symmetry to be declared", what, maxReduced)}, nil
	}
	if old != nil && math.Abs(old.p())*b.axes[0].of(b.m) < pairing*b.m.norm(old) {
		return nil, omission{what: what + ": the old branch turns here"}, nil
	}
	slope, err := b.drift(seed.Kernel)
	if err != nil {
		return nil, omission{}, err
	}
	for _, v := range seed.Kernel {
		if old != nil {
			floats.AddScaled(slope.x(), floats.Dot(old.x(), v)/old.p(), v)
		}
	}
	modes, r, err := b.reduceInOwnUnits(slope, seed)
	if err != nil {
		return nil, omission{}, fmt.Errorf("reduced equation: %w", err)
	}
	if r == nil {
		return nil, omission{what: what + ": the reduced equation is degenerate, as the critical eigenvalues do not all cross"}, nil
	}
	roots, doubt := r.solve()
	var candidates []candidate
	for k, root := range roots {
		// Solutions that only the cubic terms tell apart are tangent, and a first step would not part them.
		if r.quadratic != nil && slices.ContainsFunc(roots[:k], func(other []float64) bool { return floats.Distance(root, other, 2) < 0.02 }) {
			doubt = cmp.Or(doubt, "some share their tangent, and only one of those is followed")
			continue
		}
		direction := make(extended, len(u))
		for i, v := range modes {
			if math.Abs(root[i]) > LocationTolerance {
				floats.AddScaled(direction.x(), root[i], v)
			}
		}
		mode := extended(direction.x()).times(1 / floats.Norm(direction.x(), 2))
		candidates = append(candidates, candidate{b.m.unit(direction.plus(r.slope(root), slope)), mode})
	}
	omitted := omission{degenerate: doubt == degenerate}
	if omitted.degenerate && seed.Accept == nil {
		doubt += "; declaring the symmetry, if there is one, finds those that it forces"
	}
	if doubt != "" {
		omitted.what = what + ": " + doubt
	}
	return candidates, omitted, nil
}

// A candidate is a direction out of a branch point. If it solves the reduced equation, mode is its unit part in the kernel.
type candidate struct {
	direction extended
	mode      []float64
}

// accepted returns the directions that a seed accepts.
func accepted(candidates []candidate, accept func(mode []float64) bool) (directions []extended) {
	for _, c := range candidates {
		if c.mode == nil || accept == nil || accept(c.mode) {
			directions = append(directions, c.direction)
		}
	}
	if len(candidates) == 0 || candidates[0].mode == nil {
		return directions
	}
	// The order must not depend on the basis of the kernel that the eigensolver happened to give.
	slices.SortStableFunc(directions, func(a, b extended) int {
		size := floats.Norm(a.x(), math.Inf(1))
		for i := range a.x() {
			if math.Abs(a[i]-b[i]) > 1e-4*size {
				return cmp.Compare(b[i], a[i])
			}
		}
		return 0
	})
	return directions
}

// reduceInOwnUnits returns modes that span a seed's kernel, and the reduced equation on them. Where no group relates the
// modes, they are parted as far as the unknowns allow, and each gets the amplitude at which its own terms matter.
func (b *branchPoint) reduceInOwnUnits(slope extended, seed Seed) ([][]float64, *reduced, error) {
	// Amplitudes within this factor are as good as equal.
	const alike = 10
	inState, apart := b.m[:len(slope)-1], b.separate && seed.Accept == nil
	modes := slices.Clone(seed.Kernel)
	if apart {
		modes = echelon(modes, inState)
	}
	for i, v := range modes {
		modes[i] = inState.unit(v)
	}
	r, err := b.reduce(slope, modes)
	if r == nil || err != nil {
		return nil, nil, err
	}
	amplitudes := r.amplitudes(b.axes[0].unit(b.u.p()))
	if apart && finite(amplitudes...) && slices.Max(amplitudes) > alike*slices.Min(amplitudes) {
		for i, v := range modes {
			modes[i] = extended(v).times(amplitudes[i])
		}
		r, err = b.reduce(slope, modes)
	}
	if r != nil {
		r.normalise()
	}
	return modes, r, err
}

// echelon returns a basis of the same span in which each vector has an entry that no other has.
func echelon(vectors [][]float64, m metric) [][]float64 {
	for k, v := range vectors {
		pivot := floats.MaxIdx(floats.MulTo(make([]float64, len(v)), m.row(v), v))
		for i, other := range vectors {
			if i != k {
				vectors[i] = extended(other).plus(-other[pivot]/v[pivot], v)
				snap(vectors[i], other)
			}
		}
	}
	return vectors
}

// amplitudes returns for each mode the amplitude at which, alone, it would move the parameter by so much.
func (r *reduced) amplitudes(change float64) []float64 {
	amplitudes := slices.Repeat([]float64{math.Inf(1)}, r.m)
	for _, t := range slices.Concat(r.quadratic, r.cubic) {
		if i := t.factors[0]; i == t.factors[len(t.factors)-1] {
			amplitudes[i] = min(amplitudes[i], math.Pow(change/math.Abs(t.coefficient[i]), 1/float64(len(t.factors)-1)))
		}
	}
	return amplitudes
}

// A reduced equation is λ·a + Q(a, a) + C(a, a, a) = 0, already multiplied by L⁻¹.
type reduced struct {
	m                int
	quadratic, cubic []monomial
	// noise is the error of the coefficients, and unit the size by which they have been divided.
	noise, unit float64
}

// A monomial is a product of amplitudes, with its coefficient in each equation.
type monomial struct {
	factors     []int
	coefficient []float64
}

// reduce computes the reduced equation on some modes, not yet normalised. It returns nil if L is singular.
func (b *branchPoint) reduce(slope extended, modes [][]float64) (*reduced, error) {
	m, at, problem, param := len(modes), b.u.state(), b.equations.problem, b.axes[0]
	rows := make([][]float64, m)
	for i, v := range modes {
		rows[i] = b.m[:len(v)].row(v)
	}
	j := jacobian(problem, at)
	system, err := newSingular(j, modes, rows, orbitBasis(problem, at.X))
	if err != nil {
		return nil, err
	}
	// Terms are measured by the amplitudes that they could drive.
	length, reach := floats.Norm(modes[0], 2), system.reach()
	size := func(y []float64) float64 {
		if system.lu == nil {
			return reach(y) / length
		}
		return reach(y)
	}
	split := func(y []float64) (x, projection []float64) {
		if err == nil {
			x, projection, err = system.split(y)
		}
		if err != nil {
			return make([]float64, len(y)), make([]float64, m)
		}
		return x, projection
	}
	e := &expansion{problem: problem, at: at}
	linear := mat.NewDense(m, m, nil)
	h := vanishing * param.unit(at.P)
	lo, hi := param.clamp(at.P-h), param.clamp(at.P+h)
	below, above := jacobian(problem, State{at.X, lo}), jacobian(problem, State{at.X, hi})
	image := make([]float64, len(at.X))
	for i, v := range modes {
		y := e.along(slope.x(), v)
		above.Apply(image, v)
		floats.AddScaled(y, 1/(hi-lo), image)
		below.Apply(image, v)
		floats.AddScaled(y, -1/(hi-lo), image)
		_, column := split(y)
		linear.SetCol(i, column)
	}
	r := &reduced{m: m}
	// second[i][k] solves J·h = D²f(v_i, v_k) outside the kernel.
	second := make([][]float64, m*m)
	var terms float64
	for i := range m {
		for k := range i + 1 {
			y := e.along(modes[i], modes[k])
			h, coefficient := split(y)
			second[i*m+k], terms = h, max(terms, size(y))
			if i == k {
				floats.Scale(0.5, coefficient)
			}
			r.quadratic = append(r.quadratic, monomial{[]int{i, k}, coefficient})
		}
	}
	mixed := map[[2]int][]float64{}
	for _, q := range r.quadratic {
		i, k := q.factors[0], q.factors[1]
		for l := range k + 1 {
			y := e.along(modes[i], modes[k], modes[l])
			for _, term := range [][2]int{{i, k*m + l}, {k, i*m + l}, {l, i*m + k}} {
				if mixed[term] == nil {
					mixed[term] = e.along(modes[term[0]], second[term[1]])
				}
				floats.Sub(y, mixed[term])
			}
			_, coefficient := split(y)
			terms = max(terms, size(y))
			floats.Scale(1/[]float64{6, 2, 1}[len(slices.Compact([]int{i, k, l}))-1], coefficient)
			r.cubic = append(r.cubic, monomial{[]int{i, k, l}, coefficient})
		}
	}
	// L is singular to within its error if it is this ill-conditioned, or this small beside the rates that differences blur.
	const illConditioned, small = 1e5, 1e-7
	rate := 1.0
	if b.equations.small && isExact(problem) {
		rate = graded.TypicalRate(graded.Rates(entries(j), len(at.X))) * LocationTolerance / small
	}
	var inverse mat.Dense
	if err != nil || !(mat.Cond(linear, 2) < illConditioned) || mat.Norm(linear, 2)*param.unit(at.P) < small*rate || inverse.Inverse(linear) != nil {
		return nil, err
	}
	for _, t := range slices.Concat(r.quadratic, r.cubic) {
		v := mat.NewVecDense(r.m, t.coefficient)
		v.MulVec(&inverse, mat.VecDenseCopyOf(v))
	}
	r.noise = (cancellation/10*terms + e.uncertainty*max(length, length*length)) * mat.Norm(&inverse, math.Inf(1))
	return r, nil
}

func largestCoefficient(terms []monomial) float64 {
	var largest float64
	for _, t := range terms {
		largest = max(largest, floats.Norm(t.coefficient, math.Inf(1)))
	}
	return largest
}

// normalise picks an amplitude so small that the cubic terms only decide what the quadratic ones leave open. The leading
// terms are then of size 1.
func (r *reduced) normalise() {
	q, c := largestCoefficient(r.quadratic), largestCoefficient(r.cubic)
	if c <= 10*r.noise {
		r.cubic = nil
	}
	r.unit = q
	weight := min(1/q, 1e-3/c)
	if q <= 10*r.noise {
		r.quadratic, r.unit, weight = nil, c, 1/c
	}
	for _, t := range r.quadratic {
		floats.Scale(1/q, t.coefficient)
	}
	for _, t := range r.cubic {
		floats.Scale(weight, t.coefficient)
	}
}

// slope returns λ per unit amplitude along a solution. It vanishes at a pitchfork.
func (r *reduced) slope(root []float64) float64 {
	var sum float64
	for _, t := range r.quadratic {
		sum += root[t.factors[0]] * root[t.factors[1]] * floats.Dot(t.coefficient, root[:r.m])
	}
	return -sum * r.unit
}

// linearise stores the residual of the equations and of |a| = 1 at z = (a, λ), and their Jacobian.
func (r *reduced) linearise(residual []float64, j *mat.Dense, z []float64) {
	m := r.m
	j.Zero()
	for i, a := range z[:m] {
		residual[i] = z[m] * a
		j.Set(i, i, z[m])
		j.Set(i, m, a)
		j.Set(m, i, a)
	}
	residual[m] = (floats.Dot(z[:m], z[:m]) - 1) / 2
	raw := j.RawMatrix()
	for _, terms := range [][]monomial{r.quadratic, r.cubic} {
		for _, t := range terms {
			for k, by := range t.factors {
				others := 1.0
				for l, factor := range t.factors {
					if l != k {
						others *= z[factor]
					}
				}
				for i, coefficient := range t.coefficient {
					raw.Data[i*raw.Stride+by] += coefficient * others
				}
				if k == 0 {
					floats.AddScaled(residual[:m], others*z[by], t.coefficient)
				}
			}
		}
	}
}

// newton improves z on the sphere, leaves the Jacobian in j, and reports whether z is a solution.
func (r *reduced) newton(z []float64, j *mat.Dense) bool {
	residual := make([]float64, r.m+1)
	for i := 0; ; i++ {
		floats.Scale(1/floats.Norm(z[:r.m], 2), z[:r.m])
		z[r.m] = 0
		r.linearise(residual, j, z)
		z[r.m] = -floats.Dot(residual[:r.m], z[:r.m])
		r.linearise(residual, j, z)
		size := floats.Norm(residual, 2)
		if size < 1e-14 || i == 50 {
			return size < 1e-9
		}
		// Near a degenerate solution the matrix is ill-conditioned, and the step is good all the same.
		lu, regular := graded.Factor(slices.Clone(j.RawMatrix().Data), r.m+1)
		if !regular || !finite(size) {
			return size < 1e-9
		}
		step := lu.Solve(residual)
		floats.AddScaled(z, -min(1, 0.5/floats.Norm(step, 2)), step)
	}
}

// solve finds the regular solutions on the unit sphere by Newton's method from random starts, and says what doubt is
// left. They are the zeros of a vector field on the sphere, so their indices must add up to its Euler characteristic.
func (r *reduced) solve() (roots [][]float64, doubt string) {
	if r.quadratic == nil && r.cubic == nil {
		return nil, degenerate
	}
	random := rand.New(rand.NewPCG(3, uint64(r.m)))
	j := mat.NewDense(r.m+1, r.m+1, nil)
	indices, euler := 0, 2*(r.m%2)
	var svd mat.SVD
	try := func(z []float64) bool {
		known := func(root []float64) bool { return floats.Distance(root, z, 2) < 1e-6 }
		if !r.newton(z, j) || slices.ContainsFunc(roots, known) {
			return false
		}
		if !svd.Factorize(j, mat.SVDNone) || svd.Values(nil)[r.m] < max(1e-5, 10*r.noise/r.unit) {
			doubt = degenerate
			return false
		}
		roots = append(roots, z)
		indices -= int(math.Copysign(1, mat.Det(j)))
		return true
	}
	for start, idle := 0, 0; start < 50_000 && (idle < 100*r.m+10*len(roots) || indices != euler && doubt == "" && idle < 5000); start++ {
		z := make([]float64, r.m+1)
		for i := range r.m {
			z[i] = random.NormFloat64()
		}
		if idle++; try(z) {
			idle = 0
			try(floats.ScaleTo(make([]float64, len(z)), -1, z))
		}
	}
	if doubt == "" && indices != euler {
		doubt = "the solutions found for the reduced equation are not all of them"
	}
	return roots, doubt
}
