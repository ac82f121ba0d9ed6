package spatial

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/graded"
)

// travellingParts is the number of parts into which the period of a travelling wave is divided. Only one is solved, so
// the wave is an equilibrium of the map that follows it for that time and shifts it back.
const travellingParts = 12

// SwitchToWaves returns the classes of waves at a Hopf point of a System's uniform states, for [continuation.Cycles]. Each
// is posed as a [waveCell]. Where the critical circle holds several stars of wavevectors, that with the smallest cell is taken.
func (p *Problem) SwitchToWaves(hopf continuation.Point) ([]continuation.WaveSeed, error) {
	d, posed := p.own.domain, p.own.posing
	switch {
	case posed == nil || posed.rateForm != nil || p.group.lattice.rank() > 0:
		return nil, fmt.Errorf("%w: waves are followed from uniform states only", errors.ErrUnsupported)
	case d.walls && !d.line:
		return nil, fmt.Errorf("%w: waves between walls are followed on a line only", errors.ErrUnsupported)
	}
	o := &waveOnset{posing: posed, omega: hopf.Special.Frequency}
	o.uniform, _ = p.Moments(hopf.X)
	if err := o.findMode(d, hopf.P); err != nil {
		return nil, err
	}
	var points []groups.Mat
	for _, operation := range d.Operations {
		if !operation.ofFields {
			points = append(points, operation.Waves.Inverse().Transpose())
		}
	}
	if o.k == (Wave{}) {
		return o.seeds(d, []waveClass{uniformClass(d)})
	}
	var classes []waveClass
	for _, w := range groups.PlaneWaves(points, o.k) {
		if !d.walls || w.Motion == groups.Standing {
			classes = append(classes, classOf(w))
		}
	}
	return o.seeds(d, classes)
}

// A waveOnset is a Hopf point of a uniform state.
type waveOnset struct {
	*posing
	uniform []float64
	// k is a critical wavevector, and mode the eigenvector of iω there.
	k     Wave
	mode  []complex128
	omega float64
	// fastest is the greatest frequency of any wave that lasts for about a period.
	fastest float64
}

// findMode looks among the domain's waves for the critical one.
func (o *waveOnset) findMode(d *domain, param float64) error {
	// A Hopf point is located far better than this fraction of its frequency.
	const located = 1e-5
	flat := o.system.newFlatSolver()
	flat.params[o.free] = param
	flat.rates(o.uniform)
	nearest, sheet := math.Inf(1), d.newSheet(wholeLattice, Wave{}, d.blockReach)
	for i, k := range sheet.waves {
		if d.line && k[1] != 0 {
			continue
		}
		if i > 0 && math.Abs(sheet.lengths[i]-d.length(o.k)) <= sameRadius*sheet.lengths[i] {
			if repeats(k) > repeats(o.k) {
				o.k = k
			}
			continue
		}
		if i > 0 && !d.line && sheet.lengths[i] == sheet.lengths[i-1] {
			continue
		}
		var vectors mat.CDense
		values, _ := graded.DenseEigen(flat.jacobian(sheet.lengths[i]*o.domain.Wavenumber), &vectors)
		for j, v := range values {
			if real(v) > -o.omega {
				o.fastest = max(o.fastest, imag(v))
			}
			distance := cmplx.Abs(v - complex(0, o.omega))
			if distance < nearest {
				nearest, o.k, o.mode = distance, k, make([]complex128, len(values))
				for field := range o.mode {
					o.mode[field] = vectors.At(field, j)
				}
			}
		}
	}
	if !(nearest < located*o.omega) {
		return fmt.Errorf("%w: no wave has the frequency of the Hopf point", continuation.ErrNoConvergence)
	}
	return nil
}

// repeats returns how often a wave repeats along both sides of the domain.
func repeats(k Wave) int { return lattice{}.with(Wave{k[0], 0}).with(Wave{k[1], 0}).a }

