// Package continuation follows the equilibria of dx/dt = f(x, p) as p varies, and finds where their stability changes.
//
// A [Problem] need only evaluate f. What else it can do is found by type assertion: an exact Jacobian ([Linearizer]),
// modes along a group orbit ([Orbiter]), a Jacobian in blocks ([Splitter]), a finite symmetry group ([Equivariant]), or
// its own rule for leaving a branch point ([Switcher]).
//
// [Solve] finds one equilibrium and [Analyze] its stability. [Trace] follows one branch by pseudo-arclength
// continuation. [Diagram] also follows the branches that leave it.
//
// [Cycles] follows periodic orbits from Hopf points, and [CyclesFrom] from an [Attractor] or the [Response] of a [Forced]
// problem. A [Discrete] problem is a map. [Curves] and [CycleCurves] follow bifurcations in two parameters, and [Regions]
// finds where a branch is stable there. One tracer serves them all.
//
// Bifurcations are found from the number of unstable eigenvalues, so a crossing of even multiplicity is seen as well as
// a simple one, and are checked against the turns of the tangent and the sign of a determinant. What does not add up is
// listed as a [Doubt].
package continuation
