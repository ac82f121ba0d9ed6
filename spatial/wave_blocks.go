package spatial

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/groups"
)

// A waveBlock holds the perturbations of a wave that have one Bloch vector. Their coordinates are, for each wave in turn,
// the real parts of all the fields and then the imaginary parts, scaled so that their squares add up to the mean square.
type waveBlock struct {
	*canvas
	fields, copies int
	// even leaves out the imaginary parts, as walls do on a line.
	even bool
	// work serves the products with the Jacobian, which are too small and too many to borrow one each.
	work func() sweep
}

func (c *waveCell) newBlock(on *canvas, copies int) *waveBlock {
	f := c.general.form
	return &waveBlock{on, f.fields, copies, c.whole.own.walls, sync.OnceValue(func() sweep { return on.newSweep(f) })}
}

// outerBlocks returns one block for each set of Bloch vectors that the wave's symmetries relate, the shortest first.
func (c *waveCell) outerBlocks() (blocks []*waveBlock) {
	d, l, own := c.whole.own.domain, c.class.instant.lattice, c.general.canvas
	// Across a roll there is no end of Bloch vectors. Those beyond this are damped as the shortest waves of the state are.
	furthest := max(d.blockReach, d.Reach/2)
	waves := slices.DeleteFunc(slices.Clone(d.waves), func(k Wave) bool { return d.length(k) > furthest })
	slices.SortFunc(waves, func(a, b Wave) int { return cmp.Or(cmp.Compare(d.length(a), d.length(b)), compareWaves(a, b)) })
	seen := map[Wave]bool{{}: true}
	for _, k := range waves {
		copies := 0
		for _, m := range c.class.operations {
			q, _ := l.bloch(k.under(m))
			if !seen[q] {
				seen[q], copies = true, copies+1
			}
		}
		if copies == 0 {
			continue
		}
		// The block shares the slopes on the state's grid, and so has the waves that fit on it.
		sheet, g, count := d.newSheet(l, k, d.Reach*(1+sameRadius)), grid{points: own.grid.points}, 0
		for i, b := range sheet.beams {
			if 2*abs(b.n[0]) >= g.points[0] || 2*abs(b.n[1]) >= g.points[1] {
				break
			}
			g.band, count = [2]int{max(g.band[0], abs(b.n[0])), max(g.band[1], abs(b.n[1]))}, (i+1)/sheet.beamsPerWave
		}
		if count > 0 {
			blocks = append(blocks, c.newBlock(newCanvas(sheet, count, g), copies))
		}
	}
	return blocks
}

// hasImaginary reports whether a wave has coordinates for its imaginary parts.
func (b *waveBlock) hasImaginary(wave int) bool { return !b.even && (wave > 0 || b.offset > 0) }

func (b *waveBlock) dim() int {
	switch {
	case b.even:
		return b.fields * b.count
	case b.offset == 0:
		return b.fields * (2*b.count - 1)
	}
	return b.fields * 2 * b.count
}

func (b *waveBlock) newSpectra() [][]complex128 {
	var store []complex128
	return carve(&store, b.fields, b.count)
}

// unpack sets the spectra of the fields from the coordinates, and pack is its inverse.
func (b *waveBlock) unpack(fields [][]complex128, x []float64) {
	const scale = 1 / math.Sqrt2
	n := b.fields
	for f, spectrum := range fields {
		at := f
		for i := range spectrum {
			if b.hasImaginary(i) {
				spectrum[i], at = complex(scale*x[at], scale*x[at+n]), at+2*n
			} else {
				spectrum[i], at = complex(scale*x[at], 0), at+n
			}
		}
		if b.offset == 0 {
			spectrum[0] = complex(x[f], 0)
		}
	}
}

