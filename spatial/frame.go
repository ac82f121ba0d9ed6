package spatial

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/bifurc/bifurc/internal/numeric/graded"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A frame gives a bundle the coordinates of the medium's eigenvectors, scaled so that the varying slopes act on each as
// strongly as it acts on them. The Jacobian is then close to a normal matrix whatever the units of the fields, and for
// one field with one slope it is symmetric.
type frame struct {
	// from takes modal coordinates to the bundle's, to is its inverse, and mean is the medium in modal coordinates.
	from, to, mean square
	// centres are the medium's eigenvalues, the rightmost first. A conjugate pair has the block [a b; -b a] in mean.
	centres []complex128
	// radii estimate how far the varying slopes move each. Where the medium is not nested, no eigenvalue of the Jacobian
	// is further right than the greatest of the bounds over all frames: they are Gershgorin's for its symmetric part.
	radii, bounds []float64
	// nested is set if a varying slope reaches the argument of another.
	nested bool
	// sign is that of K·A if the frame makes the Jacobian symmetric, 0 if both vanish, and otherwise NaN.
	sign float64
	// weight is then the root of |K·A|, with the sign of A.
	weight float64
}

type frameKey struct {
	length float64
	shape  *shape
}

// A square is a small matrix, by rows.
type square []float64

var lapack64 gonum.Implementation

func (a square) order() int { return int(math.Sqrt(float64(len(a)))) }

func unitSquare(n int) square {
	a := make(square, n*n)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

// A slab hands out small zeroed arrays, of which a frame needs dozens.
type slab []float64

func (s *slab) take(n int) []float64 {
	const arrays = 24
	if len(*s) < n {
		*s = make([]float64, arrays*n)
	}
	taken := (*s)[:n:n]
	*s = (*s)[n:]
	return taken
}

func (s *slab) times(a, b square) square {
	n, c := a.order(), s.take(len(a))
	for i := range n {
		row := c[i*n:][:n]
		for k, factor := range a[i*n:][:n] {
			for j, v := range b[k*n:][:n] {
				row[j] += factor * v
			}
		}
	}
	return c
}

func (s *slab) transposed(a square) square {
	n, t := a.order(), s.take(len(a))
	for i := range t {
		t[i] = a[i%n*n+i/n]
	}
	return t
}

func (s *slab) outer(v []float64) []float64 {
	product := s.take(len(v) * len(v))
	for i := range product {
		product[i] = v[i/len(v)] * v[i%len(v)]
	}
	return product
}

// inverse reports false if the matrix is singular to the given condition number, once its rows have like sizes.
func (a square) inverse(condition float64) (square, bool) {
	n := a.order()
	scaled, sizes := slices.Clone(a), make([]float64, n)
	for i := range sizes {
		sizes[i] = floats.Norm(a[i*n:][:n], 1)
		floats.Scale(1/sizes[i], scaled[i*n:][:n])
	}
	pivots, result := make([]int, n), scaled
	regular := finite(scaled...) && lapack64.Dgetrf(n, n, result, n, pivots) && lapack64.Dgetri(n, result, n, pivots, make([]float64, n), n)
	if !regular || floats.Norm(result, math.Inf(1)) > condition {
		return nil, false
	}
	for i := range result {
		result[i] /= sizes[i%n]
	}
	return result, true
}

// Eigenvectors that are nearer to dependent than this make worse coordinates than the fields do.
const worstCondition = 1e3

// eigenvectors returns the eigenvalues, the rightmost first, and a real basis of eigenvectors as columns, with its
// inverse. A matrix that is nearly defective keeps its own coordinates, and gets the real parts of its eigenvalues.
func (a square) eigenvectors() (sorted []complex128, from, to square) {
	n := a.order()
	if n == 1 {
		return []complex128{complex(a[0], 0)}, unitSquare(1), unitSquare(1)
	}
	re, im, vectors, work := make([]float64, n), make([]float64, n), make([]float64, n*n), make([]float64, 4*n)
	shift, ok := graded.Shifted(a, n, func(b []float64) bool {
		return lapack64.Dgeev(lapack.LeftEVNone, lapack.RightEVCompute, n, b, n, re, im, nil, 1, vectors, n, work, len(work)) == 0
	})
	if !ok {
		return slices.Repeat([]complex128{complex(math.NaN(), 0)}, n), unitSquare(n), unitSquare(n)
	}
	order := lists.Indices(n)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(re[j], re[i]) })
	from = make(square, n*n)
	for column, i := range order {
		sorted = append(sorted, complex(re[i]+shift, im[i]))
		for row := range n {
			from[row*n+column] = vectors[row*n+i]
		}
	}
	to, ok = from.inverse(worstCondition)
	if !ok {
		for i, v := range sorted {
			sorted[i] = complex(real(v), 0)
		}
		return sorted, unitSquare(n), unitSquare(n)
	}
	return sorted, from, to
}

