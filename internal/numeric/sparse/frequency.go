package sparse

import (
	"math"
	"slices"
)

// MaxFrequency returns an upper bound on the imaginary parts of the eigenvalues. It is that of [Matrix.Bounds] after the
// units of the unknowns have been balanced (Osborne 1960), so a coupling that acts one way only adds little to it.
func (m Matrix) MaxFrequency() float64 {
	// A few sweeps bring the sums of rows and columns together. An unknown that nothing depends on moves by the most in each.
	const sweeps, most = 6, 100
	n, balanced := m.Dim(), Matrix{m.Pattern, slices.Clone(m.Values)}
	rows, columns, factors := make([]float64, n), make([]float64, n), make([]float64, n)
	for range sweeps {
		clear(rows)
		clear(columns)
		for i := range n {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				if j := m.Columns[k]; j != i {
					rows[i], columns[j] = rows[i]+math.Abs(balanced.Values[k]), columns[j]+math.Abs(balanced.Values[k])
				}
			}
		}
		// All unknowns move at once, so each goes half of the way.
		for i := range factors {
			factors[i] = 1
			if rows[i]+columns[i] > 0 {
				factors[i] = min(most, max(1.0/most, math.Sqrt(math.Sqrt(rows[i]/columns[i]))))
			}
		}
		for i := range n {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				balanced.Values[k] *= factors[m.Columns[k]] / factors[i]
			}
		}
	}
	_, plain := m.Bounds()
	_, better := balanced.Bounds()
	return min(plain, better)
}
