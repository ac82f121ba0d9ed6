package continuation

import "math"

// A path is a curve that equations define: of equilibria, of cycles, or of their bifurcations in two parameters. It
// gives the equations, its test functions and its rule for stability. The [tracer] does the rest, alike for all.
type path interface {
	// metric takes in what the latest node shows of the problem's units, and returns the metric for the next step.
	metric(pos *position) metric
	// update returns Newton's update at u within the plane, and whether u is accurate once that is added. The update is
	// nil if u is accurate already.
	update(u extended, within plane, near *node) (step extended, done bool, err error)
	// complete makes a node of the point that the last update led to. Its tangent has the product 1 with the row.
	complete(u, row extended, near *node) (node, error)
	// interpolated makes a node, but for its tangent, of a point that may be singular and has not been corrected.
	interpolated(u, row extended, near *node) (node, error)
	// inspect gives the node just made its spectrum. near may be nil.
	inspect(at, near *node) error
	// bifurcation names the point at which a value of the spectrum has real part 0, and gives its frequency. A real value
	// is a BranchPoint until the other test functions say otherwise. Its imaginary part is uncertain by blur.
	bifurcation(at *node, value complex128, blur float64) (Kind, float64)
}

// An adaptive path changes its discretisation as it goes.
type adaptive interface {
	// adapt moves the position to a discretisation that suits it.
	adapt(pos *position)
	// refine moves the position, and the node ahead, to a finer one if that node needs it, and reports whether it did.
	refine(pos *position, ahead *node) bool
}

// A wrapped path has entries that may be angles.
type wrapped interface {
	// image returns u moved by whole turns, to lie nearest to another point.
	image(u, other extended) extended
}

// A cautious path knows of an end that a long step would pass unseen.
type cautious interface {
	longestStep(at *node, m metric) float64
}

// A blockwise path has a spectrum that is dear, so that inside a step only what is asked for is computed.
type blockwise interface {
	// block solves one block at u, which lies between two nodes whose spectra are whole. It lists so many stable values.
	block(u extended, index int, near blockSpectrum, stable int) (blockSpectrum, error)
	// defect returns the residual at u, as the distance in the metric that would cause it at a regular point.
	defect(u extended) float64
	// leadingBetween returns the leading eigenvalue at u, the fraction s of the way between two such nodes.
	leadingBetween(u extended, from, to *spectrum, s float64) (float64, error)
}

// Traits are what the tracer must know of a path's cost and accuracy.
type traits struct {
	// axes are the bounded entries of a point. Marks and turning points are those of the first.
	axes []axis
	// cheap is set where a point costs so little that each step is searched for narrow features.
	cheap bool
	// separate is set where each entry has its own unit, and so must be resolved by each step.
	separate bool
	// unknownUnits is set where nothing gives the unit of a variable but how it varies.
	unknownUnits bool
	// boundsRounding is set where the path knows when its residual is down to rounding error.
	boundsRounding bool
	// whole is set where the spectrum is that of the equations solved, and not of a larger space.
	whole bool
	// critical is set on a curve in two parameters. The spectrum is then without those values.
	critical *critical
	// logarithmic is set where the spectrum holds the logarithms of multipliers.
	logarithmic bool
	// leaping is set where a value of the spectrum can cross the whole stable side within rounding error, as a multiplier
	// of a very unstable cycle does. Its trend then foretells nothing, and a jump in it is no corner.
	leaping bool
	// meshed is set where a point lies on a mesh that changes, so that the parameter is known only to the mesh's error.
	meshed bool
	// corners is set where the path is followed round the corners of piecewise smooth equations.
	corners bool
	// slopeError is the error of a unit tangent that does not come from rounding.
	slopeError float64
	// attempts is how often a step is shortened because its special points do not add up, before it is left in doubt.
	attempts int
}

// An axis is an entry of a point that has bounds.
type axis struct {
	// back is the entry's distance from the end of the vector, whose length may change.
	back   int
	lo, hi float64
	// end names a path that stops at one of the bounds.
	end End
}

func (a axis) index(u []float64) int   { return len(u) - 1 - a.back }
func (a axis) of(u []float64) float64  { return u[a.index(u)] }
func (a axis) clamp(v float64) float64 { return min(a.hi, max(a.lo, v)) }

// unit returns the length of the range, or ten times the value where that is less and the range has one sign. A range
// of many decades is thus crossed in about six steps for each.
func (a axis) unit(value float64) float64 {
	if a.lo > 0 || a.hi < 0 {
		return min(a.hi-a.lo, 10*math.Abs(a.clamp(value)))
	}
	return a.hi - a.lo
}

// A plane is the hyperplane through a guess in which Newton's method looks.
type plane struct {
	// row vanishes on every update.
	row extended
	// held is the entry that the row picks out, or -1 if it is no such row.
	held int
	// precise asks for all the accuracy that the path has, as a special point needs.
	precise bool
	// again is set from the second update on.
	again bool
}

func normalTo(row extended) plane { return plane{row: row, held: -1} }

func holding(index, size int) plane {
	row := make(extended, size)
	row[index] = 1
	return plane{row: row, held: index, precise: true}
}

// A node is a point of a path. Its exported fields are kept in journals.
type node struct {
	// Tangent has length 1.
	U, Tangent extended
	// Noise is how far rounding error moves each entry of U. It is nil if the path cannot tell.
	Noise []float64
	// Determinant is that of the equations' Jacobian bordered by the tangent. It changes sign at a simple branch point,
	// and not at a fold.
	Determinant logNumber
	Spectrum    spectrum

	// tests holds the path's own test functions.
	tests []test
	// unstableOutside counts the unstable values of variables that do not act on an oscillator. No fold is theirs.
	unstableOutside int

	cycle *cycleData
	curve *curveData
}

// normalize gives the tangent length 1. The determinant goes with it.
func (n *node) normalize(m metric) {
	length := m.norm(n.Tangent)
	n.Tangent = n.Tangent.times(1 / length)
	n.Determinant.Log += math.Log(length)
}

// reverse turns the node round.
func (n *node) reverse() {
	n.Tangent, n.Determinant.Sign = n.Tangent.times(-1), -n.Determinant.Sign
}

// A logNumber is Sign·exp(Log), for a product of many factors. The zero value is unknown.
type logNumber struct {
	Known     bool
	Sign, Log float64
}

// multiply takes in a factor. Sign may then hold part of the size, until it is normalized.
func (x *logNumber) multiply(factor float64) {
	const safe = 1e100
	x.Sign *= factor
	if size := math.Abs(x.Sign); size > safe || size < 1/safe {
		*x = x.normalized()
	}
}

func (x logNumber) normalized() logNumber {
	if x.Sign == 0 || math.IsNaN(x.Sign) {
		return logNumber{Known: x.Known}
	}
	return logNumber{x.Known, math.Copysign(1, x.Sign), x.Log + math.Log(math.Abs(x.Sign))}
}

// over returns the number in units of exp(log).
func (x logNumber) over(log float64) float64 {
	const largestExponent = 300
	if x.Sign == 0 {
		return 0
	}
	return x.Sign * math.Exp(min(largestExponent, max(-largestExponent, x.Log-log)))
}

// A test is the value of a function that changes sign at one kind of special point.
type test struct {
	kind         Kind
	value, error float64
	// strength, if not 0, is what the value has been divided by. Where it vanishes the path's equations are singular.
	strength float64
}

// A station is a node as the tracer reports it.
type station struct {
	node
	stability Stability
	special   *Special
	// doubt says why the stretch that ends here cannot be trusted, if it cannot.
	doubt string
}
