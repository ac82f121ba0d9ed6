package rundir

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// WriteArray writes data in row-major order as a NumPy array of the given shape.
// With no shape the array is a vector. (npy.Write cannot give a flat slice a shape.)
func WriteArray[T float32 | float64](w io.Writer, data []T, shape ...int) error {
	if len(shape) == 0 {
		shape = []int{len(data)}
	}
	size, dims := 1, ""
	for _, n := range shape {
		size *= n
		dims += fmt.Sprintf("%d, ", n)
	}
	if size != len(data) {
		return fmt.Errorf("%d values do not fill an array of shape %v", len(data), shape)
	}
	header := fmt.Sprintf("{'descr': '<f%d', 'fortran_order': False, 'shape': (%s), }", binary.Size(T(0)), strings.TrimSpace(dims))
	const prefix, align = 10, 64
	header += strings.Repeat(" ", align-1-(prefix+len(header))%align) + "\n"
	buf := binary.LittleEndian.AppendUint16(slices.Concat(npy.Magic[:], []byte{1, 0}), uint16(len(header)))
	if _, err := w.Write(append(buf, header...)); err != nil {
		return err
	}
	for chunk := range slices.Chunk(data, 1<<13) {
		if err := binary.Write(w, binary.LittleEndian, chunk); err != nil {
			return err
		}
	}
	return nil
}
