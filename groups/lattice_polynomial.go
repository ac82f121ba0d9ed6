package groups

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// maxWork bounds the tables and the lists of monomials of a lattice action.
const maxWork = 2_000_000

// CountInvariants returns the dimension of the space of invariant real
// polynomials that are homogeneous of the given degree.
func (a *LatticeAction) CountInvariants(degree int) (int, error) { return a.molien(degree, false) }

// CountEquivariants returns the dimension, over the reals, of the space of
// equivariant polynomial maps that are homogeneous of the given degree.
func (a *LatticeAction) CountEquivariants(degree int) (int, error) { return a.molien(degree, true) }

// alias returns one wavevector for all that the translations do not tell apart.
func (a *LatticeAction) alias(k [2]int) [2]int {
	if n := a.spec.Cells; n > 0 {
		return [2]int{mod(k[0], n), mod(k[1], n)}
	}
	return k
}

// molien averages the character of the polynomials over the group. For a point
// operation it is a Laurent polynomial in the translation, the coefficient of
// z^degree in Π 1/(1 - (εz)^length · exp(2πi k·t)) over the cycles of the waves,
// with k the sum along a cycle. Its mean over the translations is one coefficient.
func (a *LatticeAction) molien(degree int, equivariant bool) (int, error) {
	if err := checkDegree(degree); err != nil {
		return 0, err
	}
	tooLarge := fmt.Errorf("the count at degree %d is %w", degree, ErrTooLarge)
	if monomialCount(a.Dim(), degree) >= 1<<55 {
		return 0, tooLarge
	}
	total := 0
	for m, move := range a.moves {
		character, ok := a.character(move, degree)
		if !ok {
			return 0, tooLarge
		}
		trace := character[[2]int{}]
		if equivariant {
			trace = 0
			for j, to := range move {
				trace += character[a.alias(a.waves[j])] * boolInt(to == j)
			}
		}
		if a.flips(m) && (degree+boolInt(equivariant))%2 == 1 {
			trace = -trace
		}
		total += trace
	}
	return total / len(a.moves), nil
}

// character counts, by wavevector, the monomials of the degree that a permutation of the waves fixes.
func (a *LatticeAction) character(move []int, degree int) (map[[2]int]int, bool) {
	series := make([]map[[2]int]int, degree+1)
	for d := range series {
		series[d] = map[[2]int]int{}
	}
	series[0][[2]int{}] = 1
	seen := make([]bool, len(move))
	for start := range move {
		length, minus := 0, [2]int{}
		for j := start; !seen[j]; j = move[j] {
			seen[j], length, minus = true, length+1, difference(minus, a.waves[j])
		}
		for d, size := length, 0; length > 0 && d <= degree; d++ {
			for k, n := range series[d-length] {
				series[d][a.alias(difference(k, minus))] += n
			}
			if size += len(series[d]); size > maxWork {
				return nil, false
			}
		}
	}
	return series[degree], true
}

// exponents are the powers of the amplitudes of all the waves, conjugates included.
type exponents [2 * maxModes]int16

// Invariants returns a basis, over the reals, of the invariants of the given degree.
func (a *LatticeAction) Invariants(degree int) ([]Polynomial, error) {
	return firstComponents(a.orbitSums(degree, false))
}

// Equivariants returns a basis, over the reals, of the equivariant maps of the
// given degree. Every coefficient is 1 or -1, and no monomial is in two of them.
func (a *LatticeAction) Equivariants(degree int) ([]Equivariant, error) {
	return a.orbitSums(degree, true)
}