func (b *waveBlock) pack(x []float64, fields [][]complex128) {
	n := b.fields
	for f, spectrum := range fields {
		at := f
		for i, z := range spectrum {
			x[at], at = math.Sqrt2*real(z), at+n
			if b.hasImaginary(i) {
				x[at], at = math.Sqrt2*imag(z), at+n
			}
		}
		if b.offset == 0 {
			x[f] = real(spectrum[0])
		}
	}
}

// mean returns the map that averages a state over some motions which keep the block.
func (b *waveBlock) mean(motions []motion) groups.Map {
	type image struct {
		from, to  int
		factor    complex128
		conjugate bool
	}
	var images []image
	for _, m := range motions {
		for i, k := range b.waves[:b.count] {
			k = k.under(m.Waves)
			images = append(images, image{i, b.number(k.upper(), b.lengths[i]), cmplx.Rect(1/float64(len(motions)), -2*math.Pi*k.turns(m.shift)), k.lower()})
		}
	}
	from, to := b.newSpectra(), b.newSpectra()
	return func(x []float64) []float64 {
		b.unpack(from, x)
		for f, spectrum := range to {
			clear(spectrum)
			for _, m := range images {
				z := m.factor * from[f][m.from]
				if m.conjugate {
					z = cmplx.Conj(z)
				}
				spectrum[m.to] += z
			}
		}
		y := make([]float64, len(x))
		b.pack(y, to)
		return y
	}
}

// waveSymbols are the multipliers of a cell at one value of the parameter.
type waveSymbols struct {
	param  float64
	params []float64
	laws   [][]float64
	// blocks gives those of each block on first use.
	blocks []func() blockSymbols
	// beside is the one that was in use before. A derivative in the parameter goes back and forth among three.
	beside *waveSymbols
}

type blockSymbols struct {
	table multipliers
	// matrices holds the whole symbol at each wave. Waves of one length share it.
	matrices [][]float64
}

func (c *waveCell) symbolsAt(param float64) *waveSymbols {
	const kept = 4
	for at, count := c.last, 1; at != nil; at, count = at.beside, count+1 {
		if at.param == param {
			return at
		}
		if count == kept {
			at.beside = nil
		}
	}
	e := c.general
	at := &waveSymbols{param: param, params: e.paramsAt(param), beside: c.last}
	at.laws = e.laws(at.params)
	for _, b := range c.blocks {
		at.blocks = append(at.blocks, sync.OnceValue(func() (s blockSymbols) {
			symbol, byLength := e.symbolAt(at.params), map[float64][]float64{}
			s.table = e.form.tabulate(b.canvas, func(length float64) []float64 {
				byLength[length] = slices.Clone(symbol(length))
				return byLength[length]
			})
			for _, length := range b.lengths[:b.count] {
				s.matrices = append(s.matrices, byLength[length])
			}
			return s
		}))
	}
	if c.last != nil && !e.form.symbolUses(e.free) {
		at.blocks = c.last.blocks
	}
	c.last = at
	return at
}

// sweepAt evaluates the equations. The sweep must be released.
func (c *waveCell) sweepAt(x []float64, at *waveSymbols) sweep {
	s := c.blocks[0].newSweep(c.general.form)
	c.blocks[0].unpack(s.fields(), x)
	s.evaluate(at.blocks[0]().table, at.params)
	return s
}

// A waveInstant is the linearisation at one state of a wave.
type waveInstant struct {
	cell *waveCell
	*waveSymbols
	// slopes are on the cell's grid, and means are their averages.
	slopes [][]float64
	means  []float64
}

func (c *waveCell) instant(x []float64, param float64) *waveInstant {
	at, f := c.symbolsAt(param), c.general.form
	s := c.sweepAt(x, at)
	defer s.release()
	now := &waveInstant{cell: c, waveSymbols: at, slopes: arraysOf(len(f.slopes), s.grid.size())}
	f.linearize(now.slopes, s.args, at.params)
	for _, slope := range now.slopes {
		now.means = append(now.means, floats.Sum(slope)/float64(len(slope)))
	}
	return now
}

