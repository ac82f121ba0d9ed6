package fft

import "slices"

// Fold has Map and Multiply take only about half of the rows, for fields that are even or odd under a half turn that
// takes row i to row shift - i. Their result then has the right part of the parity that the product has, and its part of
// the other parity means nothing. Map must not be given a keep.
func (p *Plan) Fold(shift int) {
	g := &p.grid
	n, position := g.n1, g.down.position
	// The rows are in the transform's order, in which a block's mirror images mostly share another block.
	images := make([]int, n)
	for i, at := range position {
		images[at] = int(position[((shift-i)%n+n)%n]) / g.size
	}
	taken := make([]bool, g.rowBlocks)
	p.rows = p.rows[:0]
	for block := range taken {
		lacking := func(image int) bool { return !taken[image] }
		if slices.ContainsFunc(images[block*g.size:min(n, (block+1)*g.size)], lacking) {
			taken[block], p.rows = true, append(p.rows, block)
		}
	}
	p.weights = make([]float64, n*g.size)
	for at, image := range images {
		weight := 2.0
		switch {
		case !taken[at/g.size]:
			weight = 0
		case taken[image]:
			weight = 1
		}
		for lane := range g.size {
			p.weights[at*g.size+lane] = weight
		}
	}
}
