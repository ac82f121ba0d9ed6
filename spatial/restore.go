package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/fft"
)

const (
	// restoreNoise bounds the rounding error of a sampled state's coefficients, relative to the largest.
	restoreNoise = 1e-12
	// The translations of a subgroup are fractions of a period: a few twelfths, divided by the cells of a superlattice.
	largestDenominator = 10_000
)

// Save samples a state on the coarsest grid that keeps all of it, for [Restore]. The shape is that of [Problem.Sample]'s
// values: the components if there are several, the first side, and in the plane the second.
func (p *Problem) Save(x []float64) (values []float64, shape []int) {
	d := p.own.domain
	n := 2*d.band[0] + 2
	for d.shape(n)[1] <= 2*d.band[1] {
		n += 2
	}
	shape = []int{d.Components, n, d.shape(n)[1]}
	if d.line {
		shape = shape[:2]
	}
	if d.Components == 1 {
		shape = shape[1:]
	}
	return p.Sample(x, n), shape
}

// Restore is the inverse of [Problem.Sample]. It returns the problem whose subgroup is all that fixes the sampled
// state, and the state's unknowns. like is any problem of the model, and shape ends with the sides of the grid.
func Restore(like continuation.Problem, values []float64, shape []int) (continuation.Problem, []float64, error) {
	p, ok := like.(*Problem)
	sides := shape
	if ok && p.own.line {
		sides = append(slices.Clone(shape), 1)
	}
	last := len(sides) - 1
	if !ok || last < 1 || len(values) == 0 || len(values) != p.own.Components*sides[last-1]*sides[last] {
		return nil, nil, fmt.Errorf("an array of shape %v is no state of this model", shape)
	}
	d := p.own.domain
	z := d.transformSamples(values, [2]int(sides[last-1:]))
	if d.walls {
		z = d.even(z)
	}
	sites := make([]int, len(z))
	for site := range sites {
		sites[site] = site
	}
	slices.SortStableFunc(sites, func(a, b int) int { return cmp.Compare(cmplx.Abs(z[b]), cmplx.Abs(z[a])) })
	noise := restoreNoise * cmplx.Abs(z[sites[0]])
	sites = slices.DeleteFunc(sites, func(site int) bool { return cmplx.Abs(z[site]) <= noise })
	var h subgroup
	for _, site := range sites {
		h.lattice = h.lattice.with(d.wave(site))
	}
	for _, o := range d.Operations {
		for _, shift := range d.shiftsFixing(o, h.lattice, z, sites) {
			m := motion{o, shift}
			moves := func(site int) bool {
				to, image := d.move(m, site, z[site])
				return cmplx.Abs(z[to]-image) > noise
			}
			if !slices.ContainsFunc(sites, moves) {
				h.motions = append(h.motions, m)
				break
			}
		}
	}
	if h.motions == nil {
		return nil, nil, errors.New("the state is not finite")
	}
	restored := p.within(h)
	return restored, restored.unknowns(z), nil
}

// transformSamples returns the spectrum of a state on a grid, without the waves that the grid cannot hold.
func (d *domain) transformSamples(values []float64, n [2]int) []complex128 {
	band := [2]int{min(d.band[0], (n[0]-1)/2), min(d.band[1], (n[1]-1)/2)}
	plan, points := fft.NewPlan(n[0], n[1], band[0], band[1], 1), n[0]*n[1]
	z, coefficients := make([]complex128, d.sites()), make([]float64, plan.Len())
	for c := range d.Components {
		plan.Forward(coefficients, values[c*points:(c+1)*points])
		for i, k := range d.waves {
			if abs(k[0]) > band[0] || k[1] > band[1] {
				continue
			}
			re, im := plan.Index(k[0], k[1])
			z[i*d.Components+c] = complex(coefficients[re], coefficients[im])
			if k != (Wave{}) {
				z[i*d.Components+c] *= math.Sqrt2
			}
		}
	}
	return z
}

// shiftsFixing returns the translations, modulo the periods, after which an operation leaves the phases of the two
// strongest independent waves as they were. sites holds those of the state's waves, the strongest first.
func (d *domain) shiftsFixing(o operation, l lattice, z []complex128, sites []int) (shifts []groups.Vec) {
	if l.under(o.Waves) != l {
		return nil
	}
	var periods [2]groups.Vec
	copy(periods[:], l.dual(d.Operations))
	// For a shift of s[0] and s[1] periods, rows[i]·s = turns[i] modulo 1. Along stripes there is no shift.
	rows, turns, found := [2]Wave{{1, 0}, {0, 1}}, [2]groups.Rat{}, 0
	for _, site := range sites {
		to, image := d.move(motion{operation: o}, site, z[site])
		var row Wave
		for i, period := range periods {
			k, t := d.wave(to), period.Float()
			row[i] = int(math.Round(float64(k[0])*t[0] + float64(k[1])*t[1]))
		}
		if found == l.rank() || row == (Wave{}) || found == 1 && row.cross(rows[0]) == 0 {
			continue
		}
		turn, ok := fraction(cmplx.Phase(image*cmplx.Conj(z[to])) / (2 * math.Pi))
		if !ok {
			return nil
		}
		rows[found], turns[found] = row, turn
		found++
	}
	det := rows[0].cross(rows[1])
	for i := range det * det {
		a, b := turns[0].Add(groups.NewRat(i%abs(det), 1)), turns[1].Add(groups.NewRat(i/abs(det), 1))
		first := a.Mul(groups.NewRat(rows[1][1], det)).Sub(b.Mul(groups.NewRat(rows[0][1], det)))
		second := b.Mul(groups.NewRat(rows[0][0], det)).Sub(a.Mul(groups.NewRat(rows[1][0], det)))
		shifts = append(shifts, periods[0].Scale(first.Frac()).Add(periods[1].Scale(second.Frac())))
	}
	return shifts
}

// fraction returns the fraction of least denominator that x is, to the accuracy of a weak wave's phase.
func fraction(x float64) (groups.Rat, bool) {
	const accuracy = 0.1 / largestDenominator / largestDenominator // a tenth of the least gap between fractions
	for den := 1; den <= largestDenominator; den++ {
		num := math.Round(x * float64(den))
		if math.Abs(x-num/float64(den)) < accuracy {
			return groups.NewRat(int(num), den), true
		}
	}
	return groups.Rat{}, false
}