// couplings returns the quadratic forms, in the given coordinates, of how strongly a slope's term drives a bundle and
// how strongly the bundle drives the slope's argument.
func (f *form) couplings(room *slab, symbol []float64, slope int, s *shape, from, to square) (driven, drives square) {
	columns, pair, term := f.columns(), f.slopes[slope], room.take(f.fields)
	for i := range term {
		term[i] = symbol[(f.args+i)*columns+f.fields+pair[0]]
	}
	driven, drives = s.restrict(room, room.outer(term)), s.restrict(room, room.outer(symbol[pair[1]*columns:][:f.fields]))
	return room.times(room.times(to, driven), room.transposed(to)), room.times(room.times(room.transposed(from), drives), from)
}

// balance returns t with driven·t = drives/t for two squared sizes, or 1 if either vanishes.
func balance(driven, drives float64) float64 {
	t := math.Sqrt(drives) / math.Sqrt(driven)
	if !(t > 0 && finite(t)) {
		return 1
	}
	return t
}

// criticalRatios balances each slope on the leading mode at the domain's own wavenumber.
func (m *medium) criticalRatios() []float64 {
	symbol, ratios := m.closed(1), make([]float64, len(m.form.slopes))
	_, from, to := square(m.form.medium(symbol)).eigenvectors()
	for s := range ratios {
		driven, drives := m.form.couplings(new(slab), symbol, s, m.plain, from, to)
		ratios[s] = balance(driven[0], drives[0])
	}
	return ratios
}

func (m *medium) frame(b bundle) *frame {
	key := frameKey{b.length, b.shape}
	m.lock.Lock()
	f := m.frames[key]
	m.lock.Unlock()
	if f == nil {
		f = m.newFrame(b)
		m.lock.Lock()
		m.frames[key] = f
		m.lock.Unlock()
	}
	return f
}

// newFrame rests on |⟨y, K·D·A·x⟩| ≤ max|D|·(t·|Kᵀy|² + |A·x|²/t)/2, which holds for any ratio t that all waves share.
func (m *medium) newFrame(b bundle) *frame {
	form, symbol, n := m.form, m.closed(b.length), b.shape.size
	room := new(slab)
	jacobian := square(b.shape.restrict(room, form.medium(symbol)))
	f := &frame{sign: math.NaN(), radii: room.take(n), bounds: room.take(n)}
	f.centres, f.from, f.to = jacobian.eigenvectors()
	// The couplings of all slopes are added up twice: by their typical sizes, and by their greatest.
	driven, drives, worstDriven, worstDrives := room.take(n*n), room.take(n*n), room.take(n*n), room.take(n*n)
	for s, ratio := range m.ratios {
		a, b := form.couplings(room, symbol, s, b.shape, f.from, f.to)
		for i := range a {
			driven[i], worstDriven[i] = driven[i]+m.spreads[s]*ratio/2*a[i], worstDriven[i]+m.extremes[s]*ratio/2*a[i]
			drives[i], worstDrives[i] = drives[i]+m.spreads[s]/ratio/2*b[i], worstDrives[i]+m.extremes[s]/ratio/2*b[i]
		}
	}
	scales := room.take(n)
	f.rescale(scales, driven, drives)
	f.mean = room.times(room.times(f.to, jacobian), f.from)
	for i, scale := range scales {
		f.radii[i] = driven[i*n+i]/(scale*scale) + drives[i*n+i]*scale*scale
		for j, other := range scales {
			entry := (f.mean[i*n+j]+f.mean[j*n+i])/2 + gridMargin*(worstDriven[i*n+j]/(scale*other)+worstDrives[i*n+j]*scale*other)
			if j != i {
				entry = math.Abs(entry)
			}
			f.bounds[i] += entry
		}
	}
	for _, pair := range form.slopes {
		f.nested = f.nested || slices.ContainsFunc(form.slopes, func(other [2]int) bool {
			return symbol[pair[1]*form.columns()+form.fields+other[0]] != 0
		})
	}
	if form.fields == 1 && len(form.slopes) == 1 {
		k, a := form.rateRows(symbol)[1+form.slopes[0][0]], symbol[form.slopes[0][1]*form.columns()]
		f.sign, f.weight = symmetricSign(k, a), math.Copysign(math.Sqrt(math.Abs(k*a)), a)
	}
	return f
}

// gridMargin allows for the greatest value of a slope lying between the points of the grid.
const gridMargin = 1.1