// A waveClass is a pattern in space and time at onset, with its symmetry.
type waveClass struct {
	name string
	// amplitudes holds those of the waves exp(i(k·x + ωt)).
	amplitudes map[Wave]complex128
	// instant fixes the pattern at all times, and rewind takes it back by one of so many parts of its period.
	instant subgroup
	rewind  motion
	parts   int
	travels bool
	// operations are the point operations of all its symmetries.
	operations []groups.Mat
}

func uniformClass(d *domain) waveClass {
	c := waveClass{name: "cycles", amplitudes: map[Wave]complex128{{}: 1}, rewind: motion{operation: d.Operations[0]}, parts: 1}
	c.instant = d.uniform().group.ofPlane()
	for _, m := range c.instant.motions {
		c.operations = append(c.operations, m.Waves)
	}
	return c
}

func classOf(w groups.PlaneWave) waveClass {
	c := waveClass{name: w.Name, amplitudes: map[Wave]complex128{}, parts: w.Parts, travels: w.Parts == 0}
	if c.travels {
		c.parts = travellingParts
	}
	for j, z := range w.Amplitudes {
		if !z.Zero {
			c.amplitudes[w.Wavevectors[j]], c.instant.lattice = z.Complex(), c.instant.lattice.with(w.Wavevectors[j])
		}
	}
	for part := range c.parts {
		for i, g := range w.Symmetries(groups.NewRat(-part, c.parts)) {
			m := motion{operation{Waves: g.M.Inverse().Transpose()}, g.T}
			c.operations = append(c.operations, m.Waves)
			if part == 0 {
				c.instant.motions = append(c.instant.motions, m)
			}
			if part == 1%c.parts && i == 0 {
				c.rewind = m
			}
		}
	}
	return c
}

func (o *waveOnset) seeds(d *domain, classes []waveClass) (seeds []continuation.WaveSeed, err error) {
	// These many harmonics hold a weakly nonlinear wave, on a grid on which its squares do not alias.
	const harmonics, oversampling = 6, 1.5
	r := o.resolution
	if o.domain.Grid == 0 {
		reach := max(harmonics*generic*d.length(o.k), r.BlockReach)
		r = Truncation{reach, r.BlockReach, oversampling}
	}
	if err := o.at(o.domain, r).affordable(); err != nil {
		return nil, err
	}
	for _, class := range classes {
		seeds = append(seeds, o.newCell(class, r).seed())
	}
	return seeds, nil
}

// A waveCell is a System on the smallest cell that holds one class of waves. Its unknowns are the Fourier coefficients of
// the fields, the longest waves first, so that a finer truncation only adds to them.
type waveCell struct {
	onset *waveOnset
	class waveClass
	// whole has the same equations and truncation, in the coordinates of any [Problem].
	whole   *Problem
	general *systemEquations
	// blocks holds the cell's own waves, and then the other Bloch vectors of the domain.
	blocks []*waveBlock
	// last is the latest value of the parameter, with what depends on it alone.
	last *waveSymbols
}

func (o *waveOnset) newCell(class waveClass, r Truncation) *waveCell {
	flat := o.at(o.domain, r).flat()
	identity := []motion{{operation: flat.own.Operations[0]}}
	c := &waveCell{onset: o, class: class, whole: flat.within(subgroup{class.instant.lattice, identity})}
	c.general, _ = c.whole.equations.(*systemEquations)
	c.blocks = append([]*waveBlock{c.newBlock(c.general.canvas, 1)}, c.outerBlocks()...)
	return c
}

func (c *waveCell) seed() continuation.WaveSeed {
	own, o := c.blocks[0], c.onset
	seed := continuation.WaveSeed{Name: c.class.name, Isotropy: c.label(), Problem: c, Parts: c.class.parts, Blocks: c.outer}
	at := func(phase complex128) []float64 {
		x, fields := make([]float64, own.dim()), own.newSpectra()
		for i, k := range own.waves[:own.count] {
			for field, e := range o.mode {
				fields[field][i] = c.class.amplitudes[k]*e*phase + cmplx.Conj(c.class.amplitudes[k.neg()]*e*phase)
			}
		}
		own.pack(x, fields)
		return x
	}
	earlier := at(-1i)
	for i, x := range at(1) {
		seed.Mode = append(seed.Mode, complex(x, earlier[i]))
	}
	seed.X = slices.Concat(o.uniform, make([]float64, own.dim()-len(o.uniform)))
	seed.Rewind = own.mean([]motion{c.class.rewind})
	seed.Project = own.mean(c.class.instant.motions)
	if o.domain.Grid == 0 {
		seed.Finer = c.finer
	}
	return seed
}

