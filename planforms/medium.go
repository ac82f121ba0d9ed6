package planforms

import (
	"errors"

	"gonum.org/v1/gonum/mat"
)

// A Medium is a model du/dt = -u + (1+λ) K S(u), linearised about u = 0 at the point λ = 0 where that state loses
// stability. At each place u has a fixed number of components, such as samples of orientation. K commutes with
// translations, and S(u) = u + s2 u² + s3 u³ + ... acts on each component separately.
type Medium interface {
	// Weights returns the positive quadrature weight of each component. They define the inner product.
	Weights() []float64
	// Coupling returns the matrix by which K acts on the components of a wave e^(i k·x), up to a positive factor
	// that does not depend on k. It is real, and the same at k and -k.
	Coupling(k [2]float64) mat.Matrix
	// Taylor returns s_n, for n ≥ 2.
	Taylor(n int) float64
}

// An Aliaser is a [Medium] on a discrete set of sites, which cannot tell some wavevectors apart.
type Aliaser interface {
	// Reciprocal reports whether e^(i k·x) is 1 at every site, to within rounding error in k.
	Reciprocal(k [2]float64) bool
}

// A Mode is a marginal mode of a [Medium]. With amplitude c it adds c Shape e^(i K·x) + c.c. to u.
type Mode struct {
	K     [2]float64
	Shape []float64 // one value for each component; its size sets the scale of the amplitude
	// Real marks a wave that is its own conjugate, because K is 0 or half a reciprocal vector. Its amplitude is
	// real, and it adds c Shape e^(i K·x) only.
	Real bool
}

// A Planar medium has the symmetry of the Euclidean plane, so that its marginal modes fill a circle of wavevectors.
// Rotations and reflections may permute its components.
type Planar interface {
	Medium
	// Wavenumber returns the radius of the critical circle.
	Wavenumber() float64
	// Shape returns the marginal mode whose wavevector points in the given direction: the image, under rotation by
	// that angle, of Shape(0). Rotation by π must leave it unchanged.
	Shape(direction float64) []float64
	// Odd reports whether a marginal mode changes sign under the reflection that fixes its wavevector.
	Odd() bool
}

// ErrNoPattern is wrapped by the error of a model whose uniform state does not give way to a periodic pattern.
var ErrNoPattern = errors.New("the model has no pattern-forming instability")
