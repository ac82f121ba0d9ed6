package continuation

// A State is a value of the unknowns with a value of the parameter.
type State struct {
	X []float64
	P float64
}

// A Point is an equilibrium with its stability.
type Point struct {
	State
	// RMS is the root mean square of X, and Residual that of f(X, P).
	RMS, Residual float64
	Stability
	// Special is nil at an ordinary point.
	Special *Special
	// End is set on the last point that is reached in one direction of a branch, unless a solver failed.
	End End
}

// Stability sums up the spectrum of the Jacobian. Counts are with multiplicity.
type Stability struct {
	// Unstable counts the eigenvalues with positive real part, and Neutral the modes along the group orbit.
	Unstable, Neutral int
	// Undecided counts the other eigenvalues whose real part cannot be told from zero. At a bifurcation these include
	// the critical ones.
	Undecided int
	// Leading is the largest real part apart from the neutral modes. It is NaN if there are no other modes.
	Leading float64
	// Rightmost lists the eigenvalues that were computed, by decreasing real part: all but the neutral ones that are
	// not stable, and the first few that are. It is nil at bifurcations.
	Rightmost []Eigenvalue
}

// An Eigenvalue comes with the multiplicity that symmetry forces, and an estimate of its error.
type Eigenvalue struct {
	Value        complex128
	Multiplicity int
	Error        float64
}

// A Kind says what makes a point special.
type Kind string

// The special points of a branch of equilibria.
const (
	Fold        Kind = "fold"
	BranchPoint Kind = "branch"
	Hopf        Kind = "hopf"
	// Mark is a point at one of the parameter values in [Settings.Marks].
	Mark Kind = "mark"
)

// Special describes a bifurcation or a mark.
type Special struct {
	Kind Kind
	// Multiplicity is that of the critical eigenvalue, 0 or iω. It is 0 at a mark.
	Multiplicity int
	// UnstableBefore and UnstableAfter are the counts on the two sides, in the order of the branch.
	UnstableBefore, UnstableAfter int
	// Kernel describes the critical modes by the blocks that they lie in, if those have labels.
	Kernel string
	// Frequency is ω at a Hopf point.
	Frequency float64
	// Turning is set where the parameter has an extremum along the branch: at a fold, and at a pitchfork that is
	// reached along its bifurcating branch.
	Turning bool
	// Bracket holds the parameter at two points of the branch that enclose this one.
	Bracket [2]float64
	// Converged is true at every point that this package lists. One that it cannot locate becomes a [Doubt].
	Converged bool
}

// An End says why a branch stopped.
type End string

// The ends of a branch.
const (
	// Bound: the parameter reached the end of its range.
	Bound End = "bound"
	// Closed: the branch came back to its first point.
	Closed End = "closed"
	// Joined: the branch ended on another one, at a pitchfork.
	Joined End = "joined"
	// Unbounded: the state grew 10⁸-fold, much of it while the parameter stood still.
	Unbounded End = "unbounded"
	// Failed: a solver gave up, or the run was cancelled. [Branch.Err] says which.
	Failed End = "failed"
)
