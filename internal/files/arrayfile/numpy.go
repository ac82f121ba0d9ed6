package arrayfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

var errDamaged = errors.New("the NumPy file is damaged or cut short")

func decodeNumPy(data []byte) (a Array, err error) {
	defer func() {
		// npy indexes into a malformed header without checking it.
		if recover() != nil {
			err = errDamaged
		}
	}()
	// The header's own length must be checked first, since npy allocates it.
	if data[6] > 1 && (data[10] != 0 || data[11] != 0) {
		return a, errDamaged
	}
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return a, fmt.Errorf("%w: %w", errDamaged, err)
	}
	header, size := r.Header.Descr, 1
	for _, n := range header.Shape {
		if n < 0 || n > len(data) || size*n > len(data) {
			return a, errDamaged
		}
		size *= n
	}
	kind := strings.Trim(header.Type, `'"<>|=`)
	read := map[string]func(*npy.Reader) ([]float64, error){
		"f8": readAs[float64], "f4": readAs[float32], "i8": readAs[int64], "i4": readAs[int32], "i2": readAs[int16],
		"i1": readAs[int8], "u1": readAs[uint8], "u2": readAs[uint16], "u4": readAs[uint32], "u8": readAs[uint64],
		"b1": readTruths,
	}[kind]
	if read == nil {
		return a, fmt.Errorf("the array has the type %s, but must hold real numbers, such as float64", kind)
	}
	// A newline ends the header, and the last character of the type is the width of a value.
	if start := 10 + bytes.IndexByte(data[10:], '\n') + 1; len(data)-start < size*int(kind[1]-'0') {
		return a, errDamaged
	}
	if a.Values, err = read(r); err != nil || len(a.Values) != size {
		return a, errDamaged
	}
	if a.Shape = header.Shape; header.Fortran {
		a.Values = rowMajor(a.Values, a.Shape)
	}
	return a, nil
}

func readAs[T float32 | float64 | int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64](r *npy.Reader) ([]float64, error) {
	var raw []T
	err := r.Read(&raw)
	return lists.Map(raw, func(v T) float64 { return float64(v) }), err
}

func readTruths(r *npy.Reader) ([]float64, error) {
	var raw []bool
	err := r.Read(&raw)
	values := make([]float64, len(raw))
	for i, v := range raw {
		if v {
			values[i] = 1
		}
	}
	return values, err
}

// rowMajor reorders values whose first index runs fastest.
func rowMajor(values []float64, shape []int) []float64 {
	ordered := make([]float64, len(values))
	for i, v := range values {
		at := 0
		for _, n := range shape {
			at, i = at*n+i%n, i/n
		}
		ordered[at] = v
	}
	return ordered
}
