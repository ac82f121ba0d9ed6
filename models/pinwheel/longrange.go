package pinwheel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/fft"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// longRange is J_LR, expanded in harmonics of Θ(x) and Θ(y):
//
//	J_LR s = Σ_n Re[ exp(inΘ) · Σ_g K_(n,g) * (c_g · exp(-igΘ) · s) ].
//
// Each term is equivariant by itself. The inner sum is taken in Fourier space, so the cost is two real transforms
// for each g and two for each n. The tables are read-only, and shared between workspaces.
type longRange struct {
	grid, cell int
	// inputs and outputs hold the factors of y and of x on one cell.
	inputs  [][]complex128
	outputs []output
	// slots lists where a spectrum keeps the real and imaginary parts of each wavevector.
	slots [][2]int32
}

type output struct {
	factor []complex128
	links  []link
}

// A link convolves one complex input, or its conjugate, with one kernel, or its conjugate.
type link struct {
	input                 int
	inputSign, kernelSign float64
	kernel                halfKernel
}

// A halfKernel is the even or the odd part of a complex kernel. The transforms of its real and imaginary parts are
// real if it is even and imaginary if it is odd; they are held as one complex number for each slot.
type halfKernel struct {
	multiplier []complex128
	odd        bool
}

// newLongRange expands the kernel on a periodic grid of cells × cells periods, each of cell × cell points.
// The map includes theta0.
func newLongRange(p Params, m *Map, cells, cell int, plan *fft.Plan) *longRange {
	l := &longRange{grid: cells * cell, cell: cell}
	l.slots = spectrumSlots(plan, l.grid)
	directions := make([]complex128, cell*cell)
	for i := range directions {
		directions[i] = m.Direction(2*math.Pi*float64(i/cell)/float64(cell), 2*math.Pi*float64(i%cell)/float64(cell))
	}
	// Kernel (7) turns its axis to Θ(x) and has G(Θ(x) - Θ(y)). Kernel (6) turns it to -Θ(x) and has G(Θ(x - y)).
	coupling, turn, patches := p.couplingHarmonics(), -2, []float64(nil)
	if p.Scheme == "bressloff" {
		patches = lists.Map(directions, func(d complex128) float64 { return evaluateCoupling(coupling, d) })
		coupling, turn = []complex128{1}, 2
	}
	kernels := l.transformKernels(newAnnulus(p, cell), patches, plan)

	links := make([][]link, len(coupling)+2*len(kernels))
	for g, c := range coupling {
		if c == 0 {
			continue
		}
		l.inputs = append(l.inputs, harmonic(directions, -g, c))
		for _, signed := range slices.Compact([]int{g, -g}) {
			for h := 1 - len(kernels); h < len(kernels); h++ {
				if n := signed + turn*h; n >= 0 {
					for _, k := range kernels[max(h, -h)] {
						links[n] = append(links[n], link{len(l.inputs) - 1, sign(signed), sign(h), k})
					}
				}
			}
		}
	}
	for n, terms := range links {
		if len(terms) > 0 {
			// The terms with -n are the conjugates of those with n.
			l.outputs = append(l.outputs, output{harmonic(directions, n, complex(*p.Strength*float64(1+min(n, 1)), 0)), terms})
		}
	}
	return l
}

func sign(n int) float64 { return math.Copysign(1, float64(n)) }

// harmonic returns c·exp(inΘ). At a pinwheel that is zero unless n = 0: the mean over all orientations.
func harmonic(directions []complex128, n int, c complex128) []complex128 {
	h := make([]complex128, len(directions))
	for i, d := range directions {
		if n < 0 {
			d = cmplx.Conj(d)
		}
		h[i] = c
		for range max(n, -n) {
			h[i] *= d
		}
	}
	return h
}

func spectrumSlots(plan *fft.Plan, n int) [][2]int32 {
	slots := make([][2]int32, 0, n*(n/2+1))
	for k1 := -(n - 1) / 2; k1 <= n/2; k1++ {
		for k2 := 0; k2 <= n/2; k2++ {
			re, im := plan.Index(k1, k2)
			slots = append(slots, [2]int32{int32(re), int32(im)})
		}
	}
	slices.SortFunc(slots, func(a, b [2]int32) int { return int(a[0] - b[0]) })
	return slots
}