func symmetricSign(k, a float64) float64 {
	switch {
	case k == 0 && a == 0:
		return 0
	case k*k == 0 || a*a == 0:
		return math.NaN()
	}
	return math.Copysign(1, k) * math.Copysign(1, a)
}

// rescale balances each coordinate, and sets the factors. Those of one bundle keep like sizes, or rounding in one would swamp another, and
// those of conjugate pairs get the same.
func (f *frame) rescale(scales []float64, driven, drives square) {
	const unlike = 100
	n := driven.order()
	var allDriven, allDrives float64
	for i := range n {
		allDriven, allDrives = allDriven+driven[i*n+i], allDrives+drives[i*n+i]
	}
	common := 1 / math.Sqrt(balance(allDriven, allDrives))
	for i := range n {
		scale := min(max(1/math.Sqrt(balance(driven[i*n+i], drives[i*n+i])), common/unlike), common*unlike)
		if imag(f.centres[i]) != 0 {
			scale = common
		}
		for k := range n {
			f.from[k*n+i] *= scale
			f.to[i*n+k] /= scale
		}
		scales[i] = scale
	}
}

// modalFrames are the frames of the first bundles of a basis. Modal coordinates go bundle by bundle.
type modalFrames struct {
	bundles []bundle
	frames  []*frame
	centres []complex128
	radii   []float64
}

// modalFrames returns the frames of so many modes. If they only have to be rough, short waves of nearly one length share theirs.
func (m *medium) modalFrames(bundles []bundle, modes int, rough bool) *modalFrames {
	const short, nearly = 3, 1.05
	var last float64
	all := &modalFrames{bundles, make([]*frame, 0, modes), make([]complex128, 0, modes), make([]float64, 0, modes)}
	for _, bundle := range bundles {
		if len(all.radii) == modes {
			break
		}
		if rough && last > short && bundle.length < nearly*last {
			bundle.length = last
		}
		last = bundle.length
		f := m.frame(bundle)
		all.frames, all.centres, all.radii = append(all.frames, f), append(all.centres, f.centres...), append(all.radii, f.radii...)
	}
	// A uniform state has no radii, and at its bifurcation a centre vanishes too.
	const leastRadius = 1e-9
	floats.AddConst(leastRadius, all.radii)
	return all
}

func (m *modalFrames) toModal(v, x []float64) {
	for b, f := range m.frames {
		modes := m.bundles[b].modes
		for i := range modes {
			v[i] = 0
			for j, mode := range modes {
				v[i] += f.to[i*len(modes)+j] * x[mode]
			}
		}
		v = v[len(modes):]
	}
}

func (m *modalFrames) fromModal(x, v []float64) {
	for b, f := range m.frames {
		modes := m.bundles[b].modes
		for i, mode := range modes {
			x[mode] = 0
			for j := range modes {
				x[mode] += f.from[i*len(modes)+j] * v[j]
			}
		}
		v = v[len(modes):]
	}
}

// addMean adds the medium times v to dst.
func (m *modalFrames) addMean(dst, v []float64) {
	for _, f := range m.frames {
		n := len(f.radii)
		for i := range n {
			for j, entry := range f.mean[i*n:][:n] {
				dst[i] += entry * v[j]
			}
		}
		dst, v = dst[n:], v[n:]
	}
}

// Solve overwrites re + i·im with roughly (J - shift)⁻¹ times it. The medium stands for J, and no eigenvalue of it counts as
// nearer to the shift than its radius, nor as further right. For a real shift im may be nil.
func (m *modalFrames) Solve(re, im []float64, shift complex128) {
	inverse := func(i int) complex128 {
		d := m.centres[i] - shift
		return 1 / complex(-math.Abs(real(d))-m.radii[i], imag(d))
	}
	get := func(i int) complex128 {
		if im == nil {
			return complex(re[i], 0)
		}
		return complex(re[i], im[i])
	}
	set := func(i int, z complex128) {
		re[i] = real(z)
		if im != nil {
			im[i] = imag(z)
		}
	}
	for i := 0; i < len(re); i++ {
		switch {
		case imag(m.centres[i]) != 0:
			// The eigenvectors of a pair are (1, i) and (1, -i).
			up, down := inverse(i)*(get(i)-1i*get(i+1))/2, inverse(i+1)*(get(i)+1i*get(i+1))/2
			set(i, up+down)
			i++
			set(i, 1i*(up-down))
		case im == nil:
			re[i] /= -math.Abs(real(m.centres[i]-shift)) - m.radii[i]
		default:
			set(i, inverse(i)*get(i))
		}
	}
}