func (c *waveCell) label() string {
	label := c.whole.own.label(c.class.instant)
	switch {
	case c.class.travels:
		return label + "; every shift in time"
	case c.class.parts > 1:
		return fmt.Sprintf("%s; shifts of T/%d", label, c.class.parts)
	}
	return label
}

// finer returns the seed on the truncation that some states need, or nil if this one will do.
func (c *waveCell) finer(states []continuation.State) (*continuation.WaveSeed, error) {
	posed := c.general.posing
	var err error
	for _, at := range states {
		_, at.X = c.State(at.X)
		need := posed.require(at, c.general.needs(at, 0))
		if need != nil {
			err = need
		}
	}
	next := posed.next()
	if next == posed.resolution {
		return nil, err
	}
	seed := c.onset.newCell(c.class, next).seed()
	return &seed, nil
}

// State returns one instant of a wave as a state of a problem, which can sample, measure and save it.
func (c *waveCell) State(x []float64) (*Problem, []float64) {
	own, state := c.blocks[0], make([]float64, c.whole.Dim())
	fields := own.newSpectra()
	own.unpack(fields, x)
	c.general.modes.project(state, fields, c.whole.scale())
	return c.whole, state
}

// Moments returns the mean of each field at one instant, and its root mean square about that.
func (c *waveCell) Moments(x []float64) (means, deviations []float64) {
	n := c.general.form.fields
	deviations = make([]float64, n)
	for i, v := range x[n:] {
		deviations[i%n] += v * v
	}
	for i, square := range deviations {
		deviations[i] = math.Sqrt(square)
	}
	return slices.Clone(x[:n]), deviations
}

// Speed returns that of a travelling wave with the given period, and NaN for any other.
func (c *waveCell) Speed(period float64) float64 {
	if !c.class.travels {
		return math.NaN()
	}
	// Each wavevector's product with the velocity is the frequency, so their mean lies along it.
	var sum Wave
	for k := range c.class.amplitudes {
		sum = sum.plus(1, k)
	}
	return 2 * math.Pi / period * float64(len(c.class.amplitudes)) / (c.whole.own.length(sum) * c.onset.domain.Wavenumber)
}

// Dim returns the number of unknowns.
func (c *waveCell) Dim() int { return c.blocks[0].dim() }

// Eval sets dst = du/dt. A conserved mean relaxes to its value in the uniform state that was posed.
func (c *waveCell) Eval(dst, x []float64, param float64) {
	at := c.symbolsAt(param)
	s := c.sweepAt(x, at)
	defer s.release()
	c.blocks[0].pack(dst, s.rates)
	for _, law := range at.laws {
		floats.AddScaled(dst[:len(law)], -heldRate*(floats.Dot(law, x[:len(law)])-floats.Dot(law, c.general.uniform)), law)
	}
}

// Hold returns the problem, which holds its conserved means already.
func (c *waveCell) Hold(continuation.State) (continuation.Problem, error) { return c, nil }

// HeldRates returns the rate at which each conserved mean relaxes.
func (c *waveCell) HeldRates() []float64 {
	return slices.Repeat([]float64{heldRate}, len(c.general.conserved))
}

// OrbitTangents returns the translations of a state.
func (c *waveCell) OrbitTangents(x []float64) (tangents [][]float64) {
	own := c.blocks[0]
	for axis := 0; axis < 2 && !own.even; axis++ {
		fields, tangent := own.newSpectra(), make([]float64, len(x))
		own.unpack(fields, x)
		for _, spectrum := range fields {
			for i := range spectrum {
				spectrum[i] *= complex(0, float64(own.waves[i][axis]))
			}
		}
		own.pack(tangent, fields)
		tangents = append(tangents, tangent)
	}
	return tangents
}
