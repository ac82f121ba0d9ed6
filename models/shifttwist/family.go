package shifttwist

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/spatial"
)

// Options say how a [Family] computes.
type Options struct {
	// FullGrid takes every product on the whole domain, and leaves the Jacobian in one piece.
	FullGrid bool
	// NonAxial has a diagram follow the branches that no axial subgroup guarantees, besides counting them.
	NonAxial bool
	// Threads is the number that one product on the whole domain may use.
	Threads int
}

// A Family is the full nonlinear model against one parameter, on Cells × Cells cells of the lattice whose shortest
// waves are critical. It is a Galerkin truncation in space and a collocation in orientation. Its problems hold a state
// by the Fourier coefficients that an isotropy subgroup leaves free.
type Family struct {
	params Params
	onset  *Onset
	rate   rate
	value  float64
	basis  [2]complex128 // of the domain's wavevectors
	flat   *spatial.Problem
}

// maxEntries bounds the entries of all the coupling matrices together.
const maxEntries = 1 << 26

// NewFamily poses the model against the named parameter: mu, gain or threshold.
func NewFamily(p Params, parameter string, options Options) (*Family, error) {
	onset, err := p.Onset()
	if err != nil {
		return nil, err
	}
	f := &Family{params: p, onset: onset}
	if f.rate, f.value, err = newRate(p.Ring(), parameter, onset.Mu); err != nil {
		return nil, err
	}
	f.basis = p.waveBasis(onset.Q)
	unit := 1 / float64(p.Cells)
	sin, cos := math.Sincos(cmplx.Phase(f.basis[1] / f.basis[0]))
	if waves := math.Pi * math.Pow(p.Reach/unit, 2) / sin / 2; waves*float64(p.Orientations*p.Orientations) > maxEntries {
		return nil, fmt.Errorf("%.0f waves of %d orientations each are too many: lower cells, reach or orientations", waves, p.Orientations)
	}
	cos = map[string]float64{"rhombic": cos, "hexagonal": -0.5}[p.Lattice]
	grid := p.grid(p.Orientations)
	model := engine.Model{
		Metric: [2][2]float64{{unit * unit, cos * unit * unit}, {cos * unit * unit, unit * unit}},
		Reach:  p.Reach * (1 + 1e-9), Components: p.Orientations, Rate: f.rate, Name: f.name, Twist: f.twist, NonAxial: options.NonAxial, Threads: options.Threads,
		Coupling: func(dst [][]float64, k [2]int) {
			z := f.wavevector(k)
			coupling := grid.Coupling([2]float64{real(z), imag(z)})
			for i, row := range dst {
				for j := range row {
					row[j] = coupling.At(i, j)
				}
			}
		},
	}
	if options.FullGrid {
		model.FullGrid = 2 * p.Points()
	}
	f.flat = engine.Open[*spatial.System, spatial.Domain, *spatial.Problem]().Flat(model)
	return f, nil
}

func (f *Family) wavevector(k spatial.Wave) complex128 {
	return complex(float64(k[0]), 0)*f.basis[0] + complex(float64(k[1]), 0)*f.basis[1]
}

// twist returns the permutation of orientations that goes with a point operation: φ turns as the wavevectors do.
func (f *Family) twist(op groups.Mat) []int {
	m, sense := f.params.Orientations, op.Det()
	turn := cmplx.Phase(f.wavevector(spatial.Wave{op[0][0], op[1][0]})) - float64(sense)*cmplx.Phase(f.basis[0])
	shift := int(math.Round(turn / math.Pi * float64(m)))
	to := make([]int, m)
	for i := range to {
		to[i] = ((sense*i+shift)%m + m) % m
	}
	return to
}

// Onset returns the first instability, at the gain and threshold of the Params.
func (f *Family) Onset() *Onset { return f.onset }

// Lambda returns λ = μ/μ_c - 1 at a value of the free parameter.
func (f *Family) Lambda(p float64) float64 {
	ring := f.rate.at(p)
	return ring.Mu*ring.Slope()/(f.onset.Mu*f.params.Ring().Slope()) - 1
}

