package fft

const (
	maxRadix = 16
	goLanes  = 4 // the lanes of the plain Go kernels
	rowStep  = 8 // the row kernels move this many columns a turn
)

// kernels are the loops of one instruction set.
//
// They work on lines: arrays of elements, where an element is a complex number
// for each of several independent transforms, stored as that many real parts
// (lanes) and then the imaginary parts. The kernels check no bounds.
type kernels struct {
	lanes int

	// dif does one decimation-in-frequency pass on each run of radix·m elements,
	// with the twiddle factors w. dit is its adjoint. Both are indexed by radix.
	dif, dit [maxRadix + 1]func(x, w []float64, m int)
	// forward and backward transform each run of radix elements.
	forward, backward [maxRadix + 1]func(x []float64)
	// filter is forward, a product with real weights, and backward. It has one
	// weight for each complex number; filterPair has one for each part.
	filter, filterPair [maxRadix + 1]func(x, w []float64)

	// load fills a line from 2·lanes rows: the first half of them are its real
	// parts, the rest its imaginary parts. store is the reverse.
	load        func(line, rows []float64, stride int)
	loadProduct func(line, rows, d []float64, stride int)
	store       func(rows, line []float64, stride int)
	storeMinus  func(rows, line, x []float64, stride int)

	// separate splits the transform of a loaded line into twice the transforms of
	// its rows. pairs has the offsets in the line of k and -k, for each column
	// wanted. Every lanes columns make a tile of 2·lanes elements, one for each
	// row. merge is the reverse, but for the factor 2.
	separate, merge func(tiles, line []float64, pairs []int32, stride int)
	// separateUncached writes past the cache, to tiles that start on a cache line.
	separateUncached func(tiles, line []float64, pairs []int32, stride int)

	// permute sets the element at dst[to[i]] to a times that at src[from[i]].
	permute func(dst, src []float64, to, from []int32, a float64)
}

// element is the type of an element in the plain Go kernels.
type element = [2 * goLanes]float64

func loadRows(line, rows []float64, stride int) {
	for j := 0; len(line) > 0; j, line = j+1, line[len(element{}):] {
		e := (*element)(line)
		for i := range e {
			e[i] = rows[i*stride+j]
		}
	}
}

func loadProduct(line, rows, d []float64, stride int) {
	for j := 0; len(line) > 0; j, line = j+rowStep, line[rowStep*len(element{}):] {
		square := (*[rowStep * len(element{})]float64)(line)
		for i := range len(element{}) {
			a, b := (*[rowStep]float64)(rows[i*stride+j:]), (*[rowStep]float64)(d[i*stride+j:])
			for k := range a {
				square[k*len(element{})+i] = a[k] * b[k]
			}
		}
	}
}

func storeRows(rows, line []float64, stride int) {
	for j := 0; len(line) > 0; j, line = j+1, line[len(element{}):] {
		for i, v := range (*element)(line) {
			rows[i*stride+j] = v
		}
	}
}

func storeMinus(rows, line, x []float64, stride int) {
	for j := 0; len(line) > 0; j, line = j+rowStep, line[rowStep*len(element{}):] {
		square := (*[rowStep * len(element{})]float64)(line)
		for i := range len(element{}) {
			a, b := (*[rowStep]float64)(rows[i*stride+j:]), (*[rowStep]float64)(x[i*stride+j:])
			for k := range a {
				a[k] = square[k*len(element{})+i] - b[k]
			}
		}
	}
}

func separate(tiles, line []float64, pairs []int32, stride int) {
	const w = goLanes
	for c := range len(pairs) / 2 {
		plus, minus := (*element)(line[pairs[2*c]:]), (*element)(line[pairs[2*c+1]:])
		tile, j := (*[4 * w * w]float64)(tiles[c/w*stride:]), c&(w-1)
		for i := range w {
			a, b := 2*w*i+j, 2*w*(w+i)+j
			tile[a], tile[a+w] = plus[i]+minus[i], plus[w+i]-minus[w+i]
			tile[b], tile[b+w] = plus[w+i]+minus[w+i], minus[i]-plus[i]
		}
	}
}

func merge(tiles, line []float64, pairs []int32, stride int) {
	const w = goLanes
	for c := range len(pairs) / 2 {
		plus, minus := (*element)(line[pairs[2*c]:]), (*element)(line[pairs[2*c+1]:])
		tile, j := (*[4 * w * w]float64)(tiles[c/w*stride:]), c&(w-1)
		for i := range w {
			a, b := 2*w*i+j, 2*w*(w+i)+j
			plus[i], plus[w+i] = tile[a]-tile[b+w], tile[b]+tile[a+w]
			minus[i], minus[w+i] = tile[a]+tile[b+w], tile[b]-tile[a+w]
		}
	}
}

func permute(dst, src []float64, to, from []int32, a float64) {
	for i, at := range to {
		e := (*element)(dst[at:])
		for l, v := range (*element)(src[from[i]:]) {
			e[l] = a * v
		}
	}
}
