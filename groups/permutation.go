package groups

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Limits of a group of permutations: its order, and that times the number of unknowns.
const (
	maxPermutations       = 50_000
	maxPermutationEntries = 50_000_000
)

// A permutation is signed: entry i is twice the place that unknown i goes to, plus 1 if it changes sign.
type permutation []int32

func (p permutation) apply(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, to := range p {
		y[to>>1] = float64(1-2*(to&1)) * x[i]
	}
	return y
}

// after returns the permutation that applies first and then p.
func (p permutation) after(first permutation) permutation {
	product := make(permutation, len(p))
	for i, to := range first {
		product[i] = p[to>>1] ^ to&1
	}
	return product
}

func (p permutation) key() string {
	data := make([]byte, 0, 4*len(p))
	for _, to := range p {
		data = binary.LittleEndian.AppendUint32(data, uint32(to))
	}
	return string(data)
}

func newPermutation(images []int, n int) (permutation, bool) {
	p, taken := make(permutation, n), make([]bool, n)
	if len(images) != n {
		return nil, false
	}
	for i, to := range images {
		if to == 0 || to > n || to < -n || taken[abs(to)-1] {
			return nil, false
		}
		p[i], taken[abs(to)-1] = int32(2*(abs(to)-1)+boolInt(to < 0)), true
	}
	return p, true
}

// PermutationAction returns the group that signed permutations of n unknowns generate. Each is written as for
// [PermutationMatrix], but there is no limit on n.
func PermutationAction(n int, generators ...[]int) (*Action, error) {
	var letters []permutation
	for i, images := range generators {
		p, ok := newPermutation(images, n)
		if !ok {
			return nil, fmt.Errorf("symmetry %d is no permutation of the %d unknowns", i+1, n)
		}
		letters = append(letters, p)
	}
	identity := make(permutation, n)
	for i := range identity {
		identity[i] = int32(2 * i)
	}
	a := &Action{Dim: n, permutations: []permutation{identity}}
	seen, limit := map[string]bool{identity.key(): true}, min(maxPermutations, maxPermutationEntries/max(1, n))
	for i := 0; i < len(a.permutations); i++ {
		a.Elements = append(a.Elements, a.permutations[i].apply)
		for _, letter := range letters {
			p := letter.after(a.permutations[i])
			key := p.key()
			if !seen[key] {
				seen[key], a.permutations = true, append(a.permutations, p)
			}
		}
		if len(a.permutations) > limit {
			return nil, fmt.Errorf("the symmetry group has more than %d elements: give generators of a subgroup", limit)
		}
	}
	return a, nil
}

// fixedByPermutations returns one vector for each orbit of the unknowns on which no element reverses the sign.
func fixedByPermutations(group []permutation) []SparseVector {
	var basis []SparseVector
	done := make([]bool, len(group[0]))
	for i := range done {
		if done[i] {
			continue
		}
		var members []int32
		for _, p := range group {
			done[p[i]>>1] = true
			members = append(members, p[i])
		}
		slices.Sort(members)
		members = slices.Compact(members)
		if slices.Contains(members, int32(2*i+1)) {
			continue
		}
		var v SparseVector
		for _, to := range members {
			v.Indices = append(v.Indices, int(to>>1))
			v.Values = append(v.Values, float64(1-2*(to&1))/math.Sqrt(float64(len(members))))
		}
		basis = append(basis, v)
	}
	return basis
}