// OnsetAt returns the onset with the sigmoid that belongs to a value of the free parameter.
func (f *Family) OnsetAt(p float64) (*Onset, error) {
	ring := f.rate.at(p)
	return f.onset.WithRate(ring.Gain, ring.Threshold)
}

// Flat returns the problem of the uniform states, and the state a = 0 at the parameter's value in the Params.
// [continuation.Diagram] finds the patterns from there.
func (f *Family) Flat() (continuation.Problem, continuation.State) {
	return f.flat, continuation.State{X: make([]float64, f.flat.Dim()), P: f.value}
}

func (f *Family) criticalWaves() []spatial.Wave {
	n := f.params.Cells
	if f.params.Lattice == "hexagonal" {
		return []spatial.Wave{{n, 0}, {0, n}, {-n, -n}}
	}
	return []spatial.Wave{{n, 0}, {0, n}}
}

// shape samples the critical eigenfunction of a wave.
func (f *Family) shape(k spatial.Wave) []float64 {
	u := make([]float64, f.params.Orientations)
	for i := range u {
		u[i] = f.onset.Eigenfunction(orientation(i, len(u)) - cmplx.Phase(f.wavevector(k)))
	}
	return u
}

// Planform returns Σ c_j u(φ - φ_j) e^(i k_j·r) + c.c. as a guess for [continuation.Solve]. If symmetric is set, the
// problem keeps the guess's translations and its symmetries about the origin, and otherwise none.
func (f *Family) Planform(amplitudes []complex128, symmetric bool) (continuation.Problem, continuation.State, error) {
	waves := f.criticalWaves()
	if len(amplitudes) != len(waves) {
		return nil, continuation.State{}, fmt.Errorf("the %s lattice has %d critical waves, not %d", f.params.Lattice, len(waves), len(amplitudes))
	}
	var peaks []spatial.Peak
	for j, c := range amplitudes {
		if c == 0 {
			continue
		}
		peak := spatial.Peak{Wave: waves[j]}
		for _, u := range f.shape(waves[j]) {
			if math.Abs(u) < 1e-12 {
				u = 0 // a node of an odd mode
			}
			peak.Coefficients = append(peak.Coefficients, c*complex(u, 0))
		}
		peaks = append(peaks, peak)
	}
	problem, x := f.flat.Restrict(peaks, symmetric)
	return problem, continuation.State{X: x, P: f.value}, nil
}

func own(problem continuation.Problem, x []float64) (*spatial.Problem, error) {
	p, ok := problem.(*spatial.Problem)
	if !ok || len(x) != p.Dim() {
		return nil, errors.New("the state is not one of a problem of this model")
	}
	return p, nil
}

// project returns the amplitude of the critical eigenfunction in one wave's coefficients.
func (f *Family) project(k spatial.Wave, coefficients []complex128) (c complex128) {
	for i, u := range f.shape(k) {
		c += coefficients[i] * complex(u/float64(len(coefficients)), 0)
	}
	return c
}

// A Content describes a state by its spectrum.
type Content struct {
	// Amplitudes are the c_j of the critical modes.
	Amplitudes []complex128
	// SpaceTail and OrientationTail are the fractions of the root mean square that lie in the last unit of Reach and in
	// the two highest harmonics of orientation. They overestimate the errors of truncation.
	SpaceTail, OrientationTail float64
}

// Content analyses a state of a problem that came from this family.
func (f *Family) Content(problem continuation.Problem, x []float64) (Content, error) {
	p, err := own(problem, x)
	if err != nil {
		return Content{}, err
	}
	waves, m := f.criticalWaves(), f.params.Orientations
	content := Content{Amplitudes: make([]complex128, len(waves))}
	var total, fine float64
	var shells [2]float64 // the last unit of Reach, and the one before
	for k, coefficients := range p.Coefficients(x) {
		for j, critical := range waves {
			switch k {
			case critical:
				content.Amplitudes[j] = f.project(k, coefficients)
			case spatial.Wave{-critical[0], -critical[1]}:
				content.Amplitudes[j] = cmplx.Conj(f.project(k, coefficients))
			}
		}
		power := 0.0
		var highest [3]complex128
		for i, z := range coefficients {
			power += real(z*cmplx.Conj(z)) / float64(m)
			for n := range highest {
				highest[n] += z * cmplx.Rect(1/float64(m), 2*orientation(i*(m/2-1+n), m))
			}
		}
		total += power
		if depth := int(f.params.Reach - cmplx.Abs(f.wavevector(k))/f.onset.Q + 1e-6); depth < len(shells) {
			shells[depth] += power
		}
		for _, z := range highest {
			fine += real(z * cmplx.Conj(z))
		}
	}
	// An odd sigmoid can leave a shell empty, which then says nothing about the error.
	far := shells[0]
	if far < 1e-16*total {
		far = shells[1]
	}
	if total > 0 {
		content.SpaceTail, content.OrientationTail = math.Sqrt(far/total), math.Sqrt(fine/total)
	}
	return content, nil
}

