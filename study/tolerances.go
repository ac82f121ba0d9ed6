package study

// The sizes above which a run warns that its resolution is too low.
const (
	// coarseResidual is for the residual of a pattern on the whole grid, and coarseBands for the change in a Bloch
	// eigenvalue with more plane waves. Both show in the eight digits that are printed.
	coarseResidual = 1e-8
	coarseBands    = 1e-8
	// coarseSphere is for the residual of a tuning surface on a finer grid, and coarseCrystal for the estimate of a
	// quadrature's error, which is only an order of magnitude.
	coarseSphere  = 1e-6
	coarseCrystal = 1e-4
	// coarsePinwheel and coarseTail are for the share of a pattern that lies in its shortest waves. The error is far less.
	coarsePinwheel = 1e-5
	coarseTail     = 0.01
)

// What rounding leaves of a zero.
const (
	// roundingZero is for a sum of a few terms, and denseZero for an eigenvalue of a dense matrix of norm about 1.
	roundingZero = 1e-15
	denseZero    = 1e-13
	// angleZero is for an angle that comes from a lattice's periods.
	angleZero = 1e-12
	// frequencyZero is for the imaginary part of an eigenvalue of a matrix that is not normal.
	frequencyZero = 1e-9
)

// onOnset is how near to its critical value a parameter is taken to be on it, as a default that is rounded may be.
const onOnset = 1e-6
