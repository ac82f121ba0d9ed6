package spatial

import (
	"math"

	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// A grid is the shape of a transform on a cell: its points, and the band of coefficients that it keeps.
type grid struct{ points, band [2]int }

func (g grid) holds(n Wave) bool { return abs(n[0]) <= g.band[0] && abs(n[1]) <= g.band[1] }

// newGrid returns a grid that holds the wavevectors up to the radius, and on which two of them alias each other only
// if they are at least the period apart.
func (d *domain) newGrid(c cell, radius, period float64) grid {
	g := grid{band: c.band(radius)}
	for j, band := range g.band {
		if d.FullGrid > 0 {
			g.points[j], g.band[j] = d.FullGrid, min(band, (d.FullGrid-1)/2)
		} else {
			g.points[j] = fastSize(max(2*band+1, int(math.Ceil(period/c.spacing[j]))))
		}
	}
	return g
}

// fastSize rounds up to 4, 5 or 6 times a power of two. Few sizes mean few plans.
func fastSize(n int) int {
	if n <= 1 {
		return 1
	}
	for power := 1; ; power *= 2 {
		for _, factor := range []int{4, 5, 6} {
			if size := factor * power; size >= n && size%4 == 0 {
				return size
			}
		}
	}
}

func (d *domain) newPlan(g grid) *fft.Plan {
	threads := 1
	if d.FullGrid > 0 {
		threads = max(1, d.Threads)
	}
	return fft.NewPlan(g.points[0], g.points[1], g.band[0], g.band[1], threads)
}

// A tap links a mode to the real or the imaginary part of one coefficient of a plan's spectrum.
type tap struct {
	place, mode int32
	weight      float64
}

// A transform takes the coordinates in a basis to and from the spectra, one for each component, of a plan.
type transform struct {
	plan *fft.Plan
	// The taps are in the order of their places, so that the spectra are read and written from end to end.
	taps []tap
	// mirrors lists, for the column that holds both k and -k, the places of their real and imaginary parts.
	mirrors [][4]int32
	in, out []float64
	// values is room for a field on the grid, once needed.
	values []float64
	// folded is set if the plan takes half of the cell, and harmonics holds the places of a slope's, once needed.
	folded    bool
	harmonics []int32
}

func (d *domain) newTransform(b basis, c cell, g grid) *transform {
	t := &transform{plan: d.newPlan(g)}
	size := t.plan.Len()
	t.in, t.out = make([]float64, d.Components*size), make([]float64, d.Components*size)
	var taps []tap
	for i, m := range b {
		for _, e := range m.entries {
			n, z := c.coordinates(d.wave(e.site)), e.value/math.Sqrt2
			switch {
			case n == Wave{}:
				// Half of it, since scatter adds the conjugate.
				z = e.value / 2
			case n.lower():
				n, z = n.neg(), complex(real(z), -imag(z))
			}
			re, im := t.plan.Index(n[0], n[1])
			base := e.site % d.Components * size
			for _, p := range []tap{{int32(base + re), int32(i), real(z)}, {int32(base + im), int32(i), imag(z)}} {
				// With a centre of symmetry, one of the two is rounding error.
				if math.Abs(p.weight) > 1e-15 {
					taps = append(taps, p)
				}
			}
		}
	}
	t.taps = byPlace(taps, len(t.in))
	for base := 0; base < len(t.in); base += size {
		for n := 0; n <= g.band[0]; n++ {
			re, im := t.plan.Index(n, 0)
			negRe, negIm := t.plan.Index(-n, 0)
			t.mirrors = append(t.mirrors, [4]int32{int32(base + re), int32(base + im), int32(base + negRe), int32(base + negIm)})
		}
	}
	return t
}

// byPlace sorts taps by counting.
func byPlace(taps []tap, places int) []tap {
	starts := make([]int32, places+1)
	for _, p := range taps {
		starts[p.place+1]++
	}
	for i := range places {
		starts[i+1] += starts[i]
	}
	sorted := make([]tap, len(taps))
	for _, p := range taps {
		sorted[starts[p.place]] = p
		starts[p.place]++
	}
	return sorted
}

// scatter sets t.in to the spectra of the field with coordinates x.
func (t *transform) scatter(x []float64) {
	in := t.in
	clear(in)
	for _, p := range t.taps {
		in[p.place] += x[p.mode] * p.weight
	}
	for _, m := range t.mirrors {
		in[m[2]] += in[m[0]]
		in[m[3]] -= in[m[1]]
	}
}

// gather sets x to the coordinates of the field with the spectra t.out.
func (t *transform) gather(x []float64) {
	out := t.out
	clear(x)
	for _, p := range t.taps {
		x[p.mode] += p.weight * out[p.place]
	}
	simd.Scale(x, 2, x)
}

// component returns the parts of t.out and t.in that belong to a component.
func (t *transform) component(c int) (out, in []float64) {
	size := t.plan.Len()
	return t.out[c*size : (c+1)*size], t.in[c*size : (c+1)*size]
}

// A workshop keeps the transforms of one basis, for one goroutine at a time.
type workshop struct {
	*domain
	basis      basis
	cell       cell
	transforms map[grid]*transform
	// sampler puts slopes on the grid sampled.
	sampler *fft.Plan
	sampled grid
	// spectrum is the sampler's input, and samples holds the places there of a slope's harmonics.
	spectrum []float64
	samples  []sample
	// turn, if not nil, is a half turn of the states, which products may use.
	turn *motion
	// stencils are those of all the modes and of the head, once needed.
	stencils [2]*stencil
}

func (d *domain) newWorkshop(b basis, l lattice) *workshop {
	if d.FullGrid > 0 {
		l = wholeLattice
	}
	return &workshop{domain: d, basis: b, cell: d.newCell(l)}
}

func (w *workshop) transform(g grid) *transform {
	if w.transforms[g] == nil {
		// A branch moves through the sizes one way, so the old ones are not kept for long.
		if len(w.transforms) == 0 || len(w.transforms) >= 6 {
			w.transforms = map[grid]*transform{}
		}
		w.transforms[g] = w.newTransform(w.basis, w.cell, g)
		w.fold(w.transforms[g], g)
	}
	return w.transforms[g]
}
