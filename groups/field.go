package groups

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// ErrUndecided reports a field whose symmetries within the tolerance do not form a group.
var ErrUndecided = errors.New("the symmetry is undecided")

// A Field is a real function sampled on a periodic grid.
type Field struct {
	// Values[i*N[1]+j] is the value at the point (i/N[0], j/N[1]) in the basis Cell.
	Values []float64
	N      [2]int
	// Cell holds the two periods, in Cartesian coordinates.
	Cell [2][2]float64
}

// A FieldSymmetry is the wallpaper group of a sampled field.
type FieldSymmetry struct {
	// Group acts on coordinates u in a primitive cell of the field, which may be
	// smaller than the sampled one. Point converts them.
	Group *Wallpaper
	// Origin and Basis place that cell, in the coordinates of the sampled cell.
	Origin [2]float64
	Basis  [2]Vec
	// Defect is the largest error of an element of the group, and Margin the
	// least error found among the operations that were refused. An error is
	// the root mean square of f∘g - f over that of f minus its mean.
	Defect, Margin float64
}

// Point returns Origin + u[0]·Basis[0] + u[1]·Basis[1].
func (s *FieldSymmetry) Point(u Vec) [2]float64 {
	x := basis(s.Basis).point(u).Float()
	return [2]float64{s.Origin[0] + x[0], s.Origin[1] + x[1]}
}

// IdentifyField finds the isometries that leave the trigonometric interpolant
// of f unchanged to within the relative error tol. Centres and mirrors need not
// lie on the grid, and the group need not preserve the sampled cell: hexagons in
// a rectangular box are p6m. Stripes and constants give ErrNotPeriodic.
func IdentifyField(f Field, tol float64) (s *FieldSymmetry, err error) {
	defer catchOverflow(&err)
	if err := f.validate(); err != nil {
		return nil, err
	}
	if !(tol > 0 && tol < 1) {
		return nil, fmt.Errorf("the tolerance is %g; it must be between 0 and 1", tol)
	}
	metric := f.dualMetric()
	modes := f.modes(metric, tol)
	if len(modes) == 0 {
		return nil, fmt.Errorf("%w: the field is constant", ErrNotPeriodic)
	}
	support, stray, margin := supportOf(modes, tol)
	if support.rank() < 2 {
		return nil, fmt.Errorf("%w: the field is stripes, with the wavevector (%d, %d)", ErrNotPeriodic, support.a, support.b+support.d)
	}
	dual := metric.reduce([2]int{support.a, support.b}, [2]int{0, support.d})
	spectrum := newSpectrum(modes, dual)
	det := dual.Det()
	s = &FieldSymmetry{
		Basis:  [2]Vec{NewVec(dual[1][1], -dual[1][0], det), NewVec(-dual[0][1], dual[0][0], det)},
		Defect: stray,
		Margin: margin,
	}
	var found []motion
	for _, m := range metric.holohedry(dual, tol) {
		g, defect := spectrum.fit(m, tol)
		if defect > tol {
			s.Margin = min(s.Margin, defect)
			continue
		}
		found = append(found, g)
		s.Defect = max(s.Defect, defect)
	}
	origin, generators := rationalise(found)
	s.Group, err = Identify(generators...)
	if err != nil || s.Group.PointGroupOrder() != len(found) || !s.Group.basis[0].cross(s.Group.basis[1]).IsInt() {
		return nil, fmt.Errorf("%w: the operations with an error below %g do not form a group (largest accepted %.2g, least refused %.2g); try another tolerance",
			ErrUndecided, tol, s.Defect, s.Margin)
	}
	for i := range 2 {
		s.Origin[i] = origin[0]*s.Basis[0][i].Float() + origin[1]*s.Basis[1][i].Float()
	}
	return s, nil
}

func (f Field) validate() error {
	if f.N[0] < 1 || f.N[1] < 1 || len(f.Values)/f.N[0] != f.N[1] || len(f.Values)%f.N[0] != 0 {
		return fmt.Errorf("the field has %d values for a grid of %d × %d", len(f.Values), f.N[0], f.N[1])
	}
	a, b := f.Cell[0], f.Cell[1]
	la, lb := math.Hypot(a[0], a[1]), math.Hypot(b[0], b[1])
	if sine := math.Abs(a[0]*b[1]-a[1]*b[0]) / (la * lb); !(sine > 1e-3 && la < 1e6*lb && lb < 1e6*la) {
		return fmt.Errorf("the periods %v and %v do not span a cell", a, b)
	}
	if i := slices.IndexFunc(f.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return fmt.Errorf("the value in row %d, column %d is %v", i/f.N[1]+1, i%f.N[1]+1, f.Values[i])
	}
	return nil
}

// supportOf returns the lattice of the strongest modes that holds all of the
// field but a part too small to matter, the error that this part typically gives
// a translation, and the same for the last lattice that was too small.
func supportOf(modes []mode, tol float64) (s span, stray, margin float64) {
	for margin = math.Inf(1); ; margin = stray {
		next, energy := -1, 0.0
		for i, m := range modes {
			if !s.contains(m.k) {
				energy += norm2(m.c)
				if next < 0 {
					next = i
				}
			}
		}
		if stray = math.Sqrt(2 * energy); stray <= tol {
			return s, stray, margin
		}
		s = s.with(modes[next].k)
	}
}

// A motion is x → m·x + t with a real translation part.
type motion struct {
	m Mat
	t [2]float64
}