// transformKernels returns the parts of κ_m(|u|)·exp(2imα(u))·patches(u) for m ≥ 0, wrapped round the grid.
// patches is periodic, or nil for 1.
func (l *longRange) transformKernels(a annulus, patches []float64, plan *fft.Plan) [][]halfKernel {
	wrap := func(o [2]int32, n int) int { return (int(o[0])%n+n)%n*n + (int(o[1])%n+n)%n }
	axes, powers, places := make([]complex128, len(a.offsets)), make([]complex128, len(a.offsets)), make([]int32, len(a.offsets))
	for i, o := range a.offsets {
		axes[i], powers[i], places[i] = a.axis(o), complex(float64(l.grid*l.grid), 0), int32(wrap(o, l.grid))
		if patches != nil {
			powers[i] *= complex(patches[wrap(o, l.cell)], 0)
		}
	}
	re, im := make([]float64, l.grid*l.grid), make([]float64, l.grid*l.grid)
	reSpectrum, imSpectrum := make([]float64, plan.Len()), make([]float64, plan.Len())
	kernels := make([][]halfKernel, a.harmonics)
	for m := range kernels {
		clear(re)
		clear(im)
		for i, o := range a.offsets {
			kappa := a.kappa[a.norm(o)][m]
			re[places[i]] += kappa * real(powers[i])
			im[places[i]] += kappa * imag(powers[i])
			powers[i] *= axes[i]
		}
		plan.Forward(reSpectrum, re)
		plan.Forward(imSpectrum, im)
		for part := range 2 {
			// The multipliers are at most 1; a part that is absent comes out as rounding error.
			if !slices.ContainsFunc(l.slots, func(s [2]int32) bool {
				return math.Abs(reSpectrum[s[part]])+math.Abs(imSpectrum[s[part]]) > 1e-14
			}) {
				continue
			}
			k := halfKernel{make([]complex128, len(l.slots)), part == 1}
			for i, s := range l.slots {
				k.multiplier[i] = complex(reSpectrum[s[part]], imSpectrum[s[part]])
			}
			kernels[m] = append(kernels[m], k)
		}
	}
	return kernels
}

// A workspace applies a longRange on one goroutine at a time.
type workspace struct {
	*longRange

	plan *fft.Plan
	// A complex field is two real ones, and so is its spectrum.
	field, sum [2][]float64
	spectra    [][2][]float64
}

func (l *longRange) workspace(plan *fft.Plan) *workspace {
	pair := func(n int) [2][]float64 { return [2][]float64{make([]float64, n), make([]float64, n)} }
	w := &workspace{longRange: l, plan: plan, field: pair(l.grid * l.grid), sum: pair(plan.Len())}
	for range l.inputs {
		w.spectra = append(w.spectra, pair(plan.Len()))
	}
	return w
}

// eachRun calls f for each row of each cell, with its offset in the grid and the matching row of a periodic factor.
func (l *longRange) eachRun(factor []complex128, f func(offset int, factor []complex128)) {
	for i := range l.grid {
		row := factor[i%l.cell*l.cell:][:l.cell]
		for j := 0; j < l.grid; j += l.cell {
			f(i*l.grid+j, row)
		}
	}
}

// add adds weight·J_LR s to dst.
func (w *workspace) add(dst []float64, weight float64, s []float64) {
	for g, input := range w.inputs {
		w.eachRun(input, func(offset int, factor []complex128) {
			s, re, im := s[offset:][:len(factor)], w.field[0][offset:][:len(factor)], w.field[1][offset:][:len(factor)]
			for i, c := range factor {
				re[i], im[i] = real(c)*s[i], imag(c)*s[i]
			}
		})
		w.plan.Forward(w.spectra[g][0], w.field[0])
		w.plan.Forward(w.spectra[g][1], w.field[1])
	}
	for _, out := range w.outputs {
		clear(w.sum[0])
		clear(w.sum[1])
		for _, k := range out.links {
			w.convolve(k)
		}
		w.plan.Inverse(w.field[0], w.sum[0])
		w.plan.Inverse(w.field[1], w.sum[1])
		w.eachRun(out.factor, func(offset int, factor []complex128) {
			dst, re, im := dst[offset:][:len(factor)], w.field[0][offset:][:len(factor)], w.field[1][offset:][:len(factor)]
			for i, c := range factor {
				dst[i] += weight * (real(c)*re[i] - imag(c)*im[i])
			}
		})
	}
}

// convolve adds (C + iS)(a + ib) to the sum p + iq, where each letter is the spectrum of a real field.
func (w *workspace) convolve(k link) {
	p := w.sum[0]
	q, a, b := w.sum[1][:len(p)], w.spectra[k.input][0][:len(p)], w.spectra[k.input][1][:len(p)]
	multiplier := k.kernel.multiplier[:len(w.slots)]
	for i, slot := range w.slots {
		re, im := slot[0], slot[1]
		c, s := real(multiplier[i]), k.kernelSign*imag(multiplier[i])
		aRe, aIm, bRe, bIm := a[re], a[im], k.inputSign*b[re], k.inputSign*b[im]
		if k.kernel.odd {
			aRe, aIm, bRe, bIm = -aIm, aRe, -bIm, bRe
		}
		p[re] += c*aRe - s*bRe
		p[im] += c*aIm - s*bIm
		q[re] += s*aRe + c*bRe
		q[im] += s*aIm + c*bIm
	}
}
