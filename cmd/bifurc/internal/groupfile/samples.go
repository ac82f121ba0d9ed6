package groupfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
)

// Samples takes a two-dimensional array from a file for a field. The cell of the field is left for the caller.
func Samples(file string, a arrayfile.Array) (f groups.Field, err error) {
	shape := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	if len(shape) != 2 || len(a.Values) == 0 {
		return f, fmt.Errorf("%s: the array has the shape %v; a field has two dimensions, with at least two rows and two columns", file, a.Shape)
	}
	i := slices.IndexFunc(a.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if i >= 0 {
		return f, fmt.Errorf("%s: the value in row %d, column %d of the array is missing or not finite", file, i/shape[1]+1, i%shape[1]+1)
	}
	return groups.Field{N: [2]int(shape), Values: a.Values}, nil
}

// Closed reports whether the last row and column repeat the first, as they do
// when both ends of each period were sampled.
func Closed(f groups.Field, tol float64) bool {
	slack := tol * (slices.Max(f.Values) - slices.Min(f.Values))
	for at, v := range f.Values {
		i, j := at/f.N[1]%(f.N[0]-1), at%f.N[1]%(f.N[1]-1)
		if math.Abs(v-f.Values[i*f.N[1]+j]) > slack {
			return false
		}
	}
	return true
}

// Open returns f without its last row and column.
func Open(f groups.Field) groups.Field {
	var values []float64
	for row := range slices.Chunk(f.Values[:len(f.Values)-f.N[1]], f.N[1]) {
		values = append(values, row[:len(row)-1]...)
	}
	f.Values, f.N = values, [2]int{f.N[0] - 1, f.N[1] - 1}
	return f
}

// Numbered reports whether the first row or column counts up in steps of one,
// as the headings and the index of a data frame do.
func Numbered(f groups.Field) bool {
	counts := func(n, stride int) bool {
		for i := 2; i < n; i++ {
			if f.Values[i*stride] != f.Values[(i-1)*stride]+1 {
				return false
			}
		}
		return n > 3
	}
	return counts(f.N[1], 1) || counts(f.N[0], f.N[1])
}