// A spectrum holds the modes of a field on its primitive cell, strongest first.
type spectrum struct {
	modes  []mode
	probes []int // the strongest few, and the strongest that generate the lattice
	at     map[[2]int]complex128
}

// newSpectrum indexes the modes by the rows of dual, and drops those off that lattice.
func newSpectrum(modes []mode, dual Mat) spectrum {
	s := spectrum{at: map[[2]int]complex128{}}
	det, generated := dual.Det(), span{}
	for _, m := range modes {
		p, q := m.k[0]*dual[1][1]-m.k[1]*dual[1][0], m.k[1]*dual[0][0]-m.k[0]*dual[0][1]
		if p%det == 0 && q%det == 0 {
			k := [2]int{p / det, q / det}
			if len(s.modes) < 12 || !generated.contains(k) {
				s.probes, generated = append(s.probes, len(s.modes)), generated.with(k)
			}
			s.modes, s.at[k] = append(s.modes, mode{k, m.c}), m.c
		}
	}
	return s
}

// fit returns the best symmetry with the point operation m, and its error.
// It must satisfy c(mᵀk) = c(k)·exp(2πi k·t). Two strong modes leave finitely
// many t, the probes choose one, and Gauss-Newton on all the phases polishes it.
func (s spectrum) fit(m Mat, tol float64) (motion, float64) {
	images := make([]complex128, len(s.modes))
	missed := 0.0 // the energy of modes that are the image of none
	for i, a := range s.modes {
		images[i] = s.at[m.Transpose().applyInt(a.k)]
		if _, ok := s.at[m.Inverse().Transpose().applyInt(a.k)]; !ok {
			missed += norm2(a.c)
		}
	}
	squaredError := func(t [2]float64) float64 {
		sum := missed
		for i := range images {
			sum += norm2(s.modes[i].shifted(t) - images[i])
		}
		return sum
	}
	k := s.modes[0].k
	second := slices.IndexFunc(s.modes, func(a mode) bool { return a.k[0]*k[1] != a.k[1]*k[0] })
	l := s.modes[second].k
	det := k[0]*l[1] - k[1]*l[0]
	phase := func(i int) float64 { return cmplx.Phase(images[i]*cmplx.Conj(s.modes[i].c)) / (2 * math.Pi) }
	// The solutions differ by Z² modulo the lattice of the columns of (k; l).
	cosets := span{}.with([2]int{k[0], l[0]}).with([2]int{k[1], l[1]})
	best, least := [2]float64{}, math.Inf(1)
	for n := range cosets.a * cosets.d {
		p, q := phase(0)+float64(n/cosets.d), phase(second)+float64(n%cosets.d)
		t := [2]float64{(p*float64(l[1]) - q*float64(k[1])) / float64(det), (q*float64(k[0]) - p*float64(l[0])) / float64(det)}
		e := 0.0
		for _, i := range s.probes {
			e += norm2(s.modes[i].shifted(t) - images[i])
		}
		if e < least {
			best, least = t, e
		}
	}
	least = squaredError(best)
	for step := 0; step < 3 && least > 1e-6*tol*tol && least < 1; step++ {
		t := s.polish(best, images)
		if e := squaredError(t); e < least {
			best, least = t, e
		}
	}
	return motion{m, best}, math.Sqrt(least)
}

func (s spectrum) polish(t [2]float64, images []complex128) [2]float64 {
	var a, b, d, p, q float64
	for i, m := range s.modes {
		z := images[i] * cmplx.Conj(m.shifted(t))
		w, x, y := cmplx.Abs(z), float64(m.k[0]), float64(m.k[1])
		a, b, d, p, q = a+w*x*x, b+w*x*y, d+w*y*y, p+imag(z)*x, q+imag(z)*y
	}
	det := 2 * math.Pi * (a*d - b*b)
	return [2]float64{t[0] + (d*p-b*q)/det, t[1] + (a*q-b*p)/det}
}

// rationalise moves the origin to a centre of the highest order, or else on to
// an axis. The translation parts are then multiples of 1/12, and are rounded.
func rationalise(found []motion) (origin [2]float64, generators []Isometry) {
	rank := func(g motion) int { return 2*g.m.Order() + g.m.Det() + boolInt(g.m != identity) }
	top := slices.MaxFunc(found, func(g, h motion) int { return rank(g) - rank(h) })
	t := [2]float64{top.t[0] - math.Round(top.t[0]), top.t[1] - math.Round(top.t[1])}
	if top.m.Det() < 0 {
		origin = [2]float64{t[0] / 2, t[1] / 2}
	} else if top.m != identity {
		a := Mat{{1 - top.m[0][0], -top.m[0][1]}, {-top.m[1][0], 1 - top.m[1][1]}}
		det := float64(a.Det())
		origin = [2]float64{(float64(a[1][1])*t[0] - float64(a[0][1])*t[1]) / det, (float64(a[0][0])*t[1] - float64(a[1][0])*t[0]) / det}
	}
	generators = []Isometry{Translation(NewVec(1, 0, 1)), Translation(NewVec(0, 1, 1))}
	for _, g := range found {
		var moved Vec
		for i := range 2 {
			x := g.t[i] + float64(g.m[i][0])*origin[0] + float64(g.m[i][1])*origin[1] - origin[i]
			moved[i] = NewRat(int(math.Round(12*x)), 12).Frac()
		}
		if g.m != identity {
			generators = append(generators, Isometry{g.m, moved})
		}
	}
	return origin, generators
}

func boolInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
