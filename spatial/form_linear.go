package spatial

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A linearizer turns the symbol at one wavenumber, and constant slopes of the terms, into the matrix by which small
// waves grow: L + K·N, with N = D·(A + B·N). It serves one goroutine.
type linearizer struct {
	*form
	closed []float64
}

func (f *form) newLinearizer() *linearizer {
	return &linearizer{f, make([]float64, f.symbolLen())}
}

func (f *form) symbolLen() int { return f.rows() * f.columns() }

// matrix sets dst, which is fields × fields by rows. There is a slope for each pair of f.slopes.
func (l *linearizer) matrix(dst, symbol, slopes []float64) {
	copy(l.closed, symbol)
	l.close(l.closed, slopes)
	for i := range l.fields {
		copy(dst[i*l.fields:][:l.fields], l.rateRows(l.closed)[i*l.columns():])
	}
}

// close rewrites a symbol for terms that are n = D·a + w with uniform slopes D, so that it takes w in place of n. Its
// corner where L was is then the Jacobian of that uniform medium.
func (f *form) close(symbol, slopes []float64) {
	columns := f.columns()
	for row := range slices.Chunk(symbol, columns) {
		// An argument uses only terms whose arguments are in earlier rows, which are closed already.
		// Those rows add only to the weights of earlier terms, so the weights of this one's are still its own.
		for s, pair := range f.slopes {
			weight := row[f.fields+pair[0]]
			if weight != 0 {
				floats.AddScaled(row, weight*slopes[s], symbol[pair[1]*columns:][:columns])
			}
		}
	}
}

// rateRows returns the rows of a symbol that give du/dt.
func (f *form) rateRows(symbol []float64) []float64 { return symbol[f.args*f.columns():] }

// medium returns the Jacobian of the uniform medium, by rows, from a closed symbol.
func (f *form) medium(symbol []float64) (jacobian []float64) {
	for row := range slices.Chunk(f.rateRows(symbol), f.columns()) {
		jacobian = append(jacobian, row[:f.fields]...)
	}
	return jacobian
}

// arraysOf returns so many arrays of one length.
func arraysOf(count, length int) [][]float64 { return cutInto(make([]float64, count*length), count) }

// cutInto divides values into equal parts.
func cutInto(values []float64, count int) [][]float64 {
	parts := make([][]float64, count)
	for i := range parts {
		length := len(values) / count
		parts[i] = values[i*length : (i+1)*length : (i+1)*length]
	}
	return parts
}
