// Package engine is the part of package spatial that serves this module alone, and is not promised to users.
package engine

import (
	"context"
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/expr/symbolic"
)

// A Door holds unexported functions of package spatial, where each is described. This package cannot import the types.
type Door[System, Domain, Problem any] struct {
	Compile   func(*symbolic.Equations) (System, error)
	Fastest   func(System) float64
	RateModel func(s System, d Domain, param, second string, reach float64) (Model, func(second float64) Rate)

	Flat          func(Model) Problem
	WithRate      func(Problem, Rate) Problem
	Varied, Along func(Problem, func(param float64) (Problem, float64)) Problem
	Holds         func(Problem, [2]int) bool
	Unresolved    func(Problem) (met, finer bool)

	Evolution      func(s System, d Domain, threads int) (Evolution, error)
	EvolutionBytes func(System) float64
	Grid           func(s System, ctx context.Context, d Domain, duration, noise, tolerance float64) (int, error)
	Points         func(Domain) [2]int
}

var offered any

// Offer is called by package spatial as it starts.
func (d Door[S, D, P]) Offer() { offered = d }

// Open returns the door. Its types are *spatial.System, spatial.Domain and *spatial.Problem.
func Open[S, D, P any]() Door[S, D, P] { return offered.(Door[S, D, P]) }

// Negligible is the size below which an eigenvalue of K is left out. The error is that times a Fourier coefficient of
// S(u), which at such wavenumbers is small too.
const Negligible = 1e-10

// A Model describes du/dt = -u + K·S(u), where K is a Fourier multiplier that may mix several components and S acts on
// each value alone. Unlike a System's, its K may depend on the direction of k, and its components may turn with the plane.
// It must not change once in use, and its functions must allow concurrent calls.
type Model struct {
	// Metric gives the squared length kᵀ·Metric·k of a wavevector, in units of the critical one.
	Metric [2][2]float64
	// Reach is the length of the longest wavevector that is kept.
	Reach      float64
	Components int
	// Twist, if set, returns the component that each one moves to under an operation on wavevectors.
	Twist func(groups.Mat) []int
	// Coupling fills in K(k), which is real, symmetric, and the same at -k.
	Coupling func(dst [][]float64, k [2]int)
	Rate     Rate
	// Name names a state. If it is nil, the names are those of Veltz, Chossat and Faugeras.
	Name func(p continuation.Problem, x []float64) string
	// NonAxial has the branches followed that only the reduced equation finds. They are otherwise just counted: where
	// several shells of wavevectors are critical at once there can be dozens.
	NonAxial bool
	// FullGrid, if positive, turns the reductions off: every product is taken on the whole domain with so many points
	// a side, and the Jacobian is not split.
	FullGrid int
	// Threads is the number that one transform on the full grid may use.
	Threads int
}

// A Rate is the function S, which depends on the parameter p. S(0) = 0 and S′ > 0.
type Rate interface {
	// Apply sets s = S(v) and, if ds is not nil, ds = S′(v). s may be v.
	Apply(s, ds, v []float64, p float64)
	// Strip returns the distance from the real axis to the nearest singularity of S, which sets the grid.
	Strip(p float64) float64
}

// An Evolution is a System on a grid, for stepping its spectrum in time.
type Evolution interface {
	Rate(dst, x []float64, time float64)
	Implicit(x []float64, h float64) func(dst, b []float64)
	Spectrum(values []float64) []float64
	Values(x []float64) []float64
	Noisy(uniform []float64, noise float64, seed uint64) []float64
	Interpolate(values []float64, points [2]int) []float64
	Tail(x []float64, floor float64) float64
}

// OuterShell is the part of the resolved circle's radius beyond which waves count as an Evolution's tail. It is wide
// enough to hold a harmonic of any pattern that the grid nearly resolves.
const OuterShell = 0.7

// TailFor returns the tail at which the waves that are left out are about the tolerance, if they decay exponentially.
func TailFor(tolerance float64) float64 { return math.Pow(tolerance, OuterShell) }
