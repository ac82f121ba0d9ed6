package fft

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// adviseHugePages asks for huge pages under x. A block of rows is spread over
// all of the work space, which would otherwise miss the TLB at every tile.
func adviseHugePages(x []float64) {
	b := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*len(x))
	if skip := int(-uintptr(unsafe.Pointer(&x[0])) % hugePage); len(b) >= skip+hugePage {
		_ = unix.Madvise(b[skip:skip+(len(b)-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE) // only advice
	}
}