// Sample returns a state on n points a side: orientation o at the place (i/n, j/n) of the domain has the index
// (o n + i) n + j. With [Params.Periods] that is what [planforms.NewPattern] takes.
func (f *Family) Sample(problem continuation.Problem, x []float64, n int) ([]float64, error) {
	p, err := own(problem, x)
	if err != nil {
		return nil, err
	}
	if n < 1 || n*n*f.params.Orientations > maxEntries {
		return nil, fmt.Errorf("cannot sample on %d points a side", n)
	}
	return p.Sample(x, n), nil
}

// Pattern returns a state ready for drawing.
func (f *Family) Pattern(problem continuation.Problem, x []float64) (*planforms.Pattern, error) {
	n := min(2*f.params.Points(), 384)
	values, err := f.Sample(problem, x, n)
	if err != nil {
		return nil, err
	}
	return planforms.NewPattern(f.params.Periods(f.onset.Q), n, n, values)
}

// name gives a pattern the name of the axial planform whose symmetry it has.
func (f *Family) name(problem continuation.Problem, x []float64) string {
	pattern := problem.(*spatial.Problem).Pattern(x)
	peaks := pattern.Dominant
	if pattern.Rank == 0 || len(peaks) == 0 {
		return "flat"
	}
	if !pattern.Primitive {
		return "mixed"
	}
	// Branches of other modes, from later branch points, are told apart by a prefix.
	prefix, first := "", peaks[0]
	if cmplx.Abs(f.project(first.Wave, first.Coefficients)) < 0.7*first.Amplitude || math.Abs(cmplx.Abs(f.wavevector(first.Wave))/f.onset.Q-1) > 1e-9 {
		prefix = "other "
	}
	equal := peaks[len(peaks)-1].Amplitude > (1-1e-6)*first.Amplitude
	hexagonal, odd := f.params.Lattice == "hexagonal", f.onset.Odd()
	switch n := len(peaks); {
	case n == 1 && pattern.Rank == 1:
		return prefix + "rolls"
	case n == 2 && equal && pattern.Order == 8:
		return prefix + "squares"
	case n == 2 && equal && pattern.Order == 4 && !hexagonal:
		return prefix + "rhombs"
	case n == 2 && equal && pattern.Order == 4 && odd:
		return prefix + "patchwork quilt"
	case hexagonal && pattern.Group == "cmm" && !odd:
		return prefix + "rectangles"
	case n == 3 && pattern.Order == 12 && !odd && prefix == "":
		return "hexagons " + f.hexagonPhase(peaks)
	case n == 3 && pattern.Order%6 == 0 && pattern.Group[1] == '6':
		return prefix + "hexagons"
	case n == 3 && pattern.Order == 6:
		return prefix + "triangles"
	}
	return "mixed"
}

// hexagonPhase returns the argument of c1 c2 c3.
func (f *Family) hexagonPhase(peaks []spatial.Peak) string {
	product := complex(1, 0)
	for _, p := range peaks {
		c := f.project(p.Wave, p.Coefficients)
		if p.Wave[0]+p.Wave[1] != f.params.Cells && p.Wave[0]+p.Wave[1] != -2*f.params.Cells {
			c = cmplx.Conj(c)
		}
		product *= c
	}
	if real(product) < 0 {
		return "(pi)"
	}
	return "(0)"
}
