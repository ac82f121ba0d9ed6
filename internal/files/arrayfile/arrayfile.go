// Package arrayfile reads an array of numbers from a NumPy file, or from text as spreadsheets and scripts write it.
package arrayfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/files/textfile"
)

// An Array holds its values in row-major order.
type Array struct {
	Values []float64
	Shape  []int
	// Digest is the SHA-256 of the file.
	Digest string
	// Labelled is set if a row or a column of numbers was passed over, as indices or coordinates.
	Labelled bool
}

// Rows returns the rows of a two-dimensional array.
func (a Array) Rows() ([][]float64, error) {
	if len(a.Shape) != 2 || len(a.Values) == 0 {
		return nil, fmt.Errorf("the array has shape %v, but must have rows and columns", a.Shape)
	}
	return slices.Collect(slices.Chunk(a.Values, a.Shape[1])), nil
}

// Read reads a file of either kind, which it tells by its content. A NumPy file may have up to limit bytes, and text
// up to [textfile.MaxSize]. Errors begin with the path.
func Read(path string, limit int64) (Array, error) {
	data, err := textfile.ReadAtMost(path, max(limit, textfile.MaxSize))
	if err != nil {
		return Array{}, err
	}
	return Decode(path, data)
}

// Decode is [Read] for the content of a file.
func Decode(path string, data []byte) (a Array, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("\x93NUMPY")):
		a, err = decodeNumPy(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		err = errors.New("this is a zip archive, such as .npz or .xlsx: save one array as .npy or CSV")
	case len(data) > textfile.MaxSize:
		err = fmt.Errorf("the file is larger than %d MiB", textfile.MaxSize>>20)
	default:
		var text string
		if text, err = textfile.Decode(data); err == nil {
			a, err = ParseText(text)
		}
	}
	if e, ok := errors.AsType[*lineError](err); ok {
		return a, fmt.Errorf("%s:%d: %s", path, e.line, e.cause)
	} else if err != nil {
		return a, fmt.Errorf("%s: %w", path, err)
	}
	a.Digest = textfile.Digest(data)
	return a, nil
}