// orbitSums sums over the holohedry each monomial that the translations allow.
// The half turn conjugates every amplitude, so real coefficients suffice.
func (a *LatticeAction) orbitSums(degree int, equivariant bool) ([]Equivariant, error) {
	n, err := a.molien(degree, equivariant)
	if err != nil {
		return nil, err
	}
	if n*len(a.moves) > maxWork {
		return nil, fmt.Errorf("the %d polynomials of degree %d are %w", n, degree, ErrTooLarge)
	}
	target, components := [2]int{}, 1
	if equivariant {
		target, components = a.waves[0], a.modes
	}
	units := map[int]Number{1: NewNumber(1, 1), -1: NewNumber(-1, 1)}
	var sums []Equivariant
	done := map[exponents]bool{}
	for _, e := range a.monomials(degree, target) {
		if done[e] {
			continue
		}
		signs := a.orbitOf(e, components, equivariant, (degree+boolInt(equivariant))%2 == 1)
		f := make(Equivariant, components)
		for j := range f {
			for _, image := range slices.SortedFunc(maps.Keys(signs[j]), a.plainerFirst) {
				done[image] = done[image] || j == 0
				if sign := signs[j][image]; sign != 0 {
					f[j] = append(f[j], a.term(units[sign/abs(sign)], image))
				}
			}
		}
		if len(f[0]) > 0 {
			sums = append(sums, f)
		}
	}
	return sums, nil
}

// orbitOf returns, by component, the sum of the images of the monomial e in the first one.
func (a *LatticeAction) orbitOf(e exponents, components int, equivariant, odd bool) []map[exponents]int {
	signs := make([]map[exponents]int, components)
	for j := range signs {
		signs[j] = map[exponents]int{}
	}
	for m, move := range a.moves {
		var image exponents
		for j, to := range move {
			image[to] = e[j]
		}
		if j := move[0] * boolInt(equivariant); j < components {
			signs[j][image] += 1 - 2*boolInt(odd && a.flips(m))
		}
	}
	return signs
}

func (a *LatticeAction) term(c Number, e exponents) Term {
	powers := make([]int, a.Dim())
	for j := range powers {
		powers[j] = int(e[j])
	}
	if a.Real() {
		return Term{Coefficient: c, Powers: powers}
	}
	return Term{c, powers[:a.modes:a.modes], powers[a.modes:]}
}

// monomials lists the monomials of the degree whose wavevectors add up to the
// target: first the net power of each amplitude, and then the powers of |c_j|².
func (a *LatticeAction) monomials(degree int, target [2]int) []exponents {
	var list []exponents
	var e exponents
	var moduli func(j, left int)
	moduli = func(j, left int) {
		for n := left * boolInt(j == a.modes-1); n <= left; n++ {
			e[j] += int16(n)
			e[a.opposite(j)] += int16(n)
			if j == a.modes-1 {
				list = append(list, e)
			} else {
				moduli(j+1, left-n)
			}
			e[j] -= int16(n)
			e[a.opposite(j)] -= int16(n)
		}
	}
	var net func(j, left int, k [2]int)
	net = func(j, left int, k [2]int) {
		if j == a.modes {
			if left%2 == 0 && a.alias(k) == [2]int{} {
				moduli(0, left/2)
			}
			return
		}
		lo, hi := -left, left
		if a.Real() {
			lo, hi = 0, min(left, 1)
		}
		for n := lo; n <= hi; n++ {
			e[a.opposite(j)] = int16(max(-n, 0))
			e[j] = int16(max(n, 0))
			net(j+1, left-abs(n), difference(k, [2]int{n * a.waves[j][0], n * a.waves[j][1]}))
		}
	}
	net(0, degree, target)
	slices.SortFunc(list, a.plainerFirst)
	return list
}

// plainerFirst puts first the monomials with more factors |c_j|², and then those in earlier amplitudes.
func (a *LatticeAction) plainerFirst(e, f exponents) int {
	var moduli, earlier int
	for j := range a.modes {
		l := a.opposite(j)
		moduli += int(min(f[j], f[l]) - min(e[j], e[l]))
		earlier = cmp.Or(earlier, int(f[j]+f[l]-e[j]-e[l]))
	}
	return cmp.Or(moduli*boolInt(!a.Real()), earlier, slices.Compare(f[:], e[:]))
}