// Jacobian returns that on the cell.
func (c *waveCell) Jacobian(x []float64, param float64) eigen.Operator {
	return waveJacobian{c.instant(x, param), 0}
}

// outer returns the Jacobian on the other Bloch vectors of the domain.
func (c *waveCell) outer(x []float64, param float64) []continuation.Block {
	if len(c.blocks) == 1 {
		return nil
	}
	now, blocks := c.instant(x, param), make([]continuation.Block, len(c.blocks)-1)
	for i, b := range c.blocks[1:] {
		blocks[i] = continuation.Block{Operator: waveJacobian{now, i + 1}, Copies: b.copies}
	}
	return blocks
}

// A waveJacobian is an instant's Jacobian on one block.
type waveJacobian struct {
	*waveInstant
	index int
}

func (j waveJacobian) Dim() int { return j.cell.blocks[j.index].dim() }

func (j waveJacobian) Apply(dst, x []float64) {
	b := j.cell.blocks[j.index]
	s := b.work()
	b.unpack(s.fields(), x)
	s.linear(j.blocks[j.index]().table, j.slopes)
	b.pack(dst, s.rates)
	for i := 0; j.index == 0 && i < len(j.laws); i++ {
		floats.AddScaled(dst[:b.fields], -heldRate*floats.Dot(j.laws[i], x[:b.fields]), j.laws[i])
	}
}

// MaxFrequency gives the greatest that the mesh must follow, as it was at onset.
func (j waveJacobian) MaxFrequency() float64 { return j.cell.onset.fastest }

// ApproximateResolvent is that of the uniform medium with the mean slopes, which acts wave by wave.
func (j waveJacobian) ApproximateResolvent(shift complex128) func(dst, b []complex128) {
	block, matrices := j.cell.blocks[j.index], j.blocks[j.index]().matrices
	n, linear := block.fields, j.cell.general.form.newLinearizer()
	inverses, medium := make([]complex128, len(matrices)*n*n), make([]float64, n*n)
	for i, symbol := range matrices {
		inverse := inverses[i*n*n:][:n*n]
		if i > 0 && block.lengths[i] == block.lengths[i-1] {
			copy(inverse, inverses[(i-1)*n*n:])
			continue
		}
		linear.matrix(medium, symbol, j.means)
		invertShifted(inverse, medium, n, shift)
	}
	return func(dst, b []complex128) {
		at := 0
		for i := range matrices {
			inverse := inverses[i*n*n:][:n*n]
			for part := 0; part == 0 || part == 1 && block.hasImaginary(i); part, at = part+1, at+n {
				for row := range n {
					var sum complex128
					for k, z := range b[at : at+n] {
						sum += inverse[row*n+k] * z
					}
					dst[at+row] = sum
				}
			}
		}
	}
}

// invertShifted stores (a - shift)⁻¹ in dst, by Gauss-Jordan elimination with partial pivoting.
func invertShifted(dst []complex128, a []float64, n int, shift complex128) {
	var few [8]int
	swaps := few[:0]
	for i, v := range a {
		dst[i] = complex(v, 0)
	}
	for i := range n {
		dst[i*n+i] -= shift
	}
	size := func(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if size(dst[i*n+k]) > size(dst[best*n+k]) {
				best = i
			}
		}
		pivot, other := dst[k*n:][:n], dst[best*n:][:n]
		inverse := 1 / other[k]
		other[k], swaps = 1, append(swaps, best)
		for l, z := range other {
			other[l] = pivot[l]
			pivot[l] = z * inverse
		}
		for i := range n {
			row := dst[i*n:][:n]
			if i == k {
				continue
			}
			factor := row[k]
			row[k] = 0
			for l, z := range pivot {
				row[l] -= factor * z
			}
		}
	}
	for k, best := range slices.Backward(swaps) {
		for i := range n {
			dst[i*n+k], dst[i*n+best] = dst[i*n+best], dst[i*n+k]
		}
	}
}
